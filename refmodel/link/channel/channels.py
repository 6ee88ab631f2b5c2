"""A channel: its taps, antennas, pulse and noise, and what it does to symbols."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.linalg

from refmodel.link.channel import grids
from refmodel.link.channel.fading import Rays, path_gains
from refmodel.link.channel.measured import Measured
from refmodel.link.channel.noise import NoiseModel, coloured_noise, with_white_noise
from refmodel.link.channel.offsets import Drift, with_carrier_offset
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


class ChannelOutput(NamedTuple):
    """The samples, and the model of the channel that the receiver is given."""

    samples: Complexes
    taps: Complexes
    noise_variance: float
    noise_ar: Complexes


@dataclass(frozen=True, eq=False)
class Channel:
    """Fixed `taps`, fading `paths`, `measured` ones, or else Gaussian taps of unit energy.

    The symbols meet the whole response. The receiver is told `length` taps of it, from the `first`,
    and those that a `drift` adds.
    """

    name: str
    length: int  # at the rate of the samples
    taps: Complexes | None = None  # (length, rx, tx)
    paths: Reals | None = None  # (delays, paths)
    tx: int = 1
    rx: int = 1
    samples_per_symbol: int = 1
    doppler: float = 0.0  # cycles a symbol
    noise_ar: tuple[complex, ...] = ()  # the receiver's model
    packing: Packing | None = None
    rotation: Complexes | None = None  # ahead of fading blocks, each of which is an antenna
    cyclic: bool = False
    gaussian: bool = False  # the Doppler spectrum is, and `doppler` is its spread
    measured: Measured | None = None
    first: int = 0  # at the rate of the samples, and a whole number of symbols
    true_noise_ar: tuple[complex, ...] = ()  # if the receiver's model is not the truth
    rays: Rays | None = None  # what `paths` was sampled from, if they lie between the taps
    carrier_offset: float = 0.0  # cycles a symbol
    drift: Drift | None = None

    @classmethod
    def fixed(cls, taps: Sequence[complex] | Complexes, name: str | None = None) -> "Channel":
        array = np.array(taps, dtype=complex)
        array = array[:, None, None] if array.ndim == 1 else array
        length, rx, tx = array.shape
        return cls(name or f"{length} taps", length, array, tx=tx, rx=rx)

    @property
    def shape(self) -> Shape:
        phases, order = self.samples_per_symbol, len(self.noise_ar)
        taps = -(-self.told_length // phases)
        if self.packing:
            taps, order = taps + self.packing.taps - 1, self.packing.order
        moving = bool(order) or self.moves
        return Shape(taps + grids.added_taps(order, phases), self.rx * phases, self.tx, moving)

    @property
    def moves(self) -> bool:
        return bool(self.fastest_change or (self.measured and self.measured.pace))

    @property
    def fastest_change(self) -> float:
        """Of its taps, in cycles a symbol. That of measured responses is not known."""
        return self.doppler + abs(self.carrier_offset) + abs(self.time_scale)

    @property
    def time_scale(self) -> float:
        return self.drift.scale if self.drift else 0.0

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
        if self.taps is None or self.carrier_offset:
            return False
        return not (self.taps.imag.any() or np.imag(self.noise_ar).any())

    @property
    def told_length(self) -> int:
        return self.length + (self.drift.more_told * self.samples_per_symbol if self.drift else 0)

    @property
    def told(self) -> slice:
        """The delays of the whole response that the receiver is told."""
        ahead = self.drift.margin - self.drift.told_before if self.drift else 0
        first = self.first + ahead * self.samples_per_symbol
        return slice(first, first + self.told_length)

    def without_untold_taps(self) -> "Channel":
        """And so without a drift, which would spread them again."""
        paths, measured, told = self.paths, self.measured, replace(self, drift=None).told
        if paths is not None:
            paths = paths[told]
        if measured:
            measured = replace(measured, responses=measured.responses[:, told])
        return replace(self, paths=paths, measured=measured, first=0, rays=None, drift=None)

    def draw(self, random: Random, times: int = 1) -> Complexes:
        """A grid of the taps that the receiver is told, at the rate of the samples."""
        return self.draw_whole(random, times)[:, self.told]

    def draw_whole(self, random: Random, times: int = 1) -> Complexes:
        """A grid of the whole response, at the rate of the samples."""
        self._check_size(times)
        return self._whole(self.draw_gains(random, times), times)

    def draw_gains(self, random: Random, times: int = 1) -> Complexes:
        """A grid of the paths' gains if it has paths, and else of its taps, without offsets."""
        pairs = self.rx * self.tx
        if self.taps is not None:
            return self.taps[None].copy()
        if self.rotation is not None:
            return (complex_gaussian(random, self.rx, 1.0)[:, None] * self.rotation)[None, None]
        if self.measured:
            return self.measured.draw(random, times)[..., None]
        if self.paths is None:
            taps = complex_gaussian(random, self.length * pairs, 1.0)
            taps = (taps.view(float) / (norm(taps) / math.sqrt(pairs))).view(complex)
            return taps.reshape(1, self.length, self.rx, self.tx)
        gains = path_gains(random, self.paths.shape[1] * pairs, self.doppler, times, self.gaussian)
        return gains.reshape(len(gains), -1, self.rx, self.tx)

    def send(self, symbols: Complexes, esn0_db: float, random: Random) -> ChannelOutput:
        """Es is what a symbol brings to one receive antenna: with fading, on average."""
        phases, pulse_taps = self.samples_per_symbol, self.packing.taps if self.packing else 1
        delays = -(-self.told_length // phases) + pulse_taps - 1
        times = len(symbols) if self.cyclic else len(symbols) + delays - 1
        self._check_size(times)
        gains = self.draw_gains(random, times)
        whole = self._whole(gains, times)
        grid = grids.polyphase(whole[:, self.told], phases)
        energy = 1.0 if self.fades else norm(grids.polyphase(gains, phases)) ** 2 / gains[0, 0].size
        noise, model = self._noise(random, times, energy * 10 ** (-esn0_db / 10))
        samples = self._response_to(symbols, grid, 0, times) + noise
        if whole.shape[1] > self.told_length:
            untold = whole.copy()
            untold[:, self.told] = 0
            untold = grids.polyphase(untold, phases)
            echoes = self._response_to(symbols, untold, self.told.start // phases, times)
            samples += echoes
            # A receiver that measures its noise finds these in it. Told less, it is overconfident.
            model = with_white_noise(model, float(np.mean(echoes.real**2 + echoes.imag**2)))
        if self.packing:
            grid = _shaped(grid, self.packing.response[self.packing.left_out :][:pulse_taps])
        return ChannelOutput(samples, grid, model.variance, np.array(model.ar, dtype=complex))

    def _whole(self, gains: Complexes, times: int) -> Complexes:
        phases, grid = self.samples_per_symbol, gains
        if self.drift and self.rays:
            grid = self.drift.of_rays(self.rays, gains, times)
        else:
            if self.paths is not None:
                taps = self.paths @ gains.reshape(len(gains), -1, self.rx * self.tx)
                grid = taps.reshape(len(gains), -1, self.rx, self.tx)
            if self.drift:
                grid = self.drift.of_taps(grid, times, phases)
        if self.carrier_offset:
            grid = with_carrier_offset(grid, self.carrier_offset, times, phases)
        return grid

    def _response_to(
        self, symbols: Complexes, grid: Complexes, first: int, times: int
    ) -> Complexes:
        """The samples that the receiver takes, if its first tap is this delay of the grid."""
        if self.packing:
            grid, first = _shaped(grid, self.packing.response), first + self.packing.left_out
        if self.cyclic:
            prefix = self.shape.taps - 1
            symbols, first = symbols[np.arange(-prefix, times) % times], first + prefix
        return grids.convolve(symbols, grid, first, times)

    def _noise(self, random: Random, times: int, power: float) -> tuple[Complexes, NoiseModel]:
        """The true noise, and the receiver's model of it."""
        if self.packing:
            noise = [self.packing.noise(random, times, power) for _ in range(self.rx)]
            model = self.packing.noise_model
            return np.column_stack(noise), NoiseModel(model.ar, power * model.variance)
        count, ar = times * self.samples_per_symbol, self.true_noise_ar or self.noise_ar
        noise = [coloured_noise(random, count, power, ar) for _ in range(self.rx)]
        columns = np.hstack([each.reshape(times, -1) for each in noise])
        return columns, NoiseModel(self.noise_ar, power)

    def _check_size(self, times: int) -> None:
        delays = self.length if self.paths is None else len(self.paths)
        if self.measured:
            delays = self.measured.responses.shape[1]
        if self.drift:
            delays += 2 * self.drift.margin * self.samples_per_symbol
        if self.moves and times * delays * self.rx * self.tx > MAX_GRID_SIZE:
            raise InputError(
                f"a frame's time-varying taps would be past the limit of {MAX_GRID_SIZE:,} "
                "values; send more frames of fewer symbols"
            )


def _shaped(grid: Complexes, response: Reals) -> Complexes:
    """The taps, each spread by a pulse's response."""
    spread = scipy.linalg.convolution_matrix(response, grid.shape[1])
    return np.einsum("ml,klrt->kmrt", spread, grid)
