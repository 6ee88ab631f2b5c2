"""Tables that the models and the RTL both read.

They are computed in decimal arithmetic, so that no entry depends on a machine's maths library.
"""

import functools
import itertools
from collections.abc import Callable
from decimal import Context, Decimal, localcontext

import numpy as np

from refmodel.accel.jit import helper
from refmodel.accel.lanes import look_up
from refmodel.kit.format import Format
from refmodel.support.arrays import Integers


@functools.cache
def jacobian_table(fraction: int) -> Integers:
    """ln(1 + exp(-gap)) by the code of the gap between two scores."""
    rounded = Format(False, fraction + 2, fraction)
    return until_zero(lambda gap: (1 + (-gap).exp()).ln(), fraction, rounded)


@helper
def log_add(left: int, right: int, table: Integers) -> int:
    return max(left, right) + look_up(table, min(abs(left - right), len(table) - 1))


@functools.cache
def reciprocal_table(bits: int) -> Integers:
    """1 / m at the ends of 2**bits equal segments from m = 1 to 2, with 2 bits + 2 of fraction."""
    ends = np.arange(1 << bits, (2 << bits) + 1)
    return ((1 << (3 * bits + 3)) // ends + 1) >> 1


def until_zero(function: Callable[[Decimal], Decimal], fraction: int, result: Format) -> Integers:
    """Tabulate a falling function from code 0 up to and including its first zero."""
    with localcontext(Context(prec=30)):
        step, lsb = Decimal(2) ** -fraction, Decimal(2) ** -result.fraction
        values = (function(code * step) for code in itertools.count())
        above = [float(value) for value in itertools.takewhile(lambda v: 4 * v > lsb, values)]
    codes = result.quantise([*above, 0.0])[0]
    return codes[: np.count_nonzero(codes) + 1]
