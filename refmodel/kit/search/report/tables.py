"""The tables of a word-length study."""

import math

from refmodel.kit.search.checks import Check, gravity
from refmodel.kit.search.judge import Candidate, Judge
from refmodel.kit.search.moves import attempt, shorter
from refmodel.kit.search.problem import OCTAVES, Problem
from refmodel.kit.search.result import Table

_FRONT_SHARE = 4  # times the budget


def histograms(problem: Problem) -> Table:
    return [
        {"signal": name, "below": 2.0**octave, "count": count}
        for name, each in problem.ranges.items()
        for octave, count in zip(OCTAVES.tolist(), each.histogram.tolist(), strict=True)
        if count
    ]


def tries(looks: list[list[Check]]) -> Table:
    """Each try at a confirmation, with the check that failed it or came nearest."""
    rows = []
    for number, checks in enumerate(looks, start=1):
        worst = max(checks, key=gravity)
        row = {"try": number, "false_pass": worst.sample.tail, "checks": len(checks)}
        rows.append(row | worst.row())
    return rows


def front(judge: Judge) -> Table:
    """Of all the formats that were tried, those that nothing cheaper matches in loss."""
    kept: list[Candidate] = []
    for each in sorted(judge.seen.values(), key=lambda c: (c.price.columns["cost"], c.loss)):
        if each.share <= _FRONT_SHARE and (not kept or each.loss < kept[-1].loss):
            kept.append(each)
    return [judge.row(each) for each in kept]


def uniform(judge: Judge) -> Table:
    judged = zip(judge.uniform, judge.each(judge.uniform.values()), strict=True)
    return [{"word": word} | judge.row(each) for word, each in judged if each]


def signals(judge: Judge, chosen: Candidate) -> Table:
    """Ranked by the loss that one bit less would add."""
    problem, rows = judge.problem, []
    saturations, column = problem.saturations(chosen.formats), problem.unit.column("one_bit_less")
    cuts = judge.each(attempt(chosen.formats, shorter(name, 1)) for name in problem.signals)
    for name, cut in zip(problem.signals, cuts, strict=True):
        own, cost = chosen.formats[name], chosen.price.columns["cost"]
        added = problem.unit.added(chosen.loss, cut.loss) if cut else math.nan
        rows.append(
            {
                "signal": name,
                "format": str(own),
                "rounding": own.rounding,
                "set_by": "pin" if name in problem.pinned else "search",
                "peak": problem.ranges[name].peak,
                "bound": problem.ranges[name].bound,
                "reach": 2.0**own.integer_bits,
                "saturations": saturations[name],
                column: added if math.isfinite(added) else None,
                "one_bit_less_saves": cost - cut.price.columns["cost"] if cut else None,
                "overflow": own.overflow,
            }
        )
    return sorted(rows, key=lambda row: (row[column] is None, -(row[column] or 0)))
