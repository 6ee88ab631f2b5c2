"""Reads real or complex numbers from CSV or plain text, and never guesses."""

import re
from dataclasses import replace

import numpy as np

from refmodel.io.sheets import Sheet, read_sheet
from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike

_REAL = r"(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(rf"[-+]?{_REAL}(?:[ij]|[-+]{_REAL}?[ij])?")
_PARTS = {
    "re": 1,
    "real": 1,
    "i": 1,
    "inphase": 1,
    "im": 1j,
    "imag": 1j,
    "imaginary": 1j,
    "q": 1j,
    "quadrature": 1j,
}
_COUNTERS = ("", "index", "idx", "n", "k", "no", "time", "t", "delay", "lag")
_Rows = list[tuple[int, list[str]]]


def read_numbers(path: PathLike, matrix: bool) -> Complexes:
    """One row, one column, a column each for the real and the imaginary part, or a `matrix`."""
    sheet = read_sheet(path)
    bare = [(line, kept) for line, cells in sheet.rows if (kept := _bare(sheet, line, cells))]
    sheet = replace(sheet, rows=_named_parts(bare))
    header, rows = _header_and_data(sheet)
    if sheet.delimiter == "," and _could_be_decimal_commas(rows) and len(header) != 2:
        if len(header) != 1:
            raise sheet.error(
                rows[0][0],
                f'"{",".join(rows[0][1])}" could be one number with a decimal comma, or two; '
                'put a line "value" or "re,im" above it',
            )
        rows = [(line, [",".join(cells)]) for line, cells in rows]
    values = _values(sheet, rows)
    if values.shape[1] == 1 and _part_columns(header):
        raise sheet.error(rows[0][0], "one number, under the names of two parts")
    parts = [_part(name) for name in header] if len(header) == values.shape[1] else []
    if parts.count(1) == parts.count(1j) == 1:
        return _joined(sheet, rows, values[:, parts.index(1)], values[:, parts.index(1j)])
    counts = values.shape[1] > 1 and _counts(values[:, 0])
    if counts and (
        _word(header[0]) in _COUNTERS if parts else values.shape[1] == 3 and len(values) > 2
    ):
        values = values[:, 1:]
    elif counts and values.shape[1] == 2 and len(values) > 2:
        raise sheet.error(
            rows[0][0],
            "the first column could be a count, or the real part; "
            'name the columns "index,value" or "re,im"',
        )
    if values.shape == (1, 2) and not values.imag.any():
        raise sheet.error(
            rows[0][0],
            'these could be two real numbers, or one complex one; use two lines, or "1+2j"',
        )
    if 1 in values.shape:
        return values.ravel()
    if values.shape[1] == 2 and not (matrix and values.imag.any()):
        return _joined(sheet, rows, *values.T)
    if matrix:
        if _counts(values[0]) or (len(values) > 2 and _counts(values[:, 0])):
            raise sheet.error(
                rows[0][0], "its first row or column could be a count; leave that out"
            )
        return values
    raise InputError(
        f"{path}: {len(values)} rows of {values.shape[1]} numbers are not one vector; "
        'give one row, one column, or columns named "re" and "im"'
    )


def _part_columns(cells: list[str]) -> list[int]:
    """Where a header has the real and the imaginary part, if it has one of each."""
    parts = [_part(name) for name in cells]
    return [parts.index(1), parts.index(1j)] if parts.count(1) == parts.count(1j) == 1 else []


def _named_parts(rows: _Rows) -> _Rows:
    """Where the two parts are named, the other columns may hold anything."""
    for place, (_, cells) in enumerate(rows):
        if any(map(_is_number, cells)):
            break
        columns = _part_columns(cells)
        if len(cells) > 2 and columns and all(len(row) == len(cells) for _, row in rows[place:]):
            return [(line, [row[column] for column in columns]) for line, row in rows[place:]]
    return rows


