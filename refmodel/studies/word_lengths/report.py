"""A study's files: the formats, one self-contained page, and its tables as CSV and HDF5."""

import base64
import io
import math
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from refmodel.studies.word_lengths import charts, review
from refmodel.studies.word_lengths.ranges import SATURATING
from refmodel.studies.word_lengths.result import Exploration
from refmodel.studies.word_lengths.study import LengthStudy, StudyLike, StudyLink
from refmodel.support import outputs
from refmodel.support.files import read_text
from refmodel.support.folders import OutputFolder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KIND, VERSION = "refmodel word-length study", 1
_HEADINGS = {
    "proxy_loss_db": "proxy loss, dB",
    "dsp": "DSP",
    "bram": "18k RAM",
    "lut": "LUT",
    "ff": "FF",
    "datapath_bits": "datapath bits",
    "memory_bits": "memory bits",
    "set_by": "set by",
    "one_bit_less_db": "a bit less adds, dB",
    "ber": "golden BER",
    "snr_db": "SNR, dB",
    "loss_db": "loss, dB",
    "false_pass": "chance of a false pass",
    "loss_low": "from",
    "loss_high": "to",
}


_TABLES = ("costs", "signals", "checks", "tries", "front", "uniform", "histograms", "error_rates")
_FORMATS, _PREVIOUS = "formats.toml", "formats.previous.toml"


def results_in(folder: Path) -> OutputFolder:
    names = [_FORMATS, _PREVIOUS, "report.html", "study.h5", *(f"{name}.csv" for name in _TABLES)]
    return OutputFolder(folder, names)


def command(study: StudyLike, given: Mapping[str, object], verify_on: str | bool) -> str:
    """That which runs the study again."""
    words = ["refmodel", "explore", "STUDY.toml" if isinstance(study, Mapping) else str(study)]
    for name, value in given.items():
        if value is not None:
            words += [f"--{name.removesuffix('_hz').replace('_', '-')}", str(value)]
    if verify_on:
        words += ["--verify", "--sim", str(verify_on)]
    return shlex.join(words)


def save(result: Exploration, study: LengthStudy, results: OutputFolder, ran: str) -> None:
    page, formats = _page(result, study, ran), results.path / _FORMATS
    if result.formats:
        results.write(_FORMATS, result.formats.to_toml())
    elif formats.exists():  # it must not pass for this study's result
        results.write(_PREVIOUS, formats.read_bytes())
        formats.unlink()
    results.write("report.html", page)
    attributes = {
        "kind": KIND,
        "version": VERSION,
        "study": study.document,
        "target": result.target,
    }
    attributes |= {"budget_db": result.budget_db, "met": int(result.met), "verdict": result.verdict}
    attributes |= {"formats": result.formats.to_toml() if result.formats else ""}
    with results.replacing("study.h5") as scratch:
        outputs.write_tables(scratch, attributes, result.tables)
    for name in _TABLES:
        results.write(f"{name}.csv", outputs.csv_text(result.tables[name]))


def _page(result: Exploration, study: LengthStudy, ran: str) -> str:
    tables, kinds = result.tables, set(map(_snr_name, study.links))
    figures = {
        "front": charts.front(tables, result.budget_db),
        "uniform": charts.loss_by_word(
            [{"signal": "every signal"} | row for row in tables["uniform"]], result.budget_db
        ),
        "sensitivities": charts.sensitivities(tables["signals"]),
        "histograms": charts.histograms(tables),
        "error_rates": charts.error_rates(tables["error_rates"], " or ".join(sorted(kinds))),
    }
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"cell": _cell, "snr_name": _snr_name}
    return environment.from_string(read_text(Path(__file__).with_name("report.html.j2"))).render(
        result=result,
        study=study,
        answers=review.answers(result, study),
        record=review.record(study, ran),
        saturations=review.saturations(result),
        meant=[name for name in study.signals if name in SATURATING],
        hidden=("cost", "one_bit_less_saves"),
        device=study.part.title,
        headings=_HEADINGS,
        charts={name: _embedded(figure) for name, figure in figures.items()},
    )


def _snr_name(link: StudyLink) -> str:
    return "Eb/N0" if link.sent.stated_as_ebn0 else "Es/N0"


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "-"
    if isinstance(value, float):
        return f"{value:z,.0f}" if abs(value) >= 1000 else f"{round(value, 5):z.4g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def _embedded(figure: "Figure") -> str:
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
