"""Walks along the budget's edge, for the savings that no sum of single changes shows.

Losses do not always add. A coefficient may round better with fewer bits, and a sum loses nothing
until it is shorter than its terms. So one signal is pushed and held, and the others answer.
"""

import itertools
from collections.abc import Iterator

from refmodel.kit.formats import Formats
from refmodel.kit.search.descent import merit
from refmodel.kit.search.judge import Candidate, Judge
from refmodel.kit.search.moves import attempt, free, shorter, with_all

_PUSHES = (1, 2, -1, 3, -2)  # bits taken
_STEPS = 8  # of one walk, after it has first come within the aim
_LEAST_SIZE = 1e-12


def wander(judge: Judge, best: Candidate) -> Candidate:
    """Until no walk from the best formats finds better, or the problem's `walks` are spent."""
    tried, improved = set[Formats](), judge.problem.walks > 0
    while improved:
        improved = False
        for start, held in _starts(judge, best):
            for found in _walk(judge, start, held):
                tried.add(found.formats)
                if found.share <= judge.aim and found.size < best.size:
                    best, improved = found, True
            if len(tried) >= judge.problem.walks:
                return best
            if improved:
                break
    return best


def _starts(judge: Judge, best: Candidate) -> Iterator[tuple[Formats | None, str | None]]:
    names = free(judge.problem)
    yield best.formats, None
    for bits in (1, 2):
        yield with_all(best.formats, (shorter(name, bits) for name in names)), None
    for bits, name in itertools.product(_PUSHES, names):
        yield attempt(best.formats, shorter(name, bits)), name


def _walk(judge: Judge, start: Formats | None, held: str | None) -> Iterator[Candidate]:
    """A bit off while within the aim, a bit on while past it, and never the same formats twice."""
    aim, names = judge.aim, [name for name in free(judge.problem) if name != held]
    if not (now := judge.legal(start)):
        return
    yield now
    visited, steps = {now.formats}, 0
    while steps < _STEPS:
        within = now.share <= aim
        moved = (attempt(now.formats, shorter(name, 1 if within else -1)) for name in names)
        near = list(filter(None, judge.each(each for each in moved if each not in visited)))
        if not near:
            return
        yield from near
        merits = [_merit(now, each, within) for each in near]
        before, now = now, near[merits.index(max(merits))]
        visited.add(now.formats)
        # A climb that still gains is not counted, until it is within the aim.
        if steps or within or now.share > 0.95 * before.share:
            steps += 1


def _merit(now: Candidate, after: Candidate, within: bool) -> float:
    if within:
        return merit(now, after)
    return (now.typical - after.typical) / max(after.size - now.size, _LEAST_SIZE)
