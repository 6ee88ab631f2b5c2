"""The recursion, from the symbols' priors to their extrinsic Gaussians, against its peers."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.peers.fixed_libraries import APyTypes, Fxpmath, Library, Recursion
from benchmarks.peers.floating import banded_means, filterpy_means
from benchmarks.peers.native import Native
from benchmarks.timing import timed, timed_warm
from refmodel import load_formats
from refmodel.accel.lanes import LANES
from refmodel.blocks.equalizer.fixed.chain import Chain
from refmodel.blocks.equalizer.fixed.model import run_fixed
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.blocks.equalizer.golden.model import smooth_all, symbol_priors
from refmodel.config.scenario import load_scenario
from refmodel.config.source import transmissions
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.link.transmission import Transmission
from refmodel.support.arrays import Complexes, Integers

LINK = {"modulation": "16qam", "esn0_db": 15, "prior_information": 0.5}
_OUTPUTS = ("weight", "evidence")


def frames_of(taps: int, frames: int, symbols: int) -> list[Frame]:
    scenario = load_scenario(
        LINK | {"taps": f"random-{taps}", "frames": frames, "symbols": symbols}
    )
    return [s.frame.normalised() for s in transmissions(scenario) if isinstance(s, Transmission)]


def bit_true_seconds(frames: list[Frame]) -> dict[str, float]:
    """Ours first. Every answer must be the integer model's."""
    formats, seconds = load_formats("default"), {}
    stimuli = [quantise_frame(frame, formats, Mode()) for frame in frames]
    runs = [run_fixed(stimulus, formats) for stimulus in stimuli]

    for label, lanes in [("ours", LANES), ("ours, a frame at a time", 1)]:
        chains = [Chain(stimuli[at : at + lanes], formats) for at in range(0, len(frames), lanes)]
        for chain in chains:
            chain.run()

        def smoothed(chains: list[Chain] = chains) -> list[Integers]:
            for chain in chains:
                chain.smooth()
            return [np.concatenate([chain.codes(name) for chain in chains]) for name in _OUTPUTS]

        seconds[label], found = timed(smoothed)
        for name, codes in zip(_OUTPUTS, found, strict=True):
            assert_array_equal(codes, [run.codes[name] for run in runs])
    with tempfile.TemporaryDirectory() as folder:
        seconds["scalar C++"], native = timed(Native(formats, runs, Path(folder)))
    for name, codes in zip(_OUTPUTS, native, strict=True):
        assert_array_equal(codes, [run.codes[name] for run in runs])
    libraries: dict[str, Library] = {"APyTypes": APyTypes(), "fxpmath": Fxpmath()}
    for label, library in libraries.items():
        seconds[label], theirs = timed(Recursion(library, formats, runs))
        for name, values in zip(_OUTPUTS, theirs, strict=True):
            assert_array_equal(values, [run.values(name) for run in runs])
    return seconds


def golden_seconds(frames: list[Frame]) -> dict[str, float]:
    """Ours first. The peers' posterior means must be ours."""
    priors, seconds = [symbol_priors(frame) for frame in frames], {}
    seconds["ours"], found = timed_warm(lambda: smooth_all(frames, priors))
    ours = [
        (mean + variance * each.evidence) / (1 + variance * each.weight)
        for each, (mean, variance) in zip(found, priors, strict=True)
    ]
    for label, peer in [("filterpy", filterpy_means), ("SciPy's banded solver", banded_means)]:

        def means(peer: Any = peer) -> list[Complexes]:
            return [peer(frame, *prior) for frame, prior in zip(frames, priors, strict=True)]

        seconds[label], theirs = timed(means)
        assert_allclose(theirs, ours, atol=1e-6)
    return seconds
