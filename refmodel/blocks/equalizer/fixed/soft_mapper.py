"""Prior LLRs to the mean and variance of each symbol."""

from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import exact_kernel, helper, keep
from refmodel.accel.lanes import if_less, look_up
from refmodel.kit.exact.algebra import (
    Vector,
    at,
)
from refmodel.kit.exact.arithmetic import (
    conj,
    constant,
    fit,
    fit_real,
    not_negative,
    real,
)
from refmodel.kit.exact.cells import Cells, code_of, number_of
from refmodel.support.arrays import Integers


class SoftMapper(NamedTuple):
    """A row for each symbol. The probabilities may be empty."""

    prior_mean: Integers
    prior_variance: Integers
    bit_probability: Integers
    point_probability: Integers


@exact_kernel
def soft_mapper(
    prior_llr: Integers,
    known: Integers,
    known_symbol: Integers,
    point: Integers,
    point_energy: Integers,
    probability_table: Integers,
    f: Cells,
    out: SoftMapper,
) -> None:
    symbols, bits = prior_llr.shape
    axis_count, points = point_energy.shape
    bit_probability = np.empty(bits, dtype=point.dtype)
    point_probability = np.empty((axis_count, points), dtype=point.dtype)
    like = real(point_energy[0, 0], f.point_energy)
    for symbol in range(symbols):
        for bit in range(bits):
            code = code_of(abs(prior_llr[symbol, bit]), f.prior_llr.fraction)
            code = look_up(probability_table, min(code, len(probability_table) - 1))
            bit_probability[bit] = number_of(code, f.bit_probability.fraction)
        fraction = f.point_probability.fraction
        mean = constant(0, fraction + f.point.fraction, like)
        energy = constant(0, fraction + f.point_energy.fraction, like)
        for axis in range(axis_count):
            point_probability[axis, 0] = constant(1 << fraction, fraction, like).re
            for level in range(bits // axis_count):
                bit = level * axis_count + axis
                llr, chance = prior_llr[symbol, bit], bit_probability[bit]
                _branch(point_probability[axis], 1 << level, llr, chance, f)
            for index in range(points):
                # A known symbol gets no share of any point, and so no variance.
                share = point_probability[axis, index] * (1 - known[symbol])
                weight = real(share, f.point_probability)
                mean = mean + weight * at(Vector(point[axis], f.point), index)
                energy = energy + weight * real(point_energy[axis, index], f.point_energy)

        mean = fit(mean, f.prior_mean)
        spread = not_negative(energy - mean * conj(mean), f.prior_variance)
        out.prior_variance[symbol] = fit_real(spread, f.prior_variance).re
        out.prior_mean[symbol, 0] = mean.re + known_symbol[symbol, 0] * known[symbol]
        out.prior_mean[symbol, 1] = mean.im + known_symbol[symbol, 1] * known[symbol]
        keep(out.bit_probability, symbol, bit_probability)
        keep(out.point_probability, symbol, point_probability)


@helper
def _branch(tree: Integers, nodes: int, llr: int, bit_probability: int, f: Cells) -> None:
    """Split each node between a bit's two values, so that the shares add up exactly."""
    for node in range(nodes - 1, -1, -1):
        parent = real(tree[node], f.point_probability)
        share = parent * real(bit_probability, f.bit_probability)
        unlikely = fit_real(share, f.point_probability).re
        tree[2 * node] = if_less(llr, 0, unlikely, parent.re - unlikely)
        tree[2 * node + 1] = parent.re - tree[2 * node]
