"""Our search beside min+1, max-1 and a tabu search, on users' models.

    python -m benchmarks.search [SCENARIO ...]

All four have the same integer bits, the same frames to measure on, and the same budget. Each
result is then put to the study's screening, on other frames. The last row is the whole study, whose
formats must also pass there and on fresh seeds. It fails if ours is dearer in either comparison.
"""

import math
import sys
import time
from collections.abc import Callable
from pathlib import Path

from refmodel import explore
from refmodel.kit.search import choice, descent
from refmodel.kit.search.judge import Candidate, Judge
from refmodel.kit.search.moves import attempt, free, shorter, with_all
from refmodel.kit.search.session import open_session
from refmodel.studies.word_lengths.problem import load_problem
from refmodel.support.text_tables import table_text
from verification.example_blocks import SCENARIOS

_TINY = 1e-12


def is_within(judge: Judge, candidate: Candidate) -> bool:
    return candidate.loss <= judge.budget


def neighbours(judge: Judge, now: Candidate, bits: int) -> dict[str, Candidate]:
    """With that many bits less in one signal, by its name."""
    names = free(judge.problem)
    tried = judge.each(attempt(now.formats, shorter(name, bits)) for name in names)
    return {name: each for name, each in zip(names, tried, strict=True) if each}


def slope(one: Candidate, other: Candidate) -> float:
    """The loss that a unit of cost buys."""
    cheap, dear = sorted([one, other], key=lambda each: each.size)
    return (cheap.loss - dear.loss) / max(dear.size - cheap.size, _TINY)


def min_plus_one(judge: Judge) -> Candidate:
    """Each signal as short as it can be while the others are long; then the best bit, in turn."""
    cuts = []
    for name in free(judge.problem):
        bits = 0
        while (cut := judge.legal(attempt(judge.safest, shorter(name, bits + 1)))) and is_within(
            judge, cut
        ):
            bits += 1
        cuts.append(shorter(name, bits))
    now = judge(with_all(judge.safest, cuts))
    while not is_within(judge, now):
        longer = neighbours(judge, now, -1).values()
        now = max((slope(now, each), -n, each) for n, each in enumerate(longer))[-1]
    return now


def max_minus_one(judge: Judge) -> Candidate:
    """From long words, always the bit that loses least for its cost."""
    now = descent.generous(judge)
    now = judge(with_all(now.formats, (shorter(name, -2) for name in free(judge.problem))))
    while cuts := [each for each in neighbours(judge, now, 1).values() if is_within(judge, each)]:
        now = min((slope(now, each), n, each) for n, each in enumerate(cuts))[-1]
    return now


def tabu(judge: Judge) -> Candidate:
    """From min+1, down while within the budget and up while past it.

    A signal that brings it back within the budget may not move again.
    """
    best = now = min_plus_one(judge)
    barred = set[str]()
    while True:
        within = is_within(judge, now)
        near = neighbours(judge, now, 1 if within else -1)
        slopes = {name: slope(now, each) for name, each in near.items() if name not in barred}
        if not slopes:
            return best
        name = (min if within else max)(slopes, key=slopes.__getitem__)
        now = near[name]
        if not within and (is_within(judge, now) or slopes[name] <= 0):
            barred.add(name)
        if is_within(judge, now) and now.size < best.size:
            best = now


def ours(judge: Judge) -> Candidate:
    return choice.polished(judge, choice.descended(judge))


SEARCHES: dict[str, Callable[[Judge], Candidate]] = {
    "min+1": min_plus_one,
    "max-1": max_minus_one,
    "tabu": tabu,
    "ours": ours,
}


def compare(scenario: Path) -> bool:
    """Whether ours is never worse."""
    problem, rows, costs, screened = load_problem(scenario), [], {}, math.inf
    assert problem.budget is not None
    with open_session(problem) as session:
        for name, search in SEARCHES.items():
            judge = Judge(session, problem.budget)
            found = search(judge)
            costs[name] = found.price.columns["cost"]
            passed = all(check.passed for check in problem.checker(session).screen(found.formats))
            if passed:
                screened = min(screened, costs[name])
            rows.append([name, "passes" if passed else "fails", costs[name], len(judge.seen)])
    began = time.process_time()
    study = explore(scenario, jobs=1)
    seconds, (chosen, *uniform) = time.process_time() - began, study.tables["costs"]
    rows += [[each["formats"], "passes", each["cost"], "-"] for each in uniform]
    rows.append(["whole study", "passes" if study.passed else "fails", chosen["cost"], "-"])
    print(f"{scenario}: {len(problem.signals)} signals; the study took {seconds:.0f} CPU seconds")
    print(
        table_text(["search", "screening", "cost", "formats tried"], rows, 2),
        "",
        sep="\n",
        flush=True,
    )
    return costs["ours"] == min(costs.values()) and study.passed and chosen["cost"] <= screened


if __name__ == "__main__":
    scenarios = [Path(each) for each in sys.argv[1:]] or SCENARIOS
    verdicts = [compare(scenario) for scenario in scenarios]
    sys.exit(0 if all(verdicts) else "ours was worse than a peer")
