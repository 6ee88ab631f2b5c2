"""Past the greedy path: bits and rounding modes are traded between signals.

Each change is measured alone. Small losses add up, so an integer program can choose the set of
changes that saves most within the limit at every point. That set is then measured as a whole.
"""

import functools
from collections.abc import Iterator

import numpy as np
import scipy.optimize
import wurlitzer

from refmodel.kit.rounding import ROUNDINGS
from refmodel.studies.word_lengths.ranges import SATURATING, Range, count_saturations
from refmodel.studies.word_lengths.search import (
    Candidate,
    Judge,
    Move,
    attempt,
    is_computed,
    shorter,
)
from refmodel.studies.word_lengths.study import LengthStudy
from refmodel.support.arrays import Reals

_ROUNDS, _TRIES = 4, 5
_WRAPPING_ROOM = 1.25  # of a format's reach over the signal's bound, for rounding errors


def trade(judge: Judge, now: Candidate, limit_db: float) -> Candidate:
    for turn in range(_ROUNDS):
        if (better := _best_set(judge, now, limit_db, with_modes=turn % 2 == 0)) is None:
            break
        now = better
    return now


def wrap(judge: Judge, now: Candidate, ranges: dict[str, Range]) -> Candidate:
    """A wrapped value is far more wrong than a saturated one, so only a proven bound allows it."""
    study = judge.study
    names = [
        name
        for name, signal in study.signals.items()
        if is_computed(signal) and name not in study.pinned
        if _WRAPPING_ROOM * (ranges[name].bound or np.inf) <= 2.0 ** now.formats[name].integer_bits
    ]
    saturations = count_saturations(study, now.formats) if names else {}
    for name in names:
        formats = (
            None if saturations[name] else attempt(now.formats, shorter(name, 0, overflow="wrap"))
        )
        if formats and (after := judge(formats)).size < now.size and after.loss.db <= now.loss.db:
            now = after
    return now


def _changes(study: LengthStudy, with_modes: bool) -> Iterator[tuple[str, Move]]:
    def table(bits: int) -> Move:
        return lambda formats: {"reciprocal_bits": formats.options["reciprocal_bits"] + bits}

    yield from (("reciprocal_bits", table(bits)) for bits in (-1, 1))
    for name, signal in study.signals.items():
        moves = [shorter(name, bits) for bits in (-1, 1)]
        if name in SATURATING:
            moves += [shorter(name, bits, 0) for bits in (-1, 1)]
        if with_modes and is_computed(signal):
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


def _best_set(judge: Judge, now: Candidate, limit_db: float, with_modes: bool) -> Candidate | None:
    legal = {
        formats: (name, move)
        for name, move in _changes(judge.study, with_modes)
        if name not in judge.study.pinned
        if (formats := attempt(now.formats, move)) and formats != now.formats
    }
    if not legal:
        return None
    judge.proxy.prepare((formats, None) for formats in legal)
    alone, (names, moves) = list(map(judge, legal)), zip(*legal.values(), strict=True)
    sizes = np.array([each.size - now.size for each in alone])
    added = np.array([each.loss.by_point - now.loss.by_point for each in alone]).T
    added = np.where(sizes < 0, np.maximum(added, 0), added)  # a cut that helps is luck
    one_each = scipy.optimize.LinearConstraint(np.equal.outer(np.unique(names), names), ub=1)
    room = limit_db - now.loss.by_point
    for _ in range(_TRIES):
        within = scipy.optimize.LinearConstraint(added / limit_db, ub=room / limit_db)
        found = cheapest_choice(sizes, [one_each, within])
        if found.x is None or found.fun > -1e-4:
            return None
        chosen = [move for move, taken in zip(moves, found.x > 0.5, strict=True) if taken]
        formats = functools.reduce(lambda was, move: attempt(was, move) or was, chosen, now.formats)
        after = judge(formats)
        if after.loss.db <= limit_db:
            return after if after.size < now.size else None
        # Ask less where the sum fell short of the truth.
        over = after.loss.by_point > limit_db
        room[over] = (
            added @ found.x
            - np.minimum(after.loss.by_point - limit_db, 0.2 * limit_db)
            - 0.01 * limit_db
        )[over]
    return None
