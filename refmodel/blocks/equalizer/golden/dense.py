"""The LMMSE equalizer as the textbook has it: one linear solve for each symbol.

It shares no arithmetic with the recursion, which is tested against it. Time grows as N^4.
"""

import numpy as np
import scipy.linalg

from refmodel.support.arrays import Complexes, Reals


def convolution_matrix(taps: Complexes, symbols: int) -> Complexes:
    matrix = np.zeros((symbols + len(taps) - 1, symbols), dtype=complex)
    for symbol in range(symbols):
        matrix[symbol : symbol + len(taps), symbol] = taps
    return matrix


def dense_extrinsic(
    samples: Complexes,
    channel: Complexes,
    noise: float | Complexes,
    prior_mean: Complexes,
    prior_variance: Reals,
) -> tuple[Reals, Complexes]:
    """Each symbol's weight and evidence in `samples = channel @ symbols + noise`.

    `noise` is the variance of white noise, or a covariance matrix.
    """
    covariance = noise if np.ndim(noise) else noise * np.eye(len(samples))
    weight, evidence = np.empty(len(prior_mean)), np.empty(len(prior_mean), dtype=complex)
    for symbol, column in enumerate(channel.T):
        others = np.arange(len(prior_mean)) != symbol
        interference = (channel * (prior_variance * others)) @ channel.conj().T
        disturbance = interference + covariance
        matched = scipy.linalg.solve(disturbance, column, assume_a="her")
        weight[symbol] = np.vdot(matched, column).real
        evidence[symbol] = np.vdot(matched, samples - channel @ (prior_mean * others))
    return weight, evidence
