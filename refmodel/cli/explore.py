"""Find the cheapest formats that keep a study's links, or your own model, within a loss budget."""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json


def add_arguments(parser: ArgumentParser) -> None:
    options.add_study(parser)
    parser.add_argument("--budget-db", type=float, metavar="DB", help="in place of the study's")
    parser.add_argument(
        "--symbol-rate", dest="symbol_rate_hz", type=float, metavar="HZ", help="to choose the build"
    )
    parser.add_argument(
        "--verify", action="store_true", help="run the RTL regression on the result"
    )
    parser.add_argument("--sim", default="verilator", help="for --verify: verilator or icarus")
    options.add_jobs(parser)
    options.add_scheduler(parser)


def run(chosen: Namespace) -> bool:
    folder = options.output_folder(chosen, "explore", chosen.study)
    flags = options.picked(
        chosen,
        "budget_db",
        "target",
        "part",
        "symbol_rate_hz",
        "verify",
        "sim",
        "jobs",
        "scheduler",
    )
    result = refmodel.explore(chosen.study, folder, **flags)
    if chosen.json:
        tables = {name: result.tables[name] for name in ("costs", "signals", "checks", "tries")}
        print_json(result, folder=folder, regression=result.regression, **tables)
        return result.passed
    print(result)
    if result.regression:
        print("\nThe RTL with these formats. Its few frames give only a rough loss.")
        print(result.regression)
    written = "formats.toml and report.html" if result.formats else "report.html"
    print(f"wrote {written} in {folder}")
    return result.passed
