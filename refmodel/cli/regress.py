"""Check the RTL against vector files, or against the stock scenarios, bit for bit."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json, print_table
from refmodel.support.text_tables import figure

if TYPE_CHECKING:
    from refmodel.kit.simulation.results import Regression


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE.h5", nargs="*")
    options.add_simulator(parser)
    parser.add_argument("--dut", metavar="MY.toml", help="run your own core or stage")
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
    flags = options.picked(chosen, *names) | options.build_arguments(chosen)
    with options.opened_port(chosen) as port:
        result = refmodel.regress(chosen.files, everything=chosen.everything, port=port, **flags)
    (print_json if chosen.json else print_regression)(result)
    return result.passed


def print_regression(result: "Regression") -> None:
    rows, failures = [], []
    for file, built in zip(result.comparisons, result.parameters, strict=True):
        tests = [test for test in result.outcomes if test.file == file.file]
        failed = [test for test in tests if test.failure is not None]
        failures += [f"{file.file}: {failure}" for failure in file.failures]
        failures += [f"{file.file}, {test.bench}.{test.test}:\n{test.failure}" for test in failed]
        losses = figure(file.loss_db, ".4f"), figure(file.loss_bits, ".5f")
        passes = f"{len(tests) - len(failed)}/{len(tests)}"
        size = built["TAPS"], built["FOLD"], file.frames, file.symbols
        rows.append([file.file.name, file.formats, *size, *losses, passes])
    for failure in failures:
        print(f"FAILED {failure}\n")
    header = [
        "vectors",
        "formats",
        "TAPS",
        "FOLD",
        "frames",
        "symbols",
        "loss, dB",
        "loss, bit",
        "RTL tests",
    ]
    print_table(header, rows, text_columns=2)
    for file, purpose in zip(result.comparisons, result.purposes, strict=False):
        if purpose:
            print(f"  {file.file.name}: {purpose}")
    if result.unchecked:
        print(f"not checked: {'; '.join(result.unchecked)}")
    scope = " that was checked" if result.unchecked else ""
    verdict = f"PASSED: every bit{scope} matches" if result.passed else "FAILED"
    print(f"{verdict} on {result.simulator} ({result.junit})")
