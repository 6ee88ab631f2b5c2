"""The whole turbo loop on integers: what turbo_receiver must give."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from refmodel.blocks.decoder.fixed import Decoder, run_decoder
from refmodel.blocks.equalizer.fixed.model import Run, run_fixed_all
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus, with_priors
from refmodel.blocks.receiver.loop_settings import Loop
from refmodel.blocks.receiver.propagation import Propagation, propagate
from refmodel.kit.formats import Formats
from refmodel.link.frame import Feedback
from refmodel.support.arrays import Integers, Reals

_OF_EQUALIZER = ("prior_llr", "prior_mean", "prior_variance", "weight", "evidence", "llr")
_OF_DIVISION = ("discount", "discount_inverse", "offset")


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


class LoopRun(NamedTuple):
    codes: dict[str, Integers]  # by signal, with a first axis for the passes that were made
    overflows: dict[str, int]  # in the equalizer, over them all
    clamps: dict[str, int]


def exchange(loop: Loop, llrs: Reals, iteration: int, formats: Formats) -> Exchange:
    """From the equalizer's LLRs to its next priors."""
    code, channel = loop.code, formats["channel_llr"]
    llr_scale, prior_scale = formats["loop_scale"].values(loop.scales(iteration))
    given = channel.quantise(llrs * llr_scale)[0]
    found, _ = run_decoder(code, given, formats, loop.max_log)
    extrinsic = formats["extrinsic_llr"].values(found.extrinsic_llr[code.sent])
    stops = 0 < loop.enough <= int(np.abs(found.message_llr[: code.message_bits]).min())
    posteriors = extrinsic + channel.values(given)
    return Exchange(given, found, posteriors, extrinsic * prior_scale, stops)


def loop_passes(
    stimuli: Sequence[Stimulus],
    loops: Sequence[Loop],
    formats: Formats,
    record: Collection[str] = (),
) -> Iterator[LoopPass]:
    """Iterate on all the frames side by side, each until its loop stops."""
    due, iteration = dict(enumerate(stimuli)), 0
    given: dict[int, tuple[Reals | None, Feedback | None, Propagation | None]] = {}
    while due:
        runs = run_fixed_all(list(due.values()), formats, record)
        for (frame, stimulus), run in zip(list(due.items()), runs, strict=True):
            loop, llrs = loops[frame], run.values("llr")
            found = exchange(loop, llrs.ravel()[loop.places], iteration, formats)
            yield LoopPass(frame, iteration, *given.get(frame, (None, None, None)), run, found)
            if found.stops or iteration == loop.iterations - 1:
                del due[frame]
                continue
            priors, feedback, division = np.zeros_like(llrs), None, None
            priors.ravel()[loop.places] = found.priors
            stimulus = with_priors(stimulus, priors, formats)
            if loop.propagates:
                posteriors = llrs.copy()  # a spare bit keeps the equalizer's
                posteriors.ravel()[loop.places] = found.posteriors
                feedback = Feedback(posteriors, run.values("weight"), run.values("evidence"))
                stimulus, division, *_ = propagate(
                    replace(stimulus, moments=None), feedback, formats
                )
            due[frame], given[frame] = stimulus, (priors, feedback, division)
        iteration += 1


def run_loop(stimulus: Stimulus, loop: Loop, formats: Formats, metrics: bool = False) -> LoopRun:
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
        passes.append(codes)
    stacked = {name: np.array([each[name] for each in passes]) for name in passes[0]}
    return LoopRun(stacked, dict(overflows), dict(clamps))
