"""Find the cheapest formats that keep a study's links, or your own model, within a loss budget."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json, print_table
from refmodel.cli.regress import print_regression
from refmodel.kit.search.result import Table, heading
from refmodel.support.text_tables import figure

_SPECS = {"peak": ".3g", "bound": ".3g", "cost": ".6g", "steps_per_symbol": ".2f"}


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
    signals, costs = result.tables["signals"], result.tables["costs"]
    sensitivity = next(name for name in signals[0] if name.startswith("one_bit_less"))
    print_rows(signals, ["signal", "format", "rounding", "peak", "bound", sensitivity])
    print()
    print_rows(costs, priced_columns(costs), result.priced_for)
    if result.remarks:
        print("", *result.remarks, sep="\n")
    print(f"\n{result.verdict}")
    if result.regression:
        print("\nThe RTL with these formats. Its few frames give only a rough loss.")
        print_regression(result.regression)
    written = "formats.toml and report.html" if result.formats else "report.html"
    print(f"wrote {written} in {folder}")
    return result.passed


def priced_columns(rows: Table) -> list[str]:
    """Without a cost that only sums the columns beside it."""
    own_cost = "bits" in rows[0] and any(row["cost"] != row["bits"] for row in rows)
    return [name for name in rows[0] if name != "worst_at" and (name != "cost" or own_cost)]


def print_rows(rows: Table, columns: Sequence[str], corner: str = "") -> None:
    """`corner` takes the place of the first heading. A column that is empty is left out."""

    def cell(column: str, value: object) -> object:
        if value is None or isinstance(value, float):
            return figure(value, ".4f" if column.endswith("_db") else _SPECS.get(column, ".4g"))
        return value

    columns = [name for name in columns if any(row[name] is not None for row in rows)]
    print_table(
        [corner or heading(columns[0]), *map(heading, columns[1:])],
        ([cell(name, row[name]) for name in columns] for row in rows),
        text_columns=sum(isinstance(rows[0][name], str) for name in columns),
    )
