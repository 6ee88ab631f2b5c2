"""Stationary autoregressive noise: n[k] = a1 n[k-1] + ... + ap n[k-p] + innovation."""

import functools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from refmodel.accel.jit import kernel
from refmodel.link.randomness import Random, complex_gaussian
from refmodel.support.arrays import Complexes
from refmodel.support.checks import finite_vector
from refmodel.support.errors import InputError
from refmodel.support.schema import checked, within
from refmodel.support.text_tables import Printable

MAX_ORDER = 16
_LEAST_INNOVATION = 1e-10  # of the noise power
_MOST_TRUE_ORDER, _SAMPLES_A_TRUE_TERM = 256, 100
_PIECE = 1 << 14


@dataclass(frozen=True)
class NoiseModel(Printable):
    """Pass `ar` to `equalize` as `noise_ar`, and `variance` as `noise_variance`."""

    ar: tuple[complex, ...]
    variance: float


def fit_noise(
    order: int,
    *,
    recording: ArrayLike | None = None,
    autocorrelation: ArrayLike | None = None,
    loading: float = 0.0,
) -> NoiseModel:
    """Fit an AR model by the Yule-Walker equations (thesis, 3.36 to 3.41).

    Args:
        order: p, from 0 to 16.
        recording: Samples of the noise alone,
        autocorrelation: or E n[k] conj(n[k-j]) from j = 0 to at least p.
        loading: White noise of this share of the power is added first, to tame a near-singular fit.

    >>> fit_noise(1, autocorrelation=[2, 1])
    NoiseModel(ar=((0.5+0j),), variance=2.0)
    """
    order = checked(int, order, within(0, MAX_ORDER), name="order")
    loading = checked(float, loading, within(0, 1000), name="loading")
    if recording is not None and autocorrelation is None:
        lags = _measured_lags(finite_vector(recording, "the noise recording"), order)
    elif autocorrelation is not None and recording is None:
        lags = finite_vector(autocorrelation, "autocorrelation")[: order + 1]
    else:
        raise InputError("give a recording of the noise or its autocorrelation, and not both")
    if len(lags) <= order:
        raise InputError(f"order {order} needs the autocorrelation at lags 0 to {order}")
    if not lags[0].real > abs(lags[0].imag) * 1e9:
        raise InputError("the noise's power, its autocorrelation at lag 0, must be above 0")
    return _yule_walker(lags, loading)


def _yule_walker(lags: Complexes, loading: float) -> NoiseModel:
    order, power = len(lags) - 1, float(lags[0].real * (1 + loading))
    try:
        column = np.append(power, lags[1:-1])
        ar = (
            np.trim_zeros(scipy.linalg.solve_toeplitz(column, lags[1:]), "b") if order else lags[:0]
        )
        whiteners(ar)
    except (InputError, np.linalg.LinAlgError) as error:
        raise InputError(
            f"no stable model of order {order} has that autocorrelation; raise the loading"
        ) from error
    return NoiseModel(tuple(ar.tolist()), power)


def true_ar(lags: Complexes, loading: float) -> tuple[complex, ...]:
    """Of noise with these lags. It takes the `loading` only if no noise has them."""
    lags = lags[: _MOST_TRUE_ORDER + 1]
    for least in (0, 100 * _LEAST_INNOVATION):
        with suppress(InputError):
            return _yule_walker(lags, least).ar
    return _yule_walker(lags, loading).ar


def resolved_lags(recording: Complexes, order: int) -> Complexes:
    """As many as a recording can tell, and at least those of a model of this order."""
    resolved = min(len(recording) // _SAMPLES_A_TRUE_TERM, _MOST_TRUE_ORDER)
    return _measured_lags(recording, max(resolved, order))


def with_white_noise(model: NoiseModel, power: float) -> NoiseModel:
    """The model of the same order for that noise and white noise together."""
    if not model.ar:
        return NoiseModel((), model.variance + power)
    filters, share = _whiteners_of(model.ar)
    # The first innovation alone, unfiltered, is the autocorrelation.
    lags = np.zeros(len(filters), dtype=complex)
    lags[0] = model.variance * math.sqrt(share)
    _unfilter(lags, filters, 0)
    return _yule_walker(lags, power / model.variance)


def _measured_lags(noise: Complexes, order: int) -> Complexes:
    """Each sum is divided by the whole length, which keeps the fitted model stable."""
    if len(noise) < 10 * (order + 1):
        raise InputError(f"order {order} needs a recording of {10 * (order + 1)} samples or more")
    sums = [np.vdot(noise[: len(noise) - lag], noise[lag:]) for lag in range(order + 1)]
    return np.array([total / len(noise) for total in sums])


def checked_ar(ar: ArrayLike | None) -> Complexes:
    coefficients = np.trim_zeros(finite_vector(() if ar is None else ar, "noise_ar"), "b")
    if len(coefficients) > MAX_ORDER:
        raise InputError(f"the noise has {len(coefficients)} AR terms; the limit is {MAX_ORDER}")
    whiteners(coefficients)
    return coefficients


def whiteners(ar: Complexes) -> tuple[Complexes, float]:
    """The filters that leave white noise, and that noise's share of the power.

    Row k serves sample k, which has only k samples before it, and the last row every later one.
    They come from Levinson's recursion, run downwards.
    """
    order = len(ar)
    filters, share = np.zeros((order + 1, order + 1), dtype=complex), 1.0
    for known in range(order, -1, -1):
        filters[known, : known + 1] = np.append(1, -ar) * math.sqrt(share)
        if known:
            left = 1 - min(abs(ar[-1]), 1) ** 2
            if (share := share * left) < _LEAST_INNOVATION:
                raise InputError(
                    "the AR noise model is unstable: 1 - a1/z - ... - ap/z^p "
                    "has a root on or outside the unit circle"
                )
            ar = (ar[:-1] + ar[-1] * ar[-2::-1].conj()) / left
    return filters, share


@functools.lru_cache(maxsize=8)
def _whiteners_of(ar: tuple[complex, ...]) -> tuple[Complexes, float]:
    return whiteners(np.array(ar, dtype=complex))


def coloured_noise(
    random: Random, count: int, variance: float, ar: tuple[complex, ...]
) -> Complexes:
    """Stationary from its first sample on."""
    if not ar:
        return complex_gaussian(random, count, variance)
    filters, share = _whiteners_of(ar)
    noise = complex_gaussian(random, count, variance * share)
    _unfilter(noise, filters, 0)
    return noise


def endless_noise(random: Random, ar: tuple[complex, ...]) -> Iterator[Complexes]:
    """The same at unit power, a piece at a time."""
    (filters, share), noise = _whiteners_of(ar), coloured_noise(random, _PIECE, 1.0, ar)
    while True:
        yield noise[-_PIECE:]
        noise = np.append(noise[len(noise) - len(ar) :], complex_gaussian(random, _PIECE, share))
        _unfilter(noise, filters, len(ar))


@kernel
def _unfilter(noise: Complexes, filters: Complexes, first: int) -> None:
    for k in range(first, len(noise)):
        known = min(k, len(filters) - 1)
        for lag in range(1, known + 1):
            noise[k] -= filters[known, lag] * noise[k - lag]
        noise[k] /= filters[known, 0].real
