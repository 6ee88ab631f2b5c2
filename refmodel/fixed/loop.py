"""The whole turbo loop on integers: what turbo_receiver must give."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from refmodel.fixed.decoder import Decoder, run_decoder
from refmodel.fixed.formats import Formats
from refmodel.fixed.loop_settings import Loop
from refmodel.fixed.model import run_fixed
from refmodel.fixed.propagation import propagate
from refmodel.fixed.stimulus import Stimulus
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


def run_loop(stimulus: Stimulus, loop: Loop, formats: Formats, metrics: bool = False) -> LoopRun:
    """A pass's division is the one that gave it its priors. `metrics` adds the path metrics."""
    passes, overflows, clamps = list[dict[str, Integers]](), Counter[str](), Counter[str]()
    nothing = np.zeros(stimulus.symbols, np.int64)
    division = dict(zip(_OF_DIVISION, (nothing, nothing, 0 * stimulus.known_symbol), strict=True))
    for iteration in range(loop.iterations):
        run = run_fixed(stimulus, formats)
        overflows.update(run.overflows)
        clamps.update(run.clamps)
        llrs = run.values("llr")
        found = exchange(loop, llrs.ravel()[loop.places], iteration, formats)
        channel_llr = np.zeros(loop.code.sent.shape, np.int64)
        channel_llr[loop.code.sent] = found.channel_llr
        decoded = found.decoded._asdict()
        decoded = {name: decoded[name] for name in decoded if metrics or name.endswith("llr")}
        own = {name: run.codes[name] for name in _OF_EQUALIZER}
        passes.append(division | own | {"channel_llr": channel_llr} | decoded)
        if found.stops:
            break
        priors, posteriors = np.zeros_like(llrs), llrs.copy()  # a spare bit keeps the equalizer's
        priors.ravel()[loop.places], posteriors.ravel()[loop.places] = (
            found.priors,
            found.posteriors,
        )
        stimulus = replace(stimulus, prior_llr=formats["prior_llr"].quantise(priors)[0])
        if loop.propagates:
            feedback = Feedback(posteriors, run.values("weight"), run.values("evidence"))
            stimulus, codes, *_ = propagate(replace(stimulus, moments=None), feedback, formats)
            division = {name: getattr(codes, name) for name in _OF_DIVISION}
    stacked = {name: np.array([each[name] for each in passes]) for name in passes[0]}
    return LoopRun(stacked, dict(overflows), dict(clamps))
