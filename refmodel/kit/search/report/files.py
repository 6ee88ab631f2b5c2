"""A study's files: the formats, one self-contained page, and its tables as CSV and HDF5."""

import base64
import datetime
import io
import math
import platform
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from refmodel.kit.search.moves import saturates
from refmodel.kit.search.problem import Problem
from refmodel.kit.search.report import charts
from refmodel.kit.search.result import Findings, Review, ReviewRow, heading
from refmodel.support import outputs
from refmodel.support.files import read_text
from refmodel.support.folders import OutputFolder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KIND, VERSION = "refmodel word-length study", 1
_TABLES = ("costs", "signals", "checks", "tries", "front", "uniform", "histograms", "error_rates")
_FORMATS, _PREVIOUS = "formats.toml", "formats.previous.toml"


def results_in(folder: Path) -> OutputFolder:
    names = [_FORMATS, _PREVIOUS, "report.html", "study.h5", *(f"{name}.csv" for name in _TABLES)]
    return OutputFolder(folder, names)


def save(result: Findings, problem: Problem, results: OutputFolder, command: str) -> None:
    page, formats = _page(result, problem, command), results.path / _FORMATS
    if result.formats:
        results.write(_FORMATS, result.formats.to_toml())
    elif formats.exists():  # it must not pass for this study's result
        results.write(_PREVIOUS, formats.read_bytes())
        formats.unlink()
    results.write("report.html", page)
    attributes = {"kind": KIND, "version": VERSION, "study": problem.document}
    attributes |= problem.aims | {"met": int(result.met), "verdict": result.verdict}
    attributes |= {"formats": result.formats.to_toml() if result.formats else ""}
    with results.replacing("study.h5") as scratch:
        outputs.write_tables(scratch, attributes, result.tables)
    for name, rows in result.tables.items():
        results.write(f"{name}.csv", outputs.csv_text(rows))


def _page(result: Findings, problem: Problem, command: str) -> str:
    tables, review = result.tables, problem.review(result)
    unit, budget = problem.unit, problem.budget
    assert budget is not None
    uniform = [{"signal": "every signal"} | row for row in tables["uniform"]]
    figures = {
        "front": charts.front(tables, review.cost_label, unit, budget),
        "uniform": charts.loss_by_word(uniform, unit, budget),
        "sensitivities": charts.sensitivities(tables["signals"], unit),
        "histograms": charts.histograms(tables),
    }
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"cell": _cell, "heading": heading, "embedded": _embedded}
    return environment.from_string(read_text(Path(__file__).with_name("report.html.j2"))).render(
        result=result,
        document=problem.document,
        review=review,
        answers=[_loss(result, problem, budget), *review.answers, *_record(review, command)],
        saturations=_saturations(result, problem),
        meant=[name for name in problem.signals if saturates(problem, name)],
        charts=figures,
    )


def _loss(result: Findings, problem: Problem, budget: float) -> ReviewRow:
    unit, allowed = problem.unit, problem.unit.text(budget)
    name = unit.name[0].upper() + unit.name[1:]
    if not (result.met and result.loss):
        return ReviewRow(name, f"Not shown to be within the budget of {allowed}", False)
    worst = f"{unit.written(result.loss)} in the worst check on fresh seeds, with its interval"
    return ReviewRow(name, f"{worst}; the budget is {allowed}", True)


def _record(review: Review, command: str) -> list[ReviewRow]:
    """What it takes to run it again."""
    tools = [f"{name} {version(name)}" for name in ("refmodel", "numpy", "scipy", "numba")]
    tools += [f"Python {platform.python_version()}", review.source]
    return [
        ReviewRow("Date", datetime.datetime.now(datetime.UTC).date().isoformat()),
        ReviewRow("Versions", ", ".join(tools)),
        ReviewRow("Seed", ", ".join(map(str, dict.fromkeys(review.seeds)))),
        ReviewRow("Command", command),
    ]


def _saturations(result: Findings, problem: Problem) -> list[ReviewRow]:
    """Why each signal saturates that is not meant to."""
    found = []
    for row in result.tables["signals"]:
        if not row["saturations"] or saturates(problem, row["signal"]):
            continue
        reach, peak = row["reach"], row["peak"]
        if peak > 1.001 * reach:
            why = f"the golden model reaches {peak:.3g}, and the pinned format only {reach:g}"
        elif peak > 0.9 * reach:
            why = f"it reaches {peak:.3g}, and the format ends one step under {reach:g}"
        else:
            why = f"the golden model stays under {peak:.3g}, but the rounding errors "
            why += f"of the signals before it carry it to {reach:g}"
        total = problem.ranges[row["signal"]].histogram.sum()
        found.append(
            ReviewRow(row["signal"], f"{row['saturations']:,} times in {total:,} values: {why}.")
        )
    return found


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "-"
    if isinstance(value, float):
        return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def _embedded(figure: "Figure") -> str:
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
