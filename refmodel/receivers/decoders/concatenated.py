"""The decoder of a blockwise concatenated code: its accumulators and its outer code take turns."""

import numpy as np

from refmodel.link.coding.blockwise import BlockwiseCode
from refmodel.receivers.decoders.bcjr import GREATEST_LLR, bcjr_rows
from refmodel.support.arrays import Reals


def decode_blockwise(
    code: BlockwiseCode, words: Reals, iterations: int, max_log: bool = False
) -> tuple[Reals, Reals]:
    """A row for each word: the coded bits' extrinsic LLRs, and the message's LLRs."""
    count, (blocks, length) = len(words), code.sources.shape
    given = np.zeros((count, blocks, length, 2))  # of each accumulator's input and output
    given[..., 1] = words.reshape(count, blocks, -1)[..., :length]

    def inner() -> Reals:
        found = bcjr_rows(code.accumulator, given.reshape(count * blocks, -1), max_log)[0]
        return found.reshape(given.shape)

    outer = np.empty((count, code.outer.coded_bits))
    for _ in range(iterations):
        outer[:, code.sources] = inner()[..., 0]
        priors, message = bcjr_rows(code.outer, outer, max_log)
        given[..., 0] = priors[:, code.sources]
    extrinsic = np.full((count, blocks, code.block_bits), GREATEST_LLR)  # the filling is zero
    extrinsic[..., :length] = inner()[..., 1]
    return extrinsic.reshape(count, -1), message
