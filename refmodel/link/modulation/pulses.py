"""Root-raised-cosine pulses, and sending them faster than Nyquist. Time is in Nyquist periods."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from refmodel.link.channel.noise import NoiseModel, fit_noise
from refmodel.link.randomness import Random, complex_gaussian
from refmodel.support.arrays import Complexes, Reals

_POINTS_A_PERIOD = 8  # at least; the pulse's band ends at 1 / period
_MOST_REACH = 64


def root_raised_cosine(time: Reals, roll_off: float) -> Reals:
    """Of unit energy. As a sum of sincs it has no point that needs a limit."""
    turn, slope = np.pi * time, roll_off * time
    edges = np.cos(turn + np.pi / 4) * np.sinc(slope + 0.25)
    edges += np.cos(turn - np.pi / 4) * np.sinc(slope - 0.25)
    return (1 - roll_off) * np.sinc(time - slope) + roll_off * edges


def raised_cosine(time: Reals, roll_off: float) -> Reals:
    slope = roll_off * time
    return np.sinc(time) * np.pi / 4 * (np.sinc(slope + 0.5) + np.sinc(slope - 0.5))


def sampled_pulse(time: Reals, roll_off: float, phases: int) -> Reals:
    """At one sample a symbol a matched filter comes first. At more, the pulse itself is sampled."""
    return raised_cosine(time, roll_off) if phases == 1 else root_raised_cosine(time, roll_off)


def pulse_reach(roll_off: float) -> int:
    """The periods of a pulse that are sent on each side. Its tails fall fast past 1 / roll_off."""
    return math.ceil(5 / max(roll_off, 5 / _MOST_REACH))


@dataclass(frozen=True)
class Packing:
    """A pulse every `ratio` periods, and a matched filter sampled as often (thesis, 4.1 to 4.6)."""

    ratio: float
    roll_off: float
    span: int  # the pulse is cut off this many periods to either side
    taps: int  # how many of the middle ones the receiver's model keeps; odd
    order: int  # of its model of the noise
    loading: float

    @property
    def _stride(self) -> int:
        return math.ceil(_POINTS_A_PERIOD * self.ratio)

    @functools.cached_property
    def _pulse(self) -> Reals:
        step = self.ratio / self._stride
        half = math.floor(self.span / step + 1e-9)
        pulse = root_raised_cosine(
            np.linspace(-half * step, half * step, 2 * half + 1), self.roll_off
        )
        return pulse / math.hypot(*pulse)

    @functools.cached_property
    def response(self) -> Reals:
        """What one symbol truly leaves at the filter's output; also the noise's autocorrelation."""
        later = np.correlate(self._pulse, self._pulse, "full")[len(self._pulse) - 1 :: self._stride]
        later = np.pad(later, (0, max(self.taps // 2 + 1, self.order + 1, len(later)) - len(later)))
        return np.concatenate([later[:0:-1], later])

    @property
    def left_out(self) -> int:
        """The taps at each end of the response that the receiver's model lacks."""
        return (len(self.response) - self.taps) // 2

    @functools.cached_property
    def noise_model(self) -> NoiseModel:
        """The receiver's, for N0 = 1."""
        lags = self.response[len(self.response) // 2 :]
        return fit_noise(self.order, autocorrelation=lags, loading=self.loading)

    def noise(self, random: Random, count: int, density: float) -> Complexes:
        """White noise through the matched filter itself."""
        white = complex_gaussian(random, (count - 1) * self._stride + len(self._pulse), density)
        windows = sliding_window_view(white, len(self._pulse))[:: self._stride]
        return np.einsum("kn,n->k", windows, self._pulse)
