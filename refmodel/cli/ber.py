"""Measure bit and frame error rates at each iteration, for several equalizers on the same noise."""

import math
from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json, print_table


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
    axis = "ebn0_db" if result.stated_as_ebn0 else "esn0_db"
    print_table(
        ["equalizer", axis, "iteration", "frames", "bit errors", "BER (95%)", "FER (95%)"],
        (
            [
                *(
                    row["equalizer"],
                    f"{row[axis]:g}",
                    row["iteration"],
                    row["frames"],
                    row["bit_errors"],
                ),
                *(
                    "{:.2e} ({:.1e} to {:.1e})".format(
                        *(row[rate + end] for end in ("", "_low", "_high"))
                    )
                    for rate in ("ber", "fer")
                ),
            ]
            for row in sorted(result.rows(), key=lambda row: (row[axis], row["iteration"]))
        ),
    )
    print()
    for name, need in needs.items():
        if not math.isnan(need.value):
            gap = f", {gaps[name]:+z.3f} dB against {first}" if name in gaps else ""
            print(f"{name} reaches BER {chosen.at_ber:g} at {need:.2f} dB{gap}")
    print(f"wrote ber.h5, ber.csv and ber.png in {folder}")
    return True
