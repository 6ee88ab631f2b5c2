"""What the name above a column of numbers says of it."""

import re

import numpy as np

from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError

_PARTS = {
    **dict.fromkeys(["re", "real", "i", "inphase"], 1),
    **dict.fromkeys(["im", "imag", "imaginary", "q", "quadrature"], 1j),
}
_DELAYS = {"delay", "delays", "lag", "tau"}
_COUNTS = {"index", "idx", "n", "k", "no"}
_AXES = {"time", "t", *_COUNTS, *_DELAYS}
_FREQUENCIES = {"freq", "frequency", "hz", "khz", "mhz", "ghz"}
_POLAR = {"mag", "magnitude", "amplitude", "abs", "db", "power", "phase", "angle", "arg"}
_POWER = re.compile(r"^power|(^|[_ (\[])dbm?[)\]]?$", re.I)
_SECONDS = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
# The longest step over the shortest. Times are often printed with few digits.
_UNEVEN_TIMES, _UNEVEN_PLACES = 1.5, 1.1


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub("[\u00b5\u03bc]", "u", name).lower())


def _starts_with(name: str, words: set[str]) -> bool:
    return bool(words & {*_words(name)[:1]})


def _part(name: str) -> complex:
    """1 for a column of real parts, j for imaginary ones, and otherwise 0."""
    words = ["".join(_words(name.partition("(")[0])), *_words(name)]
    return next((_PARTS[word] for word in words if word in _PARTS), 0)


def part_columns(names: list[str]) -> list[int]:
    """Where a header has the real and the imaginary part, if it has one of each."""
    parts = [_part(name) for name in names]
    return [parts.index(1), parts.index(1j)] if parts.count(1) == parts.count(1j) == 1 else []


def is_axis(name: str) -> bool:
    """pandas gives its index no name."""
    return not name or (_starts_with(name, _AXES) and not _part(name))


def is_delay(name: str) -> bool:
    return _starts_with(name, _DELAYS)


def is_frequency(name: str) -> bool:
    return _starts_with(name, _FREQUENCIES) or _words(name) in (["f"], ["f", "hz"])


def is_polar(name: str) -> bool:
    return bool(_POLAR & {*_words(name)})


def is_power(name: str) -> bool:
    return bool(_POWER.search(name))


def axis_rate_hz(name: str, axis: Reals) -> float | None:
    """The rows' rate, if the name has a unit of time. Rows that leave gaps are refused."""
    steps = np.diff(axis)
    if not steps.size:
        return None
    uneven = _UNEVEN_PLACES if _starts_with(name, _DELAYS | _COUNTS) else _UNEVEN_TIMES
    if steps.max() >= uneven * steps.min():
        raise InputError(f'the column "{name}" does not rise evenly; give a row for every step')
    unit = next((_SECONDS[word] for word in _words(name)[1:] if word in _SECONDS), None)
    if unit:
        return float(1 / (unit * steps.mean()))
    if is_delay(name) and steps.min() > 1 and not (axis % 1).any():
        raise InputError(
            f'the column "{name}" rises by {steps.min():g}; give a row for every step, '
            'or name its unit, as in "delay_ns"'
        )
    return None
