"""Integer arithmetic: operate exactly, then round once, then saturate or wrap."""

from typing import NamedTuple

from refmodel.accel.jit import helper, with_operators
from refmodel.accel.lanes import if_less, tally
from refmodel.kit.exact.cells import Cell, extended, fit_number, fit_pair, number_of, scaled_parts


@with_operators
class Exact(NamedTuple):
    """The number (re + j im) / 2**fraction. No sum or product of two loses a bit."""

    re: int
    im: int
    fraction: int

    def __add__(self, other: "Exact") -> "Exact":  # type: ignore[override]
        fraction = max(self.fraction, other.fraction)
        up, other_up = fraction - self.fraction, fraction - other.fraction
        re = extended(self.re, up) + extended(other.re, other_up)
        return Exact(re, extended(self.im, up) + extended(other.im, other_up), fraction)

    def __sub__(self, other: "Exact") -> "Exact":
        return self + Exact(-other.re, -other.im, other.fraction)

    def __mul__(self, other: "Exact") -> "Exact":  # type: ignore[override]
        re, im = self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re
        return Exact(re, im, self.fraction + other.fraction)


@helper
def constant(code: int, fraction: int, like: Exact) -> Exact:
    """The real number code / 2**fraction, for as many frames as `like` is."""
    return Exact(number_of(like.re * 0 + code, fraction), like.re * 0, fraction)


@helper
def zero_like(x: Exact) -> Exact:
    return constant(0, x.fraction, x)


@helper
def real(number: int, signal: Cell) -> Exact:
    return Exact(number, number * 0, signal.fraction)


@helper
def conj(x: Exact) -> Exact:
    return Exact(x.re, -x.im, x.fraction)


@helper
def scaled(x: Exact, exponent: int) -> Exact:
    """x times 2**exponent."""
    re, im, fraction = scaled_parts(x.re, x.im, x.fraction, exponent)
    return Exact(re, im, fraction)


@helper
def fit(x: Exact, signal: Cell) -> Exact:
    re, im = fit_pair(x.re, x.im, x.fraction, signal)
    return Exact(re, im, signal.fraction)


@helper
def fit_real(x: Exact, signal: Cell) -> Exact:
    """Fit the real part, and drop the imaginary part."""
    return real(fit_number(x.re, x.fraction, signal), signal)


@helper
def at_least(x: Exact, floor: Exact, signal: Cell) -> Exact:
    """The greater real part. Taking the floor's counts as a clamp of `signal`."""
    above = x - floor
    tally(signal.clamps, if_less(above.re, 0, 1, 0))
    return floor + Exact(max(above.re, 0), x.re * 0, above.fraction)


@helper
def not_negative(x: Exact, signal: Cell) -> Exact:
    return at_least(x, zero_like(x), signal)


@helper
def fit_divisor(x: Exact, signal: Cell) -> Exact:
    """Fit the real part, and hold it at one LSB or more."""
    return at_least(fit_real(x, signal), constant(1, signal.fraction, x), signal)
