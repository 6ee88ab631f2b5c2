"""Reads a trace from plain text, or from a logic analyser's CSV."""

import re
from functools import partial

from refmodel.io.sheets import Sheet, read_sheet
from refmodel.io.traces import USE_WAVES, WORD, Column, Trace, whole
from refmodel.support.files import PathLike


def read_text_trace(path: PathLike, numbered: bool) -> Trace:
    """If the columns have no names, then `numbered` names them 1, 2 and so on."""
    sheet = read_sheet(path)
    start = next((n for n, (_, cells) in enumerate(sheet.rows) if _is_data(cells)), len(sheet.rows))
    header, radices = _header(sheet, start) if start < len(sheet.rows) else ([], [])
    lines, titles = [line for line, _ in sheet.rows[start:]], start - bool(header) - bool(radices)
    rows = [list(map(whole, cells)) for _, cells in sheet.rows[start:]]
    if rows and rows[0][0].endswith(":"):
        raise sheet.error(
            lines[0],
            f'"{rows[0][0][:40]}" is an address; save the memory without them '
            f"(mem save -noaddress); or {USE_WAVES}",
        )
    if numbered and rows and not header:
        header = [str(number) for number in range(1, len(rows[0]) + 1)]
    if not header:
        return Trace(str(path), [], "line", lines, rows, titles)
    for line, cells in zip(lines, rows, strict=True):
        if len(cells) != len(header):
            raise sheet.error(line, f"{len(cells)} cells, and the header has {len(header)}")
    columns = [
        Column(title, radices[place] if radices else None, partial(_column, rows, place))
        for place, title in enumerate(header)
    ]
    return Trace(str(path), columns, "line", lines, None, titles)


def _column(rows: list[list[str]], place: int) -> list[str]:
    return [row[place] for row in rows]


def _header(sheet: Sheet, start: int) -> tuple[list[str], list[str]]:
    """The columns' names, and an analyser's line of their radices."""
    above, radices = [cells for _, cells in sheet.rows[:start]], []
    line, first = sheet.rows[start]
    if above and any(cell.lower().startswith("radix") for cell in above[-1]):
        radices = [cell.lower().rpartition(" ")[2] for cell in above.pop()]
    elif len(above) > 1 and len(above[-2]) == len(above[-1]) == len(first) > 1:
        raise sheet.error(sheet.rows[start - 1][0], "neither the columns' names nor integer codes")
    named = above and len(above[-1]) == len(first)
    if radices and not (named and len(radices) == len(above[-1])):
        raise sheet.error(line, "the names, the radices and the data differ in length")
    return above[-1] if named else [], radices


def _is_data(cells: list[str]) -> bool:
    """A row that starts as a number does is data even if damaged, so it cannot pass for a title."""
    return all(map(WORD.fullmatch, cells)) or bool(re.match(r"[-+]?\d", cells[0]))
