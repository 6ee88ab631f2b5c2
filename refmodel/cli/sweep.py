"""Try chosen signals at chosen word lengths, and print the loss and the cost of each."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import COST_HEADER, cost_cells, print_json, print_table


def add_arguments(parser: ArgumentParser) -> None:
    options.add_study(parser)
    parser.add_argument(
        "--signals",
        type=options.names,
        required=True,
        metavar="NAMES",
        help="signals or stages, with commas",
    )
    parser.add_argument(
        "--words",
        type=_words,
        default="8-18",
        metavar="BITS",
        help="such as 8-18, the default, or 8,12,16",
    )
    parser.add_argument("--together", action="store_true", help="change them all at once")
    parser.add_argument("--formats", help="to start from, in place of the scenario's")


def _words(listed: str) -> list[int]:
    spans = [re.fullmatch(r"(\d\d?)(?:-(\d\d?))?", item) for item in options.names(listed)]
    if not all(spans):
        raise ArgumentTypeError(f"expected word lengths such as 8-18 or 8,12,16, found {listed!r}")
    return [
        word for span in spans if span for word in range(int(span[1]), int(span[2] or span[1]) + 1)
    ]


def run(chosen: Namespace) -> bool:
    folder = options.output_folder(chosen, "sweep", chosen.study)
    flags = options.picked(chosen, "together", "formats", "target")
    result = refmodel.sweep(chosen.study, chosen.signals, chosen.words, folder, **flags)
    if chosen.json:
        print_json(result, folder=folder)
        return True
    print_table(
        ["signal", "word", *COST_HEADER],
        ([row["signal"], row["word"], *cost_cells(row)] for row in result.rows),
    )
    for refusal in result.refused:
        print(f"left out {refusal}")
    print(f"wrote sweep.h5, sweep.csv and sweep.png in {folder}")
    return True
