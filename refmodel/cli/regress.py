"""Check the RTL against vector files, or against the stock scenarios, bit for bit."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json, print_table
from refmodel.support.text_tables import figure

if TYPE_CHECKING:
    from refmodel.kit.simulation.results import Regression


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
    (print_json if chosen.json else print_regression)(result)
    return result.passed


def print_regression(result: "Regression") -> None:
    rows, failures = [], []
    for file, built in zip(result.comparisons, result.parameters, strict=True):
        tests = [test for test in result.outcomes if test.file == file.file]
        failed = [test for test in tests if test.failure is not None]
        failures += [f"{file.file}: {failure}" for failure in file.failures]
        failures += [f"{file.file}, {test.bench}.{test.test}:\n{test.failure}" for test in failed]
        row = {"vectors": file.file.name, "formats": file.formats}
        row |= {name: built[name] for name in ("TAPS", "FOLD") if name in built}
        row |= {"frames": file.frames, **_figures(file)}
        if losses := [test.loss_db for test in tests if test.loss_db is not None]:
            row["RTL's loss, dB"] = figure(max(losses), ".4f")
        rows.append(row | {"RTL tests": f"{len(tests) - len(failed)}/{len(tests)}"})
    for failure in failures:
        print(f"FAILED {failure}\n")
    header = max((list(row) for row in rows), key=len)
    print_table(header, ([row.get(name, "-") for name in header] for row in rows), text_columns=2)
    for file, purpose in zip(result.comparisons, result.purposes, strict=False):
        if purpose:
            print(f"  {file.file.name}: {purpose}")
    if result.unchecked:
        print(f"not checked: {'; '.join(result.unchecked)}")
    print(f"{_verdict(result)} on {result.simulator} ({result.junit})")


def _verdict(result: "Regression") -> str:
    if not result.passed:
        return "FAILED"
    if any(test.loss_db is not None for test in result.outcomes):
        return "PASSED: the LLRs are within their budget"
    return f"PASSED: every bit{' that was checked' if result.unchecked else ''} matches"


def _figures(file: Any) -> dict[str, object]:
    if hasattr(file, "sqnr_db"):
        own = {} if file.loss is None else {"loss": figure(file.loss, ".6g")}
        return {"SQNR, dB": figure(file.sqnr_db, ".2f"), **own}
    losses = figure(file.loss_db, ".4f"), figure(file.loss_bits, ".5f")
    return {"symbols": file.symbols, "loss, dB": losses[0], "loss, bit": losses[1]}
