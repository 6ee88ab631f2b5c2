"""Which candidate a study puts forward: the cheapest that passes the screening."""

import bisect
import logging
import math
from collections.abc import Iterable, Iterator

from refmodel.link.randomness import Branch
from refmodel.studies.word_lengths import search, trades
from refmodel.studies.word_lengths.check import Check, Checker, Verdict
from refmodel.studies.word_lengths.ranges import Range
from refmodel.studies.word_lengths.search import Candidate, Judge

log = logging.getLogger(__name__)

# Of the budget. The proxy's loss must leave room for the width of the checks' intervals.
_SHARES_TRIED = (0.7, 0.45, 0.25, 0.1)
_BLIND = 10  # budgets: a candidate that loses so much has met what the proxy cannot see
_UNIFORMS_TRIED, _UNIFORM_SHARE = 4, 2.0


def first_to_pass(
    candidates: Iterable[Candidate], safest: Candidate | None, checker: Checker
) -> tuple[Candidate | None, list[Check]]:
    """The first to pass and its checks, or else the last one's checks."""
    checks: list[Check] = []
    for candidate in candidates:
        log.info("screening a candidate; the proxy gives %.3f dB", candidate.loss.db)
        checks = []
        for check in checker.checks(candidate.formats):
            checks.append(check)
            # An open one may close with a safer candidate, unless no errors occur at all.
            unsure = check.verdict is Verdict.OPEN and math.isfinite(check.loss_db.high)
            if check.verdict is Verdict.MISSED or (unsure and candidate is not safest):
                log.info("  not within the budget for sure: %s", check)
                break
        else:
            return candidate, checks
    return None, checks


def best_uniform(
    uniform: dict[int, Candidate], budget: float, checker: Checker
) -> tuple[int, Candidate] | None:
    """The shortest uniform word that passes the same screening."""
    log.info("finding the best uniform word, for comparison")
    words = {
        each: word for word, each in uniform.items() if each.loss.db <= _UNIFORM_SHARE * budget
    }
    found, _ = first_to_pass(list(words)[:_UNIFORMS_TRIED], None, checker)
    return (words[found], found) if found else None


def ever_safer(
    path: list[Candidate], budget: float, judge: Judge, checker: Checker, ranges: dict[str, Range]
) -> Iterator[Candidate]:
    """By the proxy at first. Where it has missed some rare loss, by their position on the path."""
    floor, position = path[0].loss.db, len(path)
    for share in _SHARES_TRIED:
        limit = floor + share * (budget - floor)
        within = (n for n, each in enumerate(path) if each.loss.db <= limit)
        position = min(within, key=lambda n: path[n].size)
        # Smaller cuts may fit where the path's next one did not.
        greedy = search.descend(judge, path[position], budget, limit)[-1]
        log.info("trading bits between signals")
        yield (missed := trades.wrap(judge, trades.trade(judge, greedy, limit), ranges))
        checks = checker.information_checks(missed.formats)
        blind = next((each.point for each in checks if each.loss_db.value > _BLIND * budget), None)
        if blind:
            break

    log.info("going back along the path, on many more frames than the proxy has")

    def misses(position: int) -> bool:
        """On the search's seeds: one that was picked for passing the screening's might by luck."""
        checks = checker.information_checks(path[position].formats, Branch.SEARCH, only=blind)
        return any(check.verdict is Verdict.MISSED for check in checks)

    position = bisect.bisect_left(range(position), True, key=misses) - 1
    while position > 0:
        yield path[position]
        position //= 2
    yield path[0]
