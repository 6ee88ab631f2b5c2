"""One of our blocks on a study's links, as a problem for the kit's search."""

import functools
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, astuple, replace
from pathlib import Path
from typing import Any

from refmodel.blocks.formats import load_formats
from refmodel.blocks.signals import TABLE_FRACTION
from refmodel.config.scenario import load_model_scenario
from refmodel.hardware.cost import estimate as cost
from refmodel.kit.format import FRACTION_LIMITS, Format
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.kit.search.confirmation import Settlement
from refmodel.kit.search.own_block import ModelProblem
from refmodel.kit.search.problem import Price, Problem, Range
from refmodel.kit.search.result import Findings, Review
from refmodel.kit.search.session import Session
from refmodel.kit.simulation.results import Regression
from refmodel.kit.simulation.simulation import SIMULATORS
from refmodel.studies.word_lengths import proxy, ranges, result, review
from refmodel.studies.word_lengths.check import DECIBELS, LinkChecker
from refmodel.studies.word_lengths.study import LengthStudy, StudyLike, load_study
from refmodel.studies.word_lengths.verify import verify_formats
from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError
from refmodel.support.schema import one_of

_MISFIT = 3


def load_problem(source: StudyLike, **changes: Any) -> Problem:
    """A study of the block that the file names: one of ours, or a user's model."""
    if not (scenario := load_model_scenario(source)):
        return LinkProblem(load_study(source, **changes))
    for key, value in changes.items():
        if value is not None:
            raise InputError(f'{scenario.where}: "{key}" is for our blocks, and not for a model')
    return ModelProblem(scenario)


class LinkProblem(Problem):
    unit, aim, least_word, options = DECIBELS, 0.7, 6, ("reciprocal_bits",)
    retreat = 0.9  # a turn takes long, and a lesson's few frames are soon overfitted
    rare_loss = 2  # a recursion that only just holds on those frames diverges on rarer ones
    hidden = ("cost", "one_bit_less_saves")
    budget_keys = 'a "budget_db" above 0'

    def __init__(self, study: LengthStudy) -> None:
        self.study = study
        self.name, self.document, self.budget = study.name, study.document, study.budget_db or None
        self.signals, self.pinned = study.block.signals, study.pinned
        self.aims: dict[str, Any] = {"target": study.target}
        if study.budget_db:
            self.aims["budget_db"] = study.budget_db
        self.computed = {
            name
            for name, signal in self.signals.items()
            if signal.stage != "input" and not signal.tabulated
        }

    def fingerprint(self) -> str:
        return self.study.fingerprint()

    @functools.cached_property
    def ranges(self) -> dict[str, Range]:
        return ranges.measure_ranges(self.study, self._base)

    def uniform(self, word: int, with_pins: bool = True) -> Formats:
        """A signal that needs a fraction bit may be longer. Those that index tables stop at a
        fraction that costs a few hundredths of the budget: nobody would double a table for less.
        """
        table_fraction = min(math.ceil(math.log(25 / (self.budget or 1), 4)), TABLE_FRACTION)
        changes: dict[str, Any] = {"reciprocal_bits": min(max(word // 2 - 1, 2), 12)}
        for name, signal in self.signals.items():
            own = self.ranges[name]
            above = own.integer_bits + own.signed
            fraction = max(word - above, 1 if signal.holds else FRACTION_LIMITS[0])
            if signal.most_fraction == TABLE_FRACTION:
                fraction = min(fraction, table_fraction)
            changes[name] = Format(own.signed, above + fraction, fraction)
        if with_pins:
            return self._base.changed(**changes | dict(self.pinned))
        return ranges.noise_formats(replace(self.study, pinned={})).changed(**changes)

    def formats(self, given: FormatsLike | None) -> Formats:
        first = self.study.links[0].scenario
        own = (first.build.formats, first.folder) if given is None else (given, "")
        return load_formats(*own).changed(**self.pinned)

    @property
    def points(self) -> list[str]:
        return [point.name for point in proxy.points(self.study, None)]

    def proxy(self, formats: Formats, focus: Any = None) -> Reals:
        return proxy.losses(self.study, formats, focus)

    def price(self, formats: Formats) -> Price:
        """The part's share and the datapath's bits weigh alike, and what does not fit far more."""
        core, part = self.study.core(formats), self.study.part
        resources = cost.estimate(core, part.family)
        share, bits = cost.device_share(resources, part), cost.datapath_bits(core)
        over = sum(max(each - 1, 0) for each in astuple(part.shares(resources)))
        columns = {"cost": share} | {name: round(n) for name, n in asdict(resources).items()}
        columns |= {"datapath_bits": bits, "memory_bits": cost.memory_bits(core)}
        usual_share, usual_bits = self._usual
        return Price((share + 100 * _MISFIT * over) / usual_share + bits / usual_bits, columns)

    def saturations(self, formats: Formats) -> Counter[str]:
        return ranges.count_saturations(self.study, formats)

    def checker(self, session: Session) -> LinkChecker:
        return LinkChecker(self.study, session)

    def verifier(self, folder: Path, sim: str, jobs: int | None) -> Callable[[Formats], Regression]:
        one_of("simulator", sim, SIMULATORS)
        return lambda formats: verify_formats(self.study, formats, folder, sim, jobs)

    def conclude(
        self, found: Findings, shown: Formats, settled: Settlement, session: Session
    ) -> result.Exploration:
        curves = self.checker(session).curves(shown, settled.checks)
        return result.with_hardware(found, self.study, shown, settled, curves)

    def review(self, result: result.Exploration) -> Review:
        return review.review(result, self.study)

    @functools.cached_property
    def _base(self) -> Formats:
        return ranges.noise_formats(self.study)

    @functools.cached_property
    def _usual(self) -> tuple[float, int]:
        core, part = self.study.core(load_formats("default")), self.study.part
        return cost.device_share(cost.estimate(core, part.family), part), cost.datapath_bits(core)
