"""Finds the formats of our blocks, or of a user's model."""

import shlex
from collections.abc import Mapping
from pathlib import Path

from refmodel.kit.search.explore import run_study
from refmodel.kit.search.result import Findings
from refmodel.studies.word_lengths.problem import load_problem
from refmodel.studies.word_lengths.result import Exploration
from refmodel.studies.word_lengths.study import StudyLike
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.inputs import guarding_inputs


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
) -> Exploration | Findings:
    """Find the cheapest formats within a loss budget. Read `passed` and `formats` on the result.

    Args:
        study: A study or scenario file, or a dictionary with its keys. It may name a model.
        out: A folder for formats.toml, report.html, the tables, and the journal that a stopped
            study of our blocks resumes from. With None, nothing is written.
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
    problem, folder = load_problem(study, **given), None if out is None else Path(out)
    if problem.budget is None:
        raise InputError(f"{problem.name}: a study needs {problem.budget_keys}")
    verifier = problem.verifier(folder or Path("build"), sim, jobs) if verify else None
    words = ["refmodel", "explore", "STUDY.toml" if isinstance(study, Mapping) else str(study)]
    for name, value in given.items():
        if value is not None:
            words += [f"--{name.removesuffix('_hz').replace('_', '-')}", str(value)]
    if verify:
        words += ["--verify", "--sim", sim]
    return run_study(problem, folder, shlex.join(words), verifier, jobs, scheduler)
