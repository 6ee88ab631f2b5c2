"""Counts a build's clocks in simulation, with every LLR checked against the bit-true model."""

from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from refmodel.blocks.equalizer.fixed.stimulus import Stimulus, quantise_frame
from refmodel.config.scenario import load_scenario
from refmodel.hardware.driver.checking import play_and_check
from refmodel.hardware.interface.parameters import Core
from refmodel.hardware.simulation.harness import Harness
from refmodel.link.coded import send_message
from refmodel.link.randomness import stream
from refmodel.link.transmission import transmit
from refmodel.receivers.turbo import loop_stimulus
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError, MismatchError
from refmodel.support.files import PathLike

_LONGEST = 1024  # past this a frame's tail and gaps no longer show


@dataclass(frozen=True)
class Throughput:
    symbols: int  # in each frame
    clocks_per_symbol: float
    latency_clocks: int  # from a frame's first sample to its first LLR, in an empty core


def measure(core: Core, hdl: PathLike | None = None) -> Throughput:
    """Frames of 16-QAM, or BPSK in a real build, through all the taps and antennas, unstalled.

    The first turn of the slots fills the pipeline. The next two are timed, as a fourth goes in.
    """
    symbols, turn = min(core.max_symbols, _LONGEST), core.slots
    link: dict[str, object] = {"modulation": "16qam", "antennas": f"{core.tx}x{core.rx}"}
    if not core.complex:
        link = {"modulation": "bpsk", "taps": np.ones((core.taps, core.rx, core.tx))}
    elif core.moving and core.most_sets >= core.periods:
        link |= {"taps": f"rayleigh-{core.taps}", "doppler": 0.001}
    else:
        link["taps"] = f"random-{core.taps}"
    if core.g0:
        return _measure_receiver(core, link, hdl)
    scenario = load_scenario(link | {"symbols": symbols, "esn0_db": 14, "prior_information": 0.5})
    frames = (
        transmit(scenario.link.conditions(0), stream(index)).frame for index in range(4 * turn)
    )
    stimuli = [quantise_frame(frame, core.formats, scenario.receiver.mode) for frame in frames]
    taken, given = _timed(core, stimuli, hdl)
    clocks = float(given[3 * turn] - given[turn]) / (2 * turn * symbols * core.tx)
    return Throughput(symbols, clocks, int(given[0] - taken[0]))


def _measure_receiver(core: Core, link: dict[str, object], hdl: PathLike | None) -> Throughput:
    """Two frames of QPSK, as long as the build takes without windows, with five passes each."""
    code, bits = core.code(1), core.parts * core.tx
    room = min(core.places, bits * min(core.max_symbols, core.frame_symbols, _LONGEST))
    steps = min(core.max_steps, room // bits * bits // len(code.generators))
    if steps <= code.memory:
        raise InputError("the build's frames are too short for a word of its code")
    keys: dict[str, object] = {"generators": [f"{each:o}" for each in code.generators]}
    keys |= {"feedback": core.feedback or None, "message_bits": steps - code.memory}
    link |= {"modulation": "qpsk" if core.complex else "bpsk", "esn0_db": 4, "code": keys}
    scenario = load_scenario(link)
    message = send_message(scenario.link.conditions(0), scenario.link.coding, stream(0))
    stimulus = loop_stimulus(message, scenario.receiver, core.formats, bool(core.ep))
    stimulus = replace(stimulus, loop=stimulus.loop and replace(stimulus.loop, every_pass=False))
    taken, given = _timed(core, [stimulus] * 2, hdl)
    clocks = float(given[1] - given[0]) / stimulus.symbols
    return Throughput(stimulus.times, clocks, int(given[0] - taken[0]))


def _timed(core: Core, stimuli: list[Stimulus], hdl: PathLike | None) -> list[Integers]:
    """When each frame had its first sample, and its first beat out."""
    with closing(Harness(core, "verilator", hdl)) as harness:
        if wrong := play_and_check(harness, stimuli)[1]:
            raise MismatchError(
                f"frame {wrong.frames[0]} of the timed run differs from the bit-true model's: "
                + wrong.what
            )
        return harness.clocks()[:2]
