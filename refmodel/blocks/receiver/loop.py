"""The whole turbo loop on integers: what turbo_receiver must give."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from refmodel.blocks.decoder.fixed import Decoder, run_decoder
from refmodel.blocks.equalizer.fixed.model import Run, run_fixed_all
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus, with_priors
from refmodel.blocks.receiver.loop_settings import TurboLoop
from refmodel.blocks.receiver.propagation import Propagation, propagate
from refmodel.blocks.receiver.tracked import LoopTracker
from refmodel.kit.formats import Formats
from refmodel.link.frame import Feedback
from refmodel.support.arrays import Integers, Reals

_OF_EQUALIZER = ("prior_llr", "prior_mean", "prior_variance", "weight", "evidence", "llr")
_OF_DIVISION = ("discount", "discount_inverse", "offset")
_OF_TRACKER = ("sample", "tap", "noise", "noise_exponent")


class Exchange(NamedTuple):
    """The floats are exact sums and products of codes, by coded bit in the encoder's order."""

    channel_llr: Integers
    decoded: Decoder
    posteriors: Reals
    priors: Reals
    stops: bool


class LoopPass(NamedTuple):
    """One frame's trip through the equalizer and the decoder."""

    frame: int
    iteration: int
    priors: Reals | None  # those that this pass was given, before rounding; the first has none
    feedback: Feedback | None
    division: Propagation | None  # that which gave this pass its moments
    equalized: Run
    exchanged: Exchange
    gain: float | None  # a tracker's, from the frame's samples to this pass's


class LoopRun(NamedTuple):
    codes: dict[str, Integers]  # by signal, with a first axis for the passes that were made
    overflows: dict[str, int]  # in the equalizer, over them all
    clamps: dict[str, int]


def exchange(loop: TurboLoop, llrs: Reals, iteration: int, formats: Formats) -> Exchange:
    """From the equalizer's LLRs to its next priors."""
    code, channel = loop.code, formats["channel_llr"]
    llr_scale, prior_scale = formats["loop_scale"].values(loop.scales(iteration))
    given = channel.quantise(llrs * llr_scale)[0]
    found, _ = run_decoder(code, given, formats, loop.max_log)
    extrinsic = formats["extrinsic_llr"].values(found.extrinsic_llr[code.sent])
    stops = 0 < loop.enough <= int(np.abs(found.message_llr[: code.message_bits]).min())
    posteriors = extrinsic + channel.values(given)
    return Exchange(given, found, posteriors, extrinsic * prior_scale, stops)


def frame_posteriors(loop: TurboLoop, llrs: Reals, found: Exchange) -> Reals:
    """In the frame's order. A spare bit keeps the equalizer's LLR."""
    posteriors = llrs.copy()
    posteriors.ravel()[loop.places] = found.posteriors
    return posteriors


def loop_passes(
    stimuli: Sequence[Stimulus],
    loops: Sequence[TurboLoop],
    formats: Formats,
    record: Collection[str] = (),
    trackers: Mapping[int, LoopTracker] = MappingProxyType({}),
) -> Iterator[LoopPass]:
    """Iterate on all the frames side by side, each until its loop stops.

    `trackers` are fresh ones by frame, for a caller that looks into them afterwards.
    """
    due, iteration = dict(enumerate(stimuli)), 0
    given: dict[int, tuple[Reals | None, Feedback | None, Propagation | None]] = {}
    trackers = {
        frame: trackers.get(frame) or LoopTracker(stimuli[frame], loop.tracking, formats)
        for frame, loop in enumerate(loops)
        if loop.tracking
    }
    gains: dict[int, float] = {}

    def looked_at(frame: int, stimulus: Stimulus, posteriors: Reals) -> Stimulus:
        tracker = trackers[frame]
        estimate = tracker.look(*tracker.moments(posteriors))
        gains[frame] = estimate.gain
        return tracker.told(stimulus, estimate)

    for frame in trackers:
        due[frame] = looked_at(frame, due[frame], np.zeros(due[frame].prior_llr.shape))
    while due:
        runs = run_fixed_all(list(due.values()), formats, record)
        for (frame, stimulus), run in zip(list(due.items()), runs, strict=True):
            loop, llrs = loops[frame], run.values("llr")
            found = exchange(loop, llrs.ravel()[loop.places], iteration, formats)
            before = given.get(frame, (None, None, None))
            yield LoopPass(frame, iteration, *before, run, found, gains.get(frame))
            if found.stops or iteration == loop.iterations - 1:
                del due[frame]
                continue
            priors, feedback, division = np.zeros_like(llrs), None, None
            priors.ravel()[loop.places] = found.priors
            stimulus = with_priors(stimulus, priors, formats)
            if loop.tracking and loop.tracking.later_sweeps:
                stimulus = looked_at(frame, stimulus, frame_posteriors(loop, llrs, found))
            if loop.propagates:
                posteriors = frame_posteriors(loop, llrs, found)
                feedback = Feedback(posteriors, run.values("weight"), run.values("evidence"))
                stimulus, division, *_ = propagate(
                    replace(stimulus, moments=None), feedback, formats
                )
            due[frame], given[frame] = stimulus, (priors, feedback, division)
        iteration += 1


def run_loop(
    stimulus: Stimulus, loop: TurboLoop, formats: Formats, metrics: bool = False
) -> LoopRun:
    """Every pass's signals for one frame. `metrics` adds the path metrics."""
    passes, overflows, clamps = list[dict[str, Integers]](), Counter[str](), Counter[str]()
    reals, pairs = np.zeros(stimulus.symbols, np.int64), np.zeros_like(stimulus.known_symbol)
    undivided = Propagation(pairs, reals, reals, reals, pairs)
    for done in loop_passes([stimulus], [loop], formats, _OF_EQUALIZER):
        overflows.update(done.equalized.overflows)
        clamps.update(done.equalized.clamps)
        codes = {name: getattr(done.division or undivided, name) for name in _OF_DIVISION}
        codes |= {name: done.equalized.codes[name] for name in _OF_EQUALIZER}
        codes["channel_llr"] = np.zeros(loop.code.sent.shape, np.int64)
        codes["channel_llr"][loop.code.sent] = done.exchanged.channel_llr
        decoded = done.exchanged.decoded._asdict()
        codes |= {name: decoded[name] for name in decoded if metrics or name.endswith("llr")}
        if done.gain is not None:
            codes |= {name: getattr(done.equalized.stimulus, name) for name in _OF_TRACKER}
            codes["input_gain"] = formats["input_gain"].quantise(done.gain)[0]
        passes.append(codes)
    stacked = {name: np.array([each[name] for each in passes]) for name in passes[0]}
    return LoopRun(stacked, dict(overflows), dict(clamps))
