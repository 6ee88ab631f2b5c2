"""What a word-length study found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from refmodel.kit.formats import Formats
from refmodel.kit.running.statistics import Estimate
from refmodel.kit.simulation.results import Regression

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
_INITIALS = ("dsp", "lut", "ff", "snr", "sqnr")


def heading(column: str) -> str:
    """A table's column, as a reader is shown it."""
    if column.endswith("_db"):
        return f"{heading(column.removesuffix('_db'))}, dB"
    words = (word.upper() if word in _INITIALS else word for word in column.split("_"))
    return _HEADINGS.get(column) or " ".join(words)


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    name: str
    budget: float  # as the study states it: a least SQNR in dB, or a greatest loss
    met: bool
    verdict: str
    limiting_signal: str | None  # if the budget was not met
    loss: Estimate | None  # likewise; of the check that failed the confirmation, or else the worst
    formats: Formats | None = field(repr=False)
    tables: dict[str, Table] = field(repr=False)
    """Lists of rows, each of which `pandas.DataFrame` takes as it is."""
    regression: Regression | None = field(repr=False, default=None)

    @property
    def passed(self) -> bool:
        return self.met and (self.regression is None or self.regression.passed)

    @property
    def priced_for(self) -> str:
        """The heading over the rows of costs."""
        return "formats"

    @property
    def remarks(self) -> list[str]:
        """Lines to print above the verdict."""
        return []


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
    hidden: Sequence[str] = ()  # columns that the page leaves out
    figures: Sequence[tuple[str, "Figure"]] = ()  # with their captions
