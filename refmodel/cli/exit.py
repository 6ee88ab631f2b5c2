"""Draw the EXIT chart, with the trajectory that the turbo loop really takes.

Each equalizer and the decoder get Gaussian priors from none to certain. By default a
point has 100,000 bits, and with fading at least 100 frames. Information is measured as
by `compare`, so overconfident LLRs score low. A point's `margin` is half of Student's
95% interval over its frames.
"""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json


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
    print(chart)
    print(f"wrote exit.h5, exit.csv and exit.png in {folder}")
    return True
