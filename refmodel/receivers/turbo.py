"""The turbo loop: any equalizer and any decoder trade extrinsic LLRs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from refmodel.blocks.decoder.fixed import decodable
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus, quantise_frame
from refmodel.blocks.receiver.loop import loop_passes
from refmodel.blocks.receiver.loop_settings import LoopStimulus, TurboLoop
from refmodel.blocks.receiver.tracked import as_tracked, converter_scale, untold
from refmodel.blocks.tracker.tracking import MOST_DOPPLER, Tracking
from refmodel.kit.formats import Formats
from refmodel.link.coded import Message
from refmodel.link.frame import Feedback, Frame
from refmodel.receivers.decoders.decoders import SETTLED_ERRORS, Decoded, Decoder, decode
from refmodel.receivers.estimation.reestimation import first_look, reestimated
from refmodel.receivers.interface import Equalizer, WholeReceiver
from refmodel.receivers.receiver import Receiver
from refmodel.support.arrays import Integers, Reals
from refmodel.support.errors import InputError


@dataclass(frozen=True, eq=False)
class TurboPass:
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
) -> Iterator[TurboPass]:
    """Iterate on all the messages side by side. Without a code there is one pass.

    `estimated` says that the frames already have the taps for their first pass.
    """
    if not messages:
        return iter(())
    if messages[0].code is None and receiver.taps_from == "decoder":
        raise InputError("taps from the decoder need a [code]")
    at_first = replace(receiver, taps_from="truth") if estimated else receiver
    if (formats := equalizer.loop_formats) is None:
        frames = [as_received(message, at_first) for message in messages]
        return _float_passes(messages, frames, equalizer, receiver, decoder)
    if decoder is not None:
        raise InputError("the loop in fixed point takes no decoder of your own")
    loops = [fixed_loop(message, receiver, formats, equalizer.propagates) for message in messages]
    if loops[0].tracking:
        frames = [message.sent.frame for message in messages]
    else:
        frames = [as_received(message, at_first) for message in messages]
    return _fixed_passes(loops, frames, formats, receiver)


def _fixed_passes(
    loops: Sequence[TurboLoop], frames: Sequence[Frame], formats: Formats, receiver: Receiver
) -> Iterator[TurboPass]:
    """The whole receiver's own loop, with its codes as floats."""
    stimuli = [_codes(*each, formats, receiver) for each in zip(frames, loops, strict=True)]
    for done in loop_passes(stimuli, loops, formats):
        loop, frame, found = loops[done.frame], frames[done.frame], done.exchanged.decoded
        if done.gain is not None:
            gain = done.gain * converter_scale(frame, formats)
            frame = as_tracked(frame, done.equalized.stimulus, formats, gain or 1.0)
        if done.priors is not None:
            frame = frame.with_priors(done.priors, done.feedback)
        decoded = Decoded(
            formats["extrinsic_llr"].values(found.extrinsic_llr[loop.code.sent]),
            formats["message_llr"].values(found.message_llr[: loop.code.message_bits]),
        )
        llrs = done.equalized.values("llr").take(loop.places)
        yield TurboPass(done.frame, done.iteration, frame, llrs, decoded)


def _codes(frame: Frame, loop: TurboLoop, formats: Formats, receiver: Receiver) -> Stimulus:
    if not loop.tracking:
        return quantise_frame(frame, formats, receiver.mode)
    if len(frame.taps) > 1 and not loop.tracking.doppler:
        raise InputError('tracking time-varying taps needs "max_doppler_hz" or "max_doppler"')
    return untold(frame, formats, receiver.mode, loop.tracking)


