"""A signal through a channel in continuous time, and into samples a block at a time."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refmodel.accel.jit import kernel, unsigned, unsigned_range
from refmodel.link.channel.channels import Channel
from refmodel.link.channel.noise import endless_noise
from refmodel.link.channel.paths import draw_paths
from refmodel.link.modulation.pulses import pulse_reach, raised_cosine, root_raised_cosine
from refmodel.link.randomness import SeedUse, complex_gaussian, stream
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.errors import InputError
from refmodel.support.progress import progress

HF_BAND_HZ = 3000.0  # in which HF standards state the SNR
_BLOCK = 1 << 14  # samples
_FRACTIONS = 256  # at which a pulse is tabled; lines between them are right to 1e-5
_RESAMPLING_ROLL_OFF = 0.2
_ONE = np.ones(1, dtype=complex)


class PulseTrain:
    """Values that each weigh a pulse, and silence around them. It is read from start to end."""

    def __init__(
        self, pieces: Iterable[Complexes], pulse: Callable[[Reals], Reals], reach: int, pace: float
    ) -> None:
        self.pace = pace  # values in a symbol period
        self._pieces, self._reach = iter(pieces), reach
        self._held, self._first = np.zeros(0, dtype=complex), 0
        fractions = np.arange(_FRACTIONS + 1) / _FRACTIONS
        self._table = pulse(fractions[:, None] - np.arange(1 - reach, reach + 1))

    @classmethod
    def of_symbols(cls, pieces: Iterable[Complexes], roll_off: float) -> "PulseTrain":
        reach = pulse_reach(roll_off)
        return cls(pieces, lambda time: root_raised_cosine(time, roll_off), reach, 1.0)

    @classmethod
    def of_samples(cls, samples: Complexes, pace: float) -> "PulseTrain":
        reach = pulse_reach(_RESAMPLING_ROLL_OFF)
        return cls([samples], lambda time: raised_cosine(time, _RESAMPLING_ROLL_OFF), reach, pace)

    def echoes(self, moments: Reals, delays: Reals, gains: Iterable[Complexes]) -> Complexes:
        """The sum of the paths, at moments that rise. Both are in symbol periods."""
        first = math.floor((moments[0] - delays.max()) * self.pace) - self._reach
        stop = math.ceil((moments[-1] - delays.min()) * self.pace) + self._reach + 2
        values, total = self._values(first, stop), np.zeros(len(moments), dtype=complex)
        for delay, gain in zip(delays, gains, strict=True):
            total += gain * _shaped(values, self._table, (moments - delay) * self.pace - first)
        return total

    def _values(self, first: int, stop: int) -> Complexes:
        """Those before `first` are forgotten."""
        if first < self._first:
            self._held, self._first = np.pad(self._held, (self._first - first, 0)), first
        while (short := stop - self._first - len(self._held)) > 0:
            piece = next(self._pieces, None)
            self._held = np.append(self._held, np.zeros(short) if piece is None else piece)
        self._held, self._first = self._held[first - self._first :], first
        return self._held[: stop - first]


@kernel
def _shaped(values: Complexes, table: Reals, positions: Reals) -> Complexes:
    span, shaped = table.shape[1], np.empty(len(positions), np.complex128)
    for n, position in enumerate(positions):
        whole = int(position)
        fraction = (position - whole) * _FRACTIONS
        row = int(fraction)
        below, above, near = table[row], table[row + 1], values[whole + 1 - span // 2 :]
        share, real, imag = fraction - row, 0.0, 0.0
        for k in unsigned_range(0, span):
            pulse = below[k] + share * (above[k] - below[k])
            real += pulse * near[k].real
            imag += pulse * near[k].imag
        shaped[unsigned(n)] = complex(real, imag)
    return shaped


@dataclass(frozen=True, eq=False)
class Air:
    """All that lies between a transmitter and a recorder."""

    channel: Channel
    symbol_rate_hz: float
    roll_off: float
    esn0_db: float | None  # without it there is no noise
    seed: int

    @property
    def speed(self) -> float:
        """The transmitter's clock over the recorder's."""
        return 1 + self.channel.time_scale

    def heard_carrier_hz(self, carrier_hz: float) -> float:
        return carrier_hz * self.speed + self.channel.carrier_offset * self.symbol_rate_hz


class Recorder(NamedTuple):
    sample_rate_hz: float
    carrier_hz: float
    is_real: bool


def snr_over_esn0_db(symbol_rate_hz: float) -> float:
    return 10 * math.log10(symbol_rate_hz / HF_BAND_HZ)


def check_band(air: Air, recorder: Recorder) -> None:
    half = air.symbol_rate_hz * air.speed * (1 + air.roll_off) / 2
    centre = air.heard_carrier_hz(recorder.carrier_hz)
    band = f"the signal reaches from {centre - half:,.10g} to {centre + half:,.10g} Hz"
    if recorder.is_real and centre < half:
        raise InputError(f"{band}, and a real one must lie above 0; raise the carrier")
    if recorder.sample_rate_hz < (least := 2 * (abs(centre) + half)):
        raise InputError(f"{band}, so it takes {math.ceil(least):,} samples a second or more")


class Passage:
    """One draw of the air, for a signal of unit mean power that lasts `duration` symbol periods."""

    def __init__(self, air: Air, recorder: Recorder, duration: float) -> None:
        self._air, self._recorder = air, recorder
        self._paths = draw_paths(air.channel, stream(air.seed, SeedUse.FRAMES, 0, 0), duration)
        self._random = stream(air.seed, SeedUse.FRAMES, 0, 1)
        self._coloured = None
        if (ar := air.channel.true_noise_ar or air.channel.noise_ar) and air.esn0_db is not None:
            self._coloured = PulseTrain.of_symbols(endless_noise(self._random, ar), air.roll_off)

    @property
    def longest_delay(self) -> float:
        return float(self._paths.delays.max())

    def blocks(self, signal: PulseTrain, lead: float, count: int) -> Iterator[NDArray[Any]]:
        """`count` samples, of which the first comes `lead` symbol periods before the signal."""
        air, (rate, carrier_hz, is_real) = self._air, self._recorder
        cycles = air.heard_carrier_hz(carrier_hz) / rate
        ramp = np.exp(2j * np.pi * cycles * np.arange(_BLOCK))
        edges = [*range(0, count, _BLOCK), count]
        for first, stop in progress(itertools.pairwise(edges), len(edges) - 1, "block"):
            moments = np.arange(first, stop) * (air.symbol_rate_hz / rate)
            delays, gains = self._paths.delays, self._paths.gains(moments)
            heard = signal.echoes((moments - lead) * air.speed, delays, gains)
            if air.esn0_db is not None:
                heard += self._noise(moments) * 10 ** (-air.esn0_db / 20)
            heard *= ramp[: len(heard)] * np.exp(2j * np.pi * (cycles * first % 1))
            yield math.sqrt(2) * heard.real if is_real else heard

    def _noise(self, moments: Reals) -> Complexes:
        """At baseband, for an Es/N0 of 1."""
        air, recorder = self._air, self._recorder
        if self._coloured:
            return self._coloured.echoes(moments + pulse_reach(air.roll_off), np.zeros(1), [_ONE])
        # A real recording folds the noise of the image band onto the signal's.
        band_hz = recorder.sample_rate_hz / 2 if recorder.is_real else recorder.sample_rate_hz
        return complex_gaussian(self._random, len(moments), band_hz / air.symbol_rate_hz)
