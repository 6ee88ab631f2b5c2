"""Set the SNR that each equalizer needs on a link against its multiplications.

Every equalizer that applies to the link runs on the same bits and noise. The result
says why any was left out, and where the intervals do not settle the order. With
`--at-fer`, a coded link that fades also gets the outage bound for Gaussian symbols.

Real multiplications are counted from each algorithm, four to a complex product, over
all the iterations. They leave out the two mappers, the decoder, and every addition,
exponential and division. For a function of your own, set its attribute
`multiplications` to the count for one symbol in one pass.
"""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO.toml")
    options.add_output(parser)
    target = parser.add_mutually_exclusive_group()
    target.add_argument("--at-ber", type=float, metavar="BER", help="the target; 1e-4 by default")
    target.add_argument("--at-fer", type=float, metavar="FER", help="or a frame error rate")
    options.add_names(parser, "equalizer", "these, not all that apply; my_eq.py:equalize is yours")
    parser.add_argument(
        "--max-multiplications",
        type=float,
        default=1e5,
        metavar="N",
        help="for a symbol in one pass; 1e5 by default",
    )
    options.add_jobs(parser)
    options.add_scheduler(parser)


def run(chosen: Namespace) -> bool:
    folder = options.output_folder(chosen, "rank", chosen.scenario)
    names = ("at_ber", "at_fer", "equalizers", "max_multiplications", "jobs", "scheduler")
    result = refmodel.rank(chosen.scenario, folder, **options.picked(chosen, *names))
    if chosen.json:
        about = {"left_out": result.left_out, "figure_of_merit": result.figure_of_merit}
        print_json({"places": result.standings, **about}, folder=folder)
        return True
    print(result)
    print(f"wrote rank.h5, rank.csv and rank.png in {folder}")
    return True
