"""Prior LLRs to the mean and variance of each symbol."""

from typing import NamedTuple

import numpy as np

from refmodel.fixed.algebra import at, put
from refmodel.fixed.arithmetic import (
    Cells,
    Exact,
    conj,
    fit,
    fit_real,
    minus,
    not_negative,
    plus,
    real,
    times,
)
from refmodel.support.arrays import Flags, Integers
from refmodel.support.jit import helper, keep, kernel


class SoftMapper(NamedTuple):
    """A row for each symbol. The probabilities may be empty."""

    prior_mean: Integers
    prior_variance: Integers
    bit_probability: Integers
    point_probability: Integers


@kernel
def soft_mapper(
    prior_llr: Integers,
    known: Flags,
    known_symbol: Integers,
    point: Integers,
    point_energy: Integers,
    probability_table: Integers,
    f: Cells,
    out: SoftMapper,
) -> None:
    symbols, bits = prior_llr.shape
    axis_count, points = point_energy.shape
    bit_probability = np.empty(bits, dtype=np.int64)
    point_probability = np.empty((axis_count, points), dtype=np.int64)
    for symbol in range(symbols):
        for bit in range(bits):
            index = min(abs(prior_llr[symbol, bit]), len(probability_table) - 1)
            bit_probability[bit] = probability_table[index]
        mean = Exact(0, 0, f.point_probability.fraction + f.point.fraction)
        energy = Exact(0, 0, f.point_probability.fraction + f.point_energy.fraction)
        for axis in range(axis_count):
            point_probability[axis, 0] = 1 << f.point_probability.fraction
            for level in range(bits // axis_count):
                bit = level * axis_count + axis
                likely_bit = int(prior_llr[symbol, bit] < 0)
                _branch(point_probability[axis], 1 << level, likely_bit, bit_probability[bit], f)
            for index in range(points):
                share = real(point_probability[axis, index], f.point_probability)
                mean = plus(mean, times(share, at(point[axis], index, f.point)))
                energy = plus(energy, times(share, real(point_energy[axis, index], f.point_energy)))

        if known[symbol]:
            put(out.prior_mean, symbol, at(known_symbol, symbol, f.prior_mean))
            out.prior_variance[symbol] = 0
        else:
            mean = fit(mean, f.prior_mean)
            spread = not_negative(minus(energy, times(mean, conj(mean))), f.prior_variance)
            put(out.prior_mean, symbol, mean)
            out.prior_variance[symbol] = fit_real(spread, f.prior_variance).re
        keep(out.bit_probability, symbol, bit_probability)
        keep(out.point_probability, symbol, point_probability)


@helper
def _branch(tree: Integers, nodes: int, likely_bit: int, bit_probability: int, f: Cells) -> None:
    """Split each node between a bit's two values, so that the shares add up exactly."""
    for node in range(nodes - 1, -1, -1):
        parent = real(tree[node], f.point_probability)
        share = times(parent, real(bit_probability, f.bit_probability))
        unlikely = fit_real(share, f.point_probability).re
        tree[2 * node + likely_bit] = parent.re - unlikely
        tree[2 * node + 1 - likely_bit] = unlikely
