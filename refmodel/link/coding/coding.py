"""A link's code, with its interleaver."""

import functools
from dataclasses import dataclass

import numpy as np

from refmodel.link.coding.blockwise import BlockwiseCode
from refmodel.link.coding.composite import CheckedCode, Codewords, MappedCode
from refmodel.link.coding.convolutional import ConvolutionalCode, TailBitingCode
from refmodel.link.coding.ldpc import LdpcCode
from refmodel.support.arrays import Bits, Integers

BaseCode = ConvolutionalCode | TailBitingCode | LdpcCode | BlockwiseCode
Code = BaseCode | CheckedCode | Codewords | MappedCode
SPARE = -1  # in a permutation: a bit that carries none of the encoder's


@dataclass(frozen=True, eq=False)
class Coding:
    code: Code
    permutation: Integers  # bit i as sent is bit permutation[i] of the encoder's

    @functools.cached_property
    def inverse(self) -> Integers:
        spare = np.count_nonzero(self.permutation == SPARE)
        return np.argsort(self.permutation)[spare:]


@dataclass(frozen=True, eq=False)
class BlockCoding:
    """How a block's message becomes the bits of its data symbols."""

    code: Code
    sources: Integers  # bit i as sent is coded bit sources[i]; below 0 are those of earlier blocks
    flips: Bits  # a scrambler's, for each bit as sent
    continuous: bool = False  # the encoder keeps its state from one block to the next

    def alone(self) -> Coding:
        """For a frame that is one block."""
        if len(self.sources) == self.code.coded_bits and not self.flips.any():
            return Coding(self.code, self.sources)
        return Coding(MappedCode(self.code, self.sources, self.flips), np.arange(len(self.sources)))
