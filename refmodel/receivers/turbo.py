"""The turbo loop: any equalizer and any decoder trade extrinsic LLRs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from refmodel.fixed.formats import Formats
from refmodel.fixed.stimulus import Stimulus, quantise_frame
from refmodel.link.coded import Message
from refmodel.link.frame import Feedback, Frame
from refmodel.receivers.decoders.decoders import Decoded, Decoder
from refmodel.receivers.estimation.reestimation import first_look, reestimated
from refmodel.receivers.exchanges import FixedExchange, FloatExchange, fixed_loop
from refmodel.receivers.interface import Equalizer, WholeReceiver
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
    estimated: bool = False,
) -> Iterator[Pass]:
    """Iterate on all the messages side by side. Without a code there is one pass.

    `estimated` says that the frames already have the taps for their first pass.
    """
    code = messages[0].code if messages else None
    if code is None and receiver.taps_from == "decoder":
        raise InputError("taps from the decoder need a [code]")
    exchange: FixedExchange | FloatExchange | None
    if messages and equalizer.loop_formats:
        if decoder is not None:
            raise InputError("the loop in fixed point takes no decoder of your own")
        formats = equalizer.loop_formats
        exchange = FixedExchange(fixed_loop(messages[0], receiver, formats), formats)
    else:
        exchange = FloatExchange(code, receiver, decoder) if code else None
    at_first = replace(receiver, taps_from="truth") if estimated else receiver
    frames = {index: as_received(message, at_first) for index, message in enumerate(messages)}
    for iteration in range(receiver.iterations):
        if not frames:  # every message has stopped early
            return
        answers = equalizer.equalize_all(list(frames.values()))
        words = [
            answer.llrs.take(messages[index].places)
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
                frame = reestimated(
                    frame, message.layout.in_frame(result.posteriors), receiver.max_doppler
                )
                frame = _as_told(frame, receiver)
            feedback = None
            if answer.gaussians:
                # A spare bit, which the decoder never sees, keeps what the equalizer said of it.
                posteriors = answer.llrs.copy()
                posteriors.ravel()[message.places] = result.posteriors
                feedback = Feedback(posteriors, *answer.gaussians)
            frames[index] = frame.with_priors(message.layout.in_frame(result.priors), feedback)


def as_received(message: Message, receiver: Receiver) -> Frame:
    """The frame that the first pass is given."""
    return _as_told(
        first_look(message.sent.frame, receiver.taps_from, receiver.max_doppler), receiver
    )


def loop_stimulus(message: Message, receiver: Receiver, formats: Formats, ep: bool) -> Stimulus:
    """All that the whole receiver is given."""
    if message.sent.frame.prior_llrs.any():
        raise InputError('the whole receiver takes no "prior_information"')
    loop = fixed_loop(message, receiver, formats, ep)
    return replace(
        quantise_frame(as_received(message, receiver), formats, receiver.mode), loop=loop
    )


def _as_told(frame: Frame, receiver: Receiver) -> Frame:
    scale = receiver.noise_scale
    return frame if scale == 1 else replace(frame, noise_variance=frame.noise_variance * scale)


def bit_errors(
    messages: Sequence[Message],
    equalizer: Equalizer,
    receiver: Receiver,
    decoder: Decoder | None = None,
) -> Integers:
    """By message and iteration. A message that stopped early keeps its last count."""
    errors = np.zeros((len(messages), receiver.iterations), dtype=np.int64)
    if isinstance(equalizer, WholeReceiver):
        if decoder is not None:
            raise InputError("the whole receiver takes no decoder of your own")
        for index, rows in enumerate(equalizer.message_llrs(messages, receiver)):
            wrong = np.count_nonzero((rows < 0) != messages[index].bits, axis=1)
            errors[index] = np.pad(wrong, (0, receiver.iterations - len(wrong)), "edge")
        return errors
    for done in passes(messages, equalizer, receiver, decoder):
        wrong = (done.decoded.message < 0) != messages[done.message].bits
        errors[done.message, done.iteration :] = np.count_nonzero(wrong)
    return errors
