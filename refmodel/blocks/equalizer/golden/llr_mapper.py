"""Extrinsic Gaussians to extrinsic LLRs, after Wang and Poor (thesis, 2.37 and 2.39)."""

import math

import numpy as np

from refmodel.accel.jit import helper, kernel
from refmodel.support.arrays import Complexes, Reals

_NEGLIGIBLE = -40.0  # exp of this is lost when it is added to 1
_LEAST_SUM = 1e-280


@kernel
def llr_mapper(
    weight: Reals,
    evidence: Complexes,
    prior_llrs: Reals,
    axes: Complexes,
    real: bool,
    max_log: bool,
    approximate: bool,
) -> Reals:
    symbols, bits = prior_llrs.shape
    axis_count, points = axes.shape
    levels = bits // axis_count
    llr = np.empty((symbols, bits))
    metric, score, odds = np.empty(points), np.empty(points), np.empty((levels, 2))
    for symbol in range(symbols):
        for axis in range(axis_count):
            for point in range(points):
                place = axes[axis, point]
                match = (place.conjugate() * evidence[symbol]).real
                cost = weight[symbol] * (place.real**2 + place.imag**2)
                metric[point] = (2 * match - cost) * (0.5 if real else 1.0)
            own = slice(axis, bits, axis_count)
            if (
                levels > 1
                and not max_log
                and _by_products(
                    metric, prior_llrs[symbol, own], approximate, score, odds, llr[symbol, own]
                )
            ):
                continue
            for level in range(levels):
                for point in range(points):
                    score[point] = metric[point]
                for other in range(levels):
                    if other != level and not approximate:
                        prior = prior_llrs[symbol, other * axis_count + axis]
                        _add_log_prior(score, points >> (other + 1), prior)
                mask = points >> (level + 1)
                zero, one = _log_sum(score, mask, 0, max_log), _log_sum(score, mask, mask, max_log)
                llr[symbol, level * axis_count + axis] = zero - one
    return llr


@helper
def _by_products(
    metric: Reals, priors: Reals, approximate: bool, chance: Reals, odds: Reals, llrs: Reals
) -> bool:
    """The same LLRs with one exponential for each point. False if a sum would underflow."""
    points, levels, best = len(metric), len(priors), metric[0]
    for point in range(points):
        best = max(best, metric[point])
    for point in range(points):
        chance[point] = math.exp(metric[point] - best)
    for level in range(levels):
        less = 1.0 if approximate else math.exp(-abs(priors[level]))
        odds[level, 0], odds[level, 1] = (1.0, less) if priors[level] > 0 else (less, 1.0)
    for level in range(levels):
        zero = one = 0.0
        for point in range(points):
            term = chance[point]
            for other in range(levels):
                if other != level:
                    term *= odds[other, (point >> (levels - 1 - other)) & 1]
            if (point >> (levels - 1 - level)) & 1:
                one += term
            else:
                zero += term
        if not min(zero, one) > _LEAST_SUM:
            return False
        llrs[level] = math.log(zero / one)
    return True


@helper
def _add_log_prior(score: Reals, mask: int, prior_llr: float) -> None:
    """Charge only the less likely value of the bit, so that an infinite prior gives no NaN."""
    for point in range(len(score)):
        if ((point & mask) != 0) == (prior_llr > 0):
            score[point] -= abs(prior_llr)


@helper
def _log_sum(score: Reals, mask: int, wanted: int, max_log: bool) -> float:
    """ln of the sum of exp(score) over the points whose bit `mask` is `wanted`."""
    best = wanted
    for point in range(len(score)):
        if (point & mask) == wanted and score[point] > score[best]:
            best = point
    rest = 0.0
    if not max_log:
        for point in range(len(score)):
            gap = score[point] - score[best]
            if (point & mask) == wanted and point != best and gap > _NEGLIGIBLE:
                rest += math.exp(gap)
    return score[best] + math.log(1 + rest) if rest else score[best]
