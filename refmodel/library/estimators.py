"""Finds a channel's taps from the symbols that a receiver knows."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from refmodel.link.arguments import make_frame
from refmodel.link.frame import MAX_PHASES, MAX_TAPS
from refmodel.link.modulation.constellations import Modulation, constellation
from refmodel.receivers.estimation.estimation import estimate_channel
from refmodel.receivers.estimation.reestimation import first_look, reestimated
from refmodel.support.arrays import Complexes
from refmodel.support.checks import finite_vector
from refmodel.support.errors import InputError
from refmodel.support.schema import checked, within
from refmodel.support.text_tables import Printable


@dataclass(frozen=True, eq=False)
class TapEstimate(Printable):
    """Pass the taps and the noise variance to `equalize`."""

    taps: Complexes  # (L,) or, if they are tracked, (samples, L)
    noise_variance: float  # of tracked taps, it includes their error
    start: int = 0  # the sample at which the first symbol meets the first tap


def estimate_taps(
    samples: ArrayLike,
    known: ArrayLike,
    tap_count: int,
    *,
    start: int | None = None,
    samples_per_symbol: int = 1,
) -> TapEstimate:
    """Fit one antenna's static taps and white noise to a run of known symbols, by least squares.

    Args:
        samples: They hold the run, and anything before and after it.
        known: The run's symbols; at least twice as many samples' worth as there are taps.
        tap_count: At the rate of the samples.
        start: The run's first sample. By default it is found, and a chance match is refused.
        samples_per_symbol: Of the samples and the taps.

    >>> known = np.random.RandomState(0).choice([-1, 1], 64)
    >>> found = estimate_taps(np.convolve(known, [0, 0, 0, 1, 0.5]), known, 2)
    >>> found.start, found.taps.real.round(6)
    (3, array([1. , 0.5]))
    """
    heard, sent = finite_vector(samples, "samples"), finite_vector(known, "known")
    phases = checked(int, samples_per_symbol, within(1, MAX_PHASES), name="samples_per_symbol")
    count = checked(int, tap_count, within(1, MAX_TAPS * phases), name="tap_count")
    positions = range(len(heard) - len(sent) * phases + 1)
    if start is not None:
        first = checked(int, start, within(0, len(heard)), name="start")
        positions = range(first, first + 1)
    found = estimate_channel(heard, sent, count, positions, phases)
    return TapEstimate(found.taps, found.noise_variance, int(found.position))


def track_taps(
    samples: ArrayLike,
    known_symbols: Mapping[int, ArrayLike],
    tap_count: int,
    modulation: Modulation,
    *,
    max_doppler: float,
    llrs: ArrayLike | None = None,
) -> TapEstimate:
    """Follow one antenna's fading taps through a frame of N symbols.

    Args:
        samples: N + L - 1 of them, one for each symbol period.
        known_symbols: Training and probe symbols, by position.
        tap_count: L.
        modulation: That of the other symbols, as for `equalize`.
        max_doppler: A bound on the Doppler spread, in cycles a symbol, up to 0.1.
        llrs: A decoder's posteriors, as (N, bits a symbol), with which all symbols help.

    >>> from refmodel import apply_channel
    >>> sent = np.random.RandomState(0).choice([-1, 1], 800)
    >>> heard = apply_channel({"taps": "rayleigh-2", "doppler": 0.001, "esn0_db": 20}, sent)
    >>> found = track_taps(heard.samples, dict(enumerate(sent)), 2, "bpsk", max_doppler=0.001)
    >>> found.taps.shape, bool(np.mean(abs(found.taps - heard.taps) ** 2) < 0.001)
    ((801, 2), True)
    """
    count = checked(int, tap_count, within(1, MAX_TAPS), name="tap_count")
    if not (doppler := checked(float, max_doppler, within(0, 0.1), name="max_doppler")):
        raise InputError("max_doppler must be above 0; `estimate_taps` fits static taps")
    points = constellation(modulation)
    frame = make_frame(samples, np.ones(count), 1.0, points, llrs, known_symbols, circular=True)
    found = first_look(frame, "training", doppler)
    if llrs is not None:
        found = reestimated(found, frame.prior_llrs, doppler)
    return TapEstimate(found.taps[:, :, 0, 0] / points.table_scale, found.noise_variance)
