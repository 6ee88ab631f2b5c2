"""A whole word-length study: ranges, search, screening, confirmation, report."""

import logging
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from refmodel.hardware.cost.estimate import sure_shortages, too_close
from refmodel.kit.running.journal import Journal
from refmodel.kit.running.workers import Workers
from refmodel.kit.simulation.simulation import SIMULATORS
from refmodel.studies.word_lengths import report, search, tables
from refmodel.studies.word_lengths.check import Check, Checker, Verdict
from refmodel.studies.word_lengths.choice import best_uniform, ever_safer
from refmodel.studies.word_lengths.confirmation import Outcome, settle
from refmodel.studies.word_lengths.proxy import Proxy
from refmodel.studies.word_lengths.ranges import Range, measure_ranges, noise_formats
from refmodel.studies.word_lengths.result import Exploration, priced
from refmodel.studies.word_lengths.search import Candidate, Judge
from refmodel.studies.word_lengths.study import LengthStudy, StudyLike, load_study
from refmodel.studies.word_lengths.verify import verify_formats
from refmodel.support.errors import InputError, listed
from refmodel.support.files import PathLike
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import choice

log = logging.getLogger(__name__)

_START_SHARE, _FRONT_SHARE = 0.1, 2.0  # of the budget


@guarding_inputs
def explore(
    study: StudyLike,
    out: PathLike | None = None,
    *,
    budget_db: float | None = None,
    target: str | None = None,
    verify: bool = False,
    sim: str = "verilator",
    jobs: int | None = None,
    scheduler: str | None = None,
    part: PathLike | None = None,
    symbol_rate_hz: float | None = None,
) -> Exploration:
    """Find the cheapest formats within a loss budget. Read `passed` and `formats` on the result.

    Args:
        study: A study or scenario file, or a dictionary with its keys.
        out: A folder for formats.toml, report.html, the tables, and the journal that a stopped
            study resumes from. With None, nothing is written.
        budget_db: In place of the study's.
        target: "xc7" or "ecp5", in place of the study's.
        verify: Run the RTL regression on the result, in `out`.
        sim: The simulator for that.
        jobs: Processes; by default one for each core. No result depends on it.
        scheduler: The address of a Dask scheduler, whose workers then take their place.
        part: A part's name or a file of capacities, in place of the study's.
        symbol_rate_hz: In place of the study's. Unless a build is named, the smallest that keeps
            up with it on the part is chosen.
    """
    given = {"budget_db": budget_db, "target": target, "part": part and str(part)}
    given |= {"symbol_rate_hz": symbol_rate_hz}
    plan = load_study(study, **given)
    folder = None if out is None else Path(out)
    if not plan.budget_db:
        raise InputError(f'{plan.name}: a study needs a "budget_db" above 0')
    if verify:
        choice("simulator", SIMULATORS)(sim)
    results = folder and report.results_in(folder)
    with Workers(plan, jobs, scheduler) as workers, closing(Journal(folder)) as journal:
        result = _explore(
            plan,
            plan.budget_db,
            Judge(plan, Proxy(plan, workers, journal)),
            Checker(plan, workers, journal),
        )
    if verify and result.formats:
        result = replace(
            result,
            regression=verify_formats(plan, result.formats, folder or Path("build"), sim, jobs),
        )
    if results:
        report.save(result, plan, results, report.command(study, given, verify and sim))
    return result


