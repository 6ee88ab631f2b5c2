"""Check the RTL against vector files, or against the stock scenarios, bit for bit.

Logs and `junit.xml` go to `build/SIMULATOR/`, or to a folder such as
`build/verilator-2/` if another run is using that one. `--waves` adds `dump.vcd` on
Verilator, `dump.fst` on Icarus and `dump.ghw` on GHDL. The status is 1 after a
mismatch, a time-out, a failed build, a crash, a test that did not run, or a missed
budget. A simulator that hangs is stopped after a quarter of an hour in one test, or
longer for large files and builds.

A named build grows only where a file needs more, and the table says what was built. A
value given with `-G` never grows, and a file that it rules out is refused. With
`--formats`, the stock scenarios' budgets do not apply.

`--netlist` runs the whole core's bench on Yosys's netlist; use a small build and
Verilator. Yosys has no simulation model of a block RAM, so memories are built of LUTs,
and the ECP5's multiplier is our own three-line model.
"""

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
    options.add_build(parser)
    options.add_netlist(parser)
    parser.add_argument("--frame", type=int, metavar="N", help="run this frame alone")
    parser.add_argument(
        "--only", metavar="BENCH[.TEST]", help="run one bench or test, such as forward or dma32"
    )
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
