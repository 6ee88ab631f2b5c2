"""Which builds of the core serve a link on a part, without synthesis."""

import logging
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from pathlib import Path

from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.rtl.parameters import SYMBOLS_LIMIT
from refmodel.blocks.formats import FORMAT_RULES, load_formats
from refmodel.config.scenario import Scenario, ScenarioLike, load_scenario
from refmodel.config.source import format_warnings
from refmodel.hardware.cost.options import Option, Sizing
from refmodel.hardware.cost.pace import kinds_of_frame
from refmodel.hardware.cost.search import (
    BY_SIZE,
    Demand,
    best_option,
    measured_cores,
    window_lengths,
)
from refmodel.hardware.synthesis.parts import load_part
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike
from refmodel.support.schema import checked, within
from refmodel.vectors.generate import named_formats

log = logging.getLogger(__name__)


def size(
    scenario: ScenarioLike,
    part: PathLike,
    symbol_rate_hz: float | None = None,
    *,
    formats: FormatsLike | None = None,
    clock_mhz: float | None = None,
) -> Sizing:
    """Find the builds that fit a part and keep up with a link. Read `cheapest` on the result.

    If none keeps up, `fastest` is the fastest that fits.

    Args:
        scenario: A scenario file, or a dictionary with its keys. Its own `build` is ignored.
        part: A name such as "lfe5u-25f" or "xc7a35t", or a file of capacities.
        symbol_rate_hz: Of each antenna, in place of the scenario's.
        formats: In place of the scenario's.
        clock_mhz: In place of the clock that is routed or assumed.
    """
    plan, device = load_scenario(scenario), load_part(part)
    rate = symbol_rate_hz if symbol_rate_hz is not None else plan.link.symbol_rate_hz
    if rate is None:
        raise InputError(f'{plan.where}: give --symbol-rate, or the key "symbol_rate_hz"')
    rate = checked(float, rate, within(1e-3, 1e12), name="the symbol rate")
    keys: dict[str, str | float] = {}
    if plan.link.symbol_rate_hz not in (None, rate):
        # Delays in seconds and Dopplers in hertz give other taps and another hold at this rate.
        plan, keys["symbol_rate_hz"] = load_scenario(scenario, symbol_rate_hz=rate), rate
    if clock_mhz is not None:
        device = device.changed(
            clock_mhz=checked(float, clock_mhz, within(1, 2000), name="the clock")
        )
    chosen = load_formats(*named_formats(plan, formats))
    if formats is not None and not isinstance(formats, Formats):
        keys["formats"] = _from_folder(formats, plan.folder)
    with located(plan.where):
        least = block_of(plan).scenario_needs(plan)
    warnings = format_warnings(plan, chosen, max(plan.link.esn0_db)) if plan.link.esn0_db else []
    for warning in warnings:
        log.warning("warning: %s", warning)
    builds, left_out = list[str](), list[str]()
    for build in BY_SIZE:
        try:
            next(measured_cores(build, chosen, least, device))
        except InputError as error:
            if build == BY_SIZE[0]:
                raise InputError(f"{plan.where}: {error}") from error
            left_out.append(f"{build}: {str(error).partition(';')[0]}")
        else:
            builds.append(build)
    demand = Demand(
        list(kinds_of_frame(plan, chosen)),
        plan.receiver.iterations,
        rate,
        device,
        keys=tuple(keys.items()),
        bounds_corners="longest" in (plan.study.corners or ()) and not plan.build.max_symbols,
        stretch=max(max(plan.link.symbols) / SYMBOLS_LIMIT, 1.0),
    )
    options = list(_options(builds, chosen, least, demand))
    # Windows change the LLRs, so they are tried only if nothing serves without them.
    if all(option.short_of for option in options):
        for needs, windowed in _in_windows(plan, demand):
            others = _options(builds, chosen, needs, windowed)
            options = [_better(*pair) for pair in zip(options, others, strict=True)]
    serving = [option for option in options if not option.short_of]
    fitting = [option for option in options if option.fits and not serving]
    return Sizing(
        device.title,
        rate,
        plan.receiver.iterations,
        round(demand.stretch * max(frame.times for frame in demand.frames)),
        chosen.name,
        tuple(options),
        tuple(left_out),
        min(serving, key=_cost, default=None),
        plan.build.block,
        tuple(warnings),
        block_of(plan).hold(plan),
        max(fitting, key=lambda option: option.sustained_hz, default=None),
    )


def _from_folder(formats: PathLike, folder: Path) -> str:
    """A preset's name, or a file's path as a scenario in that folder must give it."""
    if isinstance(formats, str) and formats.strip().lower() in FORMAT_RULES.presets:
        return formats
    return os.path.relpath(Path(formats).resolve(), folder.resolve())


def _options(
    builds: Sequence[str], formats: Formats, least: Counter[str], demand: Demand
) -> Iterator[Option]:
    for build in builds:
        for core in measured_cores(build, formats, least, demand.part):
            yield best_option(build, core, demand)


def _in_windows(plan: Scenario, demand: Demand) -> Iterator[tuple[Counter[str], Demand]]:
    """What the link needs with windows of each length, unless it has its own."""
    if plan.receiver.mode.windows:
        return
    taps = max(frame.shape.taps for frame in demand.frames)
    for windows in window_lengths(taps, max(frame.times for frame in demand.frames)):
        receiver = replace(plan.receiver, mode=replace(plan.receiver.mode, windows=windows))
        frames = [replace(each, mode=replace(each.mode, windows=windows)) for each in demand.frames]
        needs = block_of(plan).scenario_needs(replace(plan, receiver=receiver))
        yield needs, replace(demand, frames=frames, windows=windows)


def _better(one: Option, other: Option) -> Option:
    """The other only if it fits, and is cheaper where both serve or else faster."""
    if not (one.short_of or other.short_of):
        return min(one, other, key=_cost)
    if other.fits and (not one.fits or other.sustained_hz > one.sustained_hz):
        return other
    return one


def _cost(option: Option) -> float:
    return float(sum(astuple(option.shares)))
