"""Reads real or complex numbers from CSV or plain text, and never guesses."""

import re
from dataclasses import replace

import numpy as np

from refmodel.io.sheets import Sheet, read_sheet
from refmodel.io.text_columns import (
    axis_rate_hz,
    is_axis,
    is_delay,
    is_frequency,
    is_polar,
    is_power,
    part_columns,
)
from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError, listed
from refmodel.support.files import PathLike

_REAL = r"(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(rf"[-+]?{_REAL}(?:[ij]|[-+]{_REAL}?[ij])?")
_ASSIGNMENT = re.compile(r"^(?:\w+\s*=\s*)?(?:(?:np\.)?array\()?(?=\[)")
_Rows = list[tuple[int, list[str]]]


def read_numbers(path: PathLike, matrix: bool) -> tuple[Complexes, float | None]:
    """One row, one column, a column each for the real and the imaginary part, or a `matrix`.

    With them comes the rows' rate in Hz, if a column of times or delays has a unit.
    """
    sheet = read_sheet(path)
    rows = _without_assignment(sheet.rows)
    bare = [(line, kept) for line, cells in rows if (kept := _bare(sheet, line, cells))]
    sheet = replace(sheet, rows=_without_remarks(bare))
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
    if values.shape[1] == 1 and part_columns(header):
        raise sheet.error(rows[0][0], "one number, under the names of two parts")
    if values.shape[1] == 1 and len(header) == 2 and is_axis(header[0]) and sheet.delimiter:
        raise sheet.error(rows[0][0], "one number, under the names of two columns")
    line, rate_hz = rows[0][0], None
    if len(header) == values.shape[1]:
        _check_names(sheet, line, header)
    if len(header) == values.shape[1] > 1:
        header, values, rate_hz = _without_axes(sheet, line, header, values)
        if parts := part_columns(header):
            return _joined(sheet, rows, *values.T[parts]), rate_hz
        if len(header) == 2 and any(map(is_polar, header)):
            raise sheet.error(line, f'the columns are {listed(header)}; give them as "re" and "im"')
    elif values.shape[1] == 3 and len(values) > 2 and _counts(values[:, 0]):
        values = values[:, 1:]
    return _by_shape(sheet, rows, values, matrix), rate_hz


def _by_shape(sheet: Sheet, rows: _Rows, values: Complexes, matrix: bool) -> Complexes:
    """Columns that no name explains."""
    line, (height, width) = rows[0][0], values.shape
    if (height, width) == (1, 2) and not values.imag.any():
        raise sheet.error(
            line, 'these could be two real numbers, or one complex one; use two lines, or "1+2j"'
        )
    if 1 in (height, width):
        return values.ravel()
    if width > 2 and not matrix:
        raise InputError(
            f"{sheet.where}: {height} rows of {width} numbers are not one vector; "
            'give one row, one column, or columns named "re" and "im"'
        )
    if height > 2 and _could_be_places(values[:, 0]):
        raise sheet.error(
            line,
            "the first column could be a count, or values; "
            'name the columns, as in "index,value" or "re,im"',
        )
    if width == 2 and not (matrix and values.imag.any()):
        return _joined(sheet, rows, *values.T)
    if _counts(values[0]):
        raise sheet.error(line, "this could be a count of the columns; leave it out")
    return values


def _without_remarks(rows: _Rows) -> _Rows:
    """Where the two parts are named, the other columns may hold anything but a row's place."""
    for place, (_, names) in enumerate(rows):
        if any(map(_is_number, names)):
            break
        parts = part_columns(names)
        if len(names) > 2 and parts and all(len(row) == len(names) for _, row in rows[place:]):
            below = [row for _, row in rows[place + 1 :]]
            columns = parts + [
                column
                for column, name in enumerate(names)
                if _gives_places(name, [row[column] for row in below])
            ]
            return [(line, [row[column] for column in columns]) for line, row in rows[place:]]
    return rows


def _gives_places(name: str, cells: list[str]) -> bool:
    if is_delay(name):
        return True
    if not name or not (is_axis(name) or is_frequency(name)):
        return False
    try:
        axis = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    return len(axis) > 1 and bool((np.diff(axis) > 0).all())


def _check_names(sheet: Sheet, line: int, header: list[str]) -> None:
    """Numbers that are no samples or taps, and would pass for them."""
    for name in header:
        if is_frequency(name) and len(header) > 1:
            raise sheet.error(
                line, f'the column "{name}" makes this a spectrum; give its inverse transform'
            )
        if is_power(name):
            raise sheet.error(
                line,
                f'the column "{name}" holds powers; give the values as "re" and "im", or a '
                "fading profile as taps = { delays_ns = [...], powers_db = [...] }",
            )


def _without_axes(
    sheet: Sheet, line: int, header: list[str], values: Complexes
) -> tuple[list[str], Complexes, float | None]:
    """A column of counts, times or delays says no more than the rows' rate."""
    axes = [column for column, name in enumerate(header) if is_axis(name)]
    if len(axes) == len(header):
        raise sheet.error(line, f"none of the columns {listed(header)} holds values")
    try:
        rates = [axis_rate_hz(header[column], values[:, column].real) for column in axes]
    except InputError as error:
        raise sheet.error(line, str(error)) from error
    kept = [column for column in range(len(header)) if column not in axes]
    return [header[column] for column in kept], values[:, kept], next(filter(None, rates), None)


def _without_assignment(rows: _Rows) -> _Rows:
    """The "h =" before a list that runs to the end of the text."""
    if not rows or "]" not in rows[-1][1][-1]:
        return rows
    return [(line, _ASSIGNMENT.sub("", "\n".join(cells)).split("\n")) for line, cells in rows]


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
    """Titles come first. The last of them may name the columns, or give their units."""
    numeric = (all(map(_is_number, cells)) for _, cells in sheet.rows)
    start = next((place for place, found in enumerate(numeric) if found), None)
    if start is None:
        for line, cells in sheet.rows:
            if any(map(_is_number, cells)):
                raise _not_a_number(sheet, line, cells)
        raise InputError(f"{sheet.where}: no line of it holds only numbers")
    for line, cells in sheet.rows[:start]:
        # A damaged first row must not pass for a title.
        numberlike = [bool(re.match(r"\W*\d|#|n/?a$|null$|none$|-$", c, re.I)) for c in cells]
        as_wide = len(cells) == len(sheet.rows[start][1])
        if (numberlike[0] or (as_wide and any(numberlike))) and cells != ["", "0"]:
            raise _not_a_number(sheet, line, cells)
    titles = [cells for _, cells in sheet.rows[:start]]
    header = titles[-1] if titles else []
    if len(titles) > 1 and len(titles[-2]) == len(header) > 1 and not part_columns(header):
        above = titles[-2]
        if part_columns(above) or (is_axis(above[0]) and not is_axis(header[0])):
            header = above
    return header, sheet.rows[start:]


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


def _counts(column: Complexes) -> bool:
    return column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def _could_be_places(column: Complexes) -> bool:
    """As those of a sparse channel's taps are."""
    whole = not column.imag.any() and not (column.real % 1).any()
    return whole and column[0] in (0, 1) and bool((np.diff(column.real) > 0).all())


def _joined(sheet: Sheet, rows: _Rows, real: Complexes, imaginary: Complexes) -> Complexes:
    if (odd := np.flatnonzero(real.imag.astype(bool) | imaginary.imag.astype(bool))).size:
        raise sheet.error(
            rows[odd[0]][0], "two columns are real and imaginary parts, so neither may be complex"
        )
    return real + 1j * imaginary
