"""From floats to codes, in one pass over them."""

import numpy as np

from refmodel.accel.jit import helper, kernel
from refmodel.support.arrays import Integers, Reals

# A mode's place in these is its code in the kernels and the RTL.
ROUNDINGS = ("truncate", "half-up", "half-even", "toward-zero")
HALF_UP, HALF_EVEN, TOWARD_ZERO = map(ROUNDINGS.index, ["half-up", "half-even", "toward-zero"])
_REACH = 2.0**52  # far outside any format, and still exact


@helper
def rounded(scaled: float, rounding: int) -> int:
    scaled = min(max(scaled, -_REACH), _REACH)
    if rounding == HALF_EVEN:
        return int(np.rint(scaled))
    if rounding == TOWARD_ZERO:
        return int(np.trunc(scaled))
    floor = np.floor(scaled)
    return int(floor) + (rounding == HALF_UP and scaled >= floor + 0.5)


@helper
def confined(code: int, least: int, most: int, wrap: bool) -> int:
    if wrap:
        return ((code - least) & (most - least)) + least
    return min(max(code, least), most)


@kernel
def round_into(
    codes: Integers, values: Reals, scale: float, least: int, most: int, rounding: int, wrap: bool
) -> int:
    """Gives the count of those that overflowed."""
    overflows = 0
    for index in range(len(values)):
        code = rounded(values[index] * scale, rounding)
        codes[index] = confined(code, least, most, wrap)
        overflows += codes[index] != code
    return overflows