def _float_passes(
    messages: Sequence[Message],
    first_frames: Sequence[Frame],
    equalizer: Equalizer,
    receiver: Receiver,
    decoder: Decoder | None,
) -> Iterator[TurboPass]:
    code, frames = messages[0].code, dict(enumerate(first_frames))
    for iteration in range(receiver.iterations):
        if not frames:  # every message has stopped early
            return
        answers = equalizer.equalize_all(list(frames.values()))
        words = [
            answer.llrs.take(messages[index].places)
            for index, answer in zip(frames, answers, strict=True)
        ]
        if code is None:
            for (index, frame), llrs in zip(frames.items(), words, strict=True):
                yield TurboPass(index, iteration, frame, llrs, Decoded(np.zeros_like(llrs), llrs))
            return
        given = [_scaled(llrs, receiver.llr_scale, iteration) for llrs in words]
        found = decode(code, given, receiver.decoding, decoder)
        results = zip(list(frames.items()), answers, words, given, found, strict=True)
        for (index, frame), answer, llrs, scaled, decoded in results:
            yield TurboPass(index, iteration, frame, llrs, decoded)
            if iteration == receiver.iterations - 1 or (receiver.early_stop and decoded.settled):
                del frames[index]
                continue
            message, coded_posteriors = messages[index], decoded.extrinsic + scaled
            priors = _scaled(decoded.extrinsic, receiver.prior_scale, iteration)
            if receiver.taps_from == "decoder":
                frame = reestimated(
                    frame, message.layout.in_frame(coded_posteriors), receiver.max_doppler
                )
                frame = _as_told(frame, receiver)
            feedback = None
            if answer.gaussians:
                # A spare bit, which the decoder never sees, keeps what the equalizer said of it.
                posteriors = answer.llrs.copy()
                posteriors.ravel()[message.places] = coded_posteriors
                feedback = Feedback(posteriors, *answer.gaussians)
            frames[index] = frame.with_priors(message.layout.in_frame(priors), feedback)


def _scaled(llrs: Reals, scales: tuple[float, ...], iteration: int) -> Reals:
    scale = scales[min(iteration, len(scales) - 1)]
    return llrs if scale == 1 else llrs * scale


def as_received(message: Message, receiver: Receiver) -> Frame:
    """The frame that the first pass is given."""
    return _as_told(
        first_look(message.sent.frame, receiver.taps_from, receiver.max_doppler), receiver
    )


def fixed_loop(
    message: Message, receiver: Receiver, formats: Formats, propagates: bool = False
) -> TurboLoop:
    code, message_llr = decodable(message.code), formats["message_llr"]

    def codes(scales: tuple[float, ...]) -> tuple[int, ...]:
        found, overflows = formats["loop_scale"].quantise(scales)
        if overflows or not found.all():
            scale = max(scales) if overflows else min(scales)
            raise InputError(f"a scale of {scale:g} is outside decoder.loop_scale's format")
        return tuple(found.tolist())

    # With every LLR this large, fewer than SETTLED_ERRORS bits are expected to be wrong.
    enough = math.ceil(
        math.ldexp(math.log(code.message_bits / SETTLED_ERRORS), message_llr.fraction)
    )
    return TurboLoop(
        code,
        message.places,
        receiver.iterations,
        codes(receiver.llr_scale),
        codes(receiver.prior_scale),
        min(enough, message_llr.most) if receiver.early_stop else 0,
        receiver.decoding.max_log,
        propagates,
        tracking=tracking_of(receiver) if receiver.taps_from == "decoder" else None,
    )


def tracking_of(receiver: Receiver) -> Tracking:
    """What the whole receiver's own tracker is told."""
    if receiver.noise_scale != 1:
        raise InputError(
            'the whole receiver\'s tracker finds its own noise; leave out "noise_scale"'
        )
    if receiver.max_doppler > MOST_DOPPLER:
        raise InputError(f"the tracker follows up to {MOST_DOPPLER} cycles a symbol")
    return Tracking.of(receiver.max_doppler, receiver.first_sweeps, receiver.later_sweeps)


def loop_stimulus(message: Message, receiver: Receiver, formats: Formats, ep: bool) -> LoopStimulus:
    """All that the whole receiver is given."""
    if message.sent.frame.prior_llrs.any():
        raise InputError('the whole receiver takes no "prior_information"')
    loop = fixed_loop(message, receiver, formats, ep)
    frame = message.sent.frame if loop.tracking else as_received(message, receiver)
    return LoopStimulus.of(_codes(frame, loop, formats, receiver), loop)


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
