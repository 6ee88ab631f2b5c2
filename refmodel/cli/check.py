"""Compare a dump from any simulator or logic analyser with a vector file."""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_result


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.h5")
    parser.add_argument("dump", metavar="DUMP", help="VCD or FST; or text, or an ILA's CSV")
    parser.add_argument(
        "--signal", help="llr (the default), weight or evidence; or your model's output"
    )
    parser.add_argument("--frame", type=int, metavar="N", help="look for this frame alone")
    for flag, meaning in [
        ("--columns", "hold the signal"),
        ("--ignore", "are to be left out"),
        ("--valid", "are high in a row that counts"),
    ]:
        parser.add_argument(
            flag, type=options.names, metavar="NAMES", help=f"the columns that {meaning}"
        )
    parser.add_argument("--radix", help="hex, decimal or binary, if the dump does not show it")
    parser.add_argument("--width", type=int, metavar="BITS", help="of one value in the dump")
    parser.add_argument(
        "--skip", type=int, default=0, metavar="ROWS", help="leave out the first rows"
    )
    parser.add_argument("--skip-last", type=int, default=0, metavar="ROWS", help="and the last")
    parser.add_argument("--clock", help="of a VCD or FST file: its name, or else the time a row")
    parser.add_argument("--budget-db", type=float, help="judge LLRs by their loss, not bit for bit")
    parser.add_argument(
        "--llr-format", metavar="s6.2", help="with a budget: that of the dump's LLRs"
    )


def run(chosen: Namespace) -> bool:
    flags = options.picked(chosen, "signal", "frame", "columns", "valid", "radix", "width", "skip")
    flags |= options.picked(chosen, "skip_last", "ignore", "clock", "budget_db", "llr_format")
    result = refmodel.check(chosen.file, chosen.dump, **flags)
    print_result(result, chosen.json)
    return result.passed
