"""What a simulator or a logic analyser wrote down: a column for each signal, a row a clock."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from refmodel.support.errors import InputError, listed, unknown

USE_WAVES = "a VCD or FST file of the same signals needs no guess"
WORD = re.compile(r"(?:0x|\d*'s?[hdb])?[-+]?[0-9a-fxzu_?]+", re.I)
_UNKNOWN = re.compile(r"[xzu?]", re.I)
_RANGE = re.compile(r"\s*\[(\d+)(?::|\.\.)(\d+)\]$")


@dataclass(frozen=True)
class Column:
    title: str
    radix: str | None  # if the file states it
    cells: Callable[[], Sequence[str]]

    @property
    def name(self) -> str:
        return plain_name(self.title)

    @property
    def bits(self) -> range | None:
        """Their numbers in the bus, if the title has them."""
        ends = _RANGE.search(self.title)
        return range(min(pair := list(map(int, ends.groups()))), max(pair) + 1) if ends else None


@dataclass(frozen=True)
class Trace:
    where: str
    columns: list[Column]
    unit: str  # what `places` count: "line" or "time"
    places: Sequence[int]
    rows: list[list[str]] | None = None  # if the columns have no names; they may differ in length
    titles: int = 0  # lines above the data that name no column

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.where}, {self.unit} {self.places[row]}: {message}")


def plain_name(title: str) -> str:
    return _RANGE.sub("", title.lower())


def find_named(titles: Sequence[str], wanted: str) -> list[int]:
    """By whole title, else by name, else by the name's end. A bus's slices share a name."""
    name, names = plain_name(wanted), list(map(plain_name, titles))
    buses = [re.sub(r"_\d+$|\[\d+\]$", "", each) for each in names]
    for matches in (
        [title.lower() == wanted.lower() != name for title in titles],
        [name in pair for pair in zip(names, buses, strict=True)],
        [each.endswith(name) or bus.endswith(name) for each, bus in zip(names, buses, strict=True)],
    ):
        if found := [place for place, match in enumerate(matches) if match]:
            if len({buses[place] for place in found}) > 1:
                raise InputError(f'"{wanted}" could be {listed(titles[place] for place in found)}')
            return found
    raise InputError(unknown("column", wanted, titles))


def whole(cell: str) -> str:
    """NumPy and MATLAB save integers as 3.000e+00."""
    spelt = re.fullmatch(r"[-+]?\d+(\.\d*(e[-+]?\d+)?|e[-+]\d+)", cell, re.I)
    return f"'d{int(float(cell))}" if spelt and float(cell).is_integer() else cell


def is_unknown(cell: str) -> bool:
    return bool(_UNKNOWN.search(_digits(cell)[1]))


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
    """The base that a cell's prefix states, and the rest. A lone 0x is a digit and an X."""
    prefix = re.match(r"0x(?=.)|\d*'s?([hdb])", cell, re.I)
    if not prefix:
        return None, cell
    return {"h": 16, "d": 10, "b": 2}[(prefix[1] or "h").lower()], cell[prefix.end() :]
