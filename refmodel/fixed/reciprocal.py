"""The reciprocal as the hardware takes it: normalise, look up, interpolate."""

from refmodel.fixed.arithmetic import Cell, Exact, fit_real
from refmodel.support.arrays import Integers
from refmodel.support.jit import helper


@helper
def leading_one(code: int) -> int:
    """The place of the highest set bit of a code from 1 to 2**32 - 1."""
    place = 0
    for stride in (16, 8, 4, 2, 1):
        place += stride * (code >> place + stride != 0)
    return place


@helper
def reciprocal(x: Exact, table: Integers, signal: Cell) -> tuple[Exact, int]:
    """Return `inverse` in (1/2, 1] and `octave`, with 1 / x = inverse / 2**octave, for x > 0."""
    index_bits = leading_one(len(table))
    offset_bits = index_bits + 2
    place = leading_one(x.re)
    mantissa = (x.re - (1 << place) << index_bits + offset_bits) >> place
    index, offset = mantissa >> offset_bits, mantissa & (1 << offset_bits) - 1
    line = (table[index] << offset_bits) - (table[index] - table[index + 1]) * offset
    return fit_real(Exact(line, 0, 2 * index_bits + 2 + offset_bits), signal), place - x.fraction
