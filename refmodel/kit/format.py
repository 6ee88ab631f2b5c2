"""The format of one signal."""

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from refmodel.kit.rounding import ROUNDINGS, round_into
from refmodel.support.arrays import Integers, Reals
from refmodel.support.errors import InputError, located, shown
from refmodel.support.schema import checked, one_of, within

if TYPE_CHECKING:
    from fxpmath import Fxp

OVERFLOWS = ("saturate", "wrap")  # numbered by their place, as the roundings are
WORD_LIMITS = (2, 32)
FRACTION_LIMITS = (-16, 48)
_FXPMATH_ROUNDINGS = ("floor", "nearest_posinf", "around", "trunc")


@dataclass(frozen=True)
class Format:
    """`word` bits, sign included, whose least is worth 2**-fraction.

    >>> Format(True, 8, 3).quantise([0.3, -99.0])
    (array([   2, -128]), 1)
    """

    signed: bool
    word: int
    fraction: int
    rounding: str = "half-up"
    overflow: str = "saturate"

    def __post_init__(self) -> None:
        for field, limits in (("word", WORD_LIMITS), ("fraction", FRACTION_LIMITS)):
            bits = checked(int, getattr(self, field), within(*limits), name=field)
            object.__setattr__(self, field, bits)
        for field, modes in (("rounding", ROUNDINGS), ("overflow", OVERFLOWS)):
            with located(field):
                object.__setattr__(self, field, one_of("mode", getattr(self, field), modes))

    def __str__(self) -> str:
        return f"{'s' if self.signed else 'u'}{self.word}.{self.fraction}"

    @property
    def least(self) -> int:
        return -(1 << (self.word - 1)) if self.signed else 0

    @property
    def most(self) -> int:
        return self.least + (1 << self.word) - 1

    @property
    def integer_bits(self) -> int:
        """Every value lies within plus or minus 2 to this power."""
        return self.word - self.signed - self.fraction

    def quantise(self, values: ArrayLike) -> tuple[Integers, int]:
        """Round real numbers to codes, and count those that overflowed."""
        given = np.asarray(values, dtype=float)
        if np.isnan(given).any():
            raise InputError(f"NaN has no code in {self}")
        codes, wrap = np.empty(given.shape, np.int64), self.overflow == "wrap"
        limits = self.least, self.most, ROUNDINGS.index(self.rounding), wrap
        return codes, round_into(codes.reshape(-1), given.ravel(), 2.0**self.fraction, *limits)

    def values(self, codes: ArrayLike) -> Reals:
        return np.asarray(codes) * math.ldexp(1, -self.fraction)

    def fxp(self, codes: ArrayLike) -> "Fxp":
        """The codes as an fxpmath number that rounds and overflows as this format does."""
        from fxpmath import Fxp

        rounding = _FXPMATH_ROUNDINGS[ROUNDINGS.index(self.rounding)]
        number = Fxp(
            None, self.signed, self.word, self.fraction, rounding=rounding, overflow=self.overflow
        )
        return number.set_val(np.asarray(codes), raw=True)


def parse_size(text: str) -> tuple[bool, int, int]:
    """Read "s18.16" as (signed, word, fraction)."""
    size = re.fullmatch(r"([su])(\d{1,4})\.(-?\d{1,4})", text.strip().lower())
    if not size:
        raise InputError(f'expected a format such as "s18.16" or "u17.15", found {shown(text)}')
    return size[1] == "s", int(size[2]), int(size[3])
