"""Reads a trace from plain text, or from a logic analyser's CSV."""

import itertools
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

import numpy as np

from refmodel.io.dumps.traces import (
    STD_LOGIC,
    USE_WAVES,
    WORD,
    Column,
    Listing,
    Recorded,
    Runs,
    Stamps,
    Trace,
)
from refmodel.io.sheets import Sheet, read_sheet
from refmodel.support.files import PathLike

_FLOAT = re.compile(r"[-+]?\d+(\.\d*(e[-+]?\d{1,3})?|e[-+]\d{1,3})", re.I)
_BEAT_DIGITS = 16
_Word = TypeVar("_Word")


def read_text_trace(path: PathLike, numbered: bool) -> Trace | Listing:
    """If the columns have no names, then `numbered` names them 1, 2 and so on."""
    sheet = read_sheet(path)
    start = next((n for n, (_, cells) in enumerate(sheet.rows) if _is_data(cells)), len(sheet.rows))
    data = sheet.rows[start:]
    header, radices = _header(sheet, start) if data else ([], [])
    titles = start - bool(header) - bool(radices)
    unchecked = (f"{titles} lines of titles",) if titles else ()
    stamps = Stamps("line", np.array([line for line, _ in data], int))
    if data and (address := data[0][1][0]).endswith(":"):
        raise stamps.error(
            0,
            f'"{address[:40]}" is an address; save the memory without them '
            f"(mem save -noaddress); or {USE_WAVES}",
        )
    if numbered and data and not header:
        header = [str(number) for number in range(1, len(data[0][1]) + 1)]
    if not header:
        rows = _runs(tuple(cells) for _, cells in data)
        plain = _spellings({cell for row in rows.words for cell in row}, None)
        words = [tuple(plain[cell] for cell in row) for row in rows.words]
        return Listing(stamps, replace(rows, words=words), unchecked)
    for line, cells in data:
        if len(cells) != len(header):
            raise sheet.error(line, f"{len(cells)} cells, and the header has {len(header)}")
    columns = list(itertools.starmap(Column, itertools.zip_longest(header, radices)))

    def cells_of(column: Column) -> Runs[str]:
        index = columns.index(column)
        runs = _runs(cells[index] for _, cells in data)
        plain = _spellings(set(runs.words), column.bits)
        return replace(runs, words=[plain[word] for word in runs.words])

    def read(wanted: Sequence[Column]) -> Recorded:
        return Recorded(stamps, {column: cells_of(column) for column in wanted}, unchecked)

    return Trace(columns, read)


def _runs(by_row: Iterable[_Word]) -> Runs[_Word]:
    words, starts = [], [0]
    for word, same in itertools.groupby(by_row):
        words.append(word)
        starts.append(starts[-1] + len(list(same)))
    return Runs(words, np.array(starts[:-1], int), starts[-1])


def _spellings(cells: Collection[str], bits: range | None) -> dict[str, str]:
    """Each cell as Verilog would write it.

    0x3b is a number with a prefix, or four digits of which one is unknown. It is a prefix only if
    most cells have it, and if they are not all just as long as the bus's digits.
    """
    prefixed = {cell for cell in cells if re.match("0x.", cell, re.I)}
    digits = -(-len(bits) // 4) if bits else _BEAT_DIGITS
    is_rare = 2 * len(prefixed) <= len(set(cells) - {"0"})
    if is_rare or {len(cell) for cell in prefixed} == {digits}:
        prefixed = set()
    return {cell: f"'h{cell[2:]}" if cell in prefixed else _plain(cell) for cell in cells}


def _plain(cell: str) -> str:
    """NumPy and MATLAB save integers as 3.000e+00, and VHDL has levels of its own."""
    if _FLOAT.fullmatch(cell) and Decimal(cell) == int(Decimal(cell)):
        return f"'d{int(Decimal(cell))}"
    if re.fullmatch("[01UXZWLH-]+", cell) and not WORD.fullmatch(cell):
        return cell.translate(STD_LOGIC)
    return cell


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
    if not "".join(cells).strip("-"):  # a rule under a title
        return False
    return all(WORD.fullmatch(_plain(cell)) for cell in cells) or bool(
        re.match(r"[-+]?\d", cells[0])
    )
