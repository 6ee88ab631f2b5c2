"""A scenario's [stream] table, which makes its frame the block of a longer transmission."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from refmodel.config.sequences import MAX_SYMBOLS, Digits, Points, SymbolReader
from refmodel.link.coding.coding import BlockCoding
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.link import Link
from refmodel.link.probes import spans_of
from refmodel.link.stream import SymbolStream
from refmodel.link.training import Training
from refmodel.support.arrays import Bits
from refmodel.support.errors import InputError, located
from refmodel.support.schema import Keys, within

_FLUSH_MEMORIES = 10  # after so many, a decoder gains nothing more on the message's last bits


class StreamKeys(Keys):
    """A transmission of any length, of which the other keys describe one block.

    Blocks follow each other for as long as the message lasts. Each has the same known symbols,
    whose values must be given, and the same scrambler. Zeros fill the last block, and further
    blocks empty a convolutional interleaver. `Modem.modulate` takes a message of any length, and
    `Modem.turbo` gives back all the bits of its blocks, with `end_bits` and the zeros.
    """

    preamble_phases: Digits = None
    """Known symbols that are sent once, before the first block, and are not scrambled."""
    preamble_points: Points = None
    """The same as points."""
    end_bits: Digits = None
    """The end-of-message word, which follows the message."""
    flush_bits: Annotated[int, within(0, MAX_SYMBOLS)] | None = None
    """At least this many zeros follow that: by default ten times a continuous code's memory, or 0.
    """
    blocks: Annotated[int, within(1, 1 << 16)] = 4
    """The blocks of message in a simulated frame, which is one transmission with its preamble. Its
    message bits are random, except for the zeros that end a continuous code.
    """

    def make(self, block: Link, coding: BlockCoding | None, reader: SymbolReader) -> Link:
        """From the link of one block, that of a transmission of `blocks`."""
        if coding is None:
            raise InputError("it needs a [code]; generators = [1] sends the bits as they are")
        block.check_known(block.symbols[0])
        stream = SymbolStream(
            block.constellations[0],
            coding,
            block.fixed_training(),
            self._opening(block, reader),
            self._end_bits(reader),
            _usual_flush(coding) if self.flush_bits is None else self.flush_bits,
        )
        if len(symbols := stream.whole_span(self.blocks)) > MAX_SYMBOLS:
            raise InputError(
                f"{self.blocks:,} blocks, and {stream.delay:,} that empty the interleaver, "
                f"are past the limit of {MAX_SYMBOLS:,} symbols"
            )
        training = stream.training(symbols)
        return replace(
            block,
            symbols=(len(symbols),),
            known=spans_of(np.flatnonzero(training.known)),
            known_bits=(),
            known_points=training.unrotated[training.known],
            rotations=training.rotations,
            coding=stream.stretch(range(self.blocks), symbols, flushed=True),
            stream=stream,
        )

    def _opening(self, block: Link, reader: SymbolReader) -> Training:
        given = reader.either("preamble", self.preamble_phases, self.preamble_points)
        symbols = np.zeros(0, dtype=complex) if given is None else given
        opening = Training(np.ones(len(symbols), dtype=bool), symbols)
        return opening.within(block.constellations[0], block.circular)

    def _end_bits(self, reader: SymbolReader) -> Bits:
        if self.end_bits is None:
            return np.zeros(0, dtype=np.uint8)
        with located("end_bits"):
            return self.end_bits.below(2, reader.folder).astype(np.uint8)


def _usual_flush(coding: BlockCoding) -> int:
    if coding.continuous and isinstance(coding.code, ConvolutionalCode):
        return _FLUSH_MEMORIES * coding.code.memory
    return 0
