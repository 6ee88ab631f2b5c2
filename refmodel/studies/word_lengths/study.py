"""A study file: the links that the formats must serve, the budget, the target and the pins."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from refmodel.blocks.builds import core_with
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.formats import FORMAT_RULES, load_formats
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.blocks.receiver.tracking_block import TRACKING_RECEIVER
from refmodel.config.scenario import Scenario, load_scenario, read_document
from refmodel.config.study import Aims
from refmodel.hardware.cost.pace import Pace
from refmodel.hardware.synthesis.parts import Part, chosen_part
from refmodel.hardware.synthesis.yosys import TARGETS
from refmodel.kit.format import Format
from refmodel.kit.formats import Formats
from refmodel.kit.running.journal import fingerprint
from refmodel.link.link import Link
from refmodel.receivers.catalog import EqualizerName
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.receiver import Receiver
from refmodel.studies.bench import check_link, link_identity
from refmodel.studies.word_lengths.blocks import STUDIED_BLOCKS, StudiedBlock
from refmodel.studies.word_lengths.builds import slowest_pace, study_build
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike
from refmodel.support.schema import OneOrMore, Text, checked, one_of, parse_toml, within

StudyLike = Mapping[str, Any] | PathLike
MAX_LINKS, MAX_LEVELS = 32, 32
_STAND_IN_PRIORS = (0.0, 0.5, 0.9)  # for the iterations of a loop whose code is not given
_LEVEL_STEP_DB = 8
# In place of each scenario's own.
_SHARED = ("esn0_db", "ebn0_db", "build", "parameters", "block", "symbol_rate_hz")


@dataclass(frozen=True, eq=False)
class StudyLink:
    """A scenario with one modulation and one channel."""

    name: str
    scenario: Scenario
    levels: tuple[float, ...]  # Es/N0, rising
    priors: tuple[float, ...]
    stated_priors: tuple[float, ...]  # those with which `ber` would run it
    bit_true: EqualizerName

    @property
    def sent(self) -> Link:
        return self.scenario.link

    @property
    def receiver(self) -> Receiver:
        return self.scenario.receiver

    def equalizer(self, formats: Formats | None = None) -> Equalizer:
        """The golden model or the bit-true one, with as much of the loop as the block has."""
        name = self.bit_true if formats else replace(self.bit_true, kind="golden")
        return name.make(formats or load_formats("default"), self.receiver.mode)

    def stated(self, esn0_db: float) -> float:
        """A level as the scenario gives them."""
        return round(self.sent.stated(esn0_db), 6)


@dataclass(frozen=True, eq=False)
class LengthStudy:
    name: str
    document: str
    links: tuple[StudyLink, ...]
    budget_db: float | None
    part: Part
    pinned: Mapping[str, Any]  # by signal or option
    block: StudiedBlock
    build: str
    parameters: Mapping[str, int]  # every one of the RTL's
    error_rate: float  # the budget holds down to this bit error rate
    symbol_rate_hz: float | None  # that the build must keep up with

    def pace(self, formats: Formats) -> Pace:
        scenarios = [link.scenario for link in self.links]
        return slowest_pace(self.build, self.core(formats), scenarios, self.part)

    @property
    def target(self) -> str:
        return self.part.family

    @property
    def taps(self) -> int:
        return max(link.sent.channels[0].shape.taps for link in self.links)

    def core(self, formats: Formats) -> Core:
        return core_with(formats, self.parameters)

    def fingerprint(self) -> str:
        links = [(link_identity(link.scenario), link.levels) for link in self.links]
        return fingerprint(links, self.error_rate, self.block.bit_true)


class _SeveralKeys(Aims):
    scenarios: OneOrMore[Text]
    # Each scenario checks these, which take the place of its own.
    esn0_db: object = None
    ebn0_db: object = None
    build: object = None
    parameters: object = None
    block: object = None
    symbol_rate_hz: object = None


def load_study(source: StudyLike, **changes: Any) -> LengthStudy:
    """Read a scenario file, or a file whose `scenarios` names several."""
    document, where, path = read_document(source, **changes)
    entries = parse_toml(document, where)
    aims: Aims
    if "scenarios" in entries:
        with located(where):
            aims = several = checked(_SeveralKeys, entries)
        folder = path.parent if path else Path()
        scenarios = [_member(folder / name, entries) for name in several.scenarios]
    else:
        scenarios = [load_scenario(source, **changes)]
        aims = scenarios[0].study
    links = [link for scenario in scenarios for link in _links(scenario, len(scenarios) > 1)]
    with located(where):
        if len(links) > MAX_LINKS:
            raise InputError(
                f"{len(links)} pairs of modulation and channel, past the limit of {MAX_LINKS}"
            )
        if any(each.block_name == TRACKING_RECEIVER.name for each in scenarios):
            raise InputError(
                'a study of the whole receiver takes taps_from = "truth" or "training"; the '
                "tracker's formats have a study of their own, examples/blocks/tracker/tracker.toml"
            )
        if aims.target:
            with located("target"):
                one_of("target", aims.target, TARGETS)
        # An argument takes the place of both keys.
        target = changes.get("target") or (None if changes.get("part") else aims.target)
        own = None if changes.get("target") else aims.part
        folder = path.parent if path and not changes.get("part") else Path()
        part = chosen_part(changes.get("part") or own, target, "xc7", folder)
        rate = max(link.sent.symbol_rate_hz or 0 for link in links) or None
        # Without a part, a symbol rate only places the paths of a channel.
        rate = rate if changes.get("part") or own or changes.get("symbol_rate_hz") else None
        build, core = study_build([link.scenario for link in links], part, rate)
        budget_db = aims.budget_db and checked(
            float, aims.budget_db, within(0, 10), name="budget_db"
        )
        with located("pinned"):
            pinned = _pins(aims.pinned)
    return LengthStudy(
        Path(where).stem,
        document,
        tuple(links),
        budget_db,
        part,
        pinned,
        STUDIED_BLOCKS[scenarios[0].build.block],
        build,
        core.parameters,
        aims.error_rate,
        rate,
    )


def _member(path: Path, study: Mapping[str, Any]) -> Scenario:
    shared = {key: study[key] for key in _SHARED if key in study}
    return load_scenario(path, **shared)


def _links(scenario: Scenario, named_by_file: bool) -> list[StudyLink]:
    links = []
    for points, channel in itertools.product(scenario.link.constellations, scenario.link.channels):
        single = scenario.with_link(
            constellations=(points,),
            channels=(channel,),
            symbols=(max(scenario.link.symbols),),
            prior_information=(0.0,),
        )
        check_link(single)
        name = f"{points.name}, {channel.name}"
        if named_by_file:
            name = f"{Path(scenario.where).stem}: {name}"
        given = "prior_information" in parse_toml(scenario.document, scenario.where)
        priors = scenario.link.prior_information if given else _STAND_IN_PRIORS
        stated = scenario.link.prior_information
        bit_true = STUDIED_BLOCKS[scenario.build.block].bit_true
        links.append(StudyLink(name, single, _levels(scenario), priors, stated, bit_true))
    return links


def _levels(scenario: Scenario) -> tuple[float, ...]:
    """Two levels are the ends of a range."""
    levels = sorted(set(scenario.link.esn0_db))
    if len(levels) > MAX_LEVELS:
        raise InputError(f"{scenario.where}: a study takes at most {MAX_LEVELS} noise levels")
    if len(levels) != 2:
        return tuple(levels)
    steps = max(math.ceil((levels[1] - levels[0]) / _LEVEL_STEP_DB), 2)
    return tuple(np.linspace(levels[0], levels[1], steps + 1).tolist())


def _pins(entries: Mapping[str, object]) -> dict[str, Format | int]:
    """Signals by name, with or without their stage, and written as in a formats file."""
    written: dict[str, object] = {}
    for key, entry in entries.items():
        if key in RECEIVER_SIGNALS.stages and isinstance(entry, Mapping):
            written.update(entry)
        else:
            written[key] = entry
    return {name: FORMAT_RULES.setting(name, entry) for name, entry in written.items()}
