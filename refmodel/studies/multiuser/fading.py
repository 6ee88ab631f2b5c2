"""Rayleigh fading over a grid of OFDM symbols and subcarriers (Tekin, 3.31, 3.32 and 4.1)."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.special import j0

from refmodel.link.randomness import Random, complex_gaussian
from refmodel.support.arrays import Complexes

PROFILES = ("uniform", "exponential-jakes")


class Evolution(NamedTuple):
    """A coefficient is `turn` times the one before it, plus a drift of this variance (3.30)."""

    turn: complex
    variance: float


@dataclass(frozen=True)
class Fading:
    profile: str
    delay: float  # times the subcarriers' spacing: the greatest, or the exponential's mean
    doppler: float  # the greatest, in cycles an OFDM symbol

    def correlations(self, times: int, tones: int) -> tuple[Complexes, Complexes]:
        """E[conj(h) h'] for an h' that is 0, 1, ... symbols later, and subcarriers higher."""
        cycles, delays = self.doppler * np.arange(times), self.delay * np.arange(tones)
        if self.profile == "uniform":
            return np.sinc(2 * cycles) + 0j, np.sinc(delays) * np.exp(-1j * np.pi * delays)
        return j0(2 * np.pi * cycles) + 0j, 1 / (1 + 2j * np.pi * delays)

    @functools.cached_property
    def transfers(self) -> tuple[Evolution, ...]:
        """In time, and in frequency. The thesis's (3.33) and (3.34) misprint the variances."""
        steps = (lags[1] for lags in self.correlations(2, 2))
        return tuple(Evolution(np.exp(1j * np.angle(step)), 2 * (1 - abs(step))) for step in steps)

    def draw(self, random: Random, times: int, tones: int, rx: int, users: int) -> Complexes:
        """Of that shape and of unit power, with each pair of antennas on its own."""
        in_time, in_frequency = _roots(self, times, tones)
        white = complex_gaussian(random, times * tones * rx * users, 1.0).reshape(times, -1)
        gains = in_frequency @ (in_time @ white).reshape(times, tones, -1)
        return gains.reshape(times, tones, rx, users)


@functools.lru_cache(maxsize=8)
def _roots(fading: Fading, times: int, tones: int) -> list[Complexes]:
    spectra = (np.linalg.eigh(scipy.linalg.toeplitz(c)) for c in fading.correlations(times, tones))
    return [(basis * np.sqrt(np.maximum(powers, 0))) @ basis.conj().T for powers, basis in spectra]
