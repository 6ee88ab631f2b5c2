"""Rayleigh fading: power-delay profiles, and the gains of their paths through time."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from refmodel.link.modulation.pulses import sampled_pulse
from refmodel.link.randomness import Random, complex_gaussian
from refmodel.support.arrays import Complexes, Reals

# Delays in ns, and mean powers in dB.
# fmt: off
PROFILES: dict[str, tuple[Sequence[float], Sequence[float]]] = {
    # 3GPP TS 45.005, annex C
    "gsm-tu6": ((0, 200, 500, 1600, 2300, 5000), (-3, 0, -2, -6, -8, -10)),
    "gsm-ht6": ((0, 100, 300, 500, 15000, 17200), (0, -1.5, -4.5, -7.5, -8, -17.7)),
    # 3GPP TS 36.101, annex B
    "epa": ((0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)),
    "eva": ((0, 30, 150, 310, 370, 710, 1090, 1730, 2510),
            (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9)),
    "etu": ((0, 50, 120, 200, 230, 500, 1600, 2300, 5000), (-1, -1, -1, 0, 0, 0, -3, -5, -7)),
    # 3GPP TS 38.104, annex G
    "tdl-a30": ((0, 10, 15, 20, 25, 50, 65, 75, 105, 135, 150, 290),
                (-15.5, 0, -5.1, -5.1, -9.6, -8.2, -13.1, -11.5, -11, -16.2, -16.6, -26.2)),
    "tdl-b100": ((0, 10, 20, 30, 35, 45, 55, 120, 170, 245, 330, 480),
                 (0, -2.2, -0.6, -0.6, -0.3, -1.2, -5.9, -2.2, -0.8, -6.3, -7.5, -7.1)),
    "tdl-c300": ((0, 65, 70, 190, 195, 200, 240, 325, 520, 1045, 1510, 2595),
                 (-6.9, 0, -7.7, -2.5, -2.4, -9.9, -8, -6.6, -7.1, -13, -14.2, -16)),
}
# fmt: on
# ITU-R F.1487: two equal paths, so many ms apart, with a Gaussian spectrum of that spread in Hz.
WATTERSON = {
    f"watterson-{latitudes}-{condition}": profile
    for latitudes, profiles in {
        "low": ((0.5, 0.5), (2, 1.5), (6, 10)),
        "mid": ((0.5, 0.1), (1, 0.5), (2, 1)),
        "high": ((1, 0.5), (3, 10), (7, 30)),
    }.items()
    for condition, profile in zip(("quiet", "moderate", "disturbed"), profiles, strict=True)
}
SKIRT = 2  # symbols of the pulse that a receiver is told, before the first path and after the last
_SCATTERERS = 32  # behind each path


def taps_spanned(delays: Reals, skirt: int) -> int:
    return round(float(np.ptp(delays))) + 2 * skirt + 1


def paths_on_taps(powers: Reals) -> Reals:
    """A path for each tap, as a matrix from unit-power gains to taps of unit mean energy."""
    return np.diag(np.sqrt(powers / powers.sum()))[:, powers > 0]


@dataclass(frozen=True, eq=False)
class Rays:
    """Paths at any delays, seen through the pulse at `phases` samples a symbol."""

    delays: Reals  # in symbols, from 0
    powers: Reals
    roll_off: float
    phases: int
    reach: int  # symbols of the pulse to either side

    def tap_delays(self, margin: int = 0) -> Reals:
        """Those of the whole response, and of `margin` more symbols at each end."""
        reach = self.reach + margin
        return np.arange(taps_spanned(self.delays, reach) * self.phases) / self.phases - reach

    @property
    def paths(self) -> Reals:
        """The matrix from unit-power gains to taps of unit mean energy."""
        return self._unscaled / self._size

    def seen(self, ray: int, delays: Reals) -> Reals:
        """That ray's column of `paths`, for taps at any delays."""
        pulse = sampled_pulse(delays - self.delays[ray], self.roll_off, self.phases)
        return pulse * (math.sqrt(self.powers[ray]) / self._size)

    @functools.cached_property
    def _unscaled(self) -> Reals:
        times = self.tap_delays()[:, None] - self.delays
        return sampled_pulse(times, self.roll_off, self.phases) * np.sqrt(self.powers)

    @functools.cached_property
    def _size(self) -> float:
        return math.hypot(*self._unscaled.flat)


class Scatterers(NamedTuple):
    """The tones whose sum is a path's gain, with a row for each path.

    Clarke's model has them in all directions, so that a gain's autocorrelation is
    J0(2 pi doppler lag), with `doppler` in cycles a symbol. In Watterson's the spectrum is
    `gaussian`, and `doppler` is twice its deviation.
    """

    amplitudes: Complexes
    speeds: Complexes  # the exponent of each, for a symbol period

    @classmethod
    def draw(cls, random: Random, shape: tuple[int, int], doppler: float, gaussian: bool) -> Self:
        paths, each = shape
        amplitudes = complex_gaussian(random, paths * each, 1 / each).reshape(shape)
        sectors = np.arange(each) + random.random_sample(shape)
        shifts = ndtri(sectors / each) / 2 if gaussian else np.cos(np.pi * sectors / each)
        return cls(amplitudes, 2j * np.pi * doppler * shifts)

    def levelled(self) -> Self:
        """With tones of one size, a single draw has the mean power and spectrum of all draws."""
        size = math.sqrt(1 / self.amplitudes.shape[1])
        return self._replace(amplitudes=size * np.exp(1j * np.angle(self.amplitudes)))

    def gains(self, start: float, step: float, count: int) -> Complexes:
        """At `count` moments, `step` symbol periods apart."""
        # Time is cut into runs, so that few exponentials are taken.
        run = math.isqrt(count) + 1
        firsts = start + step * np.arange(0, count, run)
        starts = self.amplitudes[:, None] * np.exp(self.speeds[:, None] * firsts[:, None])
        gains = starts @ np.exp(self.speeds[:, :, None] * (step * np.arange(run)))
        return gains.reshape(len(gains), -1)[:, :count]


def path_gains(
    random: Random, count: int, doppler: float, times: int, gaussian: bool = False
) -> Complexes:
    """Independent gains of unit power, as (sets, count): one set, or with Doppler one a time."""
    if not doppler:
        return complex_gaussian(random, count, 1.0)[None]
    return Scatterers.draw(random, (count, _SCATTERERS), doppler, gaussian).gains(0, 1, times).T
