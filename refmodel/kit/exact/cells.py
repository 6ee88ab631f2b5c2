"""Formats as the kernels see them, and how an integer code is brought to one."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from refmodel.accel import lane_codes
from refmodel.accel.jit import forked
from refmodel.accel.lanes import LANES, tally
from refmodel.kit.format import OVERFLOWS, Format
from refmodel.kit.rounding import HALF_EVEN, HALF_UP, ROUNDINGS, TOWARD_ZERO
from refmodel.support.arrays import Reals


class Cell(Protocol):
    """One signal's format and counters, as a record of type CELL."""

    word: int
    fraction: int
    least: int
    most: int
    rounding: int
    wrap: int
    overflows: Reals
    clamps: Reals


class Cells(Protocol):
    """A record with a cell for each signal."""

    def __getattr__(self, signal: str) -> Cell: ...


# Formats are data, not types, so that trying another one compiles nothing.
CELL = np.dtype(
    [
        *((field, np.int64) for field in ("word", "fraction", "least", "most", "rounding", "wrap")),
        *lane_codes.FIELDS,
        *((counter, np.float64, (LANES,)) for counter in ("overflows", "clamps")),
    ]
)


def cell(chosen: Format) -> tuple[float, ...]:
    modes = ROUNDINGS.index(chosen.rounding), OVERFLOWS.index(chosen.overflow)
    for_lanes = lane_codes.fields(chosen.least, chosen.most, chosen.fraction, chosen.rounding)
    return (chosen.word, chosen.fraction, chosen.least, chosen.most, *modes, *for_lanes, 0, 0)


@forked(lane_codes.fit_number)
def fit_number(code: int, fraction: int, signal: Cell) -> int:
    """Bring `code / 2**fraction`, with |code| < 2**62, to the signal's format."""
    dropped = fraction - signal.fraction
    if dropped > 0:
        dropped = min(dropped, 63)
        half = 1 << (dropped - 1)
        if signal.rounding == HALF_UP:
            code += half
        elif signal.rounding == HALF_EVEN:
            code += half - 1 + ((code >> dropped) & 1)
        elif signal.rounding == TOWARD_ZERO:
            code += (half - 1 + half) & (code >> 63)
        code >>= dropped
        added = 0
    else:
        added = min(-dropped, signal.word)
    # Compared before the shift, which may lose high bits.
    if -(-signal.least >> added) <= code <= (signal.most >> added):
        return code << added
    tally(signal.overflows, 1)
    if signal.wrap:
        mask = signal.most - signal.least
        return ((((code << added) & mask) - signal.least) & mask) + signal.least
    return signal.least if code < 0 else signal.most


@forked(lane_codes.fit_pair)
def fit_pair(re: int, im: int, fraction: int, signal: Cell) -> tuple[int, int]:
    return fit_number(re, fraction, signal), fit_number(im, fraction, signal)


@forked(lane_codes.number_of)
def number_of(code: int, fraction: int) -> int:
    """What stands for a code in an `Exact`. For a lone frame, the code itself."""
    return code


@forked(lane_codes.code_of)
def code_of(number: int, fraction: int) -> int:
    return number


@forked(lane_codes.extended)
def extended(number: int, bits: int) -> int:
    """The same value with more fraction bits."""
    return number << bits


@forked(lane_codes.scaled_parts)
def scaled_parts(re: int, im: int, fraction: int, exponent: int) -> tuple[int, int, int]:
    return re, im, fraction - exponent


def cells_for(chosen: Mapping[str, Format]) -> NDArray[np.void]:
    """An array whose one element is the `Cells` of these signals, with their counters at zero."""
    kind = np.dtype([(name, CELL) for name in chosen])
    return np.array([tuple(map(cell, chosen.values()))], dtype=kind)


def counts_in(cells: NDArray[np.void], counter: str) -> list[dict[str, int]]:
    """The "overflows" or the "clamps" of each signal, by lane."""
    by_lane = cells.view(CELL)[counter].T.astype(int).tolist()
    return [dict(zip(cells.dtype.names or (), lane, strict=True)) for lane in by_lane]
