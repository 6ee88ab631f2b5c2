"""What a simulator or a logic analyser wrote down: a column for each signal, a row a clock."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from refmodel.support.arrays import Flags, Integers
from refmodel.support.errors import InputError, listed, unknown

USE_WAVES = "a VCD or FST file of the same signals needs no guess"
WORD = re.compile(r"(?:\d*'s?[hdb])?[-+]?[0-9a-fxzu_?]+", re.I)
RANGE = re.compile(r"\s*\[(-?\d{1,6})(?::|\.\.)(-?\d{1,6})\]$")
# VHDL's weak levels are levels. Its weak unknown and its "don't care" are unknown.
STD_LOGIC = str.maketrans("HhLlWw-", "1100xxx")
_UNKNOWN = re.compile(r"[xzu?]", re.I)
_Word = TypeVar("_Word")


@dataclass(frozen=True, eq=False)
class Column:
    title: str
    radix: str | None = None  # if the file states it

    @property
    def name(self) -> str:
        return plain_name(self.title)

    @property
    def bits(self) -> range | None:
        """Their numbers in the bus, if the title has them."""
        if not (ends := RANGE.search(self.title)):
            return None
        low, high = sorted(map(int, ends.groups()))
        return range(low, high + 1)

    @property
    def ascends(self) -> bool:
        """As [0:7] does, in which bit 0 is the most significant."""
        ends = RANGE.search(self.title)
        return ends is not None and int(ends[1]) < int(ends[2])


@dataclass(frozen=True, eq=False)
class Runs(Generic[_Word]):
    """A word for each row, held once for as long as it lasts, so that idle rows cost little."""

    words: Sequence[_Word]
    starts: Integers  # the row at which each word takes over
    rows: int

    def at(self, rows: Integers) -> list[_Word]:
        return [self.words[run - 1] for run in np.searchsorted(self.starts, rows, "right").tolist()]

    def where(self, holds: Callable[[_Word], bool]) -> Flags:
        answers = {word: holds(word) for word in set(self.words)}
        by_run = np.fromiter(map(answers.get, self.words), bool)
        return np.repeat(by_run, np.diff(self.starts, append=self.rows))


@dataclass(frozen=True, eq=False)
class Stamps:
    """Where in its file each row is."""

    unit: str  # "line" or "time"
    values: NDArray[Any]

    def only(self, rows: Integers) -> "Stamps":
        return replace(self, values=self.values[rows])

    def name(self, row: int) -> str:
        return f"{self.unit} {self.values[row]:.16g}"

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name(row)}: {message}")


@dataclass(frozen=True)
class Recorded:
    stamps: Stamps
    cells: Mapping[Column, Runs[str]]
    unchecked: tuple[str, ...] = ()  # what the file has, and the rows do not show


@dataclass(frozen=True)
class Trace:
    """Its columns are known at once. Only those that are wanted are then read."""

    columns: list[Column]
    read: Callable[[Sequence[Column]], Recorded]


@dataclass(frozen=True)
class BareRows:
    """Text whose columns have no names. Its rows may differ in length."""

    stamps: Stamps
    rows: Runs[tuple[str, ...]]
    unchecked: tuple[str, ...]


def plain_name(title: str) -> str:
    return RANGE.sub("", title.lower())


def bus_name(title: str) -> str:
    """An analyser numbers the slices of a bus: data[63:32], data_1[31:1], data_2[0]."""
    return re.sub(r"(_\d+)?(\s*\[\d+\])?$", "", plain_name(title))


def find_named(titles: Sequence[str], wanted: str) -> list[int]:
    """By whole title, else by name, else by the name's end. A bus's slices share a name."""
    name, buses = plain_name(wanted), list(map(bus_name, titles))
    pairs = list(zip(map(plain_name, titles), buses, strict=True))
    for matches in (
        [title.lower() == wanted.lower() != name for title in titles],
        [name in pair for pair in pairs],
        [any(each.endswith((f".{name}", f"/{name}")) for each in pair) for pair in pairs],
        [any(each.endswith(name) for each in pair) for pair in pairs],
    ):
        if found := [index for index, match in enumerate(matches) if match]:
            if len({buses[index] for index in found}) > 1:
                raise InputError(f'"{wanted}" could be {listed(titles[index] for index in found)}')
            return found
    raise InputError(unknown("column", wanted, titles))


def is_unknown(cell: str) -> bool:
    return bool(_UNKNOWN.search(cell))


def value_of(cell: str, base: int) -> int | None:
    """With an unknown digit as 0. None if the cell is not in that base."""
    own, digits = _digits(cell)
    if own not in (None, base) or (base != 10 and digits[:1] in "+-") or len(digits) > 4000:
        return None
    digits = _UNKNOWN.sub("0", digits.replace("_", ""))
    try:
        # With its own prefix given, int() cannot take a leading "0b" for one.
        return int({16: "0x", 2: "0b", 8: "0o"}.get(base, "") + digits, base)
    except ValueError:
        return None


def flag_value(cell: str) -> int | None:
    """Of a control signal, of which only 0, 1 and "more" matter. None if it is unknown."""
    return None if is_unknown(cell) else value_of(cell, _digits(cell)[0] or 16)


def _digits(cell: str) -> tuple[int | None, str]:
    """The base that a cell's prefix states, and the rest."""
    prefix = re.match(r"\d*'s?([hdb])", cell, re.I)
    if not prefix:
        return None, cell
    return {"h": 16, "d": 10, "b": 2}[prefix[1].lower()], cell[prefix.end() :]
