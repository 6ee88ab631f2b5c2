"""Reads a trace from plain text, or from a logic analyser's CSV."""

import itertools
import re
from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from refmodel.io.dumps.traces import (
    STD_LOGIC,
    USE_WAVES,
    WORD,
    BareRows,
    Column,
    Recorded,
    Runs,
    Stamps,
    Trace,
)
from refmodel.io.sheets import MAX_TEXT_BYTES, RepeatedRow, read_runs
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, read_text

_FLOAT = re.compile(r"[-+]?\d+(\.\d*(e[-+]?\d{1,3})?|e[-+]\d{1,3})", re.I)
_BEAT_DIGITS = 16
_MOST_HEADER_LINES = 2


def read_text_trace(path: PathLike, numbered: bool) -> Trace | BareRows:
    """If the columns have no names, then `numbered` names them 1, 2 and so on."""
    delimiter, runs = read_runs(path)
    above, first = list[RepeatedRow](), None
    for run in runs:
        if _is_data(run.cells, above[-1].cells if above else [], delimiter):
            first = run
            break
        above.append(run)
    if not first and len(above) > _MOST_HEADER_LINES:
        last = " ".join(above[-1].cells)[:60]
        raise InputError(f'line {above[-1].line}: "{last}" is not a row of codes, nor is any other')
    if not first and not above and read_text(path, MAX_TEXT_BYTES).lstrip().startswith("#"):
        raise InputError('every line is a comment; if it is a transcript, take off each "# "')
    data = itertools.chain([first] if first else [], runs)
    header, radices = _header(above, first, delimiter) if first else ([], [])
    titles = sum(run.repeats for run in above) - bool(header) - bool(radices)
    unchecked = (f"{titles} lines of titles",) if titles else ()
    if first and first.cells[0].endswith(":"):
        raise InputError(
            f'line {first.line}: "{first.cells[0][:40]}" is an address; save the memory without '
            f"them (mem save -noaddress); or {USE_WAVES}"
        )
    if numbered and first and not header:
        header = [str(number) for number in range(1, len(first.cells) + 1)]
    if not header:
        stamps, rows = _gathered(data)
        plain = _spellings({cell for row in rows.words for cell in row}, None)
        words = [tuple(plain[cell] for cell in row) for row in rows.words]
        return BareRows(stamps, replace(rows, words=words), unchecked)
    columns = list(itertools.starmap(Column, itertools.zip_longest(header, radices)))

    def read(wanted: Sequence[Column]) -> Recorded:
        stamps, rows = _gathered(_only(data, list(map(columns.index, wanted)), len(columns)))
        cells = {}
        for index, column in enumerate(wanted):
            plain = _spellings({row[index] for row in rows.words}, column.bits)
            cells[column] = Runs([plain[row[index]] for row in rows.words], rows.starts, rows.rows)
        return Recorded(stamps, cells, unchecked)

    return Trace(columns, read)


def _only(runs: Iterable[RepeatedRow], wanted: list[int], columns: int) -> Iterator[RepeatedRow]:
    for line, repeats, cells in runs:
        if len(cells) != columns:
            raise InputError(f"line {line}: {len(cells)} cells, and the header has {columns}")
        yield RepeatedRow(line, repeats, [cells[index] for index in wanted])


def _gathered(runs: Iterable[RepeatedRow]) -> tuple[Stamps, Runs[tuple[str, ...]]]:
    lines, starts, words = array("q"), array("q"), list[tuple[str, ...]]()
    for line, repeats, cells in runs:
        if not words or words[-1] != tuple(cells):
            words.append(tuple(cells))
            starts.append(len(lines))
        lines.extend(range(line, line + repeats))
    return Stamps("line", np.asarray(lines)), Runs(words, np.asarray(starts), len(lines))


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


def _header(
    titles: list[RepeatedRow], first: RepeatedRow, delimiter: str
) -> tuple[list[str], list[str]]:
    """The columns' names, and an analyser's line of their radices."""
    above, radices = [run.cells for run in titles], []
    if above and any(cell.lower().startswith("radix") for cell in above[-1]):
        radices = [cell.lower().rpartition(" ")[2] for cell in above.pop()]
    elif len(above) > 1 and len(above[-2]) == len(above[-1]) == len(first.cells) > 1:
        raise InputError(f"line {titles[-1].line}: neither the columns' names nor integer codes")
    # A delimited row whose last cells are empty must not turn the names into a title.
    spare = len(above[-1]) - len(first.cells) if above else -1
    named = spare >= 0 if delimiter else spare == 0
    if radices and not (named and len(radices) == len(above[-1])):
        raise InputError(f"line {first.line}: the names, the radices and the data differ in length")
    return above[-1] if named else [], radices


def _is_data(cells: list[str], above: list[str], delimiter: str) -> bool:
    """A row that starts as a number does is data even if damaged, so it cannot pass for a title.

    Under as many names, any number will do, since the first column may be a state's name.
    """
    if not "".join(cells).strip("-"):  # a rule under a title
        return False
    if all(WORD.fullmatch(_plain(cell)) for cell in cells):
        return True
    telling = cells if delimiter and len(cells) == len(above) else cells[:1]
    return any(re.match(r"[-+]?\d", cell) for cell in telling)
