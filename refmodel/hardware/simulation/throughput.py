"""Counts a build's clocks in simulation, with every LLR checked against the bit-true model."""

from dataclasses import dataclass

import numpy as np

from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.hardware.driver.checking import play_and_check
from refmodel.hardware.simulation.harness import Harness
from refmodel.support.arrays import Integers
from refmodel.support.errors import MismatchError
from refmodel.support.files import PathLike

_LONGEST = 1024  # past this a frame's tail and gaps no longer show


@dataclass(frozen=True)
class Throughput:
    symbols: int  # in each frame
    clocks_per_symbol: float
    latency_clocks: int  # from a frame's first sample to its first LLR, in an empty core


def measure(core: Core, hdl: PathLike | None = None) -> Throughput:
    """Through all the taps and antennas, unstalled."""
    link: dict[str, object] = {"antennas": f"{core.tx}x{core.rx}"}
    if not core.complex:
        link = {"taps": np.ones((core.taps, core.rx, core.tx))}
    elif core.moving and core.most_sets >= core.periods:
        link |= {"taps": f"rayleigh-{core.taps}", "doppler": 0.001, "hold": 1}
    else:
        link["taps"] = f"random-{core.taps}"
    stimuli, timed = block_of(core).load(core, link, _LONGEST)
    taken, given = _timed(core, stimuli, hdl)
    clocks = float(given[timed.stop] - given[timed.start]) / (len(timed) * stimuli[0].symbols)
    return Throughput(stimuli[0].times, clocks, int(given[0] - taken[0]))


def _timed(core: Core, stimuli: list[Stimulus], hdl: PathLike | None) -> list[Integers]:
    """When each frame had its first sample, and its first beat out."""
    with Harness(core, "verilator", hdl) as harness:
        if wrong := play_and_check(harness, stimuli)[1]:
            raise MismatchError(
                f"frame {wrong.frames[0]} of the timed run differs from the bit-true model's: "
                + wrong.what
            )
        return harness.clocks()[:2]
