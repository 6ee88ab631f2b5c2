"""A study's verdict: one look at frames that nothing has used, whose number is fixed beforehand.

The screening looks again and again at seeds that its candidates share, so it only proposes. Formats
pass here only if every check does, so bad ones pass no more often than their one bad check would.
"""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from scipy.optimize import brentq
from scipy.special import ndtri

from refmodel.kit.formats import Formats
from refmodel.link.randomness import Branch
from refmodel.studies.word_lengths.check import Check, Checker, Point, Sample, Verdict
from refmodel.studies.word_lengths.choice import first_to_pass
from refmodel.studies.word_lengths.search import Candidate

log = logging.getLogger(__name__)

TAILS = (0.02, 0.004, 0.001)  # for each try, the chance that bad formats pass it: 2.5% in all
_FRAMES_OF_A_TRY = 1 << 28  # more than any takes
_SPARE_ERRORS = 1.5  # times those that a check needs
_NEAR, _MORE_FRAMES = 2, 4  # a check under twice its limit is tried on four times the frames


@dataclass(frozen=True)
class Plan:
    """All that is fixed about a point before its frames are drawn."""

    frames: int
    stages: frozenset[str]  # that are judged there


@dataclass
class Outcome:
    candidate: Candidate | None = None  # None if the screening passed none
    checks: list[Check] = field(default_factory=list)  # those that the verdict rests on
    tries: list[list[Check]] = field(default_factory=list)  # what each measured

    @property
    def failures(self) -> list[Check]:
        """The misses first."""
        failed = (check for check in self.checks if not check.passed)
        return sorted(failed, key=lambda check: check.verdict is not Verdict.MISSED)


def settle(candidates: Iterable[Candidate], safest: Candidate, checker: Checker) -> Outcome:
    """Confirm the first candidate that passes the screening or, if it fails, a safer one."""
    outcome, tried, plans = Outcome(), set[Formats](), dict[Point, Plan]()
    untried = (each for each in candidates if each.formats not in tried)
    for attempt, tail in enumerate(TAILS):
        if not plans:
            candidate, screened = first_to_pass(untried, safest, checker)
            if candidate is None or not all(check.passed for check in screened):
                return outcome if outcome.tries else Outcome(candidate, screened)
            tried.add(candidate.formats)
            outcome.candidate, outcome.checks = candidate, []
            plans = _plans(screened, tail, checker)
        assert outcome.candidate
        total = sum(plan.frames for plan in plans.values())
        log.info("confirming on %s frames of fresh seeds", f"{total:,}")
        found = _one_look(outcome.candidate.formats, plans, attempt, checker)
        outcome.tries.append(found)
        outcome.checks = [check for check in outcome.checks if check.point not in plans] + found
        if not (failures := outcome.failures):
            break
        log.info("  not within the budget for sure: %s", failures[0])
        plans = _longer_plans(plans, failures, checker)
    return outcome


def frames_needed(check: Check, tail: float) -> float:
    """For a new look to pass, unless it differs from this one by more than a standard error."""
    room = 1 - check.share.value
    error = (check.share.high - check.share.value) / -float(ndtri(check.sample.tail))

    def shortfall(ratio: float) -> float:
        """`ratio` is the new look's standard error over this one's."""
        return error * (-float(ndtri(tail)) * ratio + math.hypot(1, ratio)) - room

    growth = 1 / brentq(shortfall, 0, 10) ** 2 if shortfall(10) > 0 else 0
    return check.frames * max(growth, _SPARE_ERRORS * check.scarcity)


def _plans(screened: Sequence[Check], tail: float, checker: Checker) -> dict[Point, Plan]:
    plans = {}
    for point in dict.fromkeys(check.point for check in screened):
        checks = [check for check in screened if check.point == point]
        fewest, most = checker.frame_limits(point)
        needed = max(frames_needed(check, tail) for check in checks)
        stages = frozenset(check.stage for check in checks)
        plans[point] = Plan(math.ceil(min(max(needed, fewest), most)), stages)
    return plans


def _longer_plans(
    plans: dict[Point, Plan], failures: Sequence[Check], checker: Checker
) -> dict[Point, Plan]:
    """For the points that only lacked frames, or none if it takes safer formats."""
    if not all(map(_is_near, failures)):
        return {}
    longer = {}
    for point in (check.point for check in failures):
        plan, (_, most) = plans[point], checker.frame_limits(point)
        if 2 * plan.frames > most:
            return {}
        longer[point] = Plan(min(_MORE_FRAMES * plan.frames, most), plan.stages)
    return longer


def _is_near(check: Check) -> bool:
    return check.verdict is Verdict.OPEN and check.share.value < 1 and check.share.high < _NEAR


def _one_look(
    formats: Formats, plans: dict[Point, Plan], attempt: int, checker: Checker
) -> list[Check]:
    """It ends early only to fail."""
    found, first = list[Check](), attempt * _FRAMES_OF_A_TRY
    for point, plan in plans.items():
        sample = Sample(Branch.CONFIRMATION, (range(first, first + plan.frames),), TAILS[attempt])
        checks = checker.look(point, sample, formats)
        found += [check for check in checks if check.stage in plan.stages]
        if not all(check.passed or _is_near(check) for check in found):
            break
    return found
