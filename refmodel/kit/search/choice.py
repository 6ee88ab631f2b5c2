"""Which formats a study puts forward: the cheapest found that pass the screening.

Where a check fails formats that the proxy had passed, the proxy takes some of that check's frames,
weighted so that it would have failed them too, and the search goes on from there.
"""

import functools
import logging
import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

from refmodel.kit.formats import Formats
from refmodel.kit.search import descent, trades, walks
from refmodel.kit.search.checks import Check, Checker, Verdict, gravity
from refmodel.kit.search.judge import Candidate, Judge

log = logging.getLogger(__name__)

_TURNS, _LESSONS_A_TURN = 8, 2
_UNIFORMS_TRIED, _UNIFORM_SHARE = 10, 2.0
_MOST_FLOOR, _UNKNOWN_SHARE = 0.9, 10.0  # of a check's limit


def descended(judge: Judge, failed: Formats | None = None) -> Candidate:
    """The search's first part, from generous formats or from near those that failed."""
    if failed and (repaired := trades.repair(judge, failed)):
        return repaired
    return descent.descend(judge, descent.generous(judge, failed))


def polished(judge: Judge, found: Candidate) -> Candidate:
    """Its second part."""
    return trades.wrap(judge, walks.wander(judge, trades.trade(judge, found)))


class Chooser:
    def __init__(self, judge: Judge, checker: Checker) -> None:
        self._judge, self._checker, self._progress = judge, checker, judge.session.progress
        self._failed: list[Formats] = []
        self._lessons, self._hopeless = Counter[Hashable](), False
        self._proposals = self._propose()

    def choose(self) -> tuple[Candidate | None, list[Check]]:
        """The next formats to pass the screening, with their checks; or else the last checks."""
        checks: list[Check] = []
        for formats in self._proposals:
            if formats in self._failed:
                continue
            candidate = self._judge(formats)
            unit, work = self._judge.problem.unit, self._checker.screening_work
            self._progress.begin(f"screening; the proxy gives {unit.text(candidate.loss)}", work)
            checks, failure = self._screen(formats)
            if failure:
                self.learn(formats, [failure])
                continue
            if all(check.passed for check in checks) and self.uniform:
                _, rival, its_checks = self.uniform
                if rival.size < candidate.size and rival.formats not in self._failed:
                    return rival, its_checks
            return candidate, checks
        return None, checks

    @functools.cached_property
    def uniform(self) -> tuple[int, Candidate, list[Check]] | None:
        """The shortest uniform word that passes the same screening."""
        judge = self._judge
        most = judge.budget + (_UNIFORM_SHARE - 1) * abs(judge.budget)
        words = [w for w, each in judge.uniform.items() if judge.session.proxy(each).max() <= most]
        for word in words[:_UNIFORMS_TRIED]:
            step = f"screening a uniform word of {word} bits, for comparison"
            self._progress.begin(step, self._checker.screening_work)
            if self._glance(judge.uniform[word], 0):
                continue
            checks, failure = self._screen(judge.uniform[word])
            if not failure and (candidate := judge.legal(judge.uniform[word])):
                return word, candidate, checks
        return None

    def learn(self, formats: Formats, failures: Sequence[Check]) -> None:
        self._failed.append(formats)
        for failure in sorted(failures, key=gravity)[-_LESSONS_A_TURN:]:
            log.info("  not within the budget for sure: %s", failure)
            # Long words are slow, and their loss scatters little.
            frames = failure.sample.spans[0][: min(self._checker.frame_limits(failure.point))]
            work = len(frames) * self._checker.work(failure.point)
            self._progress.begin("learning from that check", work)
            sample = failure.sample._replace(spans=(frames,))
            looked = self._checker.look(failure.point, sample, self._judge.safest)
            (safest,) = (check for check in looked if check.stage == failure.stage)
            if safest.verdict is Verdict.MISSED:
                self._hopeless = True
                return
            focus = self._checker.focus(failure, formats)
            self._judge.learn(focus, formats, self._share(failure, safest))
            self._lessons[failure.point, failure.stage] += 1

    def _share(self, failure: Check, safest: Check) -> float:
        """The upper end of the interval, and further each time that one check fails."""
        share, earlier = failure.share, self._lessons[failure.point, failure.stage]
        high = share.high + earlier * (share.high - share.value)
        floor = min(safest.share.value, _MOST_FLOOR) if math.isfinite(safest.share.value) else 0
        return (high - floor) / (1 - floor) if 1 < high < math.inf else _UNKNOWN_SHARE

    def _propose(self) -> Iterator[Formats]:
        judge, problem = self._judge, self._judge.problem
        for turn in range(_TURNS):
            if self._hopeless:
                break
            self._progress.begin("searching", descent.trials_of_descent(problem))
            found = descended(judge, self._failed[-1] if self._failed else None)
            if failures := self._glance(found.formats, turn):
                self.learn(found.formats, failures)
                continue
            work = trades.trials_of_trades(problem) + problem.walks
            self._progress.begin("trading bits between signals", work)
            yield polished(judge, found).formats
        if not self._hopeless and self.uniform:
            yield self.uniform[1].formats
        yield judge.safest

    def _glance(self, formats: Formats, turn: int) -> list[Check]:
        """The checks that fail by more than their want of frames."""
        glanced = self._checker.glance(formats, turn)
        return [each for each in glanced if not (each.passed or each.is_near)]

    def _screen(self, formats: Formats) -> tuple[list[Check], Check | None]:
        """The checks up to the first that safer formats might pass, and that one."""
        checks = []
        for check in self._checker.screen(formats):
            checks.append(check)
            # No formats close an open check in which no errors occur at all.
            unsure = check.verdict is Verdict.OPEN and math.isfinite(check.loss.high)
            if check.verdict is Verdict.MISSED or (unsure and formats != self._judge.safest):
                return checks, check
        return checks, None
