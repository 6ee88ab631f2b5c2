"""The verdict on a candidate: its loss on frames that the search never saw, with intervals."""

import enum
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from refmodel.accel.lanes import LANES
from refmodel.fixed.formats import Formats
from refmodel.fixed.model import run_fixed_all
from refmodel.link.randomness import Branch
from refmodel.receivers.lmmse import stimulus_of
from refmodel.receivers.loss import Outputs, measure_loss
from refmodel.receivers.turbo import bit_errors
from refmodel.studies.journal import Journal, fingerprint
from refmodel.studies.statistics import Estimate, bit_error_rate, bit_error_rates, bootstrap
from refmodel.studies.word_lengths.operating import STEP_DB, frames_for, message, stages, trials
from refmodel.studies.word_lengths.proxy import LEAST_SLOPE, slope
from refmodel.studies.word_lengths.study import LengthStudy, StudyLink
from refmodel.studies.workers import Workers
from refmodel.support.arrays import Integers, Reals

_FIRST_SYMBOLS, _LEAST_FRAMES, _CHANNELS = 100_000, 32, 400
_MOST_WORK = 60_000_000  # symbols through the equalizer, for one receiver at one level
_LEAST_BAD_FRAMES, _LEAST_ERRORS = 30, 100  # with fewer, a bootstrap is too sure of itself
_LEAST_RISE = 0.02  # the share of its errors that a dB is taken to be worth, on a flat curve
_BLOCKS, _HALVINGS = 8, 6
_SYMBOLS_AT_ONCE = 10_000  # in each lane: enough frames that some remain when most have stopped


class Verdict(enum.StrEnum):
    MET = "met"
    MISSED = "missed"
    BELOW = "below the error rate"
    OPEN = "too few errors"


@dataclass(frozen=True)
class Check:
    link: str
    snr_db: float
    stage: str
    measure: str  # "information" or "error rate"
    frames: int
    loss_db: Estimate
    verdict: Verdict
    ber: float | None = None  # the golden model's

    @property
    def place(self) -> str:
        return f"{self.link}, {self.snr_db:.4g} dB, {self.stage}"

    def __str__(self) -> str:
        return f"{self.loss_db:z.3f} dB, by {self.measure} at {self.place}"


@dataclass(frozen=True)
class _Level:
    link: int
    esn0_db: float
    priors: float
    last_only: bool = False  # of the iterations


