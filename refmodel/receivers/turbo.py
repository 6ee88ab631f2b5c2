"""The turbo loop: any equalizer and any decoder trade extrinsic LLRs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from refmodel.link.coded import Message
from refmodel.link.frame import Feedback, Frame
from refmodel.receivers.decoders.decoders import Decoded, Decoder
from refmodel.receivers.estimation.reestimation import first_look, reestimated
from refmodel.receivers.exchanges import FixedExchange, FloatExchange
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.receiver import Receiver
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
    receiver: Receiver,
    decoder: Decoder | None = None,
) -> Iterator[Pass]:
    """Iterate on all the messages side by side. Without a code there is one pass."""
    code = messages[0].code if messages else None
    if code is None and receiver.taps_from == "decoder":
        raise InputError("taps from the decoder need a [code]")
    exchange: FixedExchange | FloatExchange | None
    if messages and equalizer.loop_formats:
        exchange = FixedExchange(code, receiver, decoder, equalizer.loop_formats)
    else:
        exchange = FloatExchange(code, receiver, decoder) if code else None
    frames = {index: as_received(message, receiver) for index, message in enumerate(messages)}
    for iteration in range(receiver.iterations):
        if not frames:  # every message has stopped early
            return
        answers = equalizer.equalize_all(list(frames.values()))
        words = [
            answer.llrs.ravel()[messages[index].places]
            for index, answer in zip(frames, answers, strict=True)
        ]
        if exchange is None:
            for (index, frame), llrs in zip(frames.items(), words, strict=True):
                yield Pass(index, iteration, frame, llrs, Decoded(np.zeros_like(llrs), llrs))
            return
        results = zip(list(frames.items()), answers, words, exchange(words, iteration), strict=True)
        for (index, frame), answer, llrs, result in results:
            yield Pass(index, iteration, frame, llrs, result.decoded)
            if iteration == receiver.iterations - 1 or result.stops:
                del frames[index]
                continue
            message = messages[index]
            if receiver.taps_from == "decoder":
                frame = reestimated(frame, _in_frame(message, result.posteriors))
                frame = _as_told(frame, receiver)
            feedback = None
            if answer.gaussians:
                # A spare bit, which the decoder never sees, keeps what the equalizer said of it.
                posteriors = answer.llrs.copy()
                posteriors.ravel()[message.places] = result.posteriors
                feedback = Feedback(posteriors, *answer.gaussians)
            priors = _in_frame(message, result.priors)
            frames[index] = replace(frame, prior_llrs=priors, feedback=feedback)


def as_received(message: Message, receiver: Receiver) -> Frame:
    """The frame that the first pass is given."""
    return _as_told(first_look(message.sent.frame, receiver.taps_from), receiver)


def _as_told(frame: Frame, receiver: Receiver) -> Frame:
    scale = receiver.noise_scale
    return frame if scale == 1 else replace(frame, noise_variance=frame.noise_variance * scale)


def _in_frame(message: Message, llrs: Reals) -> Reals:
    placed = np.zeros(message.sent.frame.prior_llrs.shape)
    placed.ravel()[message.places] = llrs
    return placed


def bit_errors(
    messages: Sequence[Message],
    equalizer: Equalizer,
    receiver: Receiver,
    decoder: Decoder | None = None,
) -> Integers:
    """By message and iteration. A message that stopped early keeps its last count."""
    errors = np.zeros((len(messages), receiver.iterations), dtype=np.int64)
    for done in passes(messages, equalizer, receiver, decoder):
        wrong = (done.decoded.message < 0) != messages[done.message].bits
        errors[done.message, done.iteration :] = np.count_nonzero(wrong)
    return errors
