"""From generous formats, always the cut that saves most for the loss that it adds."""

import heapq
import math
from collections.abc import Iterator

from refmodel.kit.formats import Formats
from refmodel.kit.search.judge import Candidate, Judge
from refmodel.kit.search.moves import Move, attempt, free, saturates, shorter, with_all
from refmodel.kit.search.problem import Problem

_FREE_SHARE = 1e-3  # a move that adds less is ranked by its saving alone
_START, _RESTART, _MOST_ADDED = 0.1, 0.5, 6  # shares of the aim, and bits
_RISE = 4  # a cut adds this many times the noise that the one before it did
_TRIALS_A_CUT, _BITS_CUT = 2, 3  # in a usual descent, for the time that is left


def generous(judge: Judge, failed: Formats | None = None) -> Candidate:
    """A uniform word to start from or, if they are cheaper, failed formats with longer words."""
    aim, names = judge.aim, free(judge.problem)
    uniform = (judge.legal(formats) for formats in judge.uniform.values())
    start = next(each for each in uniform if each and each.share <= _START * aim)
    if failed:
        for bits in range(1, _MOST_ADDED + 1):
            longer = judge.legal(with_all(failed, (shorter(name, -bits) for name in names)))
            if longer and longer.share <= _RESTART * aim:
                return min(start, longer, key=lambda each: each.size)
    return start


def trials_of_descent(problem: Problem) -> float:
    return len(list(_cuts(problem))) + _TRIALS_A_CUT * _BITS_CUT * len(free(problem))


def descend(judge: Judge, now: Candidate) -> Candidate:
    """Ever cheaper formats, until no cut keeps within the aim.

    A cut's rank goes stale as others are taken. It is measured again when it comes to the top.
    """
    moves = list(_cuts(judge.problem))
    queue = [(-math.inf, move) for move in range(len(moves))]
    measured: dict[int, tuple[Candidate, Candidate]] = {}  # by move: from, to
    while queue:
        _, move = heapq.heappop(queue)
        if move in measured and measured[move][0] is now:
            before, now = measured[move]
            heapq.heappush(queue, (-merit(before, now, _RISE), move))
            continue
        if (formats := attempt(now.formats, moves[move])) is None:
            continue
        if not judge.knows(formats):
            # The next in line are likely to be tried on the same formats.
            likely = heapq.nsmallest(judge.session.width - 1, queue)
            judge.prepare([formats, *(attempt(now.formats, moves[other]) for _, other in likely)])
        after = judge.legal(formats)
        if after and after.share <= judge.aim and after.size < now.size:
            measured[move] = now, after
            heapq.heappush(queue, (-merit(now, after), move))
    return now


def merit(now: Candidate, after: Candidate, rise: float = 1) -> float:
    """Of a cut: what it saves, for the loss that it adds."""
    return (now.size - after.size) / (rise * max(after.typical - now.typical, 0) + _FREE_SHARE)


def _cuts(problem: Problem) -> Iterator[Move]:
    for name in free(problem):
        yield shorter(name, 1)
        if name in problem.signals:
            yield shorter(name, 3)  # a DSP slice or a block of RAM may be more than a bit away
        if saturates(problem, name):
            yield shorter(name, 1, 0)
        if name in problem.computed:
            yield shorter(name, 0, rounding="truncate")
