"""Mixes a recording down, resamples it and applies the matched filter, a stretch at a time."""

import functools
import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import scipy.signal

from refmodel.io.samples import Samples
from refmodel.link.modulation.pulses import root_raised_cosine
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.checks import finite_array
from refmodel.support.errors import InputError

_PHASES = 4  # samples a symbol after resampling
_SPAN = 12  # symbols of the matched filter to either side
_LOBES = 12  # of the resampler's filter to either side
_MOST_READ = 1 << 19  # samples of the recording at once
_MOST_RATIO = 100_000  # of the sample rate to the symbol rate
_RATE_ERROR = 2e-7  # far less than any two clocks differ by


@dataclass(frozen=True, eq=False)
class FrontEnd:
    recording: Samples
    sample_rate_hz: float
    symbol_rate_hz: float
    carrier_hz: float
    roll_off: float
    clock_error: float = 0.0  # the symbols come this much faster than `symbol_rate_hz`

    def __post_init__(self) -> None:
        rate, baud = self.sample_rate_hz, self.symbol_rate_hz
        if not baud * (1 - _RATE_ERROR) <= rate <= baud * _MOST_RATIO:
            raise InputError(
                f"{rate:,.10g} samples a second must be 1 to {_MOST_RATIO:,} times "
                f"the symbol rate, {baud:,.10g}"
            )
        if not self.is_filtered and abs(self.carrier_hz) + baud / 2 > rate / 2 * (1 + _RATE_ERROR):
            raise InputError(
                f"{baud:,.10g} Bd around {self.carrier_hz:,.10g} Hz do not fit in {rate:,.10g} "
                'samples a second; "carrier_hz" is the carrier\'s place within the recording'
            )

    def retimed(self, clock_error: float) -> "FrontEnd":
        return self if clock_error == self.clock_error else replace(self, clock_error=clock_error)

    @property
    def actual_rate_hz(self) -> float:
        """Of the symbols, by the recorder's clock."""
        return self.symbol_rate_hz * (1 + self.clock_error)

    @property
    def is_filtered(self) -> bool:
        """At one sample a symbol, a matched filter has already been through it."""
        return math.isclose(self.sample_rate_hz, self.symbol_rate_hz, rel_tol=_RATE_ERROR)

    @property
    def phases(self) -> int:
        return 1 if self.is_filtered else _PHASES

    @property
    def samples_per_symbol(self) -> float:
        return float(self.phases / self._ratio)

    @property
    def symbols(self) -> int:
        return math.ceil(self.recording.count / self.samples_per_symbol)

    def read(self, start: int, stop: int, offset: float = 0.0) -> Complexes:
        """Symbol periods as (stop - start, phases), with silence outside the recording.

        `offset` is the carrier's, in cycles a symbol.
        """
        if self.is_filtered:
            return self._mixed(start, stop, offset)[:, None]
        step = max(int(_MOST_READ / self.samples_per_symbol), 1) * _PHASES
        first, last = (start - _SPAN) * _PHASES, (stop + _SPAN) * _PHASES
        parts = [self._resampled(n, min(n + step, last), offset) for n in range(first, last, step)]
        time = np.arange(-_SPAN * _PHASES, _SPAN * _PHASES + 1) / _PHASES
        pulse = root_raised_cosine(time, self.roll_off) / _PHASES
        return scipy.signal.oaconvolve(np.concatenate(parts), pulse, "valid").reshape(-1, _PHASES)

    @functools.cached_property
    def _ratio(self) -> Fraction:
        """The simplest that is near enough, since the filter's length grows with its terms."""
        exact = Fraction(self.phases * self.actual_rate_hz / self.sample_rate_hz)
        nearer = (exact.limit_denominator(2**bits) for bits in range(32))
        return next(each for each in nearer if abs(each / exact - 1) <= _RATE_ERROR)

    @functools.cached_property
    def _low_pass(self) -> Reals:
        most = max(*self._ratio.as_integer_ratio(), 2)
        return scipy.signal.firwin(2 * _LOBES * most + 1, 1 / most, window=("kaiser", 8.0))

    def _resampled(self, start: int, stop: int, offset: float) -> Complexes:
        up, down = self._ratio.as_integer_ratio()
        # A stretch starts where the two grids meet, and early enough to fill the filter.
        margin = len(self._low_pass) // (2 * down) + 1
        meeting = (start - margin) // up
        mixed = self._mixed(meeting * down, (stop + margin) * down // up + 1, offset)
        found = scipy.signal.resample_poly(mixed, up, down, window=self._low_pass)
        return found[start - meeting * up : stop - meeting * up]

    def _mixed(self, start: int, stop: int, offset: float) -> Complexes:
        mixed = np.zeros(stop - start, dtype=complex)
        first, last = max(start, 0), min(stop, self.recording.count)
        if first < last:
            samples = finite_array(self.recording.read(first, last)[:, 0], "the recording")
            cycles = (self.carrier_hz + offset * self.actual_rate_hz) / self.sample_rate_hz
            turns = cycles * first % 1 + cycles * np.arange(last - first)
            mixed[first - start : last - start] = samples * np.exp(-2j * np.pi * turns)
        return mixed
