"""Blockwise concatenated codes, after Guillén i Fàbregas and Caire: an accumulator a block."""

import numpy as np

from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.randomness import Random
from refmodel.support.arrays import Bits, Integers
from refmodel.support.errors import InputError


class BlockwiseCode:
    """The outer code's bits are dealt to the blocks in turn, shuffled, and accumulated.

    Zeros fill each block to whole symbols.
    """

    def __init__(
        self, outer: ConvolutionalCode, blocks: int, bits_per_symbol: int, random: Random
    ) -> None:
        length, left = divmod(outer.coded_bits, blocks)
        if left:
            raise InputError(
                f"the outer code's {outer.coded_bits} bits do not divide among {blocks} blocks"
            )
        self.outer, self.blocks, self._bits_per_symbol = outer, blocks, bits_per_symbol
        self.sources = np.array([random.permutation(length) * blocks + b for b in range(blocks)])
        # Its outputs are its input, by which the decoder hands it priors, and the running sum.
        self.accumulator = ConvolutionalCode((3, 2), length, feedback=3, terminated=False)
        self.block_bits = -(-length // bits_per_symbol) * bits_per_symbol
        self.message_bits, self.coded_bits = outer.message_bits, blocks * self.block_bits

    def encode(self, message: Bits) -> Bits:
        coded = np.zeros((self.blocks, self.block_bits), dtype=np.uint8)
        sums = np.bitwise_xor.accumulate(self.outer.encode(message)[self.sources], axis=1)
        coded[:, : sums.shape[1]] = sums
        return coded.ravel()

    def interleaver(self, random: Random) -> Integers:
        """One that sends block b, shuffled, from antenna b."""
        shuffled = [
            b * self.block_bits + random.permutation(self.block_bits) for b in range(self.blocks)
        ]
        return np.reshape(shuffled, (self.blocks, -1, self._bits_per_symbol)).swapaxes(0, 1).ravel()
