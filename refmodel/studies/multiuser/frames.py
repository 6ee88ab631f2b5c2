"""Sends one frame from every user, after OFDM has made each cell a flat channel (Tekin, 3.1)."""

from dataclasses import dataclass

import numpy as np

from refmodel.link.modulation.constellations import constellation
from refmodel.link.randomness import Random, complex_gaussian, random_bits
from refmodel.studies.multiuser.uplink import Uplink
from refmodel.support.arrays import Bits, Complexes


@dataclass(frozen=True, eq=False)
class UplinkFrame:
    samples: Complexes  # (cells, rx)
    noise_variance: float
    pilots: Complexes  # (cells, users), zero elsewhere
    # The truth, which only the bounds may look at.
    gains: Complexes  # (cells, rx, users)
    symbols: Complexes  # (cells, users)
    messages: Bits  # (users, bits)


def send(link: Uplink, esn0_db: float, random: Random) -> UplinkFrame:
    (users, count, _), points, cells = link.cells.shape, link.constellation, link.pilots.size
    messages = bits = random_bits(random, users, count * points.bits_per_symbol)
    if coding := link.coding:
        messages = random_bits(random, users * link.words, coding.code.message_bits)
        words = np.array([coding.code.encode(each)[coding.permutation] for each in messages])
        bits[:, : words.size // users] = words.reshape(users, -1)
    pilots = np.zeros((cells, users), dtype=complex)
    drawn = constellation("qpsk").modulate(random_bits(random, link.pilots.sum() * users, 2))
    pilots[link.pilots.ravel()] = drawn.reshape(-1, users)
    symbols, data = pilots.copy(), points.modulate(bits.reshape(users * count, -1))
    symbols[link.own_cells] = data.reshape(users, count, 1)
    times, tones = link.pilots.shape
    gains = link.fading.draw(random, times, tones, link.antennas, users).reshape(cells, -1, users)
    variance = 10 ** (-esn0_db / 10)
    noise = complex_gaussian(random, cells * link.antennas, variance).reshape(cells, -1)
    samples = np.einsum("cnm,cm->cn", gains, symbols) + noise
    return UplinkFrame(samples, variance, pilots, gains, symbols, messages.reshape(users, -1))
