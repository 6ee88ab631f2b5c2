"""Puts one fault at a time into the RTL of examples/blocks, and sees that `regress --dut` fails.

    python -m verification.mutate_examples [--count 40] [--seed 1]

A fault meets its example's own vectors first, and then those of harsher formats. One in the
shared `fit` then meets every value of many small formats.
"""

import argparse
import subprocess
import sys
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from refmodel import write_vectors
from refmodel.kit.hdl.tools import write_files
from refmodel.kit.simulation.dut import load_design
from refmodel.kit.simulation.jobs import Job, run_jobs
from refmodel.kit.simulation.model_regression import ModelDutKeys, ModelPlan
from refmodel.kit.simulation.simulation import LOG, count_begun
from refmodel.support.folders import scratch_folder
from verification.example_blocks import FOLDER, HARSH_SETS, SCENARIOS, harsh_formats
from verification.exhaustive_fit import misfitted
from verification.faults import Fault, example_faults, ranked
from verification.mutate import Fate, fate_in, report

EQUIVALENT = Path(__file__).with_name("equivalent_examples.toml")
_OWN = "own"


def all_jobs(folder: Path) -> Iterator[Job]:
    """On Icarus or GHDL, which need no build."""
    for turn in (None, *range(HARSH_SETS)):
        for scenario in SCENARIOS:
            formats = None if turn is None else harsh_formats(scenario, turn)
            name = f"{scenario.stem}-{_OWN if turn is None else f'harsh{turn}'}"
            file = write_vectors(scenario, folder / f"{name}.h5", formats=formats, trace="all")
            design = load_design(scenario.with_name("dut.toml"), ModelDutKeys)
            plan = ModelPlan(design, "icarus", only=None if turn is None else "model.back_to_back")
            yield replace(plan.job(file, folder / name)[0], stop_early=True)


def fate_of(fault: Fault, jobs: Sequence[Job]) -> Fate:
    for job in (each for each in jobs if fault.file in each.build.sources):
        build = replace(job.build, sources=fault.applied(job.build.sources))
        folder = job.folder / fault.name
        fate = fate_in(replace(job, build=build, folder=folder))
        if not count_begun(folder / LOG):
            return Fate(None, compiles=False)
        if fate.killer or not fate.decided:
            return fate
    return Fate("fit, every value" if fault.file.startswith("fit") and _spoils_fit(fault) else None)


def _spoils_fit(fault: Fault) -> bool:
    sources = {path.name: path.read_text(encoding="utf-8") for path in (FOLDER / "fit").iterdir()}
    with scratch_folder() as folder:
        write_files(folder, fault.applied(sources))
        try:
            return bool(misfitted(folder, Path(fault.file).suffix))
        except subprocess.CalledProcessError as error:
            return "assertion failure" in error.output  # that of `value`, which must undo `fit`


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these faults")
    parser.add_argument("--count", type=int, default=40, help="faults that compile")
    parser.add_argument("--seed", type=int, default=1)
    chosen = parser.parse_args()
    reasons, fates = tomllib.loads(EQUIVALENT.read_text(encoding="utf-8")), dict[Fault, Fate]()
    with scratch_folder() as folder:
        jobs = list(all_jobs(folder))
        for _, outcomes in run_jobs(jobs, 1):
            if failure := next((each.failure for each in outcomes if each.failure), None):
                sys.exit(f"the regression fails with no fault: {failure}")
        sources = {name: text for job in jobs for name, text in job.build.sources.items()}
        drawn = ranked(example_faults(sources), chosen.seed)
        for fault in (each for each in drawn if not chosen.names or each.name in chosen.names):
            fate = Fate(None) if fault.name in reasons else fate_of(fault, jobs)
            print(fault.name, f"{fault.file}:{fault.line}", fate, file=sys.stderr, flush=True)
            if fate.compiles:
                fates[fault] = fate
            if len(fates) == chosen.count:
                break
    own = sum(f"-{_OWN}," in (fate.killer or "") for fate in fates.values())
    print(f"{len(fates)} of {len(drawn)} faults were drawn; the examples' own vectors kill {own}")
    return report(fates, reasons)


if __name__ == "__main__":
    sys.exit(main())
