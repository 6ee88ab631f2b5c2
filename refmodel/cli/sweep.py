"""Try chosen signals at chosen word lengths, or windows at chosen overlaps, and print the loss.

The loss is that of a study's proxy. A swept signal keeps its integer bits, and the
others keep the scenario's formats, or 16 bits if your model's scenario names none.
"""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json
from refmodel.support.errors import shown


def add_arguments(parser: ArgumentParser) -> None:
    options.add_study(parser)
    swept = parser.add_mutually_exclusive_group(required=True)
    swept.add_argument(
        "--signals",
        type=options.names,
        default=(),
        metavar="NAMES",
        help="signals or stages, with commas",
    )
    swept.add_argument(
        "--overlaps", type=_numbers, default=(), metavar="SAMPLES", help="such as 4,8,16,32"
    )
    parser.add_argument(
        "--words",
        type=_numbers,
        default="8-18",
        metavar="BITS",
        help="such as 8-18, the default, or 8,12,16",
    )
    parser.add_argument("--together", action="store_true", help="change all the signals at once")
    parser.add_argument(
        "--window", type=int, metavar="SYMBOLS", help="for --overlaps; the scenario's, or 64"
    )
    parser.add_argument("--formats", help="to start from, in place of the scenario's")
    options.add_jobs(parser)
    options.add_scheduler(parser)


def _numbers(listed: str) -> list[int]:
    spans = [
        re.fullmatch(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", item) for item in options.names(listed)
    ]
    if not all(spans):
        raise ArgumentTypeError(f"expected numbers such as 8-18 or 8,12,16, found {shown(listed)}")
    return [n for span in spans if span for n in range(int(span[1]), int(span[2] or span[1]) + 1)]


def run(chosen: Namespace) -> bool:
    folder = options.output_folder(chosen, "sweep", chosen.study)
    flags = options.picked(
        chosen, "together", "overlaps", "window", "formats", "target", "part", "jobs", "scheduler"
    )
    result = refmodel.sweep(chosen.study, chosen.signals, chosen.words, folder, **flags)
    if chosen.json:
        print_json(result, folder=folder)
        return True
    print(result)
    print(f"wrote sweep.h5, sweep.csv and sweep.png in {folder}")
    return True
