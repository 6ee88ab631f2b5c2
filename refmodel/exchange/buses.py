"""From the cells of a signal's columns to integers: a value in each lane, or a bus of slices."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from refmodel.exchange.roles import stem
from refmodel.io.dumps.traces import USE_WAVES, Column, Stamps, value_of
from refmodel.support.errors import InputError, listed

BASES = {"hex": 16, "decimal": 10, "binary": 2}
_STATED = BASES | {"signed": 10, "unsigned": 10, "bin": 2, "octal": 8}
_Rows = list[list[int]]


@dataclass(frozen=True)
class Values:
    by_radix: dict[str, _Rows]  # in each that they can be in
    width: int | None = None  # of a value, if the header states it
    is_raw: bool = False  # a decimal number is a bus's bits, with no sign


class _UnreadableError(Exception):
    def __init__(self, row: int, why: str) -> None:
        self.row, self.why = row, why


def values_of_rows(rows: Sequence[Sequence[str]], radix: str | None, stamps: Stamps) -> Values:
    return Values(_in_each_radix(partial(_parsed, rows), radix, stamps))


def values_of_columns(
    cells: dict[Column, list[str]], radix: str | None, stamps: Stamps, in_order: bool
) -> Values:
    """Unless they are `in_order`, lanes are sorted by the numbers in their names."""
    if slices := _slices(cells):
        radices = {
            column: column.radix or _by_look(cells[column], slices[column]) for column in cells
        }
        if all(radices.values()):
            radix = "binary"  # it is used for none of them
        found = _in_each_radix(partial(_joined, cells, slices, radices), radix, stamps)
        names = {name: "a bus of slices" if radix else f"slices in {name}" for name in found}
        width = max(bits.stop for bits in slices.values())
        return Values({names[name]: rows for name, rows in found.items()}, width, is_raw=True)
    lanes = list(cells) if in_order else sorted(cells, key=_lane)
    stated = lanes[0].radix
    if any(column.radix != stated for column in lanes):
        raise InputError("the columns must share one radix: hex, signed, unsigned or binary")
    rows = list(zip(*(cells[column] for column in lanes), strict=True))
    found = _in_each_radix(partial(_parsed, rows), stated or radix, stamps)
    return Values(found, len(lanes[0].bits or ()) or None, is_raw=stated == "unsigned")


def is_all_ones(column: Column, cell: str, least_bits: int) -> bool:
    """In the column's width or, if it has none, in at least that many bits."""
    for radix in _possible(column.radix):
        value = value_of(cell, _base(radix))
        if value is not None and value > 0 and not value & (value + 1):
            ones = value.bit_length()
            is_full = (ones == len(column.bits)) if column.bits else (ones >= least_bits)
            if is_full:
                return True
    return cell == "-1"


def _in_each_radix(
    read: Callable[[str], _Rows], radix: str | None, stamps: Stamps
) -> dict[str, _Rows]:
    """In the one that is given, or else in each that every row can be read in."""
    found, failures = {}, []
    for name in _possible(radix):
        try:
            found[{10: "decimal", 2: "binary"}.get(_base(name), name)] = read(name)
        except _UnreadableError as failure:
            failures.append(failure)
    if not found:
        furthest = max(failures, key=lambda failure: failure.row)
        raise stamps.error(furthest.row, furthest.why)
    return found


def _possible(stated: str | None) -> list[str]:
    return [stated] if stated else list(BASES)


def _base(radix: str) -> int:
    if radix not in _STATED:
        raise InputError(f'"{radix[:20]}" is not hex, signed, unsigned or binary; {USE_WAVES}')
    return _STATED[radix]


def _value(row: int, cell: str, radix: str) -> int:
    base = _base(radix)
    if (value := value_of(cell, base)) is None:
        why = f'"{cell[:40]}" is not in base {base}, as the rest is; {USE_WAVES}'
        raise _UnreadableError(row, why)
    return value


def _parsed(rows: Sequence[Sequence[str]], radix: str) -> _Rows:
    return [[_value(row, cell, radix) for cell in cells] for row, cells in enumerate(rows)]


def _lane(column: Column) -> int:
    found = re.search(r"(\d+|im)\W*$", column.name)
    if not found:
        return 0
    return 1 if found[1] == "im" else int(found[1])


def _by_look(cells: list[str], bits: range) -> str | None:
    is_binary = re.compile(f"[01xzu]{{{len(bits)}}}", re.I).fullmatch
    return "binary" if all(map(is_binary, cells)) else None


def _numbered_bits(column: Column, cells: list[str]) -> range | None:
    if column.bits is None and (index := re.search(r"\[(\d{1,6})\]$", column.name)):
        bit = range(int(index[1]), int(index[1]) + 1)
        return bit if _by_look(cells, bit) else None
    return column.bits


def _slices(cells: dict[Column, list[str]]) -> dict[Column, range] | None:
    """The bits of the bus's value that each column holds. None if the columns are lanes."""
    first = next(iter(cells))
    numbered = {column: bits for column in cells if (bits := _numbered_bits(column, cells[column]))}
    if len(cells) == 1 and first.bits and first.bits.start > 0 and "tdata" in first.name:
        raise InputError(f"bits 0 to {first.bits.start - 1} of the bus are not in it")
    if len(set(map(stem, cells))) > 1 or len(numbered) < len(cells):
        return None
    if len(set(numbered.values())) == 1:
        return None
    low = min(0, *(bits.start for bits in numbered.values()))
    top = max(bits.stop for bits in numbered.values())
    if missing := sorted(set(range(low, top)).difference(*numbered.values())):
        raise InputError(f"the slices of {stem(first)} lack the bits {listed(map(str, missing))}")
    ascending = {column.ascends for column, bits in numbered.items() if len(bits) > 1}
    if len(ascending) > 1:
        raise InputError(
            f"some slices of {stem(first)} ascend and some descend, so their order is not "
            "clear; dump the bus whole"
        )
    if ascending == {True}:
        return {
            column: range(top - bits.stop, top - bits.start) for column, bits in numbered.items()
        }
    return {column: range(bits.start - low, bits.stop - low) for column, bits in numbered.items()}


def _joined(
    cells: dict[Column, list[str]],
    slices: dict[Column, range],
    radices: dict[Column, str | None],
    radix: str,
) -> _Rows:
    buses = []
    for row, parts in enumerate(zip(*cells.values(), strict=True)):
        bus, filled = 0, 0
        for column, cell in zip(cells, parts, strict=True):
            value, bits = _value(row, cell, radices[column] or radix), slices[column]
            if not -(1 << (len(bits) - 1)) <= value < (1 << len(bits)):
                raise _UnreadableError(row, f"{cell[:40]} does not fit {column.title}")
            mask = ((1 << len(bits)) - 1) << bits.start
            placed = (value << bits.start) & mask
            if (bus ^ placed) & mask & filled:
                raise _UnreadableError(
                    row, f"{column.title} disagrees with another slice of the bus"
                )
            bus, filled = bus | placed, filled | mask
        buses.append([bus])
    return buses
