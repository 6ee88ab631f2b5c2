"""The outage bound: how often a fading channel cannot carry the code's rate, whatever the receiver.

With several taps it is that of OFDM, as in Güvensen's (4.56).
"""

import itertools
import math

import numpy as np

from refmodel.accel.jit import kernel
from refmodel.config.scenario import Scenario
from refmodel.kit.running.statistics import Estimate, frame_error_rate
from refmodel.link.randomness import Random, SeedUse, complex_gaussian, stream
from refmodel.studies.crossings import required_snr
from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError

_TONES, _DRAWS = 32, 512  # the draws of a symbol and its noise behind each channel's information
_MOST_VECTORS = 4096


def outage_rates(scenario: Scenario, channels: int, gaussian: bool) -> list[Estimate]:
    """By rising SNR, for Gaussian symbols or for the scenario's own."""
    channel, points = scenario.link.channels[0], scenario.link.constellations[0].points
    if (
        not channel.fades
        or channel.shape.moving
        or channel.true_noise_ar
        or channel.packing
        or channel.samples_per_symbol > 1
    ):
        raise InputError("an outage needs taps that fade by the frame, in white noise")
    if not gaussian and len(points) ** channel.tx > _MOST_VECTORS:
        raise InputError(f"an outage takes up to {_MOST_VECTORS:,} vectors of points")
    rate = channel.tx * 10 ** (scenario.link.symbol_over_bit_db / 10)
    noises = 10 ** (-np.array(sorted(set(scenario.link.esn0_db))) / 10)
    vectors = np.array([] if gaussian else list(itertools.product(points, repeat=channel.tx))).T
    outages = np.zeros(len(noises), dtype=int)
    for number in range(channels):
        random = stream(scenario.link.seed, SeedUse.ERROR_RATES, number)
        taps = channel.draw_whole(random)[0]
        tones = np.fft.fft(taps, max(_TONES, len(taps)) if len(taps) > 1 else 1, axis=0)
        gains = np.linalg.svd(tones, compute_uv=False) ** 2
        for index, noise in enumerate(noises):
            # No constellation carries more than Gaussian symbols do.
            fails = np.log2(1 + gains / noise).sum() / len(tones) < rate
            if not fails and not gaussian:
                fails = _information(tones @ vectors, noise, random) < rate
            if not fails:
                break  # nor will it at a higher SNR
            outages[index] += 1
    return [frame_error_rate(count, channels) for count in outages.tolist()]


def outage_db(scenario: Scenario, target: float, channels: int, gaussian: bool) -> Estimate:
    """The SNR, as the scenario states it, at which the outage falls to `target`."""
    levels = [scenario.link.stated(level) for level in sorted(set(scenario.link.esn0_db))]
    rates = outage_rates(scenario, channels, gaussian)
    return required_snr(levels, rates, [channels] * len(levels), target)


def _information(images: Complexes, noise: float, random: Random) -> float:
    """Bits a channel use, from each vector's image (tones, rx, vectors): Güvensen's (3.27)."""
    noises = complex_gaussian(random, _DRAWS * images.shape[1], 1.0).reshape(_DRAWS, -1)
    return math.log2(images.shape[2]) - _equivocation(images / math.sqrt(noise), noises)


@kernel
def _equivocation(images: Complexes, noises: Complexes) -> float:
    (tones, rx, vectors), total = images.shape, 0.0
    for draw in range(len(noises)):
        tone, sent, odds = draw % tones, (draw // tones + draw % tones) % vectors, 0.0
        for other in range(vectors):
            exponent = 0.0
            for antenna in range(rx):
                own = noises[draw, antenna]
                miss = images[tone, antenna, sent] - images[tone, antenna, other] + own
                exponent += own.real**2 + own.imag**2 - miss.real**2 - miss.imag**2
            odds += math.exp(exponent) if exponent > -20 else 0.0
        total += math.log2(odds)
    return total / len(noises)
