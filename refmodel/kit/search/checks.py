"""A check measures a loss, with its interval, on frames that the search never saw."""

import enum
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri, stdtrit

from refmodel.kit.formats import Formats
from refmodel.kit.running.statistics import TAIL, Estimate, bootstrap
from refmodel.kit.search.problem import Unit
from refmodel.support.arrays import Integers, Reals

_SPARE_ERRORS = 1.5  # times those that a check needs
_NEAR = 2  # times its limit


class Verdict(enum.StrEnum):
    MET = "met"
    MISSED = "missed"
    BELOW = "below the error rate"  # so far that the loss is of no concern
    OPEN = "undecided"


class Seeds(enum.IntEnum):
    """No two of these share a frame, nor one with a vector file, whose number is 0."""

    SEARCH = 1
    SCREENING = 2
    CONFIRMATION = 3


class Sample(NamedTuple):
    """The frames of one look."""

    seeds: Seeds
    spans: tuple[range, ...]  # each is one entry of the journal
    tail: float = TAIL  # the chance that the truth lies above an interval

    @property
    def frames(self) -> int:
        return sum(map(len, self.spans))


def doubled(first: int, rounds: int) -> Sample:
    """The screening's frames, which each round doubles."""
    ends = [0, *(first << n for n in range(rounds))]
    return Sample(Seeds.SCREENING, tuple(itertools.starmap(range, itertools.pairwise(ends))))


@dataclass(frozen=True, kw_only=True)
class Check:
    point: Any  # what was measured and where, in its checker's terms
    stage: str = ""  # one look at a point may give several checks
    sample: Sample
    unit: Unit
    loss: Estimate
    share: Estimate  # of its limit
    verdict: Verdict
    scarcity: float = 0.0  # the errors that a loss needs, over those that were seen

    @property
    def passed(self) -> bool:
        return self.verdict in (Verdict.MET, Verdict.BELOW)

    @property
    def is_near(self) -> bool:
        """To passing, so that more frames may do."""
        return self.verdict is Verdict.OPEN and self.share.value < 1 and self.share.high < _NEAR

    @property
    def standard_error(self) -> float:
        """Of the share, by the upper end of its interval."""
        return (self.share.high - self.share.value) / -float(ndtri(self.sample.tail))

    def frames_needed(self, tail: float) -> float:
        """For a new look to pass, unless it differs from this one by more than a standard error."""
        room = 1 - self.share.value

        def shortfall(ratio: float) -> float:
            """`ratio` is the new look's standard error over this one's."""
            return self.standard_error * (-float(ndtri(tail)) * ratio + math.hypot(1, ratio)) - room

        growth = 1 / brentq(shortfall, 0, 10) ** 2 if shortfall(10) > 0 else 0
        return self.sample.frames * max(growth, _SPARE_ERRORS * self.scarcity)

    def row(self) -> dict[str, Any]:
        stem = self.unit.name.lower()
        columns = self.unit.column(), f"{stem}_low", f"{stem}_high"
        loss = dict(zip(columns, astuple(self.unit.interval(self.loss)), strict=True))
        return {"frames": self.sample.frames} | loss | {"verdict": str(self.verdict)}

    def __str__(self) -> str:
        return f"{self.unit.text(self.loss)}, on {self.sample.frames:,} frames"


class Checker(ABC):
    screening_work: float  # about that of a whole screening, in the units of `work`

    @abstractmethod
    def screen(self, formats: Formats) -> Iterator[Check]:
        """On seeds that all candidates share. The quicker checks come first."""

    def glance(self, formats: Formats, turn: int) -> Iterator[Check]:
        """Checks that cost less than the search's last steps, on new seeds of its own each turn."""
        return iter(())

    @abstractmethod
    def look(self, point: Any, sample: Sample, formats: Formats) -> list[Check]:
        """A check for each stage."""

    @abstractmethod
    def frame_limits(self, point: Any) -> tuple[int, int]:
        """The fewest frames of a confirmation, and the most."""

    def work(self, point: Any) -> int:
        """Of one frame of a look."""
        return 1

    @abstractmethod
    def focus(self, failed: Check, formats: Formats) -> Hashable:
        """For the proxy: a few frames that show why the check failed."""


def until_decided(looks: Iterable[list[Check]], most_frames: int) -> list[Check]:
    """The first of ever longer looks that decides, or shows that the longest would not pass."""

    def is_futile(check: Check) -> bool:
        narrowest = 2 * math.sqrt(check.sample.frames / most_frames)
        hoped = check.share.value + (narrowest - 1) * check.standard_error
        return check.scarcity <= 1 and hoped > 1

    checks: list[Check] = []
    for checks in looks:
        failed = [check for check in checks if not check.passed]
        if not failed or any(each.verdict is Verdict.MISSED or is_futile(each) for each in failed):
            break
    return sorted(checks, key=gravity, reverse=True)


def gravity(check: Check) -> tuple[bool, bool, float]:
    """The greatest is that of the worst check."""
    return check.verdict is Verdict.MISSED, not check.passed, check.share.high


def verdict_of(share: Estimate) -> Verdict:
    if share.high <= 1:
        return Verdict.MET
    return Verdict.MISSED if share.low > 1 else Verdict.OPEN


def share_of(loss: Estimate, limit: float) -> Estimate:
    """1 is the limit, even one that is zero or negative."""
    return Estimate(*(1 + (each - limit) / (abs(limit) or 1) for each in astuple(loss)))


def interval(frames: Integers | Reals, figure: Callable[..., Reals], tail: float) -> Estimate:
    """A bootstrap's, widened to this tail by Student's quantile."""
    factor = float(stdtrit(len(frames) - 1, tail) / ndtri(TAIL))
    return stretched(bootstrap(frames, figure), factor)


def stretched(estimate: Estimate, factor: float) -> Estimate:
    if not math.isfinite(value := estimate.value):
        return estimate
    low, high = (value + factor * (end - value) for end in (estimate.low, estimate.high))
    return Estimate(value, low, high)


def telling_frames(sample: Sample, losses: Reals, count: int) -> tuple[int, ...]:
    """The worst few, if they make most of the scatter. Otherwise they are the worst by luck."""
    numbers, worst = np.concatenate(sample.spans), np.argsort(-losses, kind="stable")[:count]
    if np.isfinite(losses).all():
        scatter = (losses - losses.mean()) ** 2
        if scatter[worst].sum() <= scatter.sum() / 2:
            return tuple(numbers[:count].tolist())
    return tuple(sorted(numbers[worst].tolist()))