def _explore(study: LengthStudy, budget: float, judge: Judge, checker: Checker) -> Exploration:
    log.info("measuring ranges and uniform word lengths")
    base = noise_formats(study)
    ranges = measure_ranges(study, base)
    by_word = search.uniform_formats(study, base, ranges)
    judge.proxy.prepare((each, None) for each in by_word.values())
    uniform = {word: judge(each) for word, each in by_word.items()}
    best = uniform[max(uniform)]
    path: list[Candidate] = []
    outcome = Outcome()
    if best.loss.db <= budget:
        log.info("searching")
        start = next(
            c
            for c in uniform.values()
            if c.loss.db <= best.loss.db + _START_SHARE * (budget - best.loss.db)
        )
        path = search.descend(judge, start, budget, _FRONT_SHARE * budget)
        outcome = settle(ever_safer([best, *path], budget, judge, checker, ranges), best, checker)

    checks, failures, shown = outcome.checks, outcome.failures, outcome.candidate or best
    missed = any(check.verdict is Verdict.MISSED for check in checks)
    chosen = None if missed else outcome.candidate
    met = chosen is not None and not failures
    measured = [check for check in checks if check.verdict is Verdict.MET]
    worst = max(measured, key=lambda check: check.loss_db.high, default=None)
    if outcome.tries and failures:
        worst = failures[0]
    limit = None
    if outcome.candidate is None:
        limit = _limit(judge, best, ranges)
        found = checks[-1] if checks else f"{best.loss.db:.3g} dB at {best.loss.where}"
        verdict = f"cannot be met: the best formats lose {found}. The limiting signal is {limit}"
        if limit in study.pinned:
            verdict += ", which is pinned"
    elif not outcome.tries:
        verdict = (
            "is not confirmed: too few errors occur to know at "
            f"{listed(each.where for each in failures)}, "
            f"where the first loses {failures[0].loss_db:z.3f} dB. "
            'A greater "error_rate" takes fewer frames'
        )
    elif met:
        verdict = f"is met: on fresh seeds the worst loss is {worst}. {_coverage(study, checks)}"
    else:
        verdict = (
            f"is {'missed' if missed else 'not confirmed'}: on fresh seeds the loss is {worst}"
        )
    if len(outcome.tries) > 1:
        verdict += f". That was try {len(outcome.tries)}, and the intervals allow for it"
    verdict = f"The budget of {budget:g} dB {verdict}."
    short = sure_shortages(shown.resources, study.part)
    close = too_close(shown.resources, study.part)
    if short:
        verdict += (
            f" The design does not fit the {study.part.title}: it takes {' and '.join(short)}."
        )
    elif close:
        verdict += (
            f" The design may not fit the {study.part.title}: it takes {' and '.join(close)}, "
            "and only `refmodel synth --no-route` can tell."
        )

    pace, rate = study.pace(shown.formats), study.symbol_rate_hz or 0
    if pace.sustained_hz < rate:
        verdict += (
            f" The design takes only {pace.sustained_hz:,.0f} of {rate:,.0f} symbols a second."
        )
    rival = best_uniform(uniform, budget, checker) if met else None
    found_tables = {
        "costs": tables.costs(study, "chosen" if chosen else "best found", shown, rival),
        "signals": tables.signals(judge, shown, ranges),
        "checks": [tables.check_row(check) for check in checks],
        "tries": tables.tries(outcome.tries),
        "front": [priced(study, each) for each in tables.front([*path, shown])],
        "uniform": [{"word": word} | priced(study, each) for word, each in uniform.items()],
        "histograms": tables.histograms(ranges),
        "error_rates": checker.curves(shown.formats, checks),
    }
    loss_db, formats = worst.loss_db if worst else None, chosen.formats if chosen else None
    return Exploration(
        study.name,
        study.target,
        budget,
        met,
        verdict,
        limit,
        loss_db,
        formats,
        found_tables,
        fits=not (short or close),
        build=study.build,
        parameters=dict(study.parameters),
        error_rate=study.error_rate,
        keeps_up=pace.sustained_hz >= rate,
        symbol_rate_hz=pace.sustained_hz,
        latency_s=pace.latency_s,
    )


def _limit(judge: Judge, best: Candidate, ranges: dict[str, Range]) -> str:
    free = replace(judge.study, pinned={})
    uniform = search.uniform_formats(free, noise_formats(free), ranges)
    return search.limiting_signal(
        judge, best, uniform[min(uniform, key=lambda word: abs(word - 24))]
    )


def _coverage(study: LengthStudy, checks: list[Check]) -> str:
    """Which error rates the verdict rests on."""
    rates = [c.ber for c in checks if c.verdict is Verdict.MET and c.ber is not None]
    below = dict.fromkeys(f"{c.snr_db:.4g} dB" for c in checks if c.verdict is Verdict.BELOW)
    parts = [f"The error rate agrees down to {min(rates):.1e}"] if rates else []
    if below:
        parts.append(
            f"At {listed(below)} it falls under {study.error_rate:g}, "
            "where too few errors occur to know the loss"
        )
    return ". ".join(parts)
