"""`make mutate`: puts one fault at a time into the RTL, and sees that the regression fails.

Each fault meets the benches of `make test`, the quickest first, and then any proofs of its
module, until one fails. Fates are kept in build/mutate/ while the RTL and the benches are
unchanged, so a stopped run resumes.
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
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from shutil import rmtree

from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.block import EQUALIZER
from refmodel.blocks.receiver.block import RECEIVER
from refmodel.hardware.interface.sources import block_files, rtl_digest, write_sources
from refmodel.hardware.simulation.jobs import CoreJob
from refmodel.hardware.simulation.plan import Plan
from refmodel.hardware.simulation.stock import stock_plans, stock_vectors
from refmodel.kit.hdl.tools import find_tool
from refmodel.kit.simulation.jobs import BROKE_OFF, HUNG, Job, run_jobs
from refmodel.kit.simulation.simulation import SimulatorBuild
from refmodel.support.cores import worker_count
from refmodel.support.files import read_text
from refmodel.support.folders import own_folder
from verification.faults import KINDS, Fault, all_faults, ranked
from verification.formal import proofs, prove

FOLDER, EQUIVALENT = Path("build", "mutate"), Path(__file__).with_name("equivalent.toml")


@dataclass(frozen=True)
class Fate:
    killer: str | None  # the file, simulator and test
    compiles: bool = True
    decided: bool = True  # False if a job hung or broke off, and no other killed it


class Trial:
    def __init__(self, sources: Mapping[str, str], folder: Path) -> None:
        self._sources, self._folder = sources, folder
        self._jobs = [job for job in quick_jobs(folder) if job.build.sources.keys() & sources]
        self._intact = [_elaborated(job.build) for job in self._jobs]

    def prove_intact(self, workers: int) -> None:
        """A job that fails without a fault would kill every one."""
        queue = [
            replace(job, folder=self._folder / "intact" / str(n))
            for n, job in enumerate(self._jobs)
        ]
        for _, outcomes in run_jobs(queue, workers):
            if failure := next((each.failure for each in outcomes if each.failure), None):
                sys.exit(f"the regression fails with no fault: {failure}")

    def __call__(self, fault: Fault) -> Fate:
        try:
            return self._climb(fault)
        finally:
            for job in (each for each in self._jobs if fault.file in each.build.sources):
                folder = replace(job.build, sources=fault.applied(job.build.sources)).folder()
                rmtree(folder, ignore_errors=True)

    def _climb(self, fault: Fault) -> Fate:
        decided = True
        for job, intact in zip(self._jobs, self._intact, strict=True):
            if intact is None or f'"{Path(fault.file).stem}"' not in intact:
                continue  # the bench's module does not hold that one
            build = replace(job.build, sources=fault.applied(job.build.sources))
            if (faulty := _elaborated(build)) is None:
                return Fate(None, compiles=False)
            if faulty == intact:
                continue  # this build leaves that line out
            faulty_job = replace(job, build=build, folder=self._folder / fault.name)
            if (fate := fate_in(faulty_job)).killer:
                rmtree(faulty_job.folder)
                return fate
            decided = decided and fate.decided
        return self._disproved(fault) or Fate(None, decided=decided)

    def _disproved(self, fault: Fault) -> Fate | None:
        """A proof reaches the values and the builds that no scenario has."""
        folder = self._folder / fault.name
        for proof in (each for each in proofs() if each.file == fault.file):
            faulty = fault.applied(self._sources)
            if "failed assertion" in (prove(proof, folder, faulty[fault.file]) or ""):
                if failure := prove(proof, folder):
                    sys.exit(f"a proof fails with no fault: {failure}")
                return Fate(f"the proof {proof.name}")
        return None


def fate_in(job: Job) -> Fate:
    """Only a test can kill. A busy machine can run a simulator out of time, and that is no kill."""
    ((_, outcomes),) = run_jobs([job], 1)
    for each in outcomes:
        if each.failure and not each.failure.startswith(("not run", HUNG, BROKE_OFF)):
            return Fate(f"{job.file.stem}, {job.build.simulator}, {each.bench}.{each.test}")
    return Fate(None, decided=not any(each.failure for each in outcomes))


def quick_jobs(folder: Path) -> list[CoreJob]:
    """Those of `make`. The short ones go first and on Icarus, which needs no build."""
    plans = stock_plans(Plan.of("verilator"), everything=False)
    files = stock_vectors(folder / "vectors", chosen=plans)
    early, thorough, late, slow = (list[CoreJob]() for _ in range(4))
    for (stock, plan), file in zip(plans.items(), files, strict=True):
        jobs = plan.jobs(file, folder)
        if stock.quick is not None:
            late += [job for job in jobs if job.bench.whole]
            continue
        thorough += [job for job in jobs if job.bench.whole or stock.serial]
        icarus = replace(plan, sim="icarus")
        if not stock.serial:
            early += icarus.narrowed((), stages=True).jobs(file, folder)
        first = replace(icarus, frame=0).narrowed(("back_to_back",), stages=False)
        (slow if stock.block is not EQUALIZER else early).extend(first.jobs(file, folder))
    thorough.sort(key=lambda job: (block_of(job.core) is not EQUALIZER, not job.core.macs))
    jobs = early + _tracker_jobs(folder) + thorough + late + slow
    return [replace(job, stop_early=True) for job in jobs]


def _tracker_jobs(folder: Path) -> list[CoreJob]:
    """Its own bench is too slow for `make`, so `make test` runs it."""
    plans = stock_plans(Plan.of("verilator", only="tracker"), everything=False)
    files = stock_vectors(folder / "vectors", chosen=plans)
    pairs = zip(plans.values(), files, strict=True)
    return [job for plan, file in pairs for job in plan.jobs(file, folder)]


def _elaborated(build: SimulatorBuild) -> str | None:
    """Icarus's program for a build, without its addresses; None if it has none."""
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
    parser.add_argument("folder", nargs="?", default="hdl", help="of hdl/, or one of its files")
    parser.add_argument("--count", type=int, default=200, help="faults that compile")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int)
    chosen = parser.parse_args()
    workers = worker_count(chosen.jobs)
    place = Path(chosen.folder).resolve()
    sources = {
        name: read_text(path)
        for name, path in block_files(RECEIVER).items()
        if path.resolve().is_relative_to(place)
    }
    if not (waiting := ranked(all_faults(sources), chosen.seed)):
        sys.exit(f"{chosen.folder}: no logic of the core is there")
    with own_folder(FOLDER / "run") as folder:
        return _score(waiting, Trial(sources, folder), chosen.count, workers)


