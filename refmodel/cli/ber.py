"""Measure bit and frame error rates at each iteration, for several equalizers on the same noise.

It writes `ber.h5`, `ber.csv` and `ber.png`. The first holds the CSV's columns under
`table`, and each frame's bit errors as `errors/POINT`, with the axes (frames,
equalizers, iterations).

A run that is stopped resumes from `journal.sqlite`, and so does one with more frames or
more levels. Work that was done by other code or for another link is never reused. On a
board only a stopped run resumes, since two boards can describe themselves alike.
"""

import math
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json

if TYPE_CHECKING:
    from refmodel.kit.running.statistics import Estimate


def add_arguments(parser: ArgumentParser) -> None:
    options.add_bench(parser)
    options.add_scheduler(parser)
    options.add_port(parser)
    parser.add_argument("--frame-errors", type=int, metavar="N", help="stop a point at this many")
    parser.add_argument("--max-frames", type=int, metavar="N", help="or after this many frames")
    parser.add_argument(
        "--at-ber",
        type=float,
        default=1e-4,
        metavar="BER",
        help="where to compare; 1e-4 by default",
    )


def run(chosen: Namespace) -> bool:
    if not 0 < chosen.at_ber < 1:
        raise refmodel.InputError(f"--at-ber must lie between 0 and 1, not {chosen.at_ber}")
    folder = options.output_folder(chosen, "ber", chosen.scenario)
    flags = options.picked(chosen, "frame_errors", "max_frames", "scheduler")
    flags |= options.bench_arguments(chosen)
    with options.opened_port(chosen) as port:
        result = refmodel.ber(chosen.scenario, folder, port=port, **flags)
    first, *others = result.equalizers
    needs = {name: result.required_db(name, chosen.at_ber) for name in result.equalizers}
    gaps = {name: result.gap_db(name, first, chosen.at_ber) for name in others}
    if chosen.json:
        print_json({"folder": folder, "rows": result.rows(), "required_db": needs, "gap_db": gaps})
        return True
    print(result, end="\n\n")
    for name, need in needs.items():
        line = _need(name, need, chosen.at_ber)
        if name in gaps and gaps[name].says_anything:
            line += f", {gaps[name]:+z.3f} dB against {first}"
        print(line)
    print(f"wrote ber.h5, ber.csv and ber.png in {folder}")
    return True


def _need(name: str, need: "Estimate", target: float) -> str:
    if not need.says_anything:
        return f"{name} has too few frames to show where it reaches BER {target:g}"
    if math.isnan(need.value):
        return f"{name} needs {need:.2f} dB for BER {target:g}"
    return f"{name} reaches BER {target:g} at {need:.2f} dB"
