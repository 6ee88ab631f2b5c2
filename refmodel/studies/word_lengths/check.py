"""Measures a candidate's loss, with intervals, on frames that the search never saw."""

import enum
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from refmodel.accel.lanes import LANES
from refmodel.blocks.equalizer.fixed.model import run_fixed_all
from refmodel.kit.formats import Formats
from refmodel.kit.running.journal import Journal, fingerprint
from refmodel.kit.running.statistics import TAIL, UNKNOWN, Estimate, bootstrap
from refmodel.kit.running.workers import Workers
from refmodel.link.randomness import Branch
from refmodel.receivers.catalog import parse_equalizer
from refmodel.receivers.lmmse import stimulus_of
from refmodel.receivers.loss import Outputs, measure_loss
from refmodel.receivers.turbo import bit_errors
from refmodel.studies.bench import longest_event
from refmodel.studies.error_rates import ErrorRates
from refmodel.studies.word_lengths.operating import STEP_DB, frames_for, message, stages, trials
from refmodel.studies.word_lengths.proxy import LEAST_SLOPE, slope
from refmodel.studies.word_lengths.study import MAX_LINKS, LengthStudy, StudyLink
from refmodel.support.arrays import Integers, Reals

_FIRST_SYMBOLS, _LEAST_FRAMES, _CHANNELS = 100_000, 32, 400
_MOST_WORK = 60_000_000  # symbols through the equalizer, for one receiver at one level
_LEAST_BAD_FRAMES, _LEAST_ERRORS = 30, 100  # with fewer, a bootstrap is too sure of itself
_LEAST_RISE = 0.02  # the share of its errors that a dB is taken to be worth, on a flat curve
_FAR_BELOW = 0.5  # of the study's error rate: under it, a bound comes sooner than a loss
_BLOCKS, _HALVINGS = 8, 6
_SYMBOLS_AT_ONCE = 10_000  # in each lane: enough frames that some remain when most have stopped


class Verdict(enum.StrEnum):
    MET = "met"
    MISSED = "missed"
    BELOW = "below the error rate"
    OPEN = "undecided"


class Measure(enum.StrEnum):
    INFORMATION = "information"  # the loss that it shows
    ERROR_RATE = "error rate"  # likewise
    BOUND = "error rate's bound"  # no loss, but that the bit-true model is below the study's rate


class Point(NamedTuple):
    """What is measured, and where."""

    measure: Measure
    link: int
    esn0_db: float
    priors: float = 0.0
    last_only: bool = False  # of the iterations


class Sample(NamedTuple):
    """The frames of one look."""

    branch: Branch
    spans: tuple[range, ...]  # each is one entry of the journal
    tail: float = TAIL  # the chance that the truth lies above an interval

    @property
    def frames(self) -> int:
        return sum(map(len, self.spans))


@dataclass(frozen=True)
class Check:
    link: str
    snr_db: float
    stage: str
    point: Point
    sample: Sample
    loss_db: Estimate
    verdict: Verdict
    share: Estimate  # the loss's of the budget, or a bound's of the study's rate
    ber: float | None = None  # the golden model's
    scarcity: float = 0.0  # the errors that a loss needs, over those that were seen

    @property
    def measure(self) -> str:
        return str(self.point.measure)

    @property
    def frames(self) -> int:
        return self.sample.frames

    @property
    def passed(self) -> bool:
        return self.verdict in (Verdict.MET, Verdict.BELOW)

    @property
    def where(self) -> str:
        return f"{self.link}, {self.snr_db:.4g} dB, {self.stage}"

    def __str__(self) -> str:
        if self.point.measure is Measure.BOUND:
            return (
                f"unknown at {self.where}, where the errors are {self.share:.2f} of those allowed"
            )
        return f"{self.loss_db:z.3f} dB, by {self.measure} at {self.where}"