def _score(waiting: list[Fault], judge: Trial, count: int, workers: int) -> int:
    journal = FOLDER / f"{rtl_digest(RECEIVER)}-{_digest_of_benches()}.jsonl"
    lines = journal.read_text().splitlines() if journal.exists() else []
    known = {row.pop("name"): row for row in map(json.loads, lines)}
    reasons = tomllib.loads(EQUIVALENT.read_text(encoding="utf-8"))
    judge.prove_intact(workers)

    def judged(fault: Fault) -> Fate:
        if fault.name in reasons:
            return Fate(None)  # it would meet every job, and could not change the verdict
        if (row := known.get(fault.name)) and row["decided"]:
            return Fate(**row)
        verdict = judge(fault)
        with journal.open("a") as file:
            print(json.dumps({"name": fault.name} | asdict(verdict)), file=file)
        print(fault.name, fault.file, fault.line, verdict, file=sys.stderr, flush=True)
        return verdict

    verdicts: dict[Fault, Fate] = {}
    with ThreadPoolExecutor(workers) as pool:
        while (wanted := count - len(verdicts)) and waiting:
            batch, waiting = waiting[:wanted], waiting[wanted:]
            for fault, verdict in zip(batch, pool.map(judged, batch), strict=True):
                if verdict.compiles:
                    verdicts[fault] = verdict
                else:
                    print(
                        f"{fault.name} {fault.file}:{fault.line} does not compile, and is left out"
                    )
    return report(verdicts, reasons)


def _digest_of_benches() -> str:
    folders = ("cocotb_tests", "refmodel/kit/simulation", "refmodel/hardware/simulation")
    files = [path for folder in folders for path in Path(folder).glob("*.py")]
    files += [*Path("vectors").rglob("*.toml"), *Path("verification/proofs").glob("*.sv")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).hexdigest()[:12]


def report(verdicts: Mapping[Fault, Fate], reasons: Mapping[str, str]) -> int:
    """The score is over the faults that are not equivalent: a survivor without a reason fails."""
    survivors = [fault for fault, verdict in verdicts.items() if not verdict.killer]
    for fault in survivors:
        print(f"{fault.name} {fault.file}:{fault.line} survives")
        print(f"  - {fault.right.strip()}\n  + {fault.wrong.strip()}")
        if not verdicts[fault].decided:
            print("  a simulator hung or broke off; run this again")
        print(f"  {reasons.get(fault.name, 'NO REASON IS KNOWN: add a vector, or a reason')}")
    scored = [fault for fault in verdicts if verdicts[fault].killer or fault.name not in reasons]
    killed = [fault for fault in scored if verdicts[fault].killer]
    tried, dead = (Counter(fault.kind for fault in faults) for faults in (scored, killed))
    for kind in KINDS:
        print(f"{kind:<12}{dead[kind]:>4} of {tried[kind]} killed")
    passed = bool(killed) and killed == scored
    print(
        f"{'PASSED' if passed else 'FAILED'}: {len(killed)} of {len(scored)} killed, "
        f"{len(killed) / max(len(scored), 1):.1%}; {len(verdicts) - len(scored)} are equivalent"
    )
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
