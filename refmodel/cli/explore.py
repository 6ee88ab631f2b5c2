"""Find the cheapest formats that keep a study's links, or your own model, within a loss budget.

It writes `formats.toml`, a self-contained `report.html`, and the report's tables as CSV
files and `study.h5`. The report gives the loss with its interval, what was not checked,
each signal's range, what one bit less would lose, and every saturation that is not
meant. A study of our blocks resumes if it is stopped; one of your model does not, since
the model may read anything. The status is 0 only for the first of these verdicts:

- Met: on fresh seeds, the whole interval of the loss is within the budget.
- Not confirmed: that interval spans the budget, or too few bit errors occurred to know.
  The formats are written all the same.
- Missed: on fresh seeds the last formats that were tried are past the budget. None are
  written.
- Cannot be met: the limiting signal is named, and an earlier `formats.toml` is renamed
  `formats.previous.toml`.
- Does not fit, or too slow: the build is too large for the part, or too close to its
  limit for the estimate to tell, or misses the symbol rate.

For our blocks, the scenario's `build` and `parameters` name the build that is priced
and verified. Without them, a part and a symbol rate choose the smallest build that
keeps up, at the clock that `size` assumes. Otherwise it is `fast` for xc7 and `compact`
for ecp5, with fewer slots for longer frames, or `serial` for links that need it.
"""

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
