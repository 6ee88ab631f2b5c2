"""What is sent, over which channels, and in how much noise."""

import math
from dataclasses import dataclass, replace

import numpy as np

from refmodel.link.channel.channels import Channel
from refmodel.link.coding.coding import Coding
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.stream import SymbolStream
from refmodel.link.training import Training, out_of_reach
from refmodel.link.transmission import Conditions, among
from refmodel.support.arrays import Bits, Complexes
from refmodel.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Link:
    """Frame i takes element i, going round, of each of the first five."""

    constellations: tuple[Constellation, ...]
    channels: tuple[Channel, ...]
    esn0_db: tuple[float, ...]
    symbols: tuple[int, ...]
    prior_information: tuple[float, ...] = (0.0,)
    known: tuple[range, ...] = ()
    known_bits: tuple[int, ...] = ()  # with none, each frame draws its own
    circular: bool = False
    coding: Coding | None = None
    seed: int = 0
    stated_as_ebn0: bool = False
    symbol_rate_hz: float | None = None
    known_points: Complexes | None = None  # in place of `known_bits`
    rotations: Complexes | None = None  # a scrambler's, for each symbol
    stream: SymbolStream | None = None  # the other fields then describe a few of its blocks

    @property
    def rotates(self) -> bool:
        """Whether rotations go into the equalizer's taps, which then change with every sample."""
        if self.rotations is not None or self.known_points is None:
            return self.rotations is not None
        return any(
            out_of_reach(self.known_points, points, self.circular).any()
            for points in self.constellations
        )

    @property
    def symbol_over_bit_db(self) -> float:
        """Es/N0 less Eb/N0, for the first modulation."""
        return symbol_over_bit_db(self.constellations[0], self.coding)

    def stated(self, esn0_db: float) -> float:
        """A noise level as the scenario gives them."""
        return esn0_db - self.symbol_over_bit_db if self.stated_as_ebn0 else esn0_db

    @property
    def longest_list(self) -> int:
        lists = self.constellations, self.channels, self.esn0_db, self.symbols
        return max(map(len, (*lists, self.prior_information)))

    def conditions(self, frame: int) -> Conditions:
        return Conditions(
            self.constellations[frame % len(self.constellations)],
            self.channels[frame % len(self.channels)],
            self.esn0_db[frame % len(self.esn0_db)],
            self.symbols[frame % len(self.symbols)],
            self.prior_information[frame % len(self.prior_information)],
            self.known,
            self.circular,
            self.known_bits,
            self.known_points,
            self.rotations,
        )

    def check_known(self, symbols: int) -> None:
        for span in self.known:
            if span.stop > symbols:
                raise InputError(
                    f"known symbol {span.stop - 1} is outside the frame, 0 to {symbols - 1}"
                )

    def fixed_bits(self) -> Bits:
        """The first kind of frame's `known_bits` in their places, with 0 for all other bits."""
        known = among(self.known, self.symbols[0], 1)
        bits = np.zeros((len(known), self.constellations[0].bits_per_symbol), dtype=np.uint8)
        if self.known_bits:
            bits[known] = np.reshape(self.known_bits, (-1, bits.shape[1]))
        return bits

    def fixed_training(self) -> Training:
        """That of every frame, as a real signal needs it."""
        if self.known and not self.known_bits and self.known_points is None:
            raise InputError(
                'a modem must be told the "known_bits", "known_phases" or "known_points" '
                "of its known symbols"
            )
        return replace(self, esn0_db=(0.0,)).conditions(0).training(self.fixed_bits())


def symbol_over_bit_db(points: Constellation, coding: Coding | None, copies: int = 1) -> float:
    """Es/N0 less Eb/N0, when each symbol is sent `copies` times."""
    rate = coding.code.message_bits / coding.code.coded_bits if coding else 1
    return 10 * math.log10(1 / copies * rate * points.bits_per_symbol)
