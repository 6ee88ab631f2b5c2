"""Mutual information between bits and their LLRs, and priors that carry a given amount."""

import math

import numpy as np

from refmodel.link.randomness import Random
from refmodel.support.arrays import Bits, Reals

# Brännström, Rasmussen and Grant, "Convergence Analysis and Optimal Scheduling for Multiple
# Concatenated Codes": J(sigma) = (1 - 2^(-H1 sigma^(2 H2)))^H3
_H1, _H2, _H3 = 0.3073, 0.8935, 1.1064
CERTAIN_LLR = 1000.0  # the other value's probability is then exactly zero in float64
FINITE_LLR = 1e6  # what an infinite LLR becomes, so that two of them can cancel


def information_per_bit(llrs: Reals, bits: Bits) -> Reals:
    """What each LLR tells of its bit, in bits. An LLR that overstates its case scores lower."""
    return 1 - np.logaddexp(0, (2.0 * bits - 1) * llrs) / math.log(2)


def mutual_information(llrs: Reals, bits: Bits) -> float:
    return float(information_per_bit(llrs, bits).mean())


def gaussian_priors(bits: Bits, information: float, random: Random) -> Reals:
    """Consistent Gaussian LLRs with `information` from 0 (none) to 1 (certain) about `bits`."""
    signs, noise = 1 - 2.0 * bits, random.standard_normal(bits.shape)
    if (remainder := 1 - information ** (1 / _H3)) <= 0:
        return CERTAIN_LLR * signs
    sigma = abs(math.log2(remainder) / _H1) ** (1 / (2 * _H2))
    return sigma**2 / 2 * signs + sigma * noise
