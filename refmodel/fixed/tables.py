"""The tables that the model and the RTL both read.

They are computed in decimal arithmetic, so that no entry depends on a machine's maths library.
"""

import functools
import itertools
from collections.abc import Callable
from decimal import Context, Decimal, localcontext
from typing import NamedTuple

import numpy as np

from refmodel.fixed.format import Format
from refmodel.fixed.formats import Formats
from refmodel.link.modulation.constellations import Constellation
from refmodel.support.arrays import Integers, split_parts
from refmodel.support.errors import InputError


class PointTables(NamedTuple):
    """A constellation's axes as codes."""

    point: Integers
    point_energy: Integers
    metric_energy: Integers


@functools.lru_cache(maxsize=64)
def point_tables(constellation: Constellation, formats: Formats) -> PointTables:
    def table(name: str, values: np.ndarray) -> Integers:
        codes, overflows = formats[name].quantise(values)
        if overflows:
            raise InputError(
                f"the constellation needs {abs(values).max():.3g} in {name}, "
                f"which its format {formats[name]} does not reach"
            )
        return codes

    point = table("point", split_parts(constellation.axes))
    # Of the rounded points, so that a certain symbol's variance cancels to zero.
    energy = (formats["point"].values(point) ** 2).sum(axis=-1)
    return PointTables(point, table("point_energy", energy), table("metric_energy", energy))


@functools.cache
def probability_table(prior_llr: Format, bit_probability: Format) -> Integers:
    """The probability of a bit's less likely value, by the magnitude of its LLR's code."""
    table = _until_zero(lambda llr: 1 / (1 + llr.exp()), prior_llr.fraction, bit_probability)
    return table[: -prior_llr.least + 1]


@functools.cache
def jacobian_table(fraction: int) -> Integers:
    """ln(1 + exp(-gap)) by the code of the gap between two scores."""
    rounded = Format(False, fraction + 2, fraction)
    return _until_zero(lambda gap: (1 + (-gap).exp()).ln(), fraction, rounded)


@functools.cache
def reciprocal_table(bits: int) -> Integers:
    """1 / m at the ends of 2**bits equal segments from m = 1 to 2, with 2 bits + 2 of fraction."""
    ends = np.arange(1 << bits, (2 << bits) + 1)
    return ((1 << 3 * bits + 3) // ends + 1) >> 1


def _until_zero(function: Callable[[Decimal], Decimal], fraction: int, result: Format) -> Integers:
    """Tabulate a falling function from code 0 up to and including its first zero."""
    with localcontext(Context(prec=30)):
        step, lsb = Decimal(2) ** -fraction, Decimal(2) ** -result.fraction
        values = (function(code * step) for code in itertools.count())
        above = [float(value) for value in itertools.takewhile(lambda v: 4 * v > lsb, values)]
    codes = result.quantise([*above, 0.0])[0]
    return codes[: np.count_nonzero(codes) + 1]