def _bare(sheet: Sheet, line: int, cells: list[str]) -> list[str]:
    """Without the brackets of Python and MATLAB."""
    if odd := next((cell for cell in cells if re.fullmatch(r"\([\d.]+\)", cell)), None):
        raise sheet.error(line, f'"{odd}" could be a spreadsheet\'s negative; use a sign alone')
    stripped = [cell.strip("[]()' ") for cell in cells]
    return [bare for bare, cell in zip(stripped, cells, strict=True) if bare or not cell]


def _spelt(cell: str) -> str:
    return re.sub(r"\s*([-+*])\s*", r"\1", cell.lower()).replace("+-", "-").replace("*", "")


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_spelt(cell)))


def _header_and_data(sheet: Sheet) -> tuple[list[str], _Rows]:
    """Titles come first, and the last of them may name the columns."""
    numeric = (all(map(_is_number, cells)) for _, cells in sheet.rows)
    start = next((place for place, found in enumerate(numeric) if found), None)
    if start is None:
        raise InputError(f"{sheet.where}: no line of it holds only numbers")
    for line, cells in sheet.rows[:start]:
        # A damaged first row must not pass for a title.
        numberlike = [
            bool(re.match(r"[-+]?[.,]?\d|#|n/?a$|null$|none$|-$", c, re.I)) for c in cells
        ]
        as_wide = len(cells) == len(sheet.rows[start][1])
        if (numberlike[0] or (as_wide and any(numberlike))) and cells != ["", "0"]:
            raise _not_a_number(sheet, line, cells)
    return sheet.rows[start - 1][1] if start else [], sheet.rows[start:]


def _not_a_number(sheet: Sheet, line: int, cells: list[str]) -> InputError:
    odd = next(cell for cell in cells if not _is_number(cell))
    return sheet.error(line, f'"{odd[:40]}" is not a number' if odd else "a cell is empty")


def _could_be_decimal_commas(rows: _Rows) -> bool:
    lines = [",".join(cells) for _, cells in rows]
    number = r"[-+]?\d+(?:,\d+(?:e[-+]?\d+)?)?"
    return any("," in line for line in lines) and all(
        re.fullmatch(rf"{number}(?:[-+]{number}[ij])?", _spelt(line)) for line in lines
    )


def _values(sheet: Sheet, rows: _Rows) -> Complexes:
    values = np.empty((len(rows), len(rows[0][1])), dtype=complex)
    marks: dict[str, tuple[int, str]] = {}
    for place, (line, cells) in enumerate(rows):
        if not all(map(_is_number, cells)):
            raise _not_a_number(sheet, line, cells)
        if len(cells) != values.shape[1]:
            raise sheet.error(
                line, f"{len(cells)} numbers, and line {rows[0][0]} has {values.shape[1]}"
            )
        marks |= {mark: (line, cell) for cell in cells for mark in ".," if mark in cell}
        spelt = (re.sub("i$", "j", _spelt(cell).replace(",", ".")) for cell in cells)
        values[place] = [complex(cell) for cell in spelt]
        if not np.isfinite(values[place]).all():
            raise sheet.error(line, "a number is NaN or infinite")
    commas = [cell for _, cells in rows for cell in cells if "," in cell]
    if commas and (
        "." in marks or all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", c) for c in commas)
    ):
        line, cell = marks[","]
        raise sheet.error(
            line,
            f'the comma in "{cell}" could be a decimal one, or group thousands; use a point alone',
        )
    return values


def _word(name: str) -> str:
    return re.sub(r"\(.*|[^a-z]", "", name.lower())


def _part(name: str) -> complex:
    """1 for a column of real parts, j for imaginary ones, and otherwise 0."""
    words = [_word(name), *re.findall(r"[a-z]+", name.lower())]
    return next((_PARTS[word] for word in words if word in _PARTS), 0)


def _counts(column: Complexes) -> bool:
    return column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def _joined(sheet: Sheet, rows: _Rows, real: Complexes, imaginary: Complexes) -> Complexes:
    if (odd := np.flatnonzero(real.imag.astype(bool) | imaginary.imag.astype(bool))).size:
        raise sheet.error(
            rows[odd[0]][0], "two columns are real and imaginary parts, so neither may be complex"
        )
    return real + 1j * imaginary
