"""Print a vector file's loss against the golden model, and each signal's error."""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli.options import picked
from refmodel.cli.printing import print_result


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.h5")
    parser.add_argument(
        "--budget-db", type=float, help="fail past this loss of the means or the LLRs"
    )
    parser.add_argument("--budget-bits", type=float, help="fail past this loss of information")
    parser.add_argument("--sqnr-db", type=float, help="for your model: fail below this SQNR")
    parser.add_argument("--budget", type=float, help="for your model: fail past this of its loss")


def run(chosen: Namespace) -> bool:
    budgets = picked(chosen, "budget_db", "budget_bits", "sqnr_db", "budget")
    result = refmodel.compare(chosen.file, **budgets)
    print_result(result, chosen.json)
    return result.passed
