"""Random streams that give the same numbers on every machine and NumPy release."""

import enum

import numpy as np

from refmodel.support.arrays import Bits, Complexes

# NumPy freezes the algorithms of RandomState and of PCG64, but not those of Generator.
Random = np.random.RandomState


class SeedUse(enum.IntEnum):
    """What a seed is used for. No two uses share a number."""

    FRAMES = 0
    CORNERS = 1
    INTERLEAVER = 2
    ERROR_RATES = 3
    EXIT_CHART = 4
    SEARCH = 5
    CHECK = 6
    CODEBOOKS = 7
    CONFIRMATION = 8


def stream(seed: int, *path: int) -> Random:
    """The stream that `path`, such as a frame's number, picks among those of `seed`."""
    return Random(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=path)))


def level_key(esn0_db: float) -> int:
    """A noise level as part of a stream's path."""
    return round((esn0_db + 1000) * 1000)


def random_bits(random: Random, *shape: int) -> Bits:
    return (random.random_sample(shape) < 0.5).astype(np.uint8)


def complex_gaussian(random: Random, count: int, variance: float) -> Complexes:
    return (random.standard_normal(2 * count) * np.sqrt(variance / 2)).view(complex)
