"""Channels with inter-symbol interference, and white noise."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from refmodel.link.checks import norm
from refmodel.link.frame import MAX_TAPS, checked_taps
from refmodel.link.randomness import Random, complex_gaussian
from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError, unknown
from refmodel.support.tables import complex_number, integer, one_or_more

NAMED_TAPS: dict[str, tuple[complex, ...]] = {
    # Proakis and Salehi, "Digital Communications"
    "proakis-b": (0.407, 0.815, 0.407),
    "proakis-c": (0.227, 0.460, 0.688, 0.460, 0.227),
    # Şen's thesis, figure 2.6
    "thesis": (0.408, 0, 0, 0, 0.816, 0.408),
}


@dataclass(frozen=True)
class Channel:
    """Fixed taps, or `length` independent complex Gaussian taps drawn for each frame."""

    name: str
    length: int
    taps: tuple[complex, ...] | None = None

    @classmethod
    def fixed(cls, taps: Sequence[complex], name: str | None = None) -> "Channel":
        return cls(name or f"{len(taps)} taps", len(taps), tuple(taps))

    def draw(self, random: Random) -> Complexes:
        if self.taps is not None:
            return np.array(self.taps, dtype=complex)
        taps = complex_gaussian(random, self.length, 1.0)
        return (taps.view(float) / norm(taps)).view(complex)


def parse_channels(value: Any) -> tuple[Channel, ...]:
    """Read one channel, or a list of them. A channel is a name or a list of taps."""
    if isinstance(value, list) and value and all(map(_is_channel, value)):
        channels = zip(value, map(_parse_channel, value), strict=True)
        return tuple(
            replace(channel, name=f"channel {place}") if isinstance(item, list) else channel
            for place, (item, channel) in enumerate(channels)
        )
    return (_parse_channel(value),)


def _is_channel(value: Any) -> bool:
    return isinstance(value, list) or (
        isinstance(value, str) and bool(re.match(r"\s*(?!nan|inf)[a-z]{2}", value.lower()))
    )


def _parse_channel(value: Any) -> Channel:
    if isinstance(value, str) and _is_channel(value):
        name = value.strip().lower()
        if drawn := re.fullmatch(r"random-(\d{1,9})", name):
            return Channel(name, integer(1, MAX_TAPS)(int(drawn[1])))
        if name not in NAMED_TAPS:
            raise InputError(unknown("channel", value, [*NAMED_TAPS, "random-5"]))
        return Channel.fixed(NAMED_TAPS[name], name)
    taps = one_or_more(complex_number)(value)
    if not 1e-100 < norm(checked_taps(taps)) < 1e100:
        raise InputError("the taps' norm must lie between 1e-100 and 1e100")
    return Channel.fixed(taps)


def noise_variance_for(taps: Complexes, esn0_db: float) -> float:
    return norm(taps) ** 2 * 10 ** (-esn0_db / 10)


def convolve(symbols: Complexes, taps: Complexes) -> Complexes:
    # Real operations in a fixed order: np.convolve and complex products round by the processor.
    samples = np.zeros(len(symbols) + len(taps) - 1, dtype=complex)
    for delay, tap in enumerate(taps):
        window = samples[delay : delay + len(symbols)]
        window.real += tap.real * symbols.real - tap.imag * symbols.imag
        window.imag += tap.real * symbols.imag + tap.imag * symbols.real
    return samples


def receive(symbols: Complexes, taps: Complexes, variance: float, random: Random) -> Complexes:
    """The N + L - 1 noisy samples of N symbols."""
    samples = convolve(symbols, taps)
    return samples + complex_gaussian(random, len(samples), variance)
