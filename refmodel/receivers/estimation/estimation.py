"""Finds known symbols in a capture, and fits the taps and the noise to them by least squares."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
import scipy.signal
from scipy.special import betainc

from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError

_BY_CHANCE = 1e-3  # a fit that noise alone would reach this often somewhere is no find
_CAUTION = 2  # a match of two moments, as below, makes the far tail too thin
_POOR_FIT = 0.15  # of the power, left unexplained
_FAINTEST = 1e-10  # of the capture's strongest stretch; below it the FFT's rounding shows


@dataclass(frozen=True, eq=False)
class ChannelEstimate:
    position: int  # the sample at which the first known symbol meets the first tap
    taps: Complexes
    noise_variance: float


def estimate_channel(
    samples: Complexes, known: Complexes, tap_count: int, positions: range, phases: int = 1
) -> ChannelEstimate:
    """The best fit over `positions`, from the samples that hold nothing but known symbols."""
    sent = np.kron(known, np.arange(phases) == 0)
    rows = len(sent) - tap_count + 1
    if rows <= tap_count:
        raise InputError(
            f"{len(known)} known symbols are too few for {tap_count} taps; "
            f"it takes {-(-2 * tap_count // phases)}"
        )
    basis, triangle = np.linalg.qr(scipy.linalg.convolution_matrix(sent, tap_count, "valid"))
    if not (sizes := abs(np.diag(triangle))).min() > 1e-6 * sizes.max():
        raise InputError(f"the known symbols repeat too much to tell {tap_count} taps apart")
    searched = samples[positions.start + tap_count - 1 : positions.stop + len(sent) - 1]
    if not positions or len(searched) < rows:
        raise InputError(f"the capture's {len(samples):,} samples are too few to hold the burst")

    def along(values: Complexes, weights: Complexes) -> Complexes:
        return scipy.signal.oaconvolve(values, weights[::-1].conj(), "valid")

    energy = along(searched * searched.conj(), np.ones(rows, dtype=complex)).real
    explained = sum(abs(along(searched, column)) ** 2 for column in basis.T)
    left = 1 - explained / np.maximum(energy, max(_FAINTEST * energy.max(), 1e-300))
    best = int(np.argmin(left))
    heard = searched[best : best + rows]
    fit = basis.conj().T @ heard
    share = _independent_share(heard - basis @ fit, known, tap_count)
    chance = betainc(share * (rows - tap_count), share * tap_count, np.clip(left[best], 0, 1))
    if chance * len(left) > _BY_CHANCE or (left[best] > _POOR_FIT and _drifts(heard, basis)):
        raise InputError(
            f"the known symbols are not in the capture: at best they explain {1 - left[best]:.0%} "
            "of its power; check the sample rate, the modulation and the carrier offset"
        )
    residual = max(np.linalg.norm(heard - basis @ fit) ** 2, 1e-20 * energy[best])
    taps = scipy.linalg.solve_triangular(triangle, fit)
    return ChannelEstimate(positions.start + best, taps, float(residual) / (rows - tap_count))


def _independent_share(residual: Complexes, known: Complexes, tap_count: int) -> float:
    """Of the degrees of freedom that white, circular noise would have.

    An oversampled or a real signal has fewer, and so matches any sequence far more often.
    """
    if not (energy := np.vdot(residual, residual).real):
        return 1.0
    lags, rows = np.arange(1 - tap_count, tap_count), len(residual)
    weights, impropriety = 1 - abs(lags) / tap_count, abs(np.sum(known**2) / np.vdot(known, known))
    plain, pseudo = (
        abs(scipy.signal.correlate(residual, other)[rows - 1 + lags] / energy) ** 2
        for other in (residual, residual.conj())
    )
    spread = weights @ (plain + impropriety**2 * pseudo)
    by_chance = (tap_count - 1 + impropriety**2 * 2 * tap_count) / rows
    return 1 / max(1 + _CAUTION * (spread - 1 - by_chance), 1)


def _drifts(heard: Complexes, basis: Complexes) -> bool:
    """Whether each half of the known symbols fits taps of its own far better."""

    def unexplained(part: slice) -> float:
        fit = np.linalg.lstsq(basis[part], heard[part])[0]
        return float(np.linalg.norm(heard[part] - basis[part] @ fit) ** 2)

    rows, tap_count = basis.shape
    if rows <= 2 * tap_count:
        return False
    halves = unexplained(slice(rows // 2)) + unexplained(slice(rows // 2, None))
    ratio = min(halves / unexplained(slice(None)), 1.0)
    return ratio < 0.8 and betainc(rows - 2 * tap_count, tap_count, ratio) < _BY_CHANCE / 10