class Checker:
    def __init__(self, study: LengthStudy, workers: Workers[LengthStudy], journal: Journal) -> None:
        self._study, self._workers, self._journal = study, workers, journal
        self._key, self._budget = study.fingerprint(), study.budget_db or 0.0

    def checks(self, formats: Formats) -> Iterator[Check]:
        """The screening, on seeds that all candidates share. The quicker checks come first."""
        yield from self.information_checks(formats)
        for index, link in enumerate(self._study.links):
            for priors in link.stated_priors:
                points = [Point(Measure.ERROR_RATE, index, level, priors) for level in link.levels]
                for point in itertools.chain(points, self._crossings(points)):
                    yield from self._until_decided(point, formats)

    def information_checks(
        self, formats: Formats, branch: Branch = Branch.CHECK, only: Point | None = None
    ) -> Iterator[Check]:
        """A candidate that these leave open is not worth more frames."""
        for index, link in enumerate(self._study.links):
            sample = Sample(branch, (range(_first_frames(link)),))
            for level in reversed(_with_midpoints(link.levels)):
                point = Point(Measure.INFORMATION, index, level)
                if only not in (None, point):
                    continue
                for check in self.look(point, sample, formats):
                    yield check if check.passed else replace(check, verdict=Verdict.MISSED)

    def look(self, point: Point, sample: Sample, formats: Formats) -> list[Check]:
        """A check for each stage."""
        if point.measure is Measure.INFORMATION:
            return list(self._by_information(point, sample, formats))
        if point.measure is Measure.ERROR_RATE:
            return list(self._by_error_rate(point, sample, formats))
        return list(self._bounds(point, sample, formats))

    def frame_limits(self, point: Point) -> tuple[int, int]:
        """The fewest frames of one look, and the most."""
        link = self._study.links[point.link]
        return _first_frames(link), _screening(link, _most_rounds(link)).frames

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

    def _until_decided(self, point: Point, formats: Formats) -> list[Check]:
        """On twice the frames each time, until every iteration has a loss or a bound."""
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
            checks = [
                bound if bound.passed and not loss.passed else loss
                for loss, bound in zip(losses, bounds, strict=True)
            ]
            verdicts = {check.verdict for check in checks}
            if Verdict.MISSED in verdicts or Verdict.OPEN not in verdicts:
                break
        return sorted(checks, key=lambda check: check.verdict is not Verdict.MISSED)

    def _by_information(self, point: Point, sample: Sample, formats: Formats) -> Iterator[Check]:
        link, level = self._study.links[point.link], point.esn0_db
        sums = self._gather(_information_sums, sample, point.link, level, formats)
        for index, (stage, _) in enumerate(stages(link, level, Branch.CHECK, range(1))):
            loss = _loss(
                sums[:, index],
                lambda lost, worth, bits: lost / np.maximum(worth, LEAST_SLOPE * bits),
                sample.tail,
            )
            verdict = Verdict.MISSED if loss.low > self._budget else Verdict.OPEN
            if loss.high <= self._budget:
                verdict = Verdict.MET
            where = link.name, link.stated(level), stage
            yield Check(*where, point, sample, loss, verdict, _over(loss, self._budget))

    def _by_error_rate(self, point: Point, sample: Sample, formats: Formats) -> Iterator[Check]:
        link, step = self._study.links[point.link], max(STEP_DB, self._budget)
        runs = [(None, 0.0), (None, step), (formats, 0.0)]
        errors = np.stack([self._errors(point, sample, *run) for run in runs], axis=2)
        for iteration, stage in _iterations(link, point):
            counts = errors[:, iteration]
            loss = _loss(
                counts,
                lambda golden, worse, fixed: (
                    np.log(fixed / golden) / np.maximum(np.log(worse / golden) / step, _LEAST_RISE)
                ),
                sample.tail,
            )
            golden, worse, fixed = counts.sum(axis=0).tolist()
            scarcity, share = _scarcity(counts[:, 0]), _over(loss, self._budget)
            gross = fixed > 2 * worse + _LEAST_ERRORS
            verdict = Verdict.OPEN
            if scarcity <= 1 and share.high <= 1:
                verdict = Verdict.MET
            elif _scarcity(counts[:, 2]) <= 1 and (share.low > 1 or gross):
                verdict = Verdict.MISSED
            where = link.name, link.stated(point.esn0_db), stage
            ber = golden / (len(counts) * _bits(link))
            yield Check(*where, point, sample, loss, verdict, share, ber, scarcity)

    def _bounds(self, point: Point, sample: Sample, formats: Formats) -> Iterator[Check]:
        """The levels below show how long a burst can be that this one has not seen."""
        link = self._study.links[point.link]
        lower = (point._replace(esn0_db=level) for level in link.levels if level < point.esn0_db)
        errors = [self._errors(each, _screening(link, 1)) for each in lower]
        curve = _curve(link, [*errors, self._errors(point, sample, formats)])
        # As the upper end grows if no error was seen, which is the most that it can.
        factor = math.log(sample.tail) / math.log(TAIL)
        for iteration, stage in _iterations(link, point):
            rate = _stretched(curve.ber("", iteration + 1)[-1], factor)
            share = _over(rate, self._study.error_rate)
            verdict = Verdict.BELOW if share.high <= 1 else Verdict.OPEN
            where = link.name, link.stated(point.esn0_db), stage
            yield Check(*where, point, sample, UNKNOWN, verdict, share)

    def _errors(
        self, point: Point, sample: Sample, formats: Formats | None = None, worse_db: float = 0.0
    ) -> Integers:
        arguments = point.link, point.esn0_db, point.priors, formats, worse_db
        return self._gather(_error_counts, sample, *arguments)

    def _gather(self, function: Callable[..., Any], sample: Sample, *arguments: Any) -> Any:
        arguments, results = (*arguments, sample.branch), []
        named = [each.to_toml() if isinstance(each, Formats) else each for each in arguments]
        for frames in sample.spans:
            key = f"{function.__name__} {self._key} {fingerprint(frames, named)}"
            if (result := self._journal.get(key)) is None:
                size = LANES * -(-len(frames) // (_BLOCKS * LANES))
                tasks = [(frames[n:][:size], *arguments) for n in range(0, len(frames), size)]
                result = np.concatenate(list(self._workers.map(function, tasks)))
                self._journal.put(key, result)
            results.append(result)
        return np.concatenate(results)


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


def _loss(frames: Integers | Reals, figure: Callable[..., Reals], tail: float) -> Estimate:
    """A bootstrap's interval, widened to this tail by Student's quantile."""
    factor = float(stdtrit(len(frames) - 1, tail) / ndtri(TAIL))
    return _stretched(bootstrap(frames, figure), factor)


def _stretched(estimate: Estimate, factor: float) -> Estimate:
    if not math.isfinite(value := estimate.value):
        return estimate
    low, high = (value + factor * (end - value) for end in (estimate.low, estimate.high))
    return Estimate(value, low, high)


def _over(estimate: Estimate, limit: float) -> Estimate:
    return Estimate(estimate.value / limit, estimate.low / limit, estimate.high / limit)


def _scarcity(errors: Integers) -> float:
    if not errors.any():
        return math.inf
    return max(_LEAST_BAD_FRAMES / int(np.count_nonzero(errors)), _LEAST_ERRORS / int(errors.sum()))


def _screening(link: StudyLink, rounds: int) -> Sample:
    """Each round doubles the frames."""
    ends = [0, *(_first_frames(link) << n for n in range(rounds))]
    return Sample(Branch.CHECK, tuple(itertools.starmap(range, itertools.pairwise(ends))))


def _with_midpoints(levels: tuple[float, ...]) -> list[float]:
    return sorted([*levels, *((low + high) / 2 for low, high in itertools.pairwise(levels))])


@functools.lru_cache(maxsize=MAX_LINKS)
def _bits(link: StudyLink) -> int:
    return len(message(link, 0, Branch.CHECK, 0).bits)


def _first_frames(link: StudyLink) -> int:
    return max(frames_for(link, _FIRST_SYMBOLS, _CHANNELS), _LEAST_FRAMES)


def _rounds_for(link: StudyLink, frames: float) -> int:
    return 1 + max(math.ceil(math.log2(frames / _first_frames(link))), 0)


def _most_rounds(link: StudyLink) -> int:
    passes = link.receiver.iterations
    return _rounds_for(link, frames_for(link, _MOST_WORK // passes, 0))


def _information_sums(
    study: LengthStudy, frames: range, index: int, level: float, formats: Formats, branch: Branch
) -> Reals:
    """By frame and stage: the bits lost, the bits that a dB is worth, and the bits sent."""
    link, sums = study.links[index], []
    for group in trials(link, level, branch, frames):
        stimuli = [stimulus_of(each.sent.frame, formats, link.receiver.mode) for each in group]
        for trial, run in zip(group, run_fixed_all(stimuli, formats), strict=True):
            fixed = Outputs.from_codes(run.codes, formats)
            loss = measure_loss(trial.sent, trial.golden, fixed, formats["llr"])
            sums.append([loss.information * loss.bits, slope(trial), loss.bits])
    return np.reshape(sums, (-1, len(frames), 3)).swapaxes(0, 1)


def _error_counts(
    study: LengthStudy,
    frames: range,
    index: int,
    level: float,
    priors: float,
    formats: Formats | None,
    worse_db: float,
    branch: Branch,
) -> Integers:
    link = study.links[index]
    equalizer = link.equalizer(formats)
    size = LANES * min(frames_for(link, _SYMBOLS_AT_ONCE, 0), 8)
    batches = (
        [message(link, level, branch, n, worse_db, priors) for n in frames[first:][:size]]
        for first in range(0, len(frames), size)
    )
    return np.concatenate([bit_errors(batch, equalizer, link.receiver) for batch in batches])
