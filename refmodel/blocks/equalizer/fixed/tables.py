"""The mappers' tables, which the RTL reads too."""

import functools
from typing import NamedTuple

import numpy as np

from refmodel.kit.exact.tables import until_zero
from refmodel.kit.format import Format
from refmodel.kit.formats import Formats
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
    table = until_zero(lambda llr: 1 / (1 + llr.exp()), prior_llr.fraction, bit_probability)
    return table[: -prior_llr.least + 1]
