"""Say which builds fit a part and keep up with a link, without synthesis."""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_result


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO.toml")
    options.add_part(parser, required=True)
    parser.add_argument("--symbol-rate", type=float, metavar="HZ", help="or the scenario's")
    parser.add_argument("--formats", help="a preset or a file, in place of the scenario's")
    parser.add_argument("--clock-mhz", type=float, metavar="MHZ", help="in place of our clocks")


def run(chosen: Namespace) -> bool:
    flags = options.picked(chosen, "formats", "clock_mhz")
    result = refmodel.size(chosen.scenario, chosen.part, chosen.symbol_rate, **flags)
    print_result(result, chosen.json)
    return result.passed
