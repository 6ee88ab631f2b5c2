"""The checks of our blocks: the loss of information, and that of the bit error rate."""

import enum
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from refmodel.accel.lanes import LANES
from refmodel.blocks.equalizer.fixed.model import run_fixed_all
from refmodel.kit.formats import Formats
from refmodel.kit.running.statistics import TAIL, UNKNOWN
from refmodel.kit.search.checks import (
    Check,
    Checker,
    Sample,
    Seeds,
    Verdict,
    doubled,
    interval,
    share_of,
    stretched,
    telling_frames,
    until_decided,
    verdict_of,
)
from refmodel.kit.search.problem import Unit
from refmodel.kit.search.session import Session
from refmodel.link.randomness import SeedUse
from refmodel.receivers.catalog import parse_equalizer
from refmodel.receivers.lmmse import stimulus_of
from refmodel.receivers.loss import Outputs, measure_loss
from refmodel.receivers.turbo import bit_errors
from refmodel.studies.bench import longest_event
from refmodel.studies.error_rates import ErrorRates
from refmodel.studies.word_lengths.operating import STEP_DB, frames_for, message, stages, trials
from refmodel.studies.word_lengths.proxy import LEAST_SLOPE, Frames, slope
from refmodel.studies.word_lengths.study import MAX_LINKS, LengthStudy, StudyLink
from refmodel.support.arrays import Integers, Reals

if TYPE_CHECKING:
    from refmodel.studies.word_lengths.problem import LinkProblem

DECIBELS = Unit(decibels=True)
_BRANCHES = {
    Seeds.SEARCH: SeedUse.SEARCH,
    Seeds.SCREENING: SeedUse.CHECK,
    Seeds.CONFIRMATION: SeedUse.CONFIRMATION,
}
_FIRST_SYMBOLS, _LEAST_FRAMES, _CHANNELS = 100_000, 32, 400
_QUICK_SYMBOLS = 25_000  # with which the screening of the information begins
_MOST_WORK = 60_000_000  # symbols through the equalizer, for one receiver at one level
_LEAST_BAD_FRAMES, _LEAST_ERRORS = 30, 100  # with fewer, a bootstrap is too sure of itself
_LEAST_RISE = 0.02  # the share of its errors that a dB is taken to be worth, on a flat curve
_FAR_BELOW = 0.5  # of the study's error rate: under it, a bound comes sooner than a loss
_HALVINGS, _INFORMATION_ROUNDS, _LEVELS_AT_A_GLANCE = 6, 3, 2
_LEARNT_SYMBOLS, _LEARNT_BATCHES = 4000, 2
_SYMBOLS_AT_ONCE = 10_000  # in each lane: enough frames that some remain when most have stopped


class Measure(enum.StrEnum):
    INFORMATION = "information"  # the loss that it shows
    ERROR_RATE = "error rate"  # likewise
    BOUND = "error rate's bound"  # no loss, but that the bit-true model is below the study's rate


# In runs of one model through one frame.
_WORK = {Measure.INFORMATION: 7, Measure.ERROR_RATE: 3, Measure.BOUND: 1}
_USUAL_WORK = 40  # of a screening, for each of the information's first frames


class Point(NamedTuple):
    """What is measured, and where."""

    measure: Measure
    link: int
    esn0_db: float
    priors: float = 0.0
    last_only: bool = False  # of the iterations


@dataclass(frozen=True, kw_only=True)
class LinkCheck(Check):
    point: Point
    link: str
    snr_db: float
    ber: float | None = None  # the golden model's

    def row(self) -> dict[str, Any]:
        place = {"link": self.link, "snr_db": self.snr_db, "stage": self.stage}
        return place | {"measure": str(self.point.measure)} | super().row() | {"ber": self.ber}

    def __str__(self) -> str:
        where = f"{self.link}, {self.snr_db:.4g} dB, {self.stage}"
        if self.point.measure is Measure.BOUND:
            return f"unknown at {where}, where the errors are {self.share:.2f} of those allowed"
        return f"{self.unit.text(self.loss)}, by {self.point.measure} at {where}"


