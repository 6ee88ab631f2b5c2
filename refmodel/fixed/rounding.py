"""From floats to codes, in one pass over them."""

import numpy as np

from refmodel.accel.jit import kernel
from refmodel.support.arrays import Integers, Reals

# A mode's place in these is its code in the kernels and the RTL.
ROUNDINGS = ("truncate", "half-up", "half-even", "toward-zero")
HALF_UP, HALF_EVEN, TOWARD_ZERO = map(ROUNDINGS.index, ["half-up", "half-even", "toward-zero"])
_REACH = 2.0**52  # far outside any format, and still exact


@kernel
def round_into(
    codes: Integers, values: Reals, scale: float, least: int, most: int, rounding: int, wrap: bool
) -> int:
    """Gives the count of those that overflowed."""
    overflows = 0
    for place in range(len(values)):
        scaled = min(max(values[place] * scale, -_REACH), _REACH)
        rounded = np.floor(scaled)
        if rounding == HALF_UP:
            rounded += scaled >= rounded + 0.5
        elif rounding == HALF_EVEN:
            rounded = np.rint(scaled)
        elif rounding == TOWARD_ZERO:
            rounded = np.trunc(scaled)
        code = int(rounded)
        codes[place] = (
            (code - least & most - least) + least if wrap else min(max(code, least), most)
        )
        overflows += codes[place] != code
    return overflows
