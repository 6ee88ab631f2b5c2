"""One bench on one vector file, and running many such jobs side by side."""

import logging
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.hardware.interface.clocks import patience
from refmodel.hardware.interface.parameters import Core, checked_parameters, fitted_core, needs
from refmodel.hardware.interface.sources import shipped_core
from refmodel.hardware.simulation.benches import Bench
from refmodel.hardware.simulation.results import Outcome, read_verdicts
from refmodel.kit.simulation.simulation import (
    RESULTS,
    Simulation,
    SimulatorBuild,
    time_limit,
)
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike
from refmodel.vectors.reader import VectorFile

log = logging.getLogger(__name__)
REPEAT = "repeat it:"  # ends every failure that a bench itself reports
HUNG = "the simulator hung"


@dataclass(frozen=True)
class Job:
    file: Path
    frames: list[int] | None
    bench: Bench
    core: Core
    build: SimulatorBuild
    folder: Path
    command: str  # repeats the run, once it is told what to repeat
    steps: int
    dut: Mapping[str, Any] = field(default_factory=dict)  # what the bench must know of a user's
    stop_early: bool = False  # at the first test that fails
    checksum: str | None = None  # of the file, which must still be the one that was judged

    @property
    def seconds(self) -> float:
        return time_limit(self.steps) * (
            1 if self.core.macs else max(self.core.states // 8, 1) ** 2
        )

    def start(self) -> Simulation:
        job = {
            "file": str(self.file.absolute()),
            "checksum": self.checksum,
            "frames": self.frames,
            "command": self.command,
            "bench": self.bench.name,
            "core": self.core.parameters,
            "dut": self.dut,
        }
        tests = list(self.bench.tests)
        return Simulation(self.build, self.bench.module, tests, job, self.folder, self.stop_early)


def work(stimulus: Stimulus, core: Core) -> int:
    """A frame's load on a simulator, in steps of a pipelined build with no fold."""
    if core.macs or stimulus.loop:
        return patience(stimulus, core) // 100
    return len(stimulus.sample) * stimulus.schedule.period * core.fold


def core_for(
    path: Path,
    frame: int | None = None,
    build: str | None = None,
    parameters: Mapping[str, int] | None = None,
    hdl: PathLike | None = None,
) -> tuple[Core, int]:
    """The build for a file, and the file's `work`.

    It grows to fit the file, unless `parameters` say otherwise or `hdl` is one build.
    """
    with VectorFile(path) as vectors:
        header, least = vectors.header, Counter[str]()
        frames = range(len(vectors)) if frame is None else [frame]
        try:
            for index in frames:
                least |= Counter(needs(vectors[index].stimulus))
            if core := shipped_core(hdl, header.formats, build, parameters):
                with located(f"{hdl} cannot serve it"):
                    core.check(least)
            else:
                given = checked_parameters(parameters)
                stored = checked_parameters(None if build else header.parameters)
                if given.get("MACS"):
                    stored |= {"SLOTS": 1, "FOLD": 1}
                sizes = header.max_symbols, header.max_taps
                build = build or header.build
                core = fitted_core(header.formats, build, stored | given, least, *sizes)
        except InputError as error:
            raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from error
        return core, sum(work(vectors[index].stimulus, core) for index in frames)


def run_jobs(queue: list[Job], workers: int) -> Iterator[tuple[int, list[Outcome]]]:
    # The whole core takes longest, so it goes first.
    waiting = sorted(enumerate(queue), key=lambda item: not item[1].bench.whole)
    running: dict[int, Simulation] = {}
    log.info("running %d benches; a core that has not been built takes half a minute", len(queue))
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                # A job would only wait for a build that another is making.
                busy = [queue[place].build for place in running]
                free = (n for n, (_, job) in enumerate(waiting) if job.build not in busy)
                place, job = waiting.pop(next(free, 0))
                running[place] = job.start()
            time.sleep(0.05)
            for place, simulation in list(running.items()):
                job = queue[place]
                if simulation.status is not None or simulation.has_hung(job.seconds):
                    del running[place]
                    done = len(queue) - len(waiting) - len(running)
                    yield place, _finish(job, simulation, f"[{done}/{len(queue)}]")
    finally:
        for simulation in running.values():
            simulation.stop()


def _finish(job: Job, simulation: Simulation, count: str) -> list[Outcome]:
    """An outcome for every test that had to run, whatever became of the simulator."""
    status = simulation.status
    simulation.stop()
    verdicts = read_verdicts(simulation.folder / RESULTS)
    if status != 0 or verdicts.keys() != set(job.bench.tests):
        simulation.check_room()
    if status is None:
        cause = f"{HUNG}, and was stopped after {job.seconds:.0f} s or more in one test"
    else:
        said = f"{simulation.first_error()} (see {simulation.log})"
        cause = f"the build or the simulator broke off: {said}"
    outcomes, assertion = [], simulation.failed_assertion()
    for test in job.bench.tests:
        seconds, failure = verdicts.get(test, (0.0, f"not run: {cause}"))
        if assertion and REPEAT not in (failure or ""):
            failure = assertion
        failure = cause if failure is None and status != 0 else failure
        outcomes.append(Outcome(job.file, job.bench.name, test, seconds, failure))
    verdict = "FAILED" if any(outcome.failure for outcome in outcomes) else "passed"
    took = time.monotonic() - simulation.started
    log.info("%s %s: %s %s in %.0f s", count, job.file.name, job.bench.name, verdict, took)
    for dump in job.folder.glob("dump.*"):
        log.info("  waveforms: %s", dump)
    return outcomes
