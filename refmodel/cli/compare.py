"""Print a vector file's loss against the golden model, and each signal's error.

A signal's error includes all that came before it, so look for the first signal at which
the ratio of signal to error drops. Saturations and clamps are counted over the whole
file. For our blocks the error is taken over the first 1,024 symbols of each frame, and
that of the two matrices is left out where it would take over 2²⁵ numbers. The model is
also run again on the stored stimulus, and must give the stored answers. For your own
model, a signal's error leaves out the frames in which the two models fit it a different
number of times.
"""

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