class Checker:
    def __init__(self, study: LengthStudy, workers: Workers[LengthStudy], journal: Journal) -> None:
        self._study, self._workers, self._journal = study, workers, journal
        self._key, self._budget = study.fingerprint(), study.budget_db or 0.0

    def checks(self, formats: Formats) -> Iterator[Check]:
        """The quicker ones first, so that a caller can stop at the first failure."""
        yield from self.information_checks(formats)
        for place, link in enumerate(self._study.links):
            for priors in link.stated_priors:
                levels = [_Level(place, level, priors) for level in link.levels]
                for each in itertools.chain(levels, self._crossing(levels)):
                    yield from self._error_rate_checks(each, formats)

    def information_checks(
        self, formats: Formats, branch: Branch = Branch.CHECK
    ) -> Iterator[Check]:
        for place, link in enumerate(self._study.links):
            for level in reversed(_with_midpoints(link.levels)):
                yield from self._information_checks(place, level, formats, branch)

    def curves(self, formats: Formats) -> list[dict[str, Any]]:
        """Both models' error rates at the first and last iteration, on frames of the checks."""
        rows = []
        for place, link in enumerate(self._study.links):
            levels = [_Level(place, level, link.stated_priors[0]) for level in link.levels]
            for name, chosen in [("golden", None), ("chosen formats", formats)]:
                points = [self._errors(level, 2, chosen) for level in levels]
                for iteration in sorted({0, points[0].shape[1] - 1}):
                    rates = bit_error_rates([each[:, iteration] for each in points], _bits(link))
                    for level, rate in zip(link.levels, rates, strict=True):
                        row = {"link": link.name, "equalizer": name, "iteration": iteration + 1}
                        row |= {"snr_db": link.stated(level), "frames": len(points[0])}
                        rows.append(
                            row | {"ber": rate.value, "ber_low": rate.low, "ber_high": rate.high}
                        )
        return rows

    def _information_checks(
        self, place: int, level: float, formats: Formats, branch: Branch
    ) -> Iterator[Check]:
        link = self._study.links[place]
        frames = range(_first_frames(link))
        sums = self._gather(_information_sums, frames, place, level, formats, branch)
        for index, (stage, _) in enumerate(stages(link, level, branch, range(1))):
            loss = bootstrap(
                sums[:, index],
                lambda lost, worth, bits: lost / np.maximum(worth, LEAST_SLOPE * bits),
            )
            verdict = Verdict.MET if loss.high <= self._budget else Verdict.MISSED
            where = link.name, link.stated(level), stage
            yield Check(*where, "information", len(frames), loss, verdict)

    def _crossing(self, levels: list[_Level]) -> Iterator[_Level]:
        """Where the last iteration falls through the study's error rate. A loss peaks there."""
        target, link = self._study.error_rate, self._study.links[levels[0].link]
        rounds = min(_rounds_for(link, 100 / target / _bits(link)), _most_rounds(link) - 2)

        def rate(esn0_db: float) -> float:
            errors = self._errors(_Level(levels[0].link, esn0_db, levels[0].priors), max(rounds, 1))
            return float(errors[:, -1].mean()) / _bits(link)

        for low, high in itertools.pairwise(link.levels):
            if rate(low) > 2 * target and rate(high) < target:
                for _ in range(_HALVINGS):
                    found = rate(middle := round((low + high) / 2, 2))
                    low, high = (middle, high) if found >= target else (low, middle)
                    if target <= found <= 2 * target:
                        break
                if low not in link.levels:
                    yield _Level(levels[0].link, low, levels[0].priors, last_only=True)

    def _error_rate_checks(self, level: _Level, formats: Formats) -> Iterator[Check]:
        """On twice the frames each time, until each iteration has its verdict."""
        link, step = self._study.links[level.link], max(STEP_DB, self._budget)
        coding, found = link.sent.coding, dict[int, Check]()
        iterations = range(link.receiver.iterations)[-level.last_only :]
        for rounds in range(1, _most_rounds(link) + 1):
            runs = [(None, 0.0), (None, step), (formats, 0.0)]
            errors = np.stack([self._errors(level, rounds, *run) for run in runs], axis=2)
            for n in iterations:
                if n not in found or found[n].verdict is Verdict.OPEN:
                    stage = f"iteration {n + 1}" if coding else f"priors {level.priors:g}"
                    where = link.name, link.stated(level.esn0_db), stage, "error rate", len(errors)
                    found[n] = Check(*where, *self._judged(errors[:, n], _bits(link), step))
            verdicts = {check.verdict for check in found.values()}
            if Verdict.MISSED in verdicts or Verdict.OPEN not in verdicts:
                break
        yield from sorted(found.values(), key=lambda check: check.verdict is not Verdict.MISSED)

    def _judged(self, counts: Integers, bits: int, step: float) -> tuple[Estimate, Verdict, float]:
        """From each frame's errors: golden, golden with `step` more noise, and bit-true."""
        loss = bootstrap(
            counts,
            lambda golden, worse, fixed: (
                np.log(fixed / golden) / np.maximum(np.log(worse / golden) / step, _LEAST_RISE)
            ),
        )
        burst = float(counts.max()) or min(bits / 2, 20)
        golden, _, fixed = (bit_error_rate(column, bits, burst) for column in counts.T)
        bad_frames, errors = np.count_nonzero(counts, axis=0), counts.sum(axis=0)
        enough = (bad_frames >= _LEAST_BAD_FRAMES) & (errors >= _LEAST_ERRORS)
        verdict = Verdict.OPEN
        if enough[0] and loss.high <= self._budget:
            verdict = Verdict.MET
        elif fixed.high <= self._study.error_rate:
            verdict = Verdict.BELOW
        elif enough[2] and (loss.low > self._budget or errors[2] > 2 * errors[1] + _LEAST_ERRORS):
            verdict = Verdict.MISSED
        return loss, verdict, golden.value

    def _errors(
        self, level: _Level, rounds: int, formats: Formats | None = None, worse_db: float = 0.0
    ) -> Integers:
        first = _first_frames(self._study.links[level.link])
        ends = [0, *(first << n for n in range(rounds))]
        arguments = level.link, level.esn0_db, level.priors, formats, worse_db
        spans = itertools.starmap(range, itertools.pairwise(ends))
        return np.concatenate([self._gather(_error_counts, span, *arguments) for span in spans])

    def _gather(self, function: Callable[..., Any], frames: range, *arguments: Any) -> Any:
        named = [each.to_toml() if isinstance(each, Formats) else each for each in arguments]
        key = f"{function.__name__} {self._key} {fingerprint(frames, named)}"
        if (result := self._journal.get(key)) is None:
            size = LANES * -(-len(frames) // (_BLOCKS * LANES))
            tasks = [(frames[first:][:size], *arguments) for first in range(0, len(frames), size)]
            result = np.concatenate(list(self._workers.map(function, tasks)))
            self._journal.put(key, result)
        return result


def _with_midpoints(levels: tuple[float, ...]) -> list[float]:
    return sorted([*levels, *((low + high) / 2 for low, high in itertools.pairwise(levels))])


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
    study: LengthStudy, frames: range, place: int, level: float, formats: Formats, branch: Branch
) -> Reals:
    """By frame and stage: the bits lost, the bits that a dB is worth, and the bits sent."""
    link, sums = study.links[place], []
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
    place: int,
    level: float,
    priors: float,
    formats: Formats | None,
    worse_db: float,
) -> Integers:
    link = study.links[place]
    equalizer = link.equalizer(formats)
    size = LANES * min(frames_for(link, _SYMBOLS_AT_ONCE, 0), 8)
    batches = (
        [message(link, level, Branch.CHECK, n, worse_db, priors) for n in frames[first:][:size]]
        for first in range(0, len(frames), size)
    )
    return np.concatenate([bit_errors(batch, equalizer, link.receiver) for batch in batches])
