"""Integer arithmetic: operate exactly, then round once, then saturate or wrap."""

from typing import Any, NamedTuple

import numpy as np

from refmodel.fixed.format import OVERFLOWS, ROUNDINGS, Format
from refmodel.support.jit import helper

# A format as the kernels see it, with that signal's counters. Formats are data, not types, so
# that trying another one compiles nothing.
CELL = np.dtype(
    [
        (field, np.int64)
        for field in (
            "word",
            "fraction",
            "least",
            "most",
            "rounding",
            "wrap",
            "overflows",
            "clamps",
        )
    ]
)
Cell = Any  # a record of type CELL
Cells = Any  # a record with a CELL for each signal

_HALF_UP, _HALF_EVEN, _TOWARD_ZERO = map(ROUNDINGS.index, ["half-up", "half-even", "toward-zero"])


def cell(chosen: Format) -> tuple[int, ...]:
    modes = ROUNDINGS.index(chosen.rounding), OVERFLOWS.index(chosen.overflow)
    return (chosen.word, chosen.fraction, chosen.least, chosen.most, *modes, 0, 0)


class Exact(NamedTuple):
    """The number (re + j im) / 2**fraction."""

    re: int
    im: int
    fraction: int


@helper
def real(code: int, signal: Cell) -> Exact:
    return Exact(code, 0, signal.fraction)


@helper
def conj(x: Exact) -> Exact:
    return Exact(x.re, -x.im, x.fraction)


@helper
def scaled(x: Exact, exponent: int) -> Exact:
    """x times 2**exponent."""
    return Exact(x.re, x.im, x.fraction - exponent)


@helper
def times(a: Exact, b: Exact) -> Exact:
    return Exact(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re, a.fraction + b.fraction)


@helper
def plus(a: Exact, b: Exact) -> Exact:
    fraction = max(a.fraction, b.fraction)
    up_a, up_b = fraction - a.fraction, fraction - b.fraction
    return Exact((a.re << up_a) + (b.re << up_b), (a.im << up_a) + (b.im << up_b), fraction)


@helper
def minus(a: Exact, b: Exact) -> Exact:
    return plus(a, Exact(-b.re, -b.im, b.fraction))


@helper
def fit_code(code: int, fraction: int, signal: Cell) -> int:
    """Bring `code / 2**fraction`, with |code| < 2**62, to the signal's format."""
    dropped = fraction - signal.fraction
    if dropped > 0:
        dropped = min(dropped, 63)
        half = 1 << dropped - 1
        if signal.rounding == _HALF_UP:
            code += half
        elif signal.rounding == _HALF_EVEN:
            code += half - 1 + (code >> dropped & 1)
        elif signal.rounding == _TOWARD_ZERO:
            code += (half - 1 + half) & code >> 63
        code >>= dropped
        added = 0
    else:
        added = min(-dropped, signal.word)
    # Compared before the shift, which may lose high bits.
    if -(-signal.least >> added) <= code <= signal.most >> added:
        return code << added
    signal.overflows += 1
    if signal.wrap:
        mask = signal.most - signal.least
        return ((code << added & mask) - signal.least & mask) + signal.least
    return signal.least if code < 0 else signal.most


@helper
def fit(x: Exact, signal: Cell) -> Exact:
    re, im = fit_code(x.re, x.fraction, signal), fit_code(x.im, x.fraction, signal)
    return Exact(re, im, signal.fraction)


@helper
def fit_real(x: Exact, signal: Cell) -> Exact:
    """Fit the real part, and drop the imaginary part."""
    return real(fit_code(x.re, x.fraction, signal), signal)


@helper
def at_least(x: Exact, floor: Exact, signal: Cell) -> Exact:
    """The greater real part. Taking the floor's counts as a clamp of `signal`."""
    if minus(x, floor).re < 0:
        signal.clamps += 1
        return floor
    return Exact(x.re, 0, x.fraction)


@helper
def not_negative(x: Exact, signal: Cell) -> Exact:
    return at_least(x, Exact(0, 0, x.fraction), signal)


@helper
def fit_divisor(x: Exact, signal: Cell) -> Exact:
    """Fit the real part, and hold it at one LSB or more."""
    return at_least(fit_real(x, signal), real(1, signal), signal)
