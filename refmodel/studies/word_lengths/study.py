"""A study file: the links that the formats must serve, the budget, the target and the pins."""

import functools
import itertools
import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from refmodel.fixed.formats import Formats, load_formats, parse_setting
from refmodel.fixed.signals import STAGES
from refmodel.hardware.parameters import STOCK_BUILDS, Core, fitted_core, named_core, scenario_needs
from refmodel.hardware.yosys import TARGETS
from refmodel.link.scenario import Scenario, load_scenario, read_document
from refmodel.link.source import capacity_for
from refmodel.receivers.llr_loss import ERROR_RATE
from refmodel.studies.bench import check_link, link_identity
from refmodel.studies.journal import fingerprint
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.tables import Table, choice, number, one_or_more, parse_toml, text

StudyLike = Mapping[str, Any] | PathLike
MAX_LINKS, MAX_LEVELS = 32, 32
_STAND_IN_PRIORS = (0.0, 0.5, 0.9)  # for the iterations of a loop whose code is not given
_LEVEL_STEP_DB = 8
_SHARED = ("esn0_db", "ebn0_db", "build", "parameters")  # in place of each scenario's own


@dataclass(frozen=True, eq=False)
class Link:
    """A scenario with one modulation and one channel."""

    name: str
    scenario: Scenario
    levels: tuple[float, ...]  # Es/N0, rising
    priors: tuple[float, ...]
    stated_priors: tuple[float, ...]  # those with which `ber` would run it

    def stated(self, esn0_db: float) -> float:
        """A level as the scenario gives them."""
        return round(esn0_db - self.scenario.symbol_over_bit_db * self.scenario.stated_as_ebn0, 6)


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    document: str
    links: tuple[Link, ...]
    budget_db: float | None
    target: str
    pinned: Mapping[str, Any]  # by signal or option
    files: tuple[Path | None, ...]
    build: str
    parameters: Mapping[str, int]  # every one of the RTL's
    error_rate: float  # the budget holds down to this bit error rate

    @property
    def taps(self) -> int:
        return max(link.scenario.channels[0].shape.taps for link in self.links)

    def core(self, formats: Formats) -> Core:
        return Core(formats).changed(self.parameters)

    def fingerprint(self) -> str:
        links = [(link_identity(link.scenario), link.levels) for link in self.links]
        return fingerprint(links, self.error_rate)


def load_study(source: StudyLike, **changes: Any) -> Study:
    """Read a scenario file, or a file whose `scenarios` names several."""
    document, where, path = read_document(source, **changes)
    entries = parse_toml(document, where)
    if "scenarios" in entries:
        table = Table(
            entries, where, ["scenarios", *_SHARED, "budget_db", "target", "pinned", "error_rate"]
        )
        folder = path.parent if path else Path()
        scenarios = [
            _member(folder / name, entries) for name in table.need("scenarios", one_or_more(text))
        ]
    else:
        table, scenarios = Table(entries, where, entries), [load_scenario(source, **changes)]
    links = [link for scenario in scenarios for link in _links(scenario, len(scenarios) > 1)]
    if len(links) > MAX_LINKS:
        raise table.error(
            f"{len(links)} pairs of modulation and channel, past the limit of {MAX_LINKS}"
        )
    target = table.get("target", choice("target", TARGETS), "xc7")
    try:
        build, core = _build([link.scenario for link in links], target)
    except InputError as error:
        raise table.error(str(error)) from error
    return Study(
        Path(where).stem,
        document,
        tuple(links),
        table.get("budget_db", number(0, 10), None),
        target,
        table.get("pinned", _pins, {}),
        (path, *(file for scenario in scenarios for file in scenario.files)),
        build,
        core.parameters,
        table.get("error_rate", number(1e-9, 0.1), ERROR_RATE),
    )


def _build(scenarios: list[Scenario], target: str) -> tuple[str, Core]:
    """The one that is priced and verified: as named, or else the target's, made to measure."""
    named = [(each.build, each.parameters) for each in scenarios if each.build or each.parameters]
    if any(each != named[0] for each in named):
        raise InputError('its scenarios name different builds; give it a "build" and "parameters"')
    build, parameters = named[0] if named else (None, {})
    least = functools.reduce(operator.or_, map(scenario_needs, scenarios))
    formats, measured = load_formats("default"), {}
    if build is None:
        stock = named_core(formats, build := STOCK_BUILDS[target])
        # Longer frames get fewer slots, in the same memory.
        halvings = max(round(math.log2(least["MAX_SYMBOLS"] / stock.max_symbols)), 0)
        slots = max(stock.slots >> halvings, 1)
        measured = {"TAPS": max(least["TAPS"], 2), "SLOTS": slots}
    parameters = measured | {name.upper(): value for name, value in parameters.items()}
    capacity = max(each.max_symbols or capacity_for(least["MAX_SYMBOLS"]) for each in scenarios)
    return build, fitted_core(formats, build, parameters, least, capacity)


def _member(path: Path, study: Mapping[str, Any]) -> Scenario:
    shared = {key: study[key] for key in _SHARED if key in study}
    return load_scenario(path, **shared)


def _links(scenario: Scenario, named_by_file: bool) -> list[Link]:
    links = []
    for points, channel in itertools.product(scenario.constellations, scenario.channels):
        single = replace(
            scenario,
            constellations=(points,),
            channels=(channel,),
            symbols=(max(scenario.symbols),),
            prior_information=(0.0,),
        )
        check_link(single)
        name = f"{Path(scenario.where).stem}: " * named_by_file + f"{points.name}, {channel.name}"
        given = "prior_information" in parse_toml(scenario.document, scenario.where)
        priors = scenario.prior_information if given else _STAND_IN_PRIORS
        links.append(Link(name, single, _levels(scenario), priors, scenario.prior_information))
    return links


def _levels(scenario: Scenario) -> tuple[float, ...]:
    """Two levels are the ends of a range."""
    levels = sorted(set(scenario.esn0_db))
    if len(levels) > MAX_LEVELS:
        raise InputError(f"{scenario.where}: a study takes at most {MAX_LEVELS} noise levels")
    if len(levels) != 2:
        return tuple(levels)
    steps = max(math.ceil((levels[1] - levels[0]) / _LEVEL_STEP_DB), 2)
    return tuple(np.linspace(levels[0], levels[1], steps + 1).tolist())


def _pins(entries: Any) -> dict[str, Any]:
    """Signals by name, with or without their stage, and written as in a formats file."""
    if not isinstance(entries, Mapping):
        raise InputError('expected a table, such as { sample = "s12.9" }')
    written: dict[str, Any] = {}
    for key, entry in entries.items():
        written |= entry if key in STAGES and isinstance(entry, Mapping) else {key: entry}
    return {name: parse_setting(name, entry, None) for name, entry in written.items()}
