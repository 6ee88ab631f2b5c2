"""Runs a regression's jobs, and reports them with the vector files' own verdicts."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from refmodel.kit.hdl.tools import find_tool
from refmodel.kit.simulation.jobs import Job, run_jobs
from refmodel.kit.simulation.results import JUNIT, Judged, Regression, junit_xml
from refmodel.kit.simulation.simulation import prune_builds
from refmodel.support.folders import OutputFolder


def run_regression(
    queue: Sequence[Job],
    comparisons: Iterable[Judged],
    parameters: Iterable[dict[str, int]],
    unchecked: Iterable[str],
    results: OutputFolder,
    workers: int,
    purposes: Iterable[str] = (),
) -> Regression[Judged]:
    sim = queue[0].build.simulator
    simulator = f"{sim} {find_tool(sim).version}"
    prune_builds()
    finished = dict(run_jobs(queue, workers))
    outcomes = tuple(outcome for place in sorted(finished) for outcome in finished[place])
    left_out = [*unchecked, *(each for outcome in outcomes for each in outcome.unchecked)]
    result = Regression(
        simulator,
        tuple(comparisons),
        tuple(parameters),
        outcomes,
        results.path / JUNIT,
        tuple(dict.fromkeys(left_out)),
        tuple(purposes),
    )
    results.write(JUNIT, junit_xml(result))
    return result


def folders_for(paths: Sequence[Path], results: OutputFolder) -> list[Path]:
    stems = [path.stem for path in paths]
    names = (f"{stem}-{n}" if stems.count(stem) > 1 else stem for n, stem in enumerate(stems))
    return [results.path / name for name in names]
