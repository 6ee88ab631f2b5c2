"""`make coverage`: the RTL's lines and the functional bins that the stock regression reaches."""

import re
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from cocotb_tests.core_bench import STALLS
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.rtl.registers import CORE_MODULATIONS, COUNTED, REGISTERS
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.hardware.interface.sources import core_sources
from refmodel.hardware.simulation.benches import BENCHES, VISIBLE, serves
from refmodel.hardware.simulation.jobs import CoreJob, core_for
from refmodel.hardware.simulation.stock import STOCK, stock_vectors
from refmodel.kit.simulation.jobs import run_jobs
from refmodel.kit.simulation.simulation import BINS, SimulatorBuild
from refmodel.support.cores import worker_count

FOLDER, LEAST_SHARE = Path("build", "coverage"), 0.95
# Between them they build every branch of every generate block. The other files add only time.
FILES: tuple[str, ...] = ("awkward", "narrow", "windows", "antennas")
FILES += ("serial", "serial-awkward", "serial-wide")
FILES += ("receiver", "receiver-awkward", "tracker")
# A child's share is its parent's times at most a half, and every format of it must hold 1.
_CANNOT_SATURATE = ("point_probability",)


def wanted_bins() -> list[str]:
    return [
        *(f"modulation {name}" for name in CORE_MODULATIONS),
        *(f"saturation {name}" for name in COUNTED if name not in _CANNOT_SATURATE),
        *(f"clamp {name}" for name in COUNTED if EQUALIZER_SIGNALS[name].clamped),
        *(f"stall {name}" for name in STALLS),
        *(f"flag {field.name}" for field in REGISTERS["flags"].fields),
    ]


def line_counts(files: Iterable[Path]) -> dict[tuple[str, int], int]:
    """By file and line. A line counts as its least-taken branch does, over all the builds."""
    points = Counter[tuple[str, int, str, str]]()
    for file in files:
        for keys, count in re.findall(r"^C '(.*)' (\d+)$", file.read_text(), flags=re.M):
            fields = dict(pair.split("\x02") for pair in keys.split("\x01") if pair)
            for span in fields.get("S", fields["l"]).split(","):
                first, _, last = span.partition("-")
                for line in range(int(first), int(last or first) + 1):
                    points[Path(fields["f"]).name, line, fields["n"], fields["o"]] += int(count)
    lines: dict[tuple[str, int], int] = {}
    for (name, line, *_), count in points.items():
        lines[name, line] = min(count, lines.get((name, line), count))
    return lines


def main() -> int:
    queue, sources = [], dict[str, str]()
    stock = {each.name: each for each in STOCK}
    for file in stock_vectors(FOLDER / "vectors", chosen=[stock[name] for name in FILES]):
        core, steps = core_for(file)
        own, top = core_sources(core), block_of(core).top
        sources |= own
        build = SimulatorBuild("verilator", top, own, core.parameters, VISIBLE, coverage=True)
        queue += [
            CoreJob(file, None, bench, build, FOLDER / file.stem / bench.name, "", steps, core=core)
            for bench in BENCHES
            if bench.top == top and serves(bench, block_of(core), bool(core.macs))
        ]
    for _, outcomes in run_jobs(queue, worker_count(None)):
        if failure := next((each.failure for each in outcomes if each.failure), None):
            sys.exit(f"FAILED: {failure}")

    lines = line_counts(job.folder / "coverage.dat" for job in queue)
    missed = sorted(place for place, count in lines.items() if not count)
    for name, line in missed:
        print(f"not wholly run: {name}:{line}: {sources[name].splitlines()[line - 1].strip()}")
    hit = {name for job in queue for name in (job.folder / BINS).read_text().splitlines()}
    for name in (empty := [name for name in wanted_bins() if name not in hit]):
        print(f"not hit: {name}")
    share, bins = 1 - len(missed) / len(lines), len(wanted_bins())
    passed = share >= LEAST_SHARE and not empty
    print(
        f"{'PASSED' if passed else 'FAILED'}: {len(lines) - len(missed)} of {len(lines)} lines, "
        f"{share:.1%}; {bins - len(empty)} of {bins} bins"
    )
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
