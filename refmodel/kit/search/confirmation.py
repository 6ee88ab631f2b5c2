"""A study's verdict: one look at frames that nothing has used, whose number is fixed beforehand.

The screening looks again and again at seeds that its candidates share, so it only proposes. Formats
pass here only if every check does, so bad ones pass no more often than their one bad check would.
"""

import logging
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from refmodel.kit.formats import Formats
from refmodel.kit.search.checks import Check, Checker, Sample, Seeds, gravity
from refmodel.kit.search.choice import Chooser
from refmodel.kit.search.judge import Candidate
from refmodel.kit.search.progress import Progress

log = logging.getLogger(__name__)

TAILS = (0.02, 0.004, 0.001)  # for each try, the chance that bad formats pass it: 2.5% in all
_FRAMES_OF_A_TRY = 1 << 28  # more than any takes
_MORE_FRAMES = 4  # times, for a check that came near


@dataclass(frozen=True)
class Quota:
    """All that is fixed about a point before its frames are drawn."""

    frames: int
    stages: frozenset[str]  # that are judged there


@dataclass
class Settlement:
    candidate: Candidate | None = None  # None if the screening passed none
    checks: list[Check] = field(default_factory=list)  # those that the verdict rests on
    tries: list[list[Check]] = field(default_factory=list)  # what each measured

    @property
    def failures(self) -> list[Check]:
        """The worst first."""
        return sorted((check for check in self.checks if not check.passed), key=gravity)[::-1]


def settle(chooser: Chooser, checker: Checker, progress: Progress) -> Settlement:
    """Confirm the first formats that pass the screening or, if they fail, safer ones."""
    settled, quotas = Settlement(), dict[Hashable, Quota]()
    for attempt, tail in enumerate(TAILS):
        if not quotas:
            if settled.candidate:
                chooser.learn(settled.candidate.formats, settled.failures)
            candidate, screened = chooser.choose()
            if candidate is None or not all(check.passed for check in screened):
                return settled if settled.tries else Settlement(candidate, screened)
            settled.candidate, settled.checks = candidate, []
            quotas = _quotas(screened, tail, checker)
        assert settled.candidate
        total = sum(quota.frames for quota in quotas.values())
        work = sum(quota.frames * checker.work(point) for point, quota in quotas.items())
        progress.begin(f"confirming on {total:,} frames of fresh seeds", work)
        found = _one_look(settled.candidate.formats, quotas, attempt, checker)
        settled.tries.append(found)
        settled.checks = [check for check in settled.checks if check.point not in quotas] + found
        if not (failures := settled.failures):
            break
        if quotas := _larger_quotas(quotas, failures, checker):
            log.info("  too few frames to be sure: %s", failures[0])
    return settled


def _quotas(screened: Sequence[Check], tail: float, checker: Checker) -> dict[Hashable, Quota]:
    quotas = {}
    for point in dict.fromkeys(check.point for check in screened):
        checks = [check for check in screened if check.point == point]
        fewest, most = checker.frame_limits(point)
        needed = max(check.frames_needed(tail) for check in checks)
        stages = frozenset(check.stage for check in checks)
        quotas[point] = Quota(math.ceil(min(max(needed, fewest), most)), stages)
    return quotas


def _larger_quotas(
    quotas: dict[Hashable, Quota], failures: Sequence[Check], checker: Checker
) -> dict[Hashable, Quota]:
    """For the points that only lacked frames, or none if it takes safer formats."""
    if not all(check.is_near for check in failures):
        return {}
    longer = {}
    for point in (check.point for check in failures):
        quota, (_, most) = quotas[point], checker.frame_limits(point)
        if 2 * quota.frames > most:
            return {}
        longer[point] = Quota(min(_MORE_FRAMES * quota.frames, most), quota.stages)
    return longer


def _one_look(
    formats: Formats, quotas: dict[Hashable, Quota], attempt: int, checker: Checker
) -> list[Check]:
    """It ends early only to fail."""
    found, first = list[Check](), attempt * _FRAMES_OF_A_TRY
    for point, quota in quotas.items():
        sample = Sample(Seeds.CONFIRMATION, (range(first, first + quota.frames),), TAILS[attempt])
        checks = checker.look(point, sample, formats)
        found += [check for check in checks if check.stage in quota.stages]
        if not all(check.passed or check.is_near for check in found):
            break
    return found
