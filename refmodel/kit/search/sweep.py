"""The study by hand: chosen signals over chosen word lengths."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from refmodel.kit.formats import Formats
from refmodel.kit.search.moves import shorter
from refmodel.kit.search.result import Table, text_table
from refmodel.kit.search.session import Session
from refmodel.support.errors import InputError
from refmodel.support.text_tables import Parts, Printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Sweep(Printable):
    """The loss and the cost at each value that `sweep` tried."""

    rows: Table
    """Each signal and word length, or each overlap, with the proxy's loss and the cost."""
    refused: tuple[str, ...]  # the values that are not legal, and why
    budget_db: float | None = field(repr=False)
    _chart: Callable[[Table], "Figure"] = field(repr=False)
    _columns: Sequence[str] = field(repr=False)  # that are shown

    def figure(self) -> "Figure":
        return self._chart(self.rows)

    def _parts(self) -> Parts:
        yield text_table(self.rows, self._columns, hidden=())
        yield from (f"left out {refusal}" for refusal in self.refused)


def word_rows(
    session: Session, base: Formats, groups: list[list[str]], words: list[int]
) -> tuple[Table, list[str]]:
    """A row for each group of signals at each word, and why the others are not legal."""
    problem, legal, rows, refused = session.problem, [], [], []
    for group, word in itertools.product(groups, words):
        label = ", ".join(group) if len(group) < 4 else f"{len(group)} signals"
        try:
            resized = {name: shorter(name, base[name].word - word)(base)[name] for name in group}
            legal.append((label, word, base.changed(**resized)))
        except InputError as error:
            refused.append(f"{label} at {word} bits: {error}")
    session.prepare((formats, None) for *_, formats in legal)
    for label, word, formats in legal:
        try:
            losses = session.proxy(formats)
        except InputError as error:  # such as a constellation that the formats cannot hold
            refused.append(f"{label} at {word} bits: {error}")
        else:
            row = {"signal": label, "word": word}
            row |= {problem.unit.proxy_column: problem.unit.shown(float(losses.max()))}
            row |= problem.price(formats).columns
            rows.append(row | {"worst_at": problem.points[int(losses.argmax())]})
    return rows, refused
