"""Where the known symbols and the coded bits lie in a frame, simulated or off the air."""

from dataclasses import dataclass

import numpy as np

from refmodel.link.coding.coding import Code, Coding
from refmodel.support.arrays import Bits, Flags, Integers, Reals


@dataclass(frozen=True, eq=False)
class Layout:
    known: Flags  # for each symbol
    bits_per_symbol: int
    positions: Integers  # of each coded bit, in the encoder's order, among the frame's bits
    code: Code | None

    @classmethod
    def of(cls, known: Flags, bits_per_symbol: int, coding: Coding | None) -> "Layout":
        free = np.flatnonzero(np.repeat(~known, bits_per_symbol))
        if coding is None:
            return cls(known, bits_per_symbol, free, None)
        return cls(known, bits_per_symbol, free.take(coding.inverse), coding.code)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.known), self.bits_per_symbol

    @property
    def message_bits(self) -> int:
        """Without a code, the message is every bit of the symbols that are not known."""
        return self.code.message_bits if self.code else len(self.positions)

    def encode(self, message: Bits, others: Bits) -> Bits:
        """The frame's bits. `others` gives the known and the spare ones."""
        bits = others.copy()
        bits.ravel()[self.positions] = self.code.encode(message) if self.code else message
        return bits

    def in_frame(self, llrs: Reals) -> Reals:
        """From the coded bits' LLRs to the frame's, with 0 for the other bits."""
        placed = np.zeros(self.shape)
        placed.ravel()[self.positions] = llrs
        return placed
