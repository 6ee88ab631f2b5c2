"""Channels that were measured: many impulse responses, or one that was followed through time."""

from dataclasses import dataclass

import numpy as np

from refmodel.link.modulation.pulses import raised_cosine, root_raised_cosine
from refmodel.link.randomness import Random
from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError

_SKIRT = 4  # symbols of the pulse, before a response and after it


@dataclass(frozen=True, eq=False)
class Measured:
    responses: Complexes  # (count, taps), of unit mean energy
    pace: float = 0.0  # responses a symbol, if they follow one another in time

    def draw(self, random: Random, times: int) -> Complexes:
        """Any one response, or a stretch from any start with straight lines between them."""
        last = len(self.responses) - 1
        if not self.pace:
            return self.responses[random.randint(last + 1)][None]
        if (room := last - self.pace * (times - 1)) < 0:
            raise InputError(
                f"a frame takes {times:,} symbol periods, and the measured taps last for "
                f"{int(last / self.pace) + 1:,}"
            )
        places = room * random.random_sample() + self.pace * np.arange(times)
        left = np.minimum(places.astype(int), last - 1)
        share = (places - left)[:, None]
        return (1 - share) * self.responses[left] + share * self.responses[left + 1]


def through_pulse(
    responses: Complexes, symbols_a_sample: float, carrier: float, roll_off: float, phases: int
) -> Complexes:
    """Sounded responses as taps of the link, seen through its pulse as a fading path is.

    `carrier` is in cycles a sample.
    """
    samples = np.arange(responses.shape[1])
    delays = samples * symbols_a_sample
    times = np.arange(-_SKIRT * phases, (delays[-1] + _SKIRT) * phases) / phases
    pulse = raised_cosine if phases == 1 else root_raised_cosine
    mixed = responses * np.exp(-2j * np.pi * carrier * samples)
    return np.column_stack([mixed @ pulse(time - delays, roll_off) for time in times])


def strongest_stretch(responses: Complexes, length: int) -> tuple[Complexes, float]:
    """Of this many taps, at unit mean energy. Also the share of the energy that it holds."""
    powers = np.mean(abs(responses / abs(responses).max()) ** 2, axis=0)
    held = np.convolve(powers, np.ones(min(length, len(powers))), "valid")
    kept = responses[:, held.argmax() :][:, :length] / abs(responses).max()
    return kept / np.sqrt(held.max()), float(held.max() / powers.sum())
