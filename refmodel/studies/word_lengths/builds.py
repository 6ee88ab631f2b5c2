"""The one build that a study prices, times and verifies."""

import functools
import math
import operator
from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, replace

from refmodel.blocks.builds import fitted_core, named_core
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.parameters import STOCK_BUILDS, TAPS_LIMIT, Core
from refmodel.blocks.formats import load_formats
from refmodel.config.scenario import Scenario
from refmodel.config.source import capacity_for
from refmodel.hardware.cost.estimate import estimate
from refmodel.hardware.cost.pace import Pace, kinds_of_frame, pace
from refmodel.hardware.cost.search import BY_SIZE, measured_cores, with_slots
from refmodel.hardware.synthesis.parts import Part
from refmodel.kit.formats import Formats
from refmodel.support.errors import InputError


def study_build(scenarios: Sequence[Scenario], part: Part, rate: float | None) -> tuple[str, Core]:
    """As named; or else the smallest that keeps up with `rate`; or else the family's usual one."""
    stated = [
        (b.build, b.parameters)
        for b in (each.build for each in scenarios)
        if b.build or b.parameters
    ]
    if any(each != stated[0] for each in stated):
        raise InputError('its scenarios name different builds; give it a "build" and "parameters"')
    build, parameters = stated[0] if stated else (None, {})
    if len({each.build.block for each in scenarios}) > 1:
        raise InputError('its scenarios name different blocks; give it a "block"')
    least = functools.reduce(
        operator.or_, (block_of(each).scenario_needs(each) for each in scenarios)
    )
    if rate and not stated:
        return _keeping_up(scenarios, least, part, rate)
    formats, measured = load_formats("default"), {}
    given = {name.upper(): value for name, value in parameters.items()}
    if given.get("MACS") or least["MACS"] or least["TAPS"] * least["TX"] > TAPS_LIMIT:
        build = build or "serial"
    if build is None:
        build = STOCK_BUILDS[part.family]
        stock = named_core(formats, build)
        # Longer frames get fewer slots, in the same memory.
        halvings = max(round(math.log2(least["MAX_SYMBOLS"] / stock.max_symbols)), 0)
        slots = max(stock.slots >> halvings, 1)
        measured = {"TAPS": max(least["TAPS"], 2), "SLOTS": slots}
    parameters = measured | given
    capacity = max(
        each.build.max_symbols or capacity_for(least["MAX_SYMBOLS"]) for each in scenarios
    )
    return build, fitted_core(formats, build, parameters, least, capacity)


def slowest_pace(build: str, core: Core, scenarios: Sequence[Scenario], part: Part) -> Pace:
    paces = (
        pace(build, core, _frames(each, core.formats), each.receiver.iterations, part)
        for each in scenarios
    )
    return min(paces, key=lambda each: each.sustained_hz)


@functools.lru_cache(maxsize=32)
def _frames(scenario: Scenario, formats: Formats) -> list[Stimulus]:
    return list(kinds_of_frame(scenario, formats))


def _keeping_up(
    scenarios: Sequence[Scenario], least: Counter[str], part: Part, rate: float
) -> tuple[str, Core]:
    """If none does, the fastest. Word lengths change neither the clocks nor the order of size."""
    # The clock that was routed with a preset says nothing of the formats that will be found.
    formats = replace(load_formats("default"), name="custom")

    def rate_of(build: str, core: Core) -> float:
        return slowest_pace(build, core, scenarios, part).sustained_hz

    def merit(option: tuple[str, Core]) -> tuple[float, float]:
        size = sum(astuple(part.shares(estimate(option[1], part.family))))
        return min(rate_of(*option), rate), -size

    options = []
    for build in BY_SIZE:
        try:
            cores = measured_cores(build, formats, least, part)
            options += [
                (build, with_slots(c, functools.partial(rate_of, build), rate)) for c in cores
            ]
        except InputError:
            # A pipelined build may not take the links. If the serial one cannot, none can.
            if build == "serial":
                raise
    return max(options, key=merit)
