"""A user's model as a problem for the search."""

import functools
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from refmodel.kit.format import FRACTION_LIMITS, Format
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.kit.models.exactness import check_exact
from refmodel.kit.models.loss import energies, own_loss
from refmodel.kit.models.model import Arrays
from refmodel.kit.models.scenario import ModelScenario
from refmodel.kit.running.statistics import Estimate
from refmodel.kit.search import checks
from refmodel.kit.search.checks import Check, Checker, Sample, Seeds
from refmodel.kit.search.confirmation import Settlement
from refmodel.kit.search.own_ranges import is_past, ranges_from
from refmodel.kit.search.problem import Price, Problem, Range, Unit, histogram
from refmodel.kit.search.result import Findings, Review, ReviewRow
from refmodel.kit.search.session import Session
from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError, listed, located, shown

# For each use: the values of input that it wants, and the fewest and the most frames.
_PROXY, _HISTOGRAM, _CHECK = (4000, 4, 32), (20_000, 4, 64), (250_000, 64, 512)
_SCREENING_ROUNDS, _CONFIRMATION_ROUNDS = 3, 6  # each doubles a check's frames
_RANGE_ROUNDS = 4
_WALKS_A_SIGNAL, _USUAL_WORD = 300, 16
_EXACT_FRAMES, _LEARNT_FRAMES = 2, 8
_TIE = 1e-6  # what a bit weighs where it leaves the model's own cost as it is


class _Frames(NamedTuple):
    seeds: Seeds
    numbers: tuple[int, ...]


