"""The tracker's logic by Yosys beside its estimate, and `ber` on a link beside an earlier commit.

python -m benchmarks.tracker cost
python -m benchmarks.tracker speed LINK.toml COMMIT
"""

import argparse
import tempfile
from dataclasses import asdict
from pathlib import Path

from benchmarks.released import ROOT, run_in, tree_of
from refmodel import load_formats
from refmodel.blocks.receiver.cost import tracker_cost
from refmodel.blocks.receiver.rtl.parameters import TrackingCore
from refmodel.blocks.tracker.block import TRACKER
from refmodel.hardware.interface.sources import core_sources
from refmodel.hardware.synthesis.yosys import TARGETS, map_design, total

_DEFAULT = load_formats("default")
# The first gives the cost model its constants, and the second tries them.
_BUILDS = [
    TrackingCore(_DEFAULT, 16, g0=5, g1=7, moving=1, dsp_bits=18, tracked_sets=5),
    TrackingCore(_DEFAULT, 9, g0=5, g1=7, moving=1, rx=2, frame_symbols=4000, tracked_sets=250),
]
_TIMED = """
import sys, time, refmodel
for frames in (4, 12):  # the first run compiles the kernels
    start = time.process_time()
    refmodel.ber(sys.argv[1], max_frames=frames, jobs=1)
print(time.process_time() - start)
"""


def cost() -> None:
    (bench,) = TRACKER.benches
    for target in TARGETS:
        for core in _BUILDS:
            values = {name: core.parameters[name] for name in bench.stage_parameters or ()}
            with tempfile.TemporaryDirectory() as folder:
                sources = core_sources(core)
                found = total(map_design(sources, "lmmse_tracking", values, target, Path(folder)))
            due, counted = tracker_cost(core).resources(target), tracker_cost(core).counted(target)
            pairs = zip(asdict(found).items(), asdict(due).values(), strict=True)
            counts = (f"{name} {n:.0f} (estimate {estimate:.0f})" for (name, n), estimate in pairs)
            rest = f"the rest is {found.lut - counted.lut:.0f}, {found.ff - counted.ff:.0f}"
            print(target, f"TAPS={core.taps}:", ", ".join([*counts, rest]), flush=True)


def speed(link: Path, commit: str) -> None:
    earlier, now = (run_in(tree, _TIMED, str(link.resolve())) for tree in (tree_of(commit), ROOT))
    print(
        f"{earlier:.1f} CPU-seconds at {commit}, {now:.2f} now: {earlier / now:.1f} times as fast"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    commands.add_parser("cost").set_defaults(run=cost)
    timing = commands.add_parser("speed")
    timing.add_argument("link", type=Path)
    timing.add_argument("commit")
    timing.set_defaults(run=speed)
    given = vars(parser.parse_args())
    given.pop("run")(**given)


if __name__ == "__main__":
    main()
