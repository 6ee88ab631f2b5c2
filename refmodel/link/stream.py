"""A transmission of any length: a preamble, and then one block after another."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from refmodel.link.coding.coding import SPARE, BlockCoding, Code, Coding
from refmodel.link.coding.composite import Codewords, MappedCode
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.training import Training
from refmodel.support.arrays import Bits, Complexes, Integers

_PIECE_BITS = 1 << 15  # of the message, encoded at once


@dataclass(frozen=True, eq=False)
class SymbolStream:
    """Symbol 0 is the first of block 0. The preamble lies before it, and silence before that."""

    points: Constellation
    coding: BlockCoding
    block: Training
    opening: Training  # the preamble
    end_bits: Bits  # they follow the message,
    flush_bits: int  # and at least this many zeros follow them

    @property
    def block_symbols(self) -> int:
        return len(self.block.known)

    @property
    def message_bits(self) -> int:
        """Of a block."""
        return self.coding.code.message_bits

    @property
    def preamble(self) -> Complexes:
        return self.opening.symbols

    @functools.cached_property
    def delay(self) -> int:
        """How many later blocks still carry bits of a block."""
        return -int(self.coding.sources.min() // self.coding.code.coded_bits)

    def span(self, blocks: range) -> range:
        """The symbols that carry any bit of these blocks of the message."""
        length = self.block_symbols
        return range(blocks.start * length, (blocks.stop + self.delay) * length)

    def whole_span(self, blocks: int) -> range:
        """The symbols of a transmission with this many blocks of message."""
        return range(-len(self.opening.known), self.span(range(blocks)).stop)

    def training(self, symbols: range) -> Training:
        numbers, first = np.arange(symbols.start, symbols.stop), 1 + len(self.opening.known)
        rows = np.where(numbers < 0, np.maximum(numbers, -first), numbers % self.block_symbols)
        return self._kinds_of_symbol.at(first + rows)

    @functools.cached_property
    def _kinds_of_symbol(self) -> Training:
        silence = Training(np.ones(1, dtype=bool), np.zeros(1, dtype=complex))
        return silence.followed_by(self.opening).followed_by(self.block)

    def stretch(self, blocks: range, symbols: range, flushed: bool = False) -> Coding:
        """How the data among `symbols` carry these blocks of the message. Other bits are spare.

        If they are `flushed`, a continuous code is known to end in state 0.
        """
        code, (sources, flips) = self._code_of(len(blocks), flushed), self._sent(symbols)
        sources = sources - blocks.start * self.coding.code.coded_bits
        unseen = 0
        if blocks.start and self.coding.continuous and isinstance(code, ConvolutionalCode):
            # With these steps erased, a decoder that starts in state 0 is in any state after them.
            unseen = int(code.sent[: code.memory].sum())
        carried = (unseen <= sources) & (sources < code.coded_bits)
        order = np.where(carried, np.cumsum(carried) - 1, SPARE)
        return Coding(MappedCode(code, sources[carried], flips[carried]), order)

    def modulate(self, message: Bits) -> Complexes:
        return np.concatenate(list(self.pieces(message)))

    def pieces(self, message: Bits) -> Iterator[Complexes]:
        """The preamble, and then some blocks at a time."""
        yield self.preamble
        for symbols, bits in self.encoded(message):
            training = self.training(symbols)
            yield training.rotate(training.among_data(self.points, bits))

    def encoded(self, message: Bits) -> Iterator[tuple[range, Bits]]:
        """Some blocks' symbols at a time, with their bits. Those of known symbols are 0."""
        each, length = self.message_bits, self.block_symbols
        bits = np.concatenate([message, self.end_bits])
        count = max(-(-(len(bits) + self.flush_bits) // each), 1) + self.delay
        blocks = np.pad(bits, (0, count * each - len(bits))).reshape(count, each)
        at_once = max(_PIECE_BITS // each, 1)
        for first in range(0, count, at_once):
            stop = min(first + at_once, count)
            symbols = range(first * length, stop * length)
            # One block further back than the interleaver reaches sets the encoder's state.
            earliest = max(first - self.delay - 1, 0)
            coded = self._code_of(stop - earliest).encode(blocks[earliest:stop].ravel())
            sources, flips = self._sent(symbols)
            sources = sources - earliest * self.coding.code.coded_bits
            data = np.where(sources < 0, 0, coded[np.maximum(sources, 0)]) ^ flips
            sent = np.zeros((len(symbols), self.points.bits_per_symbol), dtype=np.uint8)
            sent[~self.training(symbols).known] = data.reshape(-1, sent.shape[1])
            yield symbols, sent

    def _code_of(self, blocks: int, flushed: bool = False) -> Code:
        code = self.coding.code
        if not (self.coding.continuous and isinstance(code, ConvolutionalCode)):
            return Codewords(code, blocks)
        tail = code.memory if flushed else 0
        return replace(code, message_bits=blocks * code.message_bits - tail, terminated=flushed)

    def _sent(self, symbols: range) -> tuple[Integers, Bits]:
        """For each bit of the data among these symbols: its coded bit, and whether it is inverted.

        The coded bits count from the stream's start. A negative one is none, and is sent as 0.
        """
        coding, width = self.coding, self.points.bits_per_symbol
        block, symbol = np.divmod(
            np.arange(max(symbols.start, 0), symbols.stop), self.block_symbols
        )
        is_data = ~self.block.known[symbol]
        earlier_data = np.cumsum(~self.block.known)[symbol[is_data]] - 1
        slots = (earlier_data[:, None] * width + np.arange(width)).ravel()
        used = slots < len(coding.sources)  # a block's last symbol may have spare bits
        starts = np.repeat(block[is_data], width) * coding.code.coded_bits
        sources = np.where(used, starts + coding.sources.take(slots, mode="clip"), -1)
        return sources, coding.flips.take(slots, mode="clip") & used
