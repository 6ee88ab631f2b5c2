"""Expectation propagation: the decoder's posteriors, divided by the equalizer's last message.

After Santos, Murillo-Fuentes and others, "Turbo EP-based Equalization", with no further pass.
"""

import numpy as np

from refmodel.blocks.equalizer.golden.soft_mapper import soft_mapper
from refmodel.link.frame import Feedback
from refmodel.support.arrays import Complexes, Reals

LEAST_VARIANCE = 2.0**-16  # of a posterior: the LSB of the default formats


def propagated_priors(feedback: Feedback, axes: Complexes) -> tuple[Complexes, Reals]:
    mean, variance = soft_mapper(feedback.posterior_llrs, axes.copy())
    variance = np.maximum(variance, LEAST_VARIANCE)
    discount = 1 - variance * feedback.weight
    # Where the quotient's variance would be negative, or 2 or more, the posterior stands.
    divides = 2 * discount > variance
    offset = mean - variance * feedback.evidence * divides
    discount = np.where(divides, discount, 1)
    return offset / discount, variance / discount
