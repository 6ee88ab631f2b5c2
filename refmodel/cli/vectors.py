"""Write golden vectors for a scenario.

With a code, each iteration of the bit-true turbo loop is stored as a frame. The file
takes its name only when it is whole, and replaces nothing but earlier vectors.
"""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli.options import names
from refmodel.cli.printing import print_written


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO.toml")
    parser.add_argument("-o", "--output", metavar="FILE.h5", required=True)
    parser.add_argument("--formats", help="a preset or a formats file, in place of the scenario's")
    parser.add_argument(
        "--trace",
        nargs="?",
        const="all",
        metavar="NAMES",
        help="also store inner signals: all of them, or these signals and stages, with commas",
    )


def run(chosen: Namespace) -> bool:
    trace = names(chosen.trace) if chosen.trace else []
    path = refmodel.write_vectors(
        chosen.scenario, chosen.output, formats=chosen.formats, trace=trace
    )
    print_written(path, chosen.json)
    return True
