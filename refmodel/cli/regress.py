"""Check the RTL against vector files, or against the stock scenarios, bit for bit."""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_result


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE.h5", nargs="*")
    options.add_simulator(parser)
    parser.add_argument("--dut", metavar="MY.toml", help="run your own block, core or stage")
    parser.add_argument(
        "--budget-db", type=float, metavar="DB", help="judge your RTL's LLRs by their loss"
    )
    parser.add_argument("--out", default="build", metavar="DIR", help="for logs and JUnit XML")
    parser.add_argument("--formats", help="for the stock scenarios, in place of theirs")
    options.add_build(parser, None)
    parser.add_argument("--netlist", metavar="TARGET", help="simulate the xc7 or ecp5 netlist")
    parser.add_argument("--frame", type=int, metavar="N", help="run this frame alone")
    parser.add_argument("--only", metavar="BENCH[.TEST]", help="run one bench, or one test")
    parser.add_argument("--waves", action="store_true", help="write waveforms beside the logs")
    parser.add_argument(
        "--all", dest="everything", action="store_true", help="every test on every stock scenario"
    )
    options.add_port(parser)
    options.add_jobs(parser)


def run(chosen: Namespace) -> bool:
    names = ("sim", "out", "hdl", "dut", "formats", "netlist", "frame", "only", "waves", "jobs")
    flags = options.picked(chosen, *names, "budget_db") | options.build_arguments(chosen)
    with options.opened_port(chosen) as port:
        result = refmodel.regress(chosen.files, everything=chosen.everything, port=port, **flags)
    print_result(result, chosen.json)
    return result.passed
