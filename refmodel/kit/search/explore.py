"""A whole word-length study: ranges, search, screening, confirmation, report."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from refmodel.kit.format import WORD_LIMITS
from refmodel.kit.formats import Formats
from refmodel.kit.search.checks import Check, Verdict
from refmodel.kit.search.choice import Chooser
from refmodel.kit.search.confirmation import Settlement, settle
from refmodel.kit.search.judge import Candidate, Judge
from refmodel.kit.search.moves import Move, attempt, shorter
from refmodel.kit.search.problem import Problem
from refmodel.kit.search.report import files, tables
from refmodel.kit.search.result import Findings
from refmodel.kit.search.session import Session, open_session
from refmodel.kit.simulation.results import Regression

_RELEASED_WORD = 24


def run_study(
    problem: Problem,
    folder: Path | None,
    command: str,
    verify: Callable[[Formats], Regression] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Findings:
    """`command` is what the report gives to run it again."""
    results = folder and files.results_in(folder)
    with open_session(problem, folder, jobs, scheduler) as session:
        result = _findings(session)
    if verify and result.formats:
        result = replace(result, regression=verify(result.formats))
    if results:
        files.save(result, problem, results, command)
    return result


def _findings(session: Session) -> Findings:
    problem, unit, budget = session.problem, session.problem.unit, session.problem.budget
    assert budget is not None
    session.progress.begin("measuring ranges and uniform word lengths", WORD_LIMITS[1])
    judge, checker = Judge(session, budget), problem.checker(session)
    chooser, safest = Chooser(judge, checker), judge(judge.safest)
    settled = settle(chooser, checker, session.progress) if safest.loss <= budget else Settlement()

    missed = any(check.verdict is Verdict.MISSED for check in settled.checks)
    chosen = None if missed else settled.candidate
    shown = settled.candidate or safest
    met = chosen is not None and not settled.failures
    costs = {"chosen" if chosen else "best found": shown}
    if met and chooser.uniform:
        costs[f"uniform, {chooser.uniform[0]} bits"] = chooser.uniform[1]
    session.progress.begin("making the tables", len(problem.signals) + len(judge.uniform))
    limit = None if settled.candidate else _limiting_signal(judge, safest)
    worst = _worst(settled)
    result = Findings(
        name=problem.name,
        budget=round(unit.shown(budget), 12) if unit.inverse else budget,
        met=met,
        verdict=f"The budget of {unit.text(budget)} {_verdict(judge, settled, limit)}.",
        limiting_signal=limit,
        loss=unit.interval(worst.loss) if worst else None,
        formats=chosen.formats if chosen else None,
        hidden=problem.hidden,
        tables={
            "costs": [{"formats": label} | judge.row(each) for label, each in costs.items()],
            "signals": tables.signals(judge, shown),
            "checks": [check.row() for check in settled.checks],
            "tries": tables.tries(settled.tries),
            "front": tables.front(judge),
            "uniform": tables.uniform(judge),
            "histograms": tables.histograms(problem),
        },
    )
    return problem.conclude(result, shown.formats, settled, session)


def _worst(settled: Settlement) -> Check | None:
    if settled.tries and settled.failures:
        return settled.failures[0]
    measured = [check for check in settled.checks if check.verdict is Verdict.MET]
    return max(measured, key=lambda check: check.loss.high, default=None)


def _verdict(judge: Judge, settled: Settlement, limit: str | None) -> str:
    problem, failures = judge.problem, settled.failures
    name = problem.unit.name
    if settled.candidate is None:
        losses = judge.session.proxy(judge.safest)
        by_proxy = f"{problem.unit.text(losses.max())} at {problem.points[int(losses.argmax())]}"
        found = settled.checks[-1] if settled.checks else by_proxy
        verdict = f"cannot be met: with the best formats the {name} is {found}. "
        pinned = ", which is pinned" if limit in problem.pinned else ""
        return f"{verdict}The limiting signal is {limit}{pinned}"
    if not settled.tries:
        more = f", and {len(failures) - 1} more checks are open" if len(failures) > 1 else ""
        return f"is not confirmed: even the most frames leave the {name} at {failures[0]}{more}"
    if not failures:
        state = "met"
        if len(settled.checks) > 1:
            name = f"worst {name}"
    else:
        state = "missed" if failures[0].verdict is Verdict.MISSED else "not confirmed"
    verdict = f"is {state}: on fresh seeds the {name} is {_worst(settled)}"
    if len(settled.tries) > 1:
        verdict += f". That was try {len(settled.tries)}, and the intervals allow for it"
    return verdict


def _limiting_signal(judge: Judge, safest: Candidate) -> str:
    """The pin whose release helps most or, if none does, the signal that most misses a bit."""
    problem = judge.problem

    def released(name: str) -> Move:
        def move(_: Formats) -> dict[str, object]:
            unpinned = problem.uniform(_RELEASED_WORD, with_pins=False)
            return {name: {**unpinned.signals, **unpinned.options}[name]}

        return move

    def losses(moves: dict[str, Move]) -> dict[str, float]:
        tried = judge.each(attempt(safest.formats, move) for move in moves.values())
        return {name: each.loss for name, each in zip(moves, tried, strict=True) if each}

    freed = losses({name: released(name) for name in problem.pinned})
    if freed and min(freed.values()) < safest.loss - 0.1 * abs(safest.loss):
        return min(freed, key=freed.__getitem__)
    cut = losses({name: shorter(name, 1) for name in problem.signals})
    return max(problem.signals, key=lambda name: cut.get(name, safest.loss))
