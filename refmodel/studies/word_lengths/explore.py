"""A whole word-length study: ranges, search, fresh check, report."""

import logging
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path

from refmodel.fixed.formats import Formats
from refmodel.fixed.signals import SIGNALS
from refmodel.hardware.parameters import check_modulation
from refmodel.hardware.regression import regress
from refmodel.hardware.results import Regression
from refmodel.hardware.simulation import SIMULATORS
from refmodel.link.corners import CORNERS
from refmodel.studies.journal import Journal
from refmodel.studies.word_lengths import report, search
from refmodel.studies.word_lengths.check import Check, Checker
from refmodel.studies.word_lengths.proxy import Proxy
from refmodel.studies.word_lengths.ranges import (
    OCTAVES,
    Range,
    count_saturations,
    measure_ranges,
    noise_formats,
)
from refmodel.studies.word_lengths.result import Exploration, Table, priced
from refmodel.studies.word_lengths.search import Candidate, Judge
from refmodel.studies.word_lengths.study import Study, StudyLike, load_study
from refmodel.studies.workers import Workers
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, refuse_overwriting
from refmodel.support.tables import choice
from refmodel.vectors.generate import write_vectors

log = logging.getLogger(__name__)

# Of the budget. The proxy's loss must leave room for the width of the check's interval.
_SHARES_TRIED = (0.85, 0.6, 0.35, 0.15)
_START_SHARE, _FRONT_SHARE = 0.1, 2.0


