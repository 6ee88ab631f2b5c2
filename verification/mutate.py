"""`make mutate`: puts one fault at a time into the RTL, and sees that the regression fails.

Each fault meets the stock regression's own jobs, the quickest first, until one fails. Kills are
kept in build/mutate/, so a run that is stopped, or that follows a better bench, goes on from there.
"""

import argparse
import hashlib
import json
import re
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from shutil import rmtree

from refmodel.hardware.benches import BENCHES, VISIBLE, Bench
from refmodel.hardware.jobs import HUNG, Job, core_for, run_jobs
from refmodel.hardware.parameters import TOP
from refmodel.hardware.simulation import Build
from refmodel.hardware.sources import rtl_digest, rtl_sources, write_sources
from refmodel.hardware.stock import stock_vectors
from refmodel.hardware.tools import find_tool
from refmodel.support.cores import worker_count
from verification.faults import KINDS, Fault, all_faults, ranked

FOLDER, EQUIVALENT = Path("build", "mutate"), Path(__file__).with_name("equivalent.toml")
LEAST_KILLED = 0.95
# Stock files, simulators, and what is run: the stages' benches, the whole core's, or its first
# frame. Icarus needs no build and sees X; Verilator is faster once it is built.
LADDER = [
    ("awkward", "icarus", "stages"),
    ("awkward", "icarus", "first"),
    ("awkward", "verilator", "quick"),
    ("awkward", "verilator", "slow"),
    ("narrow", "icarus", "stages"),
    ("narrow", "verilator", "core"),
    ("windows", "verilator", "core"),
    ("antennas", "verilator", "core"),
    ("corners", "icarus", "stages"),
]
_QUICK_TESTS = ("windows", "registers")


@dataclass(frozen=True)
class Verdict:
    killer: str | None  # the file, simulator and test
    compiles: bool = True


class Judge:
    def __init__(self, files: Mapping[str, Path]) -> None:
        self._jobs = [job for rung in LADDER for job in _jobs(files[rung[0]], *rung[1:])]
        self._intact = [_elaborated(job.build) for job in self._jobs]

    def prove_intact(self, workers: int) -> None:
        """A job that fails without a fault would kill every one."""
        queue = [
            replace(job, folder=FOLDER / "intact" / str(n)) for n, job in enumerate(self._jobs)
        ]
        for _, outcomes in run_jobs(queue, workers):
            if failure := next((each.failure for each in outcomes if each.failure), None):
                sys.exit(f"the regression fails with no fault: {failure}")

    def __call__(self, fault: Fault) -> Verdict:
        try:
            return self._climb(fault)
        finally:
            for job in self._jobs:
                folder = replace(job.build, sources=fault.applied(job.build.sources)).folder()
                rmtree(folder, ignore_errors=True)

    def _climb(self, fault: Fault) -> Verdict:
        for job, intact in zip(self._jobs, self._intact, strict=True):
            if intact is None or f'"{Path(fault.file).stem}"' not in intact:
                continue  # the bench's module does not hold that one
            build = replace(job.build, sources=fault.applied(job.build.sources))
            if (faulty := _elaborated(build)) is None:
                return Verdict(None, compiles=False)
            if faulty == intact:
                continue  # this build leaves that line out
            ((_, outcomes),) = run_jobs([replace(job, build=build, folder=FOLDER / fault.name)], 1)
            failed = [each for each in outcomes if _shown(each.failure)]
            if failed:
                rmtree(FOLDER / fault.name)
                return Verdict(
                    f"{job.file.stem}, {build.simulator}, {failed[0].bench}.{failed[0].test}"
                )
            if any(each.failure for each in outcomes):
                return Verdict(None, compiles=False)  # no test ran, so none has shown anything
        return Verdict(None)


def _shown(failure: str | None) -> bool:
    """By a test. A busy machine can run a simulator out of time, and that is no kill."""
    return failure is not None and not failure.startswith(("not run", HUNG))


