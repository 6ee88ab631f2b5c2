"""Draw the EXIT chart, with the trajectory that the turbo loop really takes."""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json, print_table
from refmodel.support.text_tables import figure


def add_arguments(parser: ArgumentParser) -> None:
    options.add_bench(parser)
    parser.add_argument("--frames", type=int, metavar="N", help="at each point")


def run(chosen: Namespace) -> bool:
    folder = options.output_folder(chosen, "exit", chosen.scenario)
    arguments = options.bench_arguments(chosen) | options.picked(chosen, "frames")
    chart = refmodel.exit_chart(chosen.scenario, folder, **arguments)
    if chosen.json:
        print_json({"folder": folder, "points": chart.points})
        return True
    path = [point for point in chart.points if point.curve == "trajectory"]
    print_table(
        ["curve", "equalizer", "dB", "bits in", "bits out", "within (95%)"],
        (
            [
                p.curve,
                p.equalizer,
                figure(p.snr_db, "g"),
                f"{p.equalizer_in:z.3f}",
                f"{p.equalizer_out:z.3f}",
                figure(p.margin, ".3f"),
            ]
            for p in path or chart.points
        ),
        text_columns=2,
    )
    print(f"wrote exit.h5, exit.csv and exit.png in {folder}")
    return True
