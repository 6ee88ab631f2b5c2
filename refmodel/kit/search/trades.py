"""Past the descent: bits and rounding modes are traded between signals.

Each change is measured alone. Small losses add up, so an integer program can choose the set of
changes that saves most within the aim at every point. That set is then measured as a whole.
"""

from collections.abc import Iterator

import numpy as np
import scipy.optimize
import wurlitzer

from refmodel.kit.formats import Formats
from refmodel.kit.rounding import ROUNDINGS
from refmodel.kit.search.judge import Candidate, Judge
from refmodel.kit.search.moves import Move, attempt, free, saturates, shorter, with_all
from refmodel.kit.search.problem import Problem
from refmodel.support.arrays import Reals

_ROUNDS, _TRIES = 3, 5
_REPAIRABLE = 2  # times the aim; a bit more in every signal would divide it by four
_HOPELESS = 100  # times the aim; greater numbers only trouble the solver
_WRAPPING_ROOM = 1.25  # of a format's reach over the signal's bound, for rounding errors


def trade(judge: Judge, now: Candidate) -> Candidate:
    for turn in range(_ROUNDS):
        if (better := _best_set(judge, now, with_modes=turn == 0)) is None:
            break
        now = better
    return now


def repair(judge: Judge, failed: Formats) -> Candidate | None:
    """The cheapest bits that bring formats back within the aim, if they are not far past it."""
    now = judge.legal(failed)
    if now and judge.aim < now.share <= _REPAIRABLE * judge.aim:
        return _best_set(judge, now, with_modes=False)
    return None


def trials_of_trades(problem: Problem) -> int:
    return sum(len(list(_changes(problem, with_modes))) for with_modes in (True, False))


def wrap(judge: Judge, now: Candidate) -> Candidate:
    """A wrapped value is far more wrong than a saturated one, so only a proven bound allows it."""
    problem = judge.problem
    names = [
        name
        for name in free(problem)
        if name in problem.computed and (bound := problem.ranges[name].bound)
        if _WRAPPING_ROOM * bound <= 2.0 ** now.formats[name].integer_bits
    ]
    saturations = problem.saturations(now.formats) if names else {}
    for name in names:
        if not saturations[name]:
            after = judge.legal(attempt(now.formats, shorter(name, 0, overflow="wrap")))
            if after and after.size < now.size and after.share <= now.share:
                now = after
    return now


def _changes(problem: Problem, with_modes: bool) -> Iterator[tuple[str, Move]]:
    for name in free(problem):
        moves = [shorter(name, bits) for bits in (-1, 1)]
        if saturates(problem, name):
            moves += [shorter(name, bits, 0) for bits in (-1, 1)]
        if with_modes and name in problem.computed:
            moves += [shorter(name, 0, rounding=mode) for mode in ROUNDINGS]
            moves += [shorter(name, 1, rounding=mode) for mode in ("half-up", "half-even")]
            moves += [shorter(name, -1, rounding="truncate")]
        yield from ((name, move) for move in moves)


def cheapest_choice(
    costs: Reals, constraints: list[scipy.optimize.LinearConstraint]
) -> scipy.optimize.OptimizeResult:
    # Some versions of HiGHS print a line of their own from C, which would spoil `--json`.
    with wurlitzer.pipes(stderr=None):
        return scipy.optimize.milp(
            costs,
            constraints=constraints,
            integrality=1,
            bounds=(0, 1),
            options={"mip_rel_gap": 0.02},
        )


def _best_set(judge: Judge, now: Candidate, with_modes: bool) -> Candidate | None:
    aim, changes = judge.aim, _changes(judge.problem, with_modes)
    made = {attempt(now.formats, move): (name, move) for name, move in changes}
    if not (alone := list(filter(None, judge.each(made)))):
        return None
    names, moves = zip(*(made[each.formats] for each in alone), strict=True)
    sizes = np.array([each.size - now.size for each in alone])
    added = np.array([each.shares - now.shares for each in alone]).T.clip(max=_HOPELESS * aim)
    added = np.where(sizes < 0, np.maximum(added, 0), added)  # a cut that helps is luck
    one_each = scipy.optimize.LinearConstraint(np.equal.outer(np.unique(names), names), ub=1)
    room, most_size = aim - now.shares, now.size if now.share <= aim else np.inf
    for _ in range(_TRIES):
        found = cheapest_choice(sizes, [one_each, scipy.optimize.LinearConstraint(added, ub=room)])
        if found.x is None or now.size + found.fun > most_size - 1e-4:
            return None
        chosen = [move for move, taken in zip(moves, found.x > 0.5, strict=True) if taken]
        if not (after := judge.legal(with_all(now.formats, chosen))):
            return None
        if after.share <= aim:
            return after if after.size < most_size else None
        # Ask less where the sum fell short of the truth.
        over = after.shares > aim
        less = np.minimum(after.shares - aim, 0.2 * aim) + 0.01 * aim
        room[over] = (added @ found.x - less)[over]
    return None
