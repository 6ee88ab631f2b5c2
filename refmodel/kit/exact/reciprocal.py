"""The reciprocal as the hardware takes it: normalise, look up, interpolate."""

from refmodel.accel.jit import forked, helper
from refmodel.accel.lanes import look_up, octave
from refmodel.kit.exact.arithmetic import Exact, fit_real
from refmodel.kit.exact.cells import Cell, code_of, number_of
from refmodel.support.arrays import Integers


@forked(lambda code: octave(code))
def leading_one(code: int) -> int:
    """The place of the highest set bit of a code from 1 to 2**32 - 1."""
    place = 0
    for stride in (16, 8, 4, 2, 1):
        place += stride * ((code >> (place + stride)) != 0)
    return place


@helper
def interpolated(code: int, table: Integers) -> tuple[int, int, int]:
    """Return `line`, `fraction` and `place`, with 1 / code = line / 2**(fraction + place)."""
    index_bits = leading_one(len(table))
    offset_bits = index_bits + 2
    place = leading_one(code)
    mantissa = ((code - (1 << place)) << (index_bits + offset_bits)) >> place
    index = mantissa >> offset_bits
    start, end = look_up(table, index), look_up(table, index + 1)
    line = (start << offset_bits) - (start - end) * (mantissa - (index << offset_bits))
    return line, 2 * index_bits + 2 + offset_bits, place


@helper
def reciprocal(x: Exact, table: Integers, signal: Cell) -> tuple[Exact, int]:
    """Return `inverse` in (1/2, 1] and `octave`, with 1 / x = inverse / 2**octave, for x > 0."""
    line, fraction, place = interpolated(code_of(x.re, x.fraction), table)
    return fit_real(Exact(number_of(line, fraction), 0, fraction), signal), place - x.fraction
