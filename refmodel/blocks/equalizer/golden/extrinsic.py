"""Takes each symbol's own prior out of what the frame says about it."""

import sys
from typing import NamedTuple

import numpy as np

from refmodel.support.arrays import Complexes, Reals


class Extrinsic(NamedTuple):
    """The extrinsic Gaussian has mean `evidence / weight` and variance `1 / weight`."""

    shrinkage: Reals
    pull: Complexes
    weight: Reals
    evidence: Complexes


def extrinsic(
    dual_precision: Reals,
    dual_mean: Complexes,
    noise: float | Reals,
    prior_mean: Complexes,
    prior_variance: Reals,
) -> Extrinsic:
    # The floor is the matched-filter bound, weight <= 1 / noise, for taps of energy 1 or less.
    floor = np.maximum(noise * dual_precision, sys.float_info.epsilon)
    shrinkage = np.maximum(1 - prior_variance * dual_precision, floor)
    pull = dual_mean + dual_precision * prior_mean
    return Extrinsic(shrinkage, pull, dual_precision / shrinkage, pull * (1 / shrinkage))