def explore(
    study: StudyLike,
    out: PathLike | None = None,
    *,
    budget_db: float | None = None,
    target: str | None = None,
    verify: bool = False,
    sim: str = "verilator",
    jobs: int | None = None,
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
    """
    plan, folder = load_study(study, budget_db=budget_db, target=target), out and Path(out)
    if not plan.budget_db:
        raise InputError(f'{plan.name}: a study needs a "budget_db" above 0')
    if verify:
        choice("simulator", SIMULATORS)(sim)
        for link in plan.links:
            check_modulation(link.scenario.constellations[0])
    if folder:
        refuse_overwriting(folder / "formats.toml", plan.files)
    with Workers(plan, jobs) as workers, closing(Journal(folder or None)) as journal:
        result = _explore(
            plan, plan.budget_db, Judge(plan, Proxy(plan, journal)), Checker(plan, workers, journal)
        )
    if verify and result.formats:
        result = replace(
            result, regression=_verify(plan, result.formats, folder or Path("build"), sim, jobs)
        )
    if folder:
        report.save(result, plan, folder)
    return result


def _explore(study: Study, budget: float, judge: Judge, checker: Checker) -> Exploration:
    log.info("measuring ranges and uniform word lengths")
    base = noise_formats(study)
    ranges = measure_ranges(study, base)
    uniform = {
        word: judge(each) for word, each in search.uniform_formats(study, base, ranges).items()
    }
    best = min(uniform.values(), key=lambda each: each.loss.db)
    path, checks = [], []
    chosen: Candidate | None = None
    if best.loss.db <= budget:
        log.info("searching")
        start = next(
            c
            for c in uniform.values()
            if c.loss.db <= best.loss.db + _START_SHARE * (budget - best.loss.db)
        )
        path = search.descend(judge, start, budget, _FRONT_SHARE * budget)
        chosen, checks = _decide([best, *path], budget, judge, checker)

    worst = max((c for c in checks if c.decisive), key=lambda c: c.loss_db.high, default=None)
    if chosen and worst:
        limit, verdict = None, f"is met: on fresh seeds the worst loss is {_describe(worst)}"
    else:
        limit = _limit(judge, best, ranges)
        found = _describe(checks[-1]) if checks else f"{best.loss.db:.3g} dB at {best.loss.where}"
        verdict = f"cannot be met: the best formats lose {found}. The limiting signal is {limit}"
        verdict += ", which is pinned" * (limit in study.pinned)
    verdict = f"The budget of {budget:g} dB {verdict}."

    shown = chosen or best
    rival = next((word for word, each in uniform.items() if each.loss.db <= budget), None)
    costs = [{"formats": "chosen" if chosen else "best found"} | priced(study, shown)]
    costs += (
        [{"formats": f"uniform, {rival} bits"} | priced(study, uniform[rival])] if rival else []
    )
    tables = {
        "costs": costs,
        "signals": _signal_table(judge, shown, ranges),
        "checks": [_check_row(check, budget) for check in checks],
        "front": [priced(study, each) for each in _front([*path, shown])],
        "uniform": [{"word": word} | priced(study, each) for word, each in uniform.items()],
        "histograms": [
            {"signal": name, "below": 2.0**octave, "count": count}
            for name, each in ranges.items()
            for octave, count in zip(OCTAVES.tolist(), each.histogram.tolist(), strict=True)
            if count
        ],
        "error_rates": checker.curves(shown.formats),
    }
    loss_db, formats = worst and worst.loss_db, chosen and chosen.formats
    return Exploration(
        study.name,
        study.target,
        budget,
        chosen is not None,
        verdict,
        limit,
        loss_db,
        formats,
        tables,
    )


def _limit(judge: Judge, best: Candidate, ranges: dict[str, Range]) -> str:
    free = replace(judge.study, pinned={})
    uniform = search.uniform_formats(free, noise_formats(free), ranges)
    return search.limiting_signal(judge, best, uniform[max(uniform)])


def _decide(
    path: list[Candidate], budget: float, judge: Judge, checker: Checker
) -> tuple[Candidate | None, list[Check]]:
    """Try ever safer candidates. Return the first to pass and its checks, or the last's checks."""
    floor, checks = path[0].loss.db, []
    for share in (*_SHARES_TRIED, 0):
        limit = floor + share * (budget - floor)
        candidate = min((each for each in path if each.loss.db <= limit), key=lambda c: c.cost)
        if share:  # smaller cuts may fit where the path's next one did not
            candidate = search.descend(judge, candidate, budget, limit)[-1]
        log.info("checking formats of cost %.1f on fresh seeds", candidate.cost)
        checks = []
        for check in checker.checks(candidate.formats):
            checks.append(check)
            if not check.meets(budget):
                log.info("  not within the budget for sure: %s", _describe(check))
                break
        else:
            return candidate, checks
    return None, checks


def _describe(check: Check) -> str:
    where = f"{check.link}, {check.snr_db:.4g} dB, {check.stage}"
    return f"{check.loss_db:z.3f} dB, by {check.measure} at {where}"


def _check_row(check: Check, budget: float) -> dict[str, object]:
    row = {
        name: value for name, value in asdict(check).items() if name not in ("loss_db", "decisive")
    }
    row |= {
        "loss_db": check.loss_db.value,
        "loss_low": check.loss_db.low,
        "loss_high": check.loss_db.high,
    }
    return row | {
        "verdict": "missed"
        if not check.meets(budget)
        else "met"
        if check.decisive
        else "too few errors"
    }


def _front(path: list[Candidate]) -> list[Candidate]:
    """Those that nothing cheaper matches in loss."""
    front: list[Candidate] = []
    for candidate in sorted(path, key=lambda each: each.cost):
        if not front or candidate.loss.db < front[-1].loss.db:
            front.append(candidate)
    return front


def _signal_table(judge: Judge, chosen: Candidate, ranges: dict[str, Range]) -> Table:
    """Ranked by the loss that one bit less would add."""
    saturations, rows = count_saturations(judge.study, chosen.formats), []
    for name in SIGNALS:
        formats, chosen_format = (
            search.attempt(chosen.formats, search.shorter(name, 1)),
            chosen.formats[name],
        )
        cut = judge(formats) if formats else None
        rows.append(
            {
                "signal": name,
                "format": str(chosen_format),
                "rounding": chosen_format.rounding,
                "set_by": "pin" if name in judge.study.pinned else "search",
                "peak": ranges[name].peak,
                "bound": ranges[name].bound,
                "reach": 2.0**chosen_format.integer_bits,
                "saturations": saturations[name],
                "one_bit_less_db": cut.loss.db - chosen.loss.db if cut else None,
                "one_bit_less_saves": chosen.cost - cut.cost if cut else None,
            }
        )
    return sorted(
        rows, key=lambda row: (row["one_bit_less_db"] is None, -(row["one_bit_less_db"] or 0))
    )


def _verify(study: Study, formats: Formats, folder: Path, sim: str, jobs: int | None) -> Regression:
    """Each link at each level, and the corners, on the build that was priced."""
    core, files = study.core(formats), []
    for place, link in enumerate(study.links):
        scenario = replace(
            link.scenario,
            esn0_db=link.levels,
            prior_information=(0.0,) if link.scenario.coding else link.priors,
            frames=None,
            max_symbols=core.max_symbols,
            budget_db=None,
            budget_bits=None,
        )
        if scenario.coding:  # the ends of the range, for a few iterations
            coding = replace(scenario.coding, iterations=min(scenario.coding.iterations, 3))
            scenario = replace(scenario, coding=coding, esn0_db=(link.levels[0], link.levels[-1]))
        corners = replace(scenario, coding=None, symbols=(32,), known=(), corners=CORNERS)
        for name, each in [("link", scenario), ("corners", corners)]:
            files.append(
                write_vectors(each, folder / "verify" / f"{name}-{place}.h5", formats=formats)
            )
    return regress(files, sim=sim, out=folder / "verify", jobs=jobs)
