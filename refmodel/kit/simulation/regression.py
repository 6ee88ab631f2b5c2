"""Runs a regression's jobs, and reports them with the vector files' own verdicts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic

from refmodel.kit.hdl.tools import find_tool
from refmodel.kit.simulation.jobs import Job, run_jobs
from refmodel.kit.simulation.results import JUNIT, Judged, Regression, junit_xml
from refmodel.kit.simulation.simulation import prune_builds
from refmodel.support.folders import OutputFolder


@dataclass(frozen=True)
class FileRun(Generic[Judged]):
    """A vector file's jobs, and what the report says of the file."""

    jobs: Sequence[Job]
    comparison: Judged
    parameters: dict[str, int]
    columns: dict[str, object]
    purpose: str = ""


def run_regression(
    files: Sequence[FileRun[Judged]], unchecked: Iterable[str], results: OutputFolder, workers: int
) -> Regression[Judged]:
    queue = [job for file in files for job in file.jobs]
    sim = queue[0].build.simulator
    simulator = f"{sim} {find_tool(sim).version}"
    prune_builds()
    finished = dict(run_jobs(queue, workers))
    outcomes = tuple(outcome for place in sorted(finished) for outcome in finished[place])
    left_out = [*unchecked, *(each for outcome in outcomes for each in outcome.unchecked)]
    result = Regression(
        simulator,
        tuple(file.comparison for file in files),
        tuple(file.parameters for file in files),
        outcomes,
        results.path / JUNIT,
        tuple(dict.fromkeys(left_out)),
        tuple(file.purpose for file in files),
        tuple(file.columns for file in files),
    )
    results.write(JUNIT, junit_xml(result))
    return result


def folders_for(paths: Sequence[Path], results: OutputFolder) -> list[Path]:
    """One for each file, since jobs that shared a folder would read one another's verdicts."""
    names = [path.stem for path in paths]
    if len({name.casefold() for name in names}) < len(names):  # a disk may ignore case
        names = [f"{name}-{n}" for n, name in enumerate(names)]
    return [results.path / name for name in names]