class ModelProblem(Problem):
    budget_keys = '"sqnr_db", or else "budget" and loss(golden, fixed, inputs) in its model'
    aim = 1.0  # a model's frames are cheap, so the screening finds the room that it needs

    def __init__(self, scenario: ModelScenario) -> None:
        self.scenario, self.model, keys = scenario, scenario.model, scenario.keys
        self.name, self.document = Path(scenario.where).stem, scenario.document
        self.unit, self.budget = Unit("SQNR", decibels=True, inverse=True), None
        if keys.sqnr_db is not None:
            self.budget = 10 ** (-min(max(keys.sqnr_db, -300), 300) / 10)
        elif self.model.defines("loss"):
            self.unit, self.budget = Unit(), keys.budget
        self.aims = keys.model_dump(include={"sqnr_db", "budget"}, exclude_none=True)
        self.signals = scenario.rules.signals
        self.pinned, self._modes = {}, {}
        with located(scenario.where), located("pinned"):
            for name, entry in keys.pinned.items():
                if isinstance(entry, Mapping) and "format" not in entry:
                    scenario.rules.setting(name, {"format": "s8.0", **entry})
                    self._modes[name] = entry
                else:
                    self.pinned[name] = scenario.rules.setting(name, entry)
        priced = self.model.defines("cost")
        self.hidden = ("bound",) if priced else ("bound", "cost", "one_bit_less_saves")
        self.walks = _WALKS_A_SIGNAL * (len(self.signals) - len(self.pinned))
        self._values = sum(each.size for each in scenario.stimulus(0, Seeds.SEARCH).values())

    def frames_for(self, values: int, fewest: int, most: int) -> int:
        return min(max(values // self._values, fewest), most)

    def fingerprint(self) -> None:
        """A user's code may read anything, in its loss or on a rare frame, so none is sure."""

    @functools.cached_property
    def ranges(self) -> dict[str, Range]:
        """On all the frames that the screening may take, and as many again."""
        frames = checks.doubled(self.frames_for(*_CHECK), _RANGE_ROUNDS).frames
        extremes = defaultdict(list)
        for frame in range(frames):
            run = self.model.run(self.scenario.stimulus(frame, Seeds.SCREENING))
            for name, used in run.usage.items():
                extremes[name].append((used.lowest, used.highest))
        if unseen := extremes.keys() ^ self.signals.keys():
            raise InputError(
                f'{self.model.path}: only some frames use the signal "{min(unseen)}"; '
                "make the stimulus reach it in every frame"
            )
        counts = defaultdict(list)
        for inputs in self._few_frames():
            for name, used in self.model.trace(inputs).usage.items():
                counts[name].append(histogram(used.trace))
        wrapping = {name for name, modes in self._modes.items() if modes.get("overflow") == "wrap"}
        return ranges_from(extremes, counts, wrapping)

    def uniform(self, word: int, with_pins: bool = True) -> Formats:
        signals = {}
        for name, own in self.ranges.items():
            fraction = min(word - own.signed - own.integer_bits, FRACTION_LIMITS[1])
            length = max(fraction + own.signed + own.integer_bits, 2)
            signals[name] = Format(own.signed, length, fraction, **self._modes.get(name, {}))
        return Formats(self.scenario.rules, signals | dict(self.pinned if with_pins else {}))

    def formats(self, given: FormatsLike | None) -> Formats:
        if given is None and self.scenario.keys.formats is None:
            return self.uniform(_USUAL_WORD)
        return self.scenario.formats(given).changed(**self.pinned, **self._modes)

    @property
    def points(self) -> list[str]:
        return ["the model's stimulus"]

    def proxy(self, formats: Formats, focus: Any = None) -> Reals:
        frames = focus or _Frames(Seeds.SEARCH, tuple(range(self.frames_for(*_PROXY))))
        sums = [
            self.sums(inputs, golden, self.model.run(inputs, formats).outputs)
            for inputs, golden in _kept(self, frames)
        ]
        lost, whole = np.sum(sums, axis=0)
        if not whole:
            raise InputError(f"{self.model.path}: its outputs are all zero, so they have no SQNR")
        if not math.isfinite(lost):
            raise InputError(f"{self.model.path}: with these formats the loss is infinite")
        return np.array([lost / whole])

    def golden(self, seeds: Seeds, frame: int) -> tuple[Arrays, Arrays]:
        """A frame's inputs, and the golden model's outputs."""
        inputs = self.scenario.stimulus(frame, seeds)
        return inputs, self.model.run(inputs).outputs

    def sums(self, inputs: Arrays, golden: Arrays, fixed: Arrays) -> tuple[float, float]:
        """The loss of several frames is the sum of their first over that of their second."""
        if self.unit.inverse:
            signal, error = energies(golden, fixed)
            return error, signal
        return own_loss(self.model, golden, fixed, inputs), 1

    def price(self, formats: Formats) -> Price:
        bits = sum(each.word for each in formats.signals.values())
        if not self.model.defines("cost"):
            return Price(bits, {"cost": bits, "bits": bits})
        cost = self._own_cost(formats)
        return Price(100 * cost / self._usual_cost + _TIE * bits, {"cost": cost, "bits": bits})

    def saturations(self, formats: Formats) -> Counter[str]:
        counts = Counter[str]()
        for inputs in self._few_frames():
            usage = self.model.run(inputs, formats).usage
            counts.update({name: used.overflows for name, used in usage.items()})
        return counts

    def checker(self, session: Session) -> "_ModelChecker":
        return _ModelChecker(self, session)

    def verifier(self, folder: Path, sim: str, jobs: int | None) -> NoReturn:
        raise InputError(
            f"{self.scenario.where}: --verify knows no RTL for a model of your own. Run the study "
            "without it, then `refmodel vectors --formats` and `refmodel regress --dut`"
        )

    def conclude(
        self, found: Findings, shown: Formats, settled: Settlement, session: Session
    ) -> Findings:
        if found.formats:
            for inputs in itertools.islice(self._few_frames(), _EXACT_FRAMES):
                check_exact(self.model, inputs, found.formats)
        sentences, (chosen, *uniform) = [found.verdict], found.tables["costs"]
        if settled.tries:
            sentences.append(self.checker(session).overflows(settled.checks[0].sample, shown))
        if uniform:
            bits = f"The words add up to {chosen['bits']} bits, against {uniform[0]['bits']}"
            word = uniform[0]["formats"].removeprefix("uniform, ")
            sentences.append(f"{bits} with a uniform word of {word}.")
        return replace(found, verdict=" ".join(sentences))

    def review(self, result: Findings) -> Review:
        file, own = self.model.path.name, self.model.defines("cost")
        unchecked = "Any input unlike the stimulus, any longer frame, and frames too rare to be "
        unchecked += "among those drawn. No RTL has run with these formats."
        return Review(
            [ReviewRow("Not checked", unchecked)],
            [f"The frames that stimulus(rng) of {file} draws, each from reset"],
            f"{file} {self.scenario.digests[0][:12]}",
            [self.scenario.keys.seed],
            f"The cost is {f'that of cost(formats) in {file}' if own else 'the sum of the words'}.",
            "Cost" if own else "Sum of the words, bits",
        )

    def _few_frames(self) -> Iterator[Arrays]:
        return (
            self.scenario.stimulus(n, Seeds.SEARCH) for n in range(self.frames_for(*_HISTOGRAM))
        )

    @functools.cached_property
    def _usual_cost(self) -> float:
        return abs(self._own_cost(self.uniform(_USUAL_WORD))) or 1

    def _own_cost(self, formats: Formats) -> float:
        cost = self.model.call("cost", formats)
        if np.ndim(cost) or np.asarray(cost).dtype.kind not in "iuf" or not math.isfinite(cost):
            raise InputError(f"{self.model.path}: cost must return one number, not {shown(cost)}")
        return float(cost)


class _ModelChecker(Checker):
    def __init__(self, problem: ModelProblem, session: Session) -> None:
        self._problem, self._session = problem, session
        self._first = problem.frames_for(*_CHECK)
        self.screening_work = 2 * self._first

    def screen(self, formats: Formats) -> Iterator[Check]:
        samples = [checks.doubled(self._first, n + 1) for n in range(_SCREENING_ROUNDS)]
        looks = (self.look(None, sample, formats) for sample in samples)
        return iter(checks.until_decided(looks, samples[-1].frames))

    def look(self, point: None, sample: Sample, formats: Formats) -> list[Check]:
        sums, loss = self._rows(sample, formats)[:, :2], Estimate(math.inf, math.inf, math.inf)
        if np.isfinite(sums).all():
            loss = checks.interval(sums, np.divide, sample.tail)
        share = checks.share_of(loss, self._problem.budget or 0)
        verdict, unit = checks.verdict_of(share), self._problem.unit
        return [
            Check(point=None, sample=sample, unit=unit, loss=loss, share=share, verdict=verdict)
        ]

    def frame_limits(self, point: None) -> tuple[int, int]:
        return self._first, checks.doubled(self._first, _CONFIRMATION_ROUNDS).frames

    def focus(self, failed: Check, formats: Formats) -> Hashable:
        losses = self._rows(failed.sample, formats)[:, 0]
        count = min(self._problem.frames_for(*_PROXY), _LEARNT_FRAMES)
        return _Frames(failed.sample.seeds, checks.telling_frames(failed.sample, losses, count))

    def overflows(self, sample: Sample, formats: Formats) -> str:
        """For the verdict."""
        counts = zip(formats.signals, self._rows(sample, formats)[:, 2:].sum(axis=0), strict=True)
        if found := [f"{name} in {count:,.0f}" for name, count in counts if count]:
            return f"That includes overflows, of {listed(found)} of those frames."
        return "No signal overflowed there by more than one step."

    def _rows(self, sample: Sample, formats: Formats) -> Reals:
        rows: Reals = self._session.gather(_frame_rows, sample.spans, sample.seeds, formats)
        return rows


def _frame_rows(problem: ModelProblem, frames: range, seeds: Seeds, formats: Formats) -> Reals:
    """The two sums of each frame, and then whether each signal overflowed in it."""
    rows = np.zeros((len(frames), 2 + len(formats.signals)))
    for row, frame in zip(rows, frames, strict=True):
        inputs, golden = problem.golden(seeds, frame)
        try:
            run = problem.model.run(inputs, formats)
            row[:2] = problem.sums(inputs, golden, run.outputs)
        except InputError:  # such as a division by a value that was rounded to zero
            row[:2] = math.inf, 1
        else:
            row[2:] = [is_past(run.usage.get(name), own) for name, own in formats.signals.items()]
    return rows


@functools.lru_cache(maxsize=16)
def _kept(problem: ModelProblem, frames: _Frames) -> list[tuple[Arrays, Arrays]]:
    return [problem.golden(frames.seeds, number) for number in frames.numbers]
