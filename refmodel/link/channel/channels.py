"""A channel: its taps, antennas, pulse and noise, and what it does to symbols."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.linalg

from refmodel.link.channel import grids
from refmodel.link.channel.fading import path_gains
from refmodel.link.channel.measured import Measured
from refmodel.link.channel.noise import coloured_noise
from refmodel.link.frame import MAX_GRID_SIZE
from refmodel.link.modulation.pulses import Packing
from refmodel.link.randomness import Random, complex_gaussian
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.checks import norm
from refmodel.support.errors import InputError


class Shape(NamedTuple):
    """A channel as the recursion meets it, once the noise is white."""

    taps: int
    rx: int
    tx: int
    moving: bool


class Reception(NamedTuple):
    """The samples, and the model of the channel that the receiver is given."""

    samples: Complexes
    taps: Complexes
    noise_variance: float
    noise_ar: Complexes


@dataclass(frozen=True, eq=False)
class Channel:
    """Fixed `taps`, fading `paths`, `measured` ones, or else Gaussian taps of unit energy."""

    name: str
    length: int  # at the rate of the samples
    taps: Complexes | None = None  # (length, rx, tx)
    paths: Reals | None = None  # (length, paths)
    tx: int = 1
    rx: int = 1
    samples_per_symbol: int = 1
    doppler: float = 0.0  # cycles a symbol
    noise_ar: tuple[complex, ...] = ()
    packing: Packing | None = None
    rotation: Complexes | None = None  # ahead of fading blocks, each of which is an antenna
    cyclic: bool = False
    gaussian: bool = False  # the Doppler spectrum is, and `doppler` is its spread
    measured: Measured | None = None

    @classmethod
    def fixed(cls, taps: Sequence[complex] | Complexes, name: str | None = None) -> "Channel":
        array = np.array(taps, dtype=complex)
        array = array[:, None, None] if array.ndim == 1 else array
        length, rx, tx = array.shape
        return cls(name or f"{length} taps", length, array, tx=tx, rx=rx)

    @property
    def shape(self) -> Shape:
        phases, order = self.samples_per_symbol, len(self.noise_ar)
        taps = -(-self.length // phases)
        if self.packing:
            taps, order = taps + self.packing.taps - 1, self.packing.order
        moving = bool(order) or self.moves
        return Shape(taps + grids.added_taps(order, phases), self.rx * phases, self.tx, moving)

    @property
    def moves(self) -> bool:
        return bool(self.doppler or (self.measured and self.measured.pace))

    @property
    def static_sets(self) -> int:
        """The sets of taps that whitening makes of one: a start-up that takes the noise's order."""
        order = self.packing.order if self.packing else len(self.noise_ar)
        return grids.added_taps(order, self.samples_per_symbol) + 1

    @property
    def fades(self) -> bool:
        return self.paths is not None or self.rotation is not None or bool(self.measured)

    @property
    def is_real(self) -> bool:
        """Whether it keeps the real and the imaginary part apart."""
        return self.taps is not None and not (self.taps.imag.any() or np.imag(self.noise_ar).any())

    def draw(self, random: Random, times: int = 1) -> Complexes:
        """A grid, with its taps at the rate of the samples."""
        pairs = self.rx * self.tx
        if self.taps is not None:
            return self.taps[None].copy()
        if self.rotation is not None:
            return (complex_gaussian(random, self.rx, 1.0)[:, None] * self.rotation)[None, None]
        if self.measured:
            return self.measured.draw(random, times)[:, :, None, None]
        if self.paths is None:
            taps = complex_gaussian(random, self.length * pairs, 1.0)
            taps = (taps.view(float) / (norm(taps) / math.sqrt(pairs))).view(complex)
            return taps.reshape(1, self.length, self.rx, self.tx)
        if self.doppler and times * self.length * pairs > MAX_GRID_SIZE:
            raise InputError(
                f"a frame's moving taps would be past the limit of {MAX_GRID_SIZE:,} values; "
                "send more frames of fewer symbols"
            )
        gains = path_gains(random, self.paths.shape[1] * pairs, self.doppler, times, self.gaussian)
        taps = self.paths @ gains.reshape(len(gains), -1, pairs)
        return taps.reshape(len(gains), self.length, self.rx, self.tx)

    def send(self, symbols: Complexes, esn0_db: float, random: Random) -> Reception:
        """Es is what a symbol brings to one receive antenna: with fading, on average."""
        phases, kept = self.samples_per_symbol, self.packing.taps if self.packing else 1
        times = len(symbols) + -(-self.length // phases) + kept - 2
        grid = grids.polyphase(self.draw(random, times), phases)
        energy = 1.0 if self.fades else norm(grid) ** 2 / (self.rx * self.tx)
        variance = energy * 10 ** (-esn0_db / 10)
        if self.packing:
            return _packed(self.packing, symbols, grid, variance, random)
        ar = np.array(self.noise_ar, dtype=complex)
        if self.cyclic:
            prefix, times = grid.shape[1] - 1, len(symbols)
            clean = grids.convolve(symbols[np.arange(-prefix, times) % times], grid)[prefix:][
                :times
            ]
        else:
            clean = grids.convolve(symbols, grid)
        noise = [coloured_noise(random, times * phases, variance, ar) for _ in range(self.rx)]
        samples = clean + np.hstack([n.reshape(times, -1) for n in noise])
        return Reception(samples, grid, variance, ar)


def _packed(
    packing: Packing, symbols: Complexes, grid: Complexes, density: float, random: Random
) -> Reception:
    """The samples hold the whole pulse and the filter's own noise; the model, less of each."""
    cut, (sets, delays, rx, _) = packing.left_out, grid.shape

    def shaped(response: Reals) -> Complexes:
        return np.einsum("ml,klrt->kmrt", scipy.linalg.convolution_matrix(response, delays), grid)

    model = shaped(packing.response[cut : cut + packing.taps])
    times = len(symbols) + model.shape[1] - 1
    truth = np.pad(shaped(packing.response), [(cut * (sets > 1), 0), *[(0, 0)] * 3])
    samples = grids.convolve(symbols, truth)[cut : cut + times]
    samples += np.column_stack([packing.noise(random, times, density) for _ in range(rx)])
    noise = packing.noise_model
    ar = np.array(noise.ar, dtype=complex)
    return Reception(samples, model, density * noise.variance, ar)
