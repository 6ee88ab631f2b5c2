"""Prior LLRs to the mean and variance of each symbol."""

import math

import numpy as np

from refmodel.accel.jit import kernel
from refmodel.support.arrays import Complexes, Reals


@kernel
def soft_mapper(prior_llrs: Reals, axes: Complexes) -> tuple[Complexes, Reals]:
    symbols, bits = prior_llrs.shape
    axis_count, points = axes.shape
    prior_mean = np.zeros(symbols, dtype=np.complex128)
    prior_variance = np.zeros(symbols)
    point_probability = np.empty(points)
    for symbol in range(symbols):
        for axis in range(axis_count):
            point_probability[0] = 1.0
            for level in range(bits // axis_count):
                llr = prior_llrs[symbol, level * axis_count + axis]
                bit_probability = 1 / (1 + math.exp(abs(llr)))
                likely_bit = int(llr < 0)
                for node in range((1 << level) - 1, -1, -1):
                    parent = point_probability[node]
                    unlikely = parent * bit_probability
                    point_probability[2 * node + likely_bit] = parent - unlikely
                    point_probability[2 * node + 1 - likely_bit] = unlikely
            mean = 0j
            for point in range(points):
                mean += point_probability[point] * axes[axis, point]
            # About the mean, so that it is never negative and exactly zero when certain.
            for point in range(points):
                offset = axes[axis, point] - mean
                spread = offset.real**2 + offset.imag**2
                prior_variance[symbol] += point_probability[point] * spread
            prior_mean[symbol] += mean
    return prior_mean, prior_variance
