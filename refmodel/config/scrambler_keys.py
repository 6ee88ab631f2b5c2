"""A scenario's [scrambler] table."""

from pathlib import Path
from typing import Annotated

import numpy as np

from refmodel.config.sequences import MAX_SYMBOLS, Digits, Spans
from refmodel.link.modulation.constellations import phasors
from refmodel.link.modulation.scramblers import fibonacci, galois
from refmodel.link.transmission import among as sent_among
from refmodel.support.arrays import Bits, Complexes, Flags, Integers
from refmodel.support.errors import InputError, located
from refmodel.support.schema import Keys, OneOrMore, among, missing, within

_LONGEST_REGISTER = 60


class ScramblerKeys(Keys):
    """A scrambler that starts again in each frame, from one of `polynomial`, `taps` and `table`."""

    kind: Annotated[str, among("kind of scrambler", ("phases", "bits"))] = "phases"
    """With `phases`, a value is added to the phase of each symbol, known or not. With `bits`, a
    value is one bit, and goes by exclusive or onto each bit of the data symbols, after the
    interleaver.
    """
    polynomial: Annotated[int, within(3, (2 << _LONGEST_REGISTER) - 1)] | None = None
    """A register shifts left, and takes this by exclusive or whenever a one falls out. Give all its
    terms, as in `0x1053` for 12 bits.
    """
    shifts: Annotated[int, within(1, 64)] | None = None
    """A value is that register's lowest bits after this many more shifts; by default, its own bits.
    """
    taps: OneOrMore[Annotated[int, within(1, _LONGEST_REGISTER)]] = ()
    """`[5, 9]` is the sequence `s[n] = s[n-5] xor s[n-9]`. A value is its next bits, with the first
    as the lowest.
    """
    start: Annotated[int, within(1, (1 << _LONGEST_REGISTER) - 1)] | None = None
    """The register's first state, or the first bits of the sequence, lowest first."""
    table: Digits = None
    """The values themselves, which repeat."""
    period: Annotated[int, within(1, MAX_SYMBOLS)] | None = None
    """The register starts again after this many values."""
    skip: Spans = ()
    """Positions and ranges of symbols that are not scrambled, and take no value."""

    def rotations(self, symbols: int, phases_per_turn: int, folder: Path) -> Complexes:
        chosen, phases = self._not_skipped(symbols), np.zeros(symbols, dtype=np.int64)
        phases[chosen] = self._values(int(chosen.sum()), phases_per_turn, folder)
        return phasors(phases, phases_per_turn)

    def flips(self, known: Flags, bits_per_symbol: int, folder: Path) -> Bits:
        """For each bit of the data symbols."""
        chosen = np.repeat(self._not_skipped(len(known))[~known], bits_per_symbol)
        flips = np.zeros(len(chosen), dtype=np.uint8)
        flips[chosen] = self._values(int(chosen.sum()), 2, folder)
        return flips

    def _not_skipped(self, symbols: int) -> Flags:
        if (last := max((span.stop for span in self.skip), default=0) - 1) >= symbols:
            raise InputError(f"skip: symbol {last} is outside the frame, 0 to {symbols - 1}")
        return ~sent_among(self.skip, symbols, 1)

    def _values(self, count: int, limit: int, folder: Path) -> Integers:
        if sum(key in self for key in ("polynomial", "taps", "table")) != 1:
            raise InputError('give one of "polynomial", "taps" and "table"')
        if self.shifts and not self.polynomial:
            raise InputError('"shifts" needs a "polynomial"')
        if self.table is None:
            return np.resize(self._from_register(min(self.period or count, count), limit), count)
        if self.start or self.period:
            raise InputError('a "table" goes round by itself; leave "start" and "period" out')
        with located("table"):
            return np.resize(self.table.below(limit, folder), count)

    def _from_register(self, count: int, limit: int) -> Integers:
        if self.start is None:
            raise missing("start")
        if limit.bit_count() != 1:
            raise InputError('a shift register needs "phases_per_turn" to be a power of two')
        width = limit.bit_length() - 1
        length = self.polynomial.bit_length() - 1 if self.polynomial else max(self.taps)
        if self.start >> length:
            hint = "; the polynomial has its highest term too" if self.polynomial else ""
            raise InputError(f'"start" does not fit a register of {length} bits{hint}')
        if self.polynomial:
            return galois(self.polynomial, self.start, self.shifts or width, width, count)
        return fibonacci(self.taps, self.start, width, count)
