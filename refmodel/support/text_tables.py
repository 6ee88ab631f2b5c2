"""Results as tables: aligned text for a terminal, and HTML for a notebook."""

import dataclasses
import html
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple


class TextTable(NamedTuple):
    header: Sequence[str]
    rows: Iterable[Sequence[object]]
    text_columns: int = 1  # these go to the left, and the rest to the right


Parts = Iterator[str | TextTable]  # lines and tables, from the top down


class Printable:
    """A result. The command line, `print` and a notebook all show its `_parts`."""

    def _parts(self: Any) -> Parts:
        """By default, a row for each field of a dataclass."""
        names = (field.name for field in dataclasses.fields(self))
        rows = ([name, _summary(getattr(self, name))] for name in names)
        yield TextTable([type(self).__name__, "value"], rows, text_columns=2)

    def __str__(self) -> str:
        parts = self._parts()
        return "\n".join(part if isinstance(part, str) else table_text(*part) for part in parts)

    def _repr_html_(self) -> str:
        # Jupyter would typeset what lies between two dollar signs, but for these classes.
        body = "".join(map(_html, self._parts()))
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def table_text(
    header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1
) -> str:
    """The first `text_columns` go to the left, and the rest to the right."""
    cells = [list(header), *([_printable(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        padded = (
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        lines.append("  ".join(padded).rstrip())
    return "\n".join(lines)


def figure(value: float | None, spec: str) -> str:
    return "-" if value is None or math.isnan(value) else format(value, "z" + spec)


def _printable(cell: object) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in str(cell))


def _summary(value: Any) -> str:
    if getattr(value, "ndim", 0):  # importing NumPy would slow `refmodel --help`
        return f"{value.dtype} array of shape {value.shape}"
    if isinstance(value, Mapping):
        items = (f"{key} {n}" if isinstance(n, int) else str(key) for key, n in value.items())
        return ", ".join(items) or "-"
    if isinstance(value, tuple | list):
        return ", ".join(map(_summary, value)) or "-"
    if isinstance(value, float | complex):
        return f"{value:.6g}"
    return "-" if value is None else str(value) or "-"


def _html(part: str | TextTable) -> str:
    if isinstance(part, str):
        return f'<p style="white-space: pre-wrap">{html.escape(part)}</p>' if part else ""
    head = _html_row("th", part.header, part.text_columns)
    body = "".join(_html_row("td", row, part.text_columns) for row in part.rows)
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def _html_row(tag: str, row: Sequence[object], text_columns: int) -> str:
    cells = []
    for column, cell in enumerate(row):
        side = "left" if column < text_columns else "right"
        cells.append(f'<{tag} style="text-align: {side}">{html.escape(_printable(cell))}</{tag}>')
    return f"<tr>{''.join(cells)}</tr>"
