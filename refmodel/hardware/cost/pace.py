"""How fast a build runs a link on a part."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.block import observation_of
from refmodel.blocks.equalizer.cost.fitted import dsp_slices
from refmodel.blocks.equalizer.cost.latency import mixed_clocks, sustained_clocks
from refmodel.blocks.equalizer.cost.operators import recursion_products
from refmodel.blocks.equalizer.cost.serial import operand_words
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.parameters import SYMBOLS_LIMIT, Core
from refmodel.blocks.formats import load_formats
from refmodel.config.scenario import Scenario
from refmodel.hardware.synthesis.parts import Part
from refmodel.kit.formats import Formats
from refmodel.link.transmission import Conditions

ASSUMED_MHZ = {"xc7": 100.0, "ecp5": 70.0}
# A wide build was placed for 59 MHz at the fastest speed grade, and the slowest must keep up too.
_WIDE_ECP5_MHZ = 45.0
# What nextpnr gave: (part, speed, block, build, MACS, formats) to (the most taps, the least MHz).
_ROUTED = {
    ("ECP5-25F", 6, "equalizer", "serial", 1, "default"): (32, 87.7),
    ("ECP5-45F", 6, "receiver", "serial", 2, "default"): (16, 90.6),
    ("ECP5-85F", 8, "equalizer", "compact", 0, "narrow"): (5, 104.4),
}


class Pace(NamedTuple):
    clock_mhz: float
    clock: str  # "routed", "assumed" or "given"
    first_llr_clocks: int
    frame_clocks: int
    latency_s: float
    single_stream_hz: float
    sustained_hz: float


def pace(build: str, core: Core, frames: Sequence[Stimulus], passes: int, part: Part) -> Pace:
    """The rates of the slowest kind or mix of frames, and the times of the longest pass."""
    clock_mhz, source = _clock(build, core, part)
    passes_a_second = 1e6 * clock_mhz / passes
    timed = [(frame, block_of(core).pass_clocks(frame, core)) for frame in frames]
    alone = max((clocks for _, clocks in timed), key=lambda clocks: clocks.last_llr)
    single = sustained = min(
        passes_a_second * frame.times / (clocks.last_llr + 1) for frame, clocks in timed
    )
    if core.overlaps_frames:
        fewest = min(each.times / sustained_clocks(each, core) for each in frames)
        if core.slots > 1:
            for mix in _mixes(frames):
                fewest = min(fewest, sum(each.times for each in mix) / mixed_clocks(mix, core))
        sustained = passes_a_second * fewest
    seconds = (alone.last_llr + 1) / passes_a_second
    return Pace(clock_mhz, source, *alone, seconds, single, sustained)


def multipliers_limit(
    core: Core, frames: Sequence[Stimulus], part: Part, clock_mhz: float
) -> float:
    """The symbol rate of one pass if every DSP slice made a product of it at every clock."""
    slices = dsp_slices(*operand_words(core.formats), part.family)
    steps = max(frame.schedule.period for frame in frames)
    return 1e6 * clock_mhz * part.dsp_slices / (slices * steps * recursion_products(core))


def kinds_of_frame(plan: Scenario, formats: Formats) -> Iterator[Stimulus]:
    """One of each kind. Only windows allow a longer frame than these, and it runs no slower."""
    link, lengths = plan.link, [min(count, SYMBOLS_LIMIT) for count in plan.link.symbols]
    if len(set(lengths)) == 1:  # otherwise their order and their repeats count
        lengths = lengths[:1]
    for points, channel, symbols in itertools.product(link.constellations, link.channels, lengths):
        conditions = Conditions(points, channel, 10, symbols, 0, link.known, link.circular)
        conditions = replace(conditions, known_points=link.known_points, rotations=link.rotations)
        frame = block_of(plan).typical_frame(plan, conditions, formats)
        yield replace(frame, observation=observation_of(plan, points, channel))


def _mixes(frames: Sequence[Stimulus]) -> Iterator[list[Stimulus]]:
    """The runs of frames that differ in their length alone."""

    def kind(frame: Stimulus) -> tuple[str, int, int, int]:
        return frame.constellation.name, frame.shape.taps, frame.shape.tx, frame.shape.rx

    for _, run in itertools.groupby(frames, kind):
        mix = list(run)
        if len({frame.times for frame in mix}) > 1:
            yield mix


def _clock(build: str, core: Core, part: Part) -> tuple[float, str]:
    """A routed clock stands for builds of its kind on its part with no more taps."""
    if part.clock_mhz:
        return part.clock_mhz, "given"
    key = part.title, part.speed, core.block, build, core.macs, core.formats.name
    taps, routed = _ROUTED.get(key, (0, 0.0))
    if core.states <= taps and core.rx == 1 and core.formats == load_formats(key[-1]):
        return routed, "routed"
    if core.wide and part.family == "ecp5":
        return _WIDE_ECP5_MHZ, "assumed"
    return ASSUMED_MHZ[part.family], "assumed"
