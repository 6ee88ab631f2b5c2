"""What is sent, over which channels, and in how much noise."""

import math
from dataclasses import dataclass

from refmodel.link.channel.channels import Channel
from refmodel.link.coding.coding import Coding
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.transmission import Conditions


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
        )


def symbol_over_bit_db(points: Constellation, coding: Coding | None, copies: int = 1) -> float:
    """Es/N0 less Eb/N0, when each symbol is sent `copies` times."""
    rate = coding.code.message_bits / coding.code.coded_bits if coding else 1
    return 10 * math.log10(1 / copies * rate * points.bits_per_symbol)
