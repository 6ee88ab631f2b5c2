"""Each symbol's posterior mean, from filterpy's Kalman smoother and from SciPy's banded solver."""

import numpy as np
import scipy.linalg
from filterpy.kalman import KalmanFilter

from refmodel.link.frame import Frame
from refmodel.support.arrays import Complexes, Reals, join_parts, split_parts

_CERTAIN = 1e-10  # filterpy inverts each predicted covariance, so no variance may be zero


def filterpy_means(frame: Frame, mean: Complexes, variance: Reals) -> Complexes:
    """filterpy is for real numbers, so each place of the state is a pair."""
    taps, length = frame.taps.ravel(), frame.taps.size
    model = KalmanFilter(dim_x=2 * length, dim_z=2)
    model.F, model.R = np.eye(2 * length, k=-2), np.eye(2) * frame.noise_variance / 2
    model.H = np.hstack([[[tap.real, -tap.imag], [tap.imag, tap.real]] for tap in taps])
    model.P *= _CERTAIN
    kicks = np.zeros((len(frame.samples) + 1, 2 * length, 2 * length))
    kicks[:, 0, 0] = kicks[:, 1, 1] = np.pad(variance, (0, length)) / 2 + _CERTAIN
    samples = split_parts(frame.samples[:, 0] - np.convolve(mean, taps))
    means, covariances, _, _ = model.batch_filter(samples[..., None], Qs=kicks)
    smoothed = model.rts_smoother(means, covariances, Qs=kicks[:-1])[0]
    return mean + join_parts(smoothed[: len(mean), :2, 0])


def banded_means(frame: Frame, mean: Complexes, variance: Reals) -> Complexes:
    taps, length = frame.taps.ravel(), frame.taps.size
    band = np.zeros((length, len(frame.samples)), dtype=complex)
    for lag in range(length):
        products = taps[lag:] * taps[: length - lag].conj()
        band[lag, : band.shape[1] - lag] = np.convolve(variance, products)
    band[0] += frame.noise_variance
    error = frame.samples[:, 0] - np.convolve(mean, taps)
    solved = scipy.linalg.solveh_banded(band, error, True, True, lower=True, check_finite=False)
    return mean + variance * np.correlate(solved, taps, "valid")