class LinkChecker(Checker):
    def __init__(self, study: LengthStudy, session: Session) -> None:
        self._study, self._session, self._budget = study, session, study.budget_db or 0.0
        self.screening_work = sum(
            _first_frames(self._study.links[point.link]) * _USUAL_WORK
            for point in self._information_points()
        )

    def screen(self, formats: Formats) -> Iterator[Check]:
        for point in self._information_points():
            link = self._study.links[point.link]
            first = _first_frames(link, _QUICK_SYMBOLS)
            most = _screening(link, _INFORMATION_ROUNDS).frames
            rounds = 1 + math.floor(math.log2(most / first) + 0.5)
            samples = [doubled(first, n + 1) for n in range(rounds)]
            looks = (self.look(point, sample, formats) for sample in samples)
            yield from until_decided(looks, samples[-1].frames)
        for index, link in enumerate(self._study.links):
            most = _screening(link, _most_rounds(link)).frames
            for priors in link.stated_priors:
                points = [Point(Measure.ERROR_RATE, index, level, priors) for level in link.levels]
                for point in itertools.chain(points, self._crossings(points)):
                    yield from until_decided(self._losses_or_bounds(point, formats), most)

    def glance(self, formats: Formats, turn: int) -> Iterator[Check]:
        """At the information on the highest levels, where rare frames lose most."""
        for index, link in enumerate(self._study.links):
            count = _first_frames(link)
            sample = Sample(Seeds.SEARCH, (range((turn + 1) * count, (turn + 2) * count),))
            for level in _with_midpoints(link.levels)[::-1][:_LEVELS_AT_A_GLANCE]:
                checks = self.look(Point(Measure.INFORMATION, index, level), sample, formats)
                yield from checks
                if all(check.passed or check.is_near for check in checks):
                    break

    def look(self, point: Point, sample: Sample, formats: Formats) -> list[Check]:
        if point.measure is Measure.INFORMATION:
            return list(self._by_information(point, sample, formats))
        if point.measure is Measure.ERROR_RATE:
            return list(self._by_error_rate(point, sample, formats))
        return list(self._bounds(point, sample, formats))

    def frame_limits(self, point: Point) -> tuple[int, int]:
        link = self._study.links[point.link]
        if point.measure is Measure.INFORMATION:
            return _first_frames(link), _screening(link, _INFORMATION_ROUNDS + 2).frames
        return _first_frames(link), _screening(link, _most_rounds(link)).frames

    def work(self, point: Point) -> int:
        return _WORK[point.measure]

    def focus(self, failed: Check, formats: Formats) -> Frames:
        point, sample = failed.point, failed.sample
        link = self._study.links[point.link]
        if point.measure is Measure.INFORMATION:
            stage = _stage_names(link).index(failed.stage)
            losses = self._information(point, sample, formats)[:, stage, 0]
        else:
            errors = self._errors(point, sample, formats) - self._errors(point, sample)
            losses = errors[:, next(n for n, s in _iterations(link, point) if s == failed.stage)]
        count = LANES * min(-(-frames_for(link, _LEARNT_SYMBOLS, 0) // LANES), _LEARNT_BATCHES)
        frames = telling_frames(sample, losses, count)
        return Frames(point.link, point.esn0_db, failed.stage, _BRANCHES[sample.seeds], frames)

    def curves(self, formats: Formats, checks: Sequence[Check]) -> list[dict[str, Any]]:
        """Both models' error rates at the first and last iteration, on the frames of `checks`."""
        rows, samples = [], {check.point: check.sample for check in checks}
        for index, link in enumerate(self._study.links):
            priors = link.stated_priors[0]
            points = [Point(Measure.ERROR_RATE, index, level, priors) for level in link.levels]
            for name, chosen in [("golden", None), ("chosen formats", formats)]:
                errors = [
                    self._errors(point, samples.get(point, _screening(link, 2)), chosen)
                    for point in points
                ]
                for iteration in sorted({0, errors[0].shape[1] - 1}):
                    rates = _curve(link, errors).ber("", iteration + 1)
                    for level, rate, counts in zip(link.levels, rates, errors, strict=True):
                        row = {"link": link.name, "equalizer": name, "iteration": iteration + 1}
                        row |= {"snr_db": link.stated(level), "frames": len(counts)}
                        rows.append(
                            row | {"ber": rate.value, "ber_low": rate.low, "ber_high": rate.high}
                        )
        return rows

    def _information_points(self) -> Iterator[Point]:
        for index, link in enumerate(self._study.links):
            for level in reversed(_with_midpoints(link.levels)):
                yield Point(Measure.INFORMATION, index, level)

    def _crossings(self, points: list[Point]) -> Iterator[Point]:
        """Where the last iteration falls through the study's error rate. A loss peaks there."""
        target, link = self._study.error_rate, self._study.links[points[0].link]
        rounds = min(_rounds_for(link, 100 / target / _bits(link)), _most_rounds(link) - 2)
        sample = _screening(link, max(rounds, 1))

        def rate(esn0_db: float) -> float:
            errors = self._errors(points[0]._replace(esn0_db=esn0_db), sample)
            return float(errors[:, -1].mean()) / _bits(link)

        for low, high in itertools.pairwise(link.levels):
            if rate(low) > 2 * target and rate(high) < target:
                for _ in range(_HALVINGS):
                    found = rate(middle := round((low + high) / 2, 2))
                    low, high = (middle, high) if found >= target else (low, middle)
                    if target <= found <= 2 * target:
                        break
                if low not in link.levels:
                    yield points[0]._replace(esn0_db=low, last_only=True)

    def _losses_or_bounds(self, point: Point, formats: Formats) -> Iterator[list[Check]]:
        """On twice the frames each time, a loss or a bound for every iteration."""
        link, losses = self._study.links[point.link], list[Check]()
        for rounds in range(1, _most_rounds(link) + 1):
            sample = _screening(link, rounds)
            bounds = self.look(point._replace(measure=Measure.BOUND), sample, formats)
            # A bound needs no run of the golden model.
            if not losses or any(
                not (loss.passed or bound.passed or bound.share.value < _FAR_BELOW)
                for loss, bound in zip(losses, bounds, strict=True)
            ):
                losses = self.look(point, sample, formats)
            yield [
                bound if bound.passed and not loss.passed else loss
                for loss, bound in zip(losses, bounds, strict=True)
            ]

    def _by_information(self, point: Point, sample: Sample, formats: Formats) -> Iterator[Check]:
        sums = self._information(point, sample, formats)
        for index, stage in enumerate(_stage_names(self._study.links[point.link])):
            loss = interval(
                sums[:, index],
                lambda lost, worth, bits: lost / np.maximum(worth, LEAST_SLOPE * bits),
                sample.tail,
            )
            share = share_of(loss, self._budget)
            yield self._check(
                point, sample, stage, loss=loss, share=share, verdict=verdict_of(share)
            )

    def _by_error_rate(self, point: Point, sample: Sample, formats: Formats) -> Iterator[Check]:
        link, step = self._study.links[point.link], max(STEP_DB, self._budget)
        runs = [(None, 0.0), (None, step), (formats, 0.0)]
        errors = np.stack([self._errors(point, sample, *run) for run in runs], axis=2)
        for iteration, stage in _iterations(link, point):
            counts = errors[:, iteration]
            loss = interval(
                counts,
                lambda golden, worse, fixed: (
                    np.log(fixed / golden) / np.maximum(np.log(worse / golden) / step, _LEAST_RISE)
                ),
                sample.tail,
            )
            golden, worse, fixed = counts.sum(axis=0).tolist()
            scarcity, share = _scarcity(counts[:, 0]), share_of(loss, self._budget)
            gross = fixed > 2 * worse + _LEAST_ERRORS
            verdict = Verdict.OPEN
            if scarcity <= 1 and share.high <= 1:
                verdict = Verdict.MET
            elif _scarcity(counts[:, 2]) <= 1 and (share.low > 1 or gross):
                verdict = Verdict.MISSED
            ber = golden / (len(counts) * _bits(link))
            found = {"loss": loss, "share": share, "ber": ber, "scarcity": scarcity}
            yield self._check(point, sample, stage, verdict=verdict, **found)

    def _bounds(self, point: Point, sample: Sample, formats: Formats) -> Iterator[Check]:
        """The levels below show how long a burst can be that this one has not seen."""
        link = self._study.links[point.link]
        lower = (point._replace(esn0_db=level) for level in link.levels if level < point.esn0_db)
        errors = [self._errors(each, _screening(link, 1)) for each in lower]
        curve = _curve(link, [*errors, self._errors(point, sample, formats)])
        # As the upper end grows if no error was seen, which is the most that it can.
        factor = math.log(sample.tail) / math.log(TAIL)
        for iteration, stage in _iterations(link, point):
            rate = stretched(curve.ber("", iteration + 1)[-1], factor)
            share = share_of(rate, self._study.error_rate)
            verdict = Verdict.BELOW if share.high <= 1 else Verdict.OPEN
            yield self._check(point, sample, stage, loss=UNKNOWN, share=share, verdict=verdict)

    def _check(self, point: Point, sample: Sample, stage: str, **found: Any) -> LinkCheck:
        link = self._study.links[point.link]
        found |= {"link": link.name, "snr_db": link.stated(point.esn0_db), "stage": stage}
        return LinkCheck(point=point, sample=sample, unit=DECIBELS, **found)

    def _information(self, point: Point, sample: Sample, formats: Formats) -> Any:
        arguments = point.link, point.esn0_db, formats, _BRANCHES[sample.seeds]
        return self._session.gather(
            _information_sums, sample.spans, *arguments, work=self.work(point)
        )

    def _errors(
        self, point: Point, sample: Sample, formats: Formats | None = None, worse_db: float = 0.0
    ) -> Any:
        arguments = point.link, point.esn0_db, point.priors, formats, worse_db
        return self._session.gather(
            _error_counts, sample.spans, *arguments, _BRANCHES[sample.seeds]
        )


@functools.lru_cache(maxsize=MAX_LINKS)
def _stage_names(link: StudyLink) -> list[str]:
    return [name for name, _ in stages(link, link.levels[0], SeedUse.CHECK, range(1))]


def _iterations(link: StudyLink, point: Point) -> list[tuple[int, str]]:
    """Those that are judged, with their names."""
    if not link.sent.coding:
        return [(0, f"priors {point.priors:g}")]
    every = [(n, f"iteration {n + 1}") for n in range(link.receiver.iterations)]
    return every[-1:] if point.last_only else every


def _curve(link: StudyLink, errors: Sequence[Integers]) -> ErrorRates:
    """Of one equalizer with no name, at rising levels, for the intervals that `ber` gives."""
    event = longest_event(link.scenario, parse_equalizer("fixed"))
    counts = tuple(each[:, None] for each in errors)
    return ErrorRates("", ("",), ("",), (), (), False, _bits(link), counts, (event,))


def _scarcity(errors: Integers) -> float:
    if not errors.any():
        return math.inf
    return max(_LEAST_BAD_FRAMES / int(np.count_nonzero(errors)), _LEAST_ERRORS / int(errors.sum()))


def _screening(link: StudyLink, rounds: int) -> Sample:
    return doubled(_first_frames(link), rounds)


def _with_midpoints(levels: tuple[float, ...]) -> list[float]:
    return sorted([*levels, *((low + high) / 2 for low, high in itertools.pairwise(levels))])


@functools.lru_cache(maxsize=MAX_LINKS)
def _bits(link: StudyLink) -> int:
    return len(message(link, 0, SeedUse.CHECK, 0).bits)


def _first_frames(link: StudyLink, symbols: int = _FIRST_SYMBOLS) -> int:
    return max(frames_for(link, symbols, _CHANNELS), _LEAST_FRAMES)


def _rounds_for(link: StudyLink, frames: float) -> int:
    return 1 + max(math.ceil(math.log2(frames / _first_frames(link))), 0)


def _most_rounds(link: StudyLink) -> int:
    passes = link.receiver.iterations
    return _rounds_for(link, frames_for(link, _MOST_WORK // passes, 0))


def _information_sums(
    problem: "LinkProblem",
    frames: range,
    index: int,
    level: float,
    formats: Formats,
    branch: SeedUse,
) -> Reals:
    """By frame and stage: the bits lost, the bits that a dB is worth, and the bits sent."""
    link, sums = problem.study.links[index], []
    for group in trials(link, level, branch, frames):
        stimuli = [stimulus_of(each.sent.frame, formats, link.receiver.mode) for each in group]
        for trial, run in zip(group, run_fixed_all(stimuli, formats), strict=True):
            fixed = Outputs.from_codes(run.codes, formats)
            loss = measure_loss(trial.sent, trial.golden, fixed, formats["llr"])
            sums.append([loss.information * loss.bits, slope(trial), loss.bits])
    return np.reshape(sums, (-1, len(frames), 3)).swapaxes(0, 1)


def _error_counts(
    problem: "LinkProblem",
    frames: range,
    index: int,
    level: float,
    priors: float,
    formats: Formats | None,
    worse_db: float,
    branch: SeedUse,
) -> Integers:
    link = problem.study.links[index]
    equalizer = link.equalizer(formats)
    size = LANES * min(frames_for(link, _SYMBOLS_AT_ONCE, 0), 8)
    batches = (
        [message(link, level, branch, n, worse_db, priors) for n in frames[first:][:size]]
        for first in range(0, len(frames), size)
    )
    return np.concatenate([bit_errors(batch, equalizer, link.receiver) for batch in batches])
