"""The stock regression: which scenarios it runs, and which tests each of them adds something to."""

import logging
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from refmodel.blocks.builds import checked_parameters
from refmodel.blocks.catalog import AnyBlock, block_of
from refmodel.blocks.equalizer.block import EQUALIZER
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.formats import load_formats
from refmodel.blocks.receiver.block import RECEIVER
from refmodel.blocks.receiver.tracking_block import TRACKING_RECEIVER
from refmodel.config.scenario import Scenario, load_scenario
from refmodel.hardware.interface.sources import shipped_core
from refmodel.hardware.simulation.benches import serves
from refmodel.hardware.simulation.jobs import core_for
from refmodel.hardware.simulation.plan import Plan
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.support.errors import InputError
from refmodel.support.files import bundled
from refmodel.support.folders import OutputFolder
from refmodel.vectors.generate import named_formats, store_vectors

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Stock:
    """A scenario of vectors/."""

    name: str
    purpose: str
    quick: tuple[str, ...] | None = ()  # its tests of the whole core in a quick run; None is all
    parameters: Mapping[str, int] = field(default_factory=dict)  # by which it shares a build
    stages: bool = False  # a quick run of one stage's bench takes it
    serial: bool = False  # it names that build, and no other takes it
    block: AnyBlock = EQUALIZER


class StockRun(NamedTuple):
    plans: dict[Stock, Plan]
    paths: list[Path]
    unchecked: list[str]


_SHARED, _FRAMES = {"TAPS": 6, "MAX_SYMBOLS": 256}, "back_to_back"
_TRACKED, _TRACKER = (_FRAMES, "findings", "refusals", "reset_in_a_look"), TRACKING_RECEIVER
STOCK = (
    Stock("antennas", "several antennas", (_FRAMES, "channels")),
    Stock(
        "awkward", "words that are too short on purpose, so that all overflow", None, stages=True
    ),
    Stock("corners", "the ends of every range", (_FRAMES,), _SHARED),
    Stock("ftn", "24 taps, faster than Nyquist"),
    Stock("modulations", "every modulation", (_FRAMES, "random_stalls"), _SHARED, stages=True),
    Stock("moving", "time-varying taps and coloured noise"),
    Stock("narrow", "the narrow preset, on corners too"),
    Stock(
        "receiver",
        "the whole loop on the serial engine",
        (_FRAMES, "loaded_points"),
        serial=True,
        block=RECEIVER,
    ),
    Stock("receiver-awkward", "the whole loop, on short words", None, stages=True, block=RECEIVER),
    Stock("receiver-windows", "the whole loop, with windows and two antennas", block=RECEIVER),
    Stock("serial", "the serial engine, and loaded constellations", (_FRAMES,), serial=True),
    Stock(
        "serial-awkward", "four accumulators, on those short words", None, stages=True, serial=True
    ),
    Stock("serial-wide", "row lanes and three slots", (_FRAMES, "windows"), serial=True),
    Stock(
        "tracker", "the receiver that finds its own channel", _TRACKED, serial=True, block=_TRACKER
    ),
    Stock("tracker-awkward", "the tracker, on short words", (), stages=True, block=_TRACKER),
    Stock("turbo", "a decoder's priors", (_FRAMES,), _SHARED),
    Stock("windows", "windows on the compact build, with overflows", (_FRAMES, "windows")),
)


def stock_vectors(
    folder: Path,
    formats: FormatsLike | None = None,
    chosen: Iterable[Stock] = STOCK,
    warn: bool = True,
) -> list[Path]:
    names, results = [each.name for each in chosen], OutputFolder(folder)
    if len(names) > 1:
        log.info("writing vectors for %d stock scenarios to %s", len(names), folder)
    for stem in names:
        scenario, name = _scenario(stem), f"{stem}.h5"
        if formats is not None:
            scenario = replace(scenario, study=scenario.study.unbudgeted())
        with results.replacing(name) as scratch:
            chosen_formats = load_formats(*named_formats(scenario, formats))
            store_vectors(scenario, scratch, chosen_formats, warn=warn and formats is not None)
    return [folder / f"{stem}.h5" for stem in names]


def stock_for_formats(
    folder: Path, formats: Formats, chosen: Iterable[Stock] = STOCK
) -> list[Path]:
    """Those scenarios whose own formats these are keep their budgets."""
    paths = []
    for stock in chosen:
        own = load_formats(*named_formats(_scenario(stock.name), None))
        paths += stock_vectors(folder, None if own == formats else formats, [stock], warn=False)
    return paths


def stock_run(plan: Plan, folder: Path, formats: FormatsLike | None, everything: bool) -> StockRun:
    """Write the scenarios that this regression takes."""
    if core := shipped_core(plan.hdl, formats, plan.build, plan.parameters):
        return _run_of_one_build(plan, folder, core)
    plans, unchecked = stock_plans(plan, everything), plan.unchecked()
    if formats is not None:
        unchecked.append("the scenarios' loss budgets")
    if not plan.dut and len(plan.benches) > 1:
        if not any(each.serial for each in plans):
            unchecked.append("the serial engine")
        if not any(each.block is RECEIVER for each in plans):
            unchecked.append("the whole receiver")
    if not (everything or plan.dut):
        unchecked.append("the largest builds, and each test on every scenario (--all)")
    return StockRun(plans, stock_vectors(folder, formats, plans), unchecked)


def _run_of_one_build(plan: Plan, folder: Path, core: Core) -> StockRun:
    """Every test, on each scenario that the build can serve."""
    own, served = [stock for stock in STOCK if stock.block is block_of(core)], {}
    for stock, path in zip(own, stock_for_formats(folder, core.formats, own), strict=True):
        with suppress(InputError):
            core_for(path, plan.frame, hdl=plan.hdl)
            served[stock] = path
    if not served:
        raise InputError(f"{plan.hdl} can serve no stock scenario; give it vectors of your link")
    unchecked = [*plan.unchecked([core]), "the loss budgets of scenarios meant for other formats"]
    if others := [stock.name for stock in own if stock not in served]:
        unchecked.append(f"the scenarios that the build cannot serve ({', '.join(others)})")
    return StockRun(dict.fromkeys(served, plan), list(served.values()), unchecked)


def _scenario(name: str) -> Scenario:
    return load_scenario(bundled("vectors") / f"{name}.toml")


def stock_plans(plan: Plan, everything: bool) -> dict[Stock, Plan]:
    """A quick run gives each scenario the tests to which it adds something."""
    plans = {}
    for stock in STOCK:
        own = plan
        if not (everything or plan.dut):
            own = (
                own if plan.build or plan.parameters else replace(own, parameters=stock.parameters)
            )
            if stock.quick is not None:
                own = own.narrowed(stock.quick, stock.stages and len(plan.benches) == 1)
        if _runs(stock, own):
            plans[stock] = own
    if not plans:
        raise InputError(f"that build has no bench {plan.benches[0].name}")
    return plans


def _runs(stock: Stock, plan: Plan) -> bool:
    """Whether the scenario suits the sources and the build, and has one of the benches."""
    asked = plan.build == "serial" or bool(checked_parameters(plan.parameters).get("MACS"))
    if stock.serial and not asked and (plan.build or plan.dut or plan.parameters):
        return False
    if stock.block is not EQUALIZER and plan.dut:
        return False
    return any(serves(bench, stock.block, stock.serial or asked) for bench in plan.benches)
