"""The turbo loop: any equalizer and any decoder trade extrinsic LLRs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from refmodel.link.coded import Message
from refmodel.link.coding import Coding
from refmodel.link.frame import Frame
from refmodel.link.scenario import Scenario
from refmodel.link.source import transmissions
from refmodel.link.transmission import Transmission
from refmodel.receivers.decoders import Decoded, Decoder, decode
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.reestimation import first_look, reestimated
from refmodel.support.arrays import Integers, Reals
from refmodel.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Pass:
    """One message's trip through the equalizer and the decoder."""

    message: int
    iteration: int  # from 0
    frame: Frame  # with the priors that the equalizer was given
    llrs: Reals  # the equalizer's, for the coded bits in the encoder's order
    decoded: Decoded


def passes(
    messages: Sequence[Message],
    equalizer: Equalizer,
    coding: Coding | None,
    decoder: Decoder | None = None,
) -> Iterator[Pass]:
    """Iterate on all the messages side by side. Without a code there is one pass."""
    if coding is None and any(message.taps_from == "decoder" for message in messages):
        raise InputError("taps from the decoder need a [code]")
    frames = {index: as_received(message, coding) for index, message in enumerate(messages)}
    for iteration in range(coding.iterations if coding else 1):
        if not frames:  # every message has stopped early
            return
        answers = equalizer.equalize_all(list(frames.values()))
        words = [
            answer.llrs.ravel()[messages[index].places]
            for index, answer in zip(frames, answers, strict=True)
        ]
        if coding is None:
            for (index, frame), llrs in zip(frames.items(), words, strict=True):
                yield Pass(index, iteration, frame, llrs, Decoded(np.zeros_like(llrs), llrs))
            return
        scale = _at(coding.llr_scale, iteration)
        results = decode(coding, [llrs * scale for llrs in words], decoder)
        for (index, frame), llrs, decoded in zip(list(frames.items()), words, results, strict=True):
            yield Pass(index, iteration, frame, llrs, decoded)
            if iteration == coding.iterations - 1 or (coding.early_stop and decoded.settled):
                del frames[index]
                continue
            message = messages[index]
            if message.taps_from == "decoder":
                posteriors = _in_frame(message, decoded.extrinsic + llrs * scale)
                frame = _as_told(reestimated(frame, posteriors), coding)
            priors = _in_frame(message, decoded.extrinsic * _at(coding.prior_scale, iteration))
            frames[index] = replace(frame, prior_llrs=priors)


def as_received(message: Message, coding: Coding | None) -> Frame:
    """The frame that the first pass is given."""
    return _as_told(first_look(message.sent.frame, message.taps_from), coding)


def _as_told(frame: Frame, coding: Coding | None) -> Frame:
    scale = coding.noise_scale if coding else 1
    return frame if scale == 1 else replace(frame, noise_variance=frame.noise_variance * scale)


def _in_frame(message: Message, llrs: Reals) -> Reals:
    placed = np.zeros(message.sent.frame.prior_llrs.shape)
    placed.ravel()[message.places] = llrs
    return placed


def bit_errors(
    messages: Sequence[Message],
    equalizer: Equalizer,
    coding: Coding | None,
    decoder: Decoder | None = None,
) -> Integers:
    """By message and iteration. A message that stopped early keeps its last count."""
    errors = np.zeros((len(messages), coding.iterations if coding else 1), dtype=np.int64)
    for done in passes(messages, equalizer, coding, decoder):
        wrong = (done.decoded.message < 0) != messages[done.message].bits
        errors[done.message, done.iteration :] = np.count_nonzero(wrong)
    return errors


def receptions(scenario: Scenario, equalizer: Equalizer) -> Iterator[Transmission]:
    """Every frame that the equalizer meets in a scenario: with a code, one for each iteration."""
    for item in transmissions(scenario):
        if isinstance(item, Transmission):
            taps_from = "truth" if item.directed else scenario.training.taps_from
            yield replace(item, frame=first_look(item.frame, taps_from))
            continue
        for done in passes([item], equalizer, scenario.coding):
            label = f"{item.sent.label}, iteration {done.iteration + 1}"
            yield Transmission(done.frame, item.sent.bits, label)


def _at(scales: tuple[float, ...], iteration: int) -> float:
    return scales[min(iteration, len(scales) - 1)]
