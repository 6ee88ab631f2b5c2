"""Bits a channel use, as a mean over Rayleigh channels, at each total power over unit noise."""

import math
from typing import NamedTuple

import numpy as np

from refmodel.link.randomness import Random, complex_gaussian
from refmodel.support.arrays import Complexes, Reals


class Eigenmodes(NamedTuple):
    """Each channel's singular values squared, the strongest first, and their input directions."""

    gains: Reals  # (channels, modes)
    directions: Complexes  # (channels, modes, tx)


def draw_modes(random: Random, channels: int, tx: int, rx: int) -> Eigenmodes:
    drawn = complex_gaussian(random, channels * rx * tx, 1.0).reshape(channels, rx, tx)
    _, values, rows = np.linalg.svd(drawn, full_matrices=False)
    return Eigenmodes(values**2, rows.conj())


def equal_power(gains: Reals, streams: int, powers: Reals) -> Reals:
    return np.array([np.log2(1 + gains * power / streams).sum(axis=1).mean() for power in powers])


def waterfilling(gains: Reals, powers: Reals) -> Reals:
    """Each channel spends the whole power."""
    floors, counts = np.cumsum(1 / gains, axis=1), np.arange(1, gains.shape[1] + 1)
    levels = (((power + floors) / counts).min(axis=1, keepdims=True) for power in powers)
    return np.array([np.log2(np.maximum(level * gains, 1)).sum(axis=1).mean() for level in levels])


def precoded(modes: Eigenmodes, precoders: Complexes, powers: Reals) -> Reals:
    """Equal power on each precoder, heard on as many of the strongest modes (2.5, 2.6)."""
    count = precoders.shape[1]
    overlaps = modes.directions[:, :count].conj() @ precoders.transpose(0, 2, 1)
    channel = np.sqrt(modes.gains[:, :count, None]) * overlaps
    return equal_power(np.linalg.svd(channel, compute_uv=False) ** 2, count, powers)


def mean_determinant(gains: Reals, tx: int, alignment: float, powers: Reals) -> Reals:
    """With a precoder for each of these gains. Its log2 is the upper bound (2.16)."""
    count, leak = gains.shape[1], (1 - alignment) / (tx - 1)  # (2.12)
    products = np.zeros((len(gains), count + 1))  # summed over every choice of so many gains
    products[:, 0] = 1
    for gain in gains.T:
        products[:, 1:] += gain[:, None] * products[:, :-1]
    # The thesis's sum over ways to give k modes a precoder each, sorted by how many get their own.
    pairings = [
        sum(
            math.comb(k, own)
            * math.perm(count - own, k - own)
            * (alignment - leak) ** own
            * leak ** (k - own)
            for own in range(k + 1)
        )
        for k in range(count + 1)
    ]
    return np.polynomial.polynomial.polyval(powers / count, products.mean(axis=0) * pairings)
