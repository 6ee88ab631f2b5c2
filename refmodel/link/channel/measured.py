"""Channels that were measured: many impulse responses, or one that was followed through time."""

from dataclasses import dataclass

import numpy as np

from refmodel.link.modulation.pulses import pulse_reach, sampled_pulse
from refmodel.link.randomness import Random
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.errors import InputError

_MOST_SPECTRA = 64


@dataclass(frozen=True, eq=False)
class Measured:
    responses: Complexes  # (count, delays, rx), of unit mean energy at an antenna
    pace: float = 0.0  # responses a symbol, if they follow one another in time

    def draw(self, random: Random, times: int) -> Complexes:
        """Any one response, or a stretch from any start with straight lines between them."""
        if not self.pace:
            return self.responses[random.randint(len(self.responses))][None]
        return self.at(self.draw_start(random, times), np.arange(times, dtype=float))

    def draw_start(self, random: Random, times: int) -> float:
        """Of a stretch of so many symbol periods, counted in responses."""
        last = len(self.responses) - 1
        if (room := last - self.pace * (times - 1)) < 0:
            raise InputError(
                f"a frame takes {times:,} symbol periods, and the measured taps last for "
                f"{int(last / self.pace) + 1:,}"
            )
        return room * random.random_sample()

    def at(self, start: float, periods: Reals) -> Complexes:
        moments = start + self.pace * periods
        left = np.clip(moments.astype(int), 0, len(self.responses) - 2)
        share = (moments - left)[:, None, None]
        return (1 - share) * self.responses[left] + share * self.responses[left + 1]


def through_pulse(
    responses: Complexes, symbols_a_sample: float, carrier: float, roll_off: float, phases: int
) -> Complexes:
    """Sounded responses as taps of the link, seen through its pulse as a fading path is.

    `carrier` is in cycles a sample.
    """
    samples, reach = np.arange(responses.shape[1]), pulse_reach(roll_off)
    delays = samples * symbols_a_sample
    times = np.arange(-reach * phases, (delays[-1] + reach) * phases) / phases
    mixed = responses.swapaxes(1, 2) * np.exp(-2j * np.pi * carrier * samples)
    rows = mixed.reshape(-1, len(samples))
    taps = [rows @ sampled_pulse(time - delays, roll_off, phases) for time in times]
    return np.reshape(taps, (len(times), len(responses), -1)).swapaxes(0, 1)


def gain_in_band(responses: Complexes, symbols_a_sample: float, carrier: float) -> float:
    """The power density within half the symbol rate of the carrier, over its mean anywhere."""
    some = at_unit_energy(responses)[:: max(1, len(responses) // _MOST_SPECTRA)]
    length = 2 * responses.shape[1]
    density = np.mean(abs(np.fft.fft(some, length, axis=1)) ** 2, axis=(0, 2))
    apart = abs((np.fft.fftfreq(length) - carrier + 0.5) % 1 - 0.5)
    inside = apart <= max(symbols_a_sample / 2, apart.min())
    return float(density[inside].mean() / density.mean()) if density.any() else 1.0


def at_unit_energy(responses: Complexes) -> Complexes:
    scaled = responses / abs(responses).max()
    return scaled / np.sqrt(np.mean(abs(scaled) ** 2) * scaled.shape[1])


def strongest_stretch(responses: Complexes, length: int) -> tuple[int, float]:
    """Where the strongest of this many taps starts, and the share of the energy that it holds."""
    powers = np.mean(abs(responses) ** 2, axis=(0, 2))
    held = np.convolve(powers, np.ones(length), "valid")
    return int(held.argmax()), float(held.max() / powers.sum())
