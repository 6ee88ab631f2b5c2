"""The values of keys that list positions, bits, phases or points."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import PlainValidator

from refmodel.io.recordings import names_a_file, read_array
from refmodel.io.sheets import read_digits
from refmodel.link.modulation.constellations import phasors
from refmodel.support.arrays import Complexes, Integers
from refmodel.support.errors import InputError, located, shown
from refmodel.support.schema import Complex, OneOrMore, Text, checked, within

MAX_SYMBOLS = 1 << 22
_GREATEST_SYMBOL = 100
_DIGITS = re.compile(r"(?:([1-9][0-9]{0,6})\*)?([0-9]+)")


def _span(value: object) -> range:
    """A position, or a string such as "42-105" with both ends included."""
    inside = within(0, MAX_SYMBOLS - 1)
    if not isinstance(value, str):
        position = checked(int, value, inside)
        return range(position, position + 1)
    ends = re.fullmatch(r"\s*(\d{1,9})\s*-\s*(\d{1,9})\s*", value)
    if not ends or int(ends[1]) > int(ends[2]):
        raise InputError(f'expected a position or a range such as "42-105", found {shown(value)}')
    return range(int(ends[1]), checked(int, int(ends[2]), inside) + 1)


@dataclass(frozen=True)
class WholeNumbers:
    """A file, or a list of numbers and of strings of digits, in which "3*04" is "040404"."""

    given: object

    def below(self, limit: int, folder: Path) -> Integers:
        if isinstance(self.given, str) and names_a_file(self.given):
            values = _read_whole_numbers(folder / checked(Text, self.given), limit)
        else:
            values = _written_out(self.given)
        if len(wrong := values[~np.isin(values, np.arange(limit))]):
            found = np.real_if_close(wrong)[0]
            raise InputError(f"expected whole numbers from 0 to {limit - 1}, found {found:g}")
        return values.real.astype(np.int64)


def _written_out(given: object) -> Integers:
    parts, count = [], 0
    for item in checked(OneOrMore[object], given):
        if not isinstance(item, str):
            times, values = 1, [checked(int, item, within(0, 1 << 16))]
        elif found := _DIGITS.fullmatch("".join(item.split())):
            times, values = int(found[1] or 1), list(map(int, found[2]))
        else:
            raise InputError(
                f'expected digits such as "0404" or "28*04", or a file, found {shown(item)}'
            )
        if (count := count + times * len(values)) > MAX_SYMBOLS:
            raise InputError(f"it is longer than {MAX_SYMBOLS:,}")
        parts.append(np.tile(values, times))
    return np.concatenate(parts)


def _read_whole_numbers(path: Path, limit: int) -> np.ndarray:
    """Where each has one digit, text may run them together."""
    if limit <= 10 and (digits := read_digits(path)):
        return _written_out(digits)
    return _read_vector(path)


def _read_vector(path: Path) -> Complexes:
    if (values := read_array(path, MAX_SYMBOLS, matrix=False)).ndim > 1:
        raise InputError(f"{path}: its shape is {values.shape}, and it must be one row or column")
    return values


@dataclass(frozen=True)
class ComplexNumbers:
    """A file, or a list."""

    given: object

    def read(self, folder: Path) -> Complexes:
        if isinstance(self.given, str) and names_a_file(self.given):
            return _read_vector(folder / checked(Text, self.given))
        return np.array(checked(OneOrMore[Complex], self.given), dtype=complex)


@dataclass(frozen=True)
class SymbolReader:
    """Turns phases and points into symbols, on the scale at which the data have unit energy."""

    folder: Path
    phases_per_turn: int
    table_scale: float = 1.0

    def phases(self, given: WholeNumbers) -> Complexes:
        per_turn = self.phases_per_turn
        return phasors(given.below(per_turn, self.folder), per_turn) / self.table_scale

    def either(
        self, what: str, phases: WholeNumbers | None, points: ComplexNumbers | None
    ) -> Complexes | None:
        """From the key `what`_phases or `what`_points, if one is given."""
        if phases and points:
            raise InputError(f'give "{what}_phases" or "{what}_points", not both')
        if phases:
            with located(f"{what}_phases"):
                return self.phases(phases)
        if points is None:
            return None
        with located(f"{what}_points"):
            values = points.read(self.folder) / self.table_scale
            if abs(values).max() > _GREATEST_SYMBOL:
                raise InputError(
                    f"one is over {_GREATEST_SYMBOL} times the size of the data's points; "
                    "give both on one scale"
                )
            return values


Spans = OneOrMore[Annotated[range, PlainValidator(_span)]]
Digits = Annotated[WholeNumbers | None, PlainValidator(WholeNumbers)]
Points = Annotated[ComplexNumbers | None, PlainValidator(ComplexNumbers)]
