"""One bench on one vector file, and running many such jobs side by side."""

import json
import logging
import shlex
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from refmodel.kit.simulation.results import Outcome, read_verdicts
from refmodel.kit.simulation.simulation import (
    MEASURED,
    REFUSAL,
    RESULTS,
    SIMULATORS,
    Simulation,
    SimulatorBuild,
    time_limit,
)
from refmodel.support.errors import InputError

log = logging.getLogger(__name__)
REPEAT = "repeat it:"  # ends every failure that a bench itself reports
HUNG, BROKE_OFF = "the simulator hung", "the build or the simulator broke off"
PATIENCE = 10_000  # clocks in which no beat moves, after which a design has hung


class Testbench(Protocol):
    """A module of cocotb tests, and those of them that must report."""

    @property
    def name(self) -> str: ...
    @property
    def module(self) -> str: ...
    @property
    def tests(self) -> tuple[str, ...]: ...
    @property
    def whole(self) -> bool: ...  # of a whole block, and not of a stage


@dataclass(frozen=True)
class Job:
    file: Path
    frames: list[int] | None
    bench: Testbench
    build: SimulatorBuild
    folder: Path
    command: str  # repeats the run, once it is told what to repeat
    steps: int
    dut: dict[str, Any] | None = None  # what the bench must know of a user's module
    stop_early: bool = False  # at the first test that fails
    checksum: str | None = None  # of the file, which must still be the one that was judged

    @property
    def seconds(self) -> float:
        return time_limit(self.steps)

    def order(self) -> dict[str, Any]:
        """What the bench is told."""
        return {
            "file": str(self.file.absolute()),
            "checksum": self.checksum,
            "frames": self.frames,
            "command": self.command,
            "bench": self.bench.name,
            "dut": self.dut or {},
        }

    def start(self) -> Simulation:
        module, tests = self.bench.module, list(self.bench.tests)
        return Simulation(self.build, module, tests, self.order(), self.folder, self.stop_early)


def repeating_command(path: Path, flags: Mapping[str, object], *more: str) -> str:
    """Without the flags that are None, or that name the usual simulator."""
    chosen = {name: value for name, value in flags.items() if value not in (None, SIMULATORS[0])}
    options = [word for name, value in chosen.items() for word in (f"--{name}", str(value))]
    return shlex.join(["refmodel", "regress", str(path), *options, *more])


def run_jobs(queue: Sequence[Job], workers: int) -> Iterator[tuple[int, list[Outcome]]]:
    # A whole block takes longest, so it goes first.
    waiting = sorted(enumerate(queue), key=lambda item: not item[1].bench.whole)
    running: dict[int, Simulation] = {}
    log.info("running %d benches; a first build may take half a minute", len(queue))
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
    if (refusal := simulation.folder / REFUSAL).exists():
        raise InputError(refusal.read_text(encoding="utf-8"))
    notes = simulation.folder / MEASURED
    measured = json.loads(notes.read_text(encoding="utf-8")) if notes.exists() else {}
    verdicts = read_verdicts(simulation.folder / RESULTS)
    if status != 0 or verdicts.keys() != set(job.bench.tests):
        simulation.check_room()
    if status is None:
        cause = f"{HUNG}, and was stopped after {job.seconds:.0f} s or more in one test"
    else:
        said = f"{simulation.first_error()} (see {simulation.log})"
        cause = f"{BROKE_OFF}: {said}"
    outcomes, assertion = [], simulation.failed_assertion()
    for test in job.bench.tests:
        seconds, failure = verdicts.get(test, (0.0, f"not run: {cause}"))
        if assertion and failure and REPEAT in failure:
            failure = failure.replace(REPEAT, f"{assertion}\n  {REPEAT}", 1)  # often the cause
        elif assertion:
            failure = assertion
        failure = cause if failure is None and status != 0 else failure
        outcomes.append(
            Outcome(job.file, job.bench.name, test, seconds, failure, **measured.get(test, {}))
        )
    verdict = "FAILED" if any(outcome.failure for outcome in outcomes) else "passed"
    took = time.monotonic() - simulation.started
    log.info("%s %s: %s %s in %.0f s", count, job.file.name, job.bench.name, verdict, took)
    for dump in job.folder.glob("dump.*"):
        log.info("  waveforms: %s", dump)
    return outcomes
