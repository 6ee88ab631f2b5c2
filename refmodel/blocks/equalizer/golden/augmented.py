"""The thesis's own way with AR noise: the last p noise samples join the state (3.19 to 3.27).

It is a second opinion on whitening, with which it shares no arithmetic. One antenna only.
"""

import numpy as np
import scipy.linalg

from refmodel.link.frame import Frame
from refmodel.support.arrays import Complexes, Reals


def augmented_extrinsic(
    frame: Frame, prior_mean: Complexes, prior_variance: Reals
) -> tuple[Reals, Complexes]:
    """Each circular symbol's weight and evidence, from a state of symbols and then noise."""
    length, ar = frame.taps.size, frame.noise_ar if len(frame.noise_ar) else np.zeros(1)
    drift = scipy.linalg.companion(np.append(1, -ar))
    kick = np.diag(np.arange(len(ar)) == 0).astype(float)
    stationary = scipy.linalg.solve_discrete_lyapunov(drift, kick)
    innovation = frame.noise_variance / stationary[0, 0].real
    transition = scipy.linalg.block_diag(np.eye(length, k=-1), drift)
    row = np.concatenate([frame.taps.ravel(), kick[0]])
    means, variances = (np.pad(prior, (0, length - 1)) for prior in (prior_mean, prior_variance))

    mean, steps = np.zeros(len(row), dtype=complex), []
    covariance = scipy.linalg.block_diag(np.zeros((length, length)), stationary * innovation)
    for sample, new_mean, new_variance in zip(frame.samples[:, 0], means, variances, strict=True):
        mean, covariance = transition @ mean, transition @ covariance @ transition.conj().T
        mean[0], covariance[0, 0] = new_mean, new_variance
        covariance[length, length] += innovation
        coupling = covariance @ row.conj()
        precision, error = 1 / (row @ coupling).real, sample - row @ mean  # no noise of its own
        gain = coupling * precision
        mean, covariance = mean + gain * error, covariance - np.outer(gain, coupling.conj())
        steps.append((gain, precision, error))

    dual_mean, dual_precision, duals = np.zeros_like(mean), np.zeros_like(covariance), []
    for gain, precision, error in reversed(steps):
        onward = transition @ (np.eye(len(row)) - np.outer(gain, row))
        dual_mean = onward.conj().T @ dual_mean + row.conj() * precision * error
        dual_precision = onward.conj().T @ dual_precision @ onward
        dual_precision = dual_precision + np.outer(row.conj(), row) * precision
        duals.append((dual_precision[0, 0], dual_mean[0]))
    precisions, pulls = np.transpose(duals[::-1][: frame.symbols])
    shrinkage = 1 - prior_variance * precisions.real
    return precisions.real / shrinkage, (pulls + precisions.real * prior_mean) / shrinkage
