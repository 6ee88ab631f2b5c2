"""The usual reasons for a wrong dump, each as the values that it would give."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from refmodel.exchange.expected import Expected
from refmodel.support.arrays import Flags, Integers

_ANY = 1 << 61
_MOST_SHIFT = 8


@dataclass(frozen=True, eq=False)
class Cause:
    name: str
    low: Integers
    high: Integers


def causes(expected: Expected, width: int) -> Iterator[Cause]:
    """`width` is that of one value in the dump."""
    codes, used, word = expected.codes, expected.used, expected.word
    least, most = expected.limits
    lanes = np.arange(codes.shape[1])

    def near(name: str, values: Integers, slack: int = 0, free: Flags | bool = False) -> Cause:
        reach = np.where(free, _ANY, slack) * used
        return Cause(name, values - reach, values + reach)

    def from_lanes(sources: Integers) -> Integers:
        return np.take_along_axis(codes, np.where(used, sources, lanes), axis=1)

    yield near("off by one LSB: check the rounding", codes, 1)
    if expected.paired.any():
        swapped = from_lanes(np.where(expected.paired[:, None], lanes ^ 1, lanes))
        yield near("I and Q are swapped", swapped, free=~expected.paired[:, None])
    yield near("the sign is reversed", -codes, 1)
    backwards = from_lanes(expected.counts[:, None] - 1 - lanes)
    yield near(f"the order of a {expected.row}'s {expected.parts} is reversed", backwards)
    for bits in sorted({word, width} & set(range(33))):
        mirrored = sum(((codes >> bit) & 1) << (bits - 1 - bit) for bit in range(bits))
        for values in (np.asarray(mirrored), _signed(np.asarray(mirrored), bits)):
            yield near("the bit order of each word is reversed", values)
    for bits in sorted({word, -(-word // 8) * 8, 16, 32}):
        yield near(
            f"sign extension is missing: {bits} bits are read as unsigned", codes % (1 << bits)
        )
    saturated = (codes == least) | (codes == most)
    for shift in range(1, _MOST_SHIFT + 1):
        unit = "bits" if shift > 1 else "bit"
        name = f"the binary point is shifted: the dump has {shift} %s fraction {unit}"
        beyond = saturated | (((abs(codes) + 1) << shift) > most)
        free = beyond if np.count_nonzero(used & ~beyond & (codes != 0)) >= 4 else saturated
        yield near(name % "more", codes << shift, (1 << shift) - 1, free)
        if np.count_nonzero((abs(codes) >> shift) > 1) >= 4:
            yield near(name % "fewer", codes >> shift, 1, saturated)


def _signed(values: Integers, bits: int) -> Integers:
    return values - ((values >> (bits - 1)) << bits)
