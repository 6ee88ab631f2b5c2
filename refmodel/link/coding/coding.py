"""A link's code, with its interleaver."""

import functools
from dataclasses import dataclass

import numpy as np

from refmodel.link.coding.blockwise import BlockwiseCode
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.coding.ldpc import LdpcCode
from refmodel.support.arrays import Integers

Code = ConvolutionalCode | LdpcCode | BlockwiseCode


@dataclass(frozen=True, eq=False)
class Coding:
    code: Code
    permutation: Integers  # bit i as sent is bit permutation[i] of the encoder's

    @functools.cached_property
    def inverse(self) -> Integers:
        return np.argsort(self.permutation)