def _jobs(file: Path, simulator: str, scope: str) -> Iterator[Job]:
    core, steps = core_for(file)
    sources = rtl_sources(core.formats)
    benches: list[Bench] = [bench for bench in BENCHES if (bench.top == TOP) != (scope == "stages")]
    for bench in benches:
        build = Build(simulator, bench.top, sources, bench.parameters(core), VISIBLE)
        tests = {
            "first": bench.tests[:1],
            "quick": _QUICK_TESTS,
            "slow": tuple(test for test in bench.tests if test not in _QUICK_TESTS),
        }
        chosen = replace(bench, tests=tests.get(scope, bench.tests))
        yield Job(
            file,
            [0] if scope == "first" else None,
            chosen,
            core,
            build,
            FOLDER,
            "",
            steps,
            stop_early=True,
        )


def _elaborated(build: Build) -> str | None:
    """Icarus's program for a build, with its addresses numbered in turn; None if it has none."""
    icarus = find_tool("icarus")
    values = [f"-P{build.top}.{name}={value}" for name, value in build.parameters.items()]
    with tempfile.TemporaryDirectory() as folder:
        files = [path.name for path in write_sources(dict(build.sources), Path(folder))]
        command = [str(icarus.program), "-g2012", "-s", build.top, *values, *files]
        done = subprocess.run(
            command, cwd=folder, env=icarus.environment(), capture_output=True, check=False
        )
        if done.returncode:
            return None
        program = Path(folder, "a.out").read_text()
    return re.sub(r"0x[0-9a-f]{8,}", "", program)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="faults that compile")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int)
    chosen = parser.parse_args()
    workers = worker_count(chosen.jobs)
    files = {path.stem: path for path in stock_vectors(FOLDER / "vectors")}
    judge, journal = Judge(files), FOLDER / f"{rtl_digest()}.jsonl"
    lines = journal.read_text().splitlines() if journal.exists() else []
    known = {row.pop("name"): row for row in map(json.loads, lines)}
    benches, reasons = _digest_of_benches(), tomllib.loads(EQUIVALENT.read_text(encoding="utf-8"))
    judge.prove_intact(workers)

    def judged(fault: Fault) -> Verdict:
        row = known.get(fault.name)
        settled = row and (row["killer"] or not row["compiles"] or fault.name in reasons)
        if row and (settled or row["benches"] == benches):
            return Verdict(row["killer"], row["compiles"])
        verdict = judge(fault)
        with journal.open("a") as file:
            print(json.dumps({"name": fault.name, "benches": benches} | asdict(verdict)), file=file)
        print(fault.name, fault.file, fault.line, verdict, file=sys.stderr, flush=True)
        return verdict

    waiting = ranked(all_faults(rtl_sources(core_for(files["narrow"])[0].formats)), chosen.seed)
    verdicts: dict[Fault, Verdict] = {}
    with ThreadPoolExecutor(workers) as pool:
        while (wanted := chosen.count - len(verdicts)) and waiting:
            batch, waiting = waiting[:wanted], waiting[wanted:]
            found = zip(batch, pool.map(judged, batch), strict=True)
            verdicts |= {fault: verdict for fault, verdict in found if verdict.compiles}
    return report(verdicts, reasons)


def _digest_of_benches() -> str:
    files = [*Path("cocotb_tests").glob("*.py"), *Path("vectors").rglob("*.toml")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).hexdigest()[:12]


def report(verdicts: Mapping[Fault, Verdict], reasons: Mapping[str, str]) -> int:
    """Equivalent faults count against the share that is killed, like any other survivor."""
    survivors = [fault for fault, verdict in verdicts.items() if not verdict.killer]
    for fault in survivors:
        print(f"{fault.name} hdl/{fault.file}:{fault.line} survives")
        print(f"  - {fault.right.strip()}\n  + {fault.wrong.strip()}")
        print(f"  {reasons.get(fault.name, 'NO REASON IS KNOWN: add a vector, or a reason')}")
    tried, left = (Counter(fault.kind for fault in faults) for faults in (verdicts, survivors))
    for kind in KINDS:
        print(f"{kind:<12}{tried[kind] - left[kind]:>4} of {tried[kind]} killed")
    share = 1 - len(survivors) / len(verdicts)
    passed = share >= LEAST_KILLED and all(fault.name in reasons for fault in survivors)
    verdict, killed = "PASSED" if passed else "FAILED", len(verdicts) - len(survivors)
    print(f"{verdict}: {killed} of {len(verdicts)} killed, {share:.1%}")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
