"""What a word-length study found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from refmodel.kit.formats import Formats
from refmodel.kit.running.statistics import Estimate
from refmodel.kit.simulation.results import Regression
from refmodel.support.text_tables import Parts, Printable, TextTable, figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Table = list[dict[str, Any]]
_HEADINGS = {
    "one_bit_less": "a bit less adds",
    "false_pass": "chance of a false pass",
    "steps_per_symbol": "steps a symbol",
    "bram": "18k RAM",
    "ber": "golden BER",
    **{
        f"{loss}_{end}": word
        for loss in ("loss", "sqnr")
        for end, word in [("low", "from"), ("high", "to")]
    },
}
_SPECS = {"peak": ".3g", "bound": ".3g", "cost": ".6g", "steps_per_symbol": ".2f"}
_INITIALS = ("dsp", "lut", "ff", "snr", "sqnr")


def heading(column: str) -> str:
    """A table's column, as a reader is shown it."""
    if column.endswith("_db"):
        return f"{heading(column.removesuffix('_db'))}, dB"
    words = (word.upper() if word in _INITIALS else word for word in column.split("_"))
    return _HEADINGS.get(column) or " ".join(words)


def text_table(rows: Table, columns: Sequence[str], hidden: Sequence[str]) -> TextTable:
    def cell(column: str, value: object) -> object:
        if value is None or isinstance(value, float):
            return figure(value, ".4f" if column.endswith("_db") else _SPECS.get(column, ".4g"))
        return value

    columns = [name for name in columns if name not in hidden]
    return TextTable(
        list(map(heading, columns)),
        [[cell(name, row[name]) for name in columns] for row in rows],
        text_columns=sum(isinstance(rows[0][name], str) for name in columns),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings(Printable):
    """What `explore` gives. Read `passed`, `verdict` and `formats`."""

    name: str
    budget: float  # as the study states it: a least SQNR in dB, or a greatest loss
    met: bool
    verdict: str
    limiting_signal: str | None  # if no formats passed the screening
    loss: Estimate | None  # as the budget is stated; of the check that failed, or else the worst
    formats: Formats | None = field(repr=False)
    tables: dict[str, Table] = field(repr=False)
    """Lists of rows, each of which `pandas.DataFrame` takes as it is."""
    regression: Regression | None = field(repr=False, default=None)
    hidden: Sequence[str] = field(repr=False, default=())  # columns that are not shown

    @property
    def passed(self) -> bool:
        return self.met and (self.regression is None or self.regression.passed)

    def _parts(self) -> Parts:
        signals = self.tables["signals"]
        sensitivity = next(name for name in signals[0] if name.startswith("one_bit_less"))
        columns = ["signal", "format", "rounding", "peak", "bound", sensitivity]
        yield from (text_table(signals, columns, self.hidden), "")
        yield from self._costs()
        yield from ("", self.verdict)

    def _costs(self) -> Parts:
        yield text_table(self.tables["costs"], list(self.tables["costs"][0]), self.hidden)


class ReviewRow(NamedTuple):
    question: str
    text: str
    good: bool | None = None  # None if it is no verdict


class Review(NamedTuple):
    """A block's own part of the report."""

    answers: list[ReviewRow]
    conditions: list[str]  # that the formats serve
    source: str  # what was studied, and its checksum
    seeds: list[int]
    about_cost: str
    cost_label: str
    figures: Sequence[tuple[str, "Figure"]] = ()  # with their captions
