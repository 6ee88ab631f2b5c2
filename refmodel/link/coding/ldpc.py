"""LDPC codes."""

import numpy as np
from numpy.typing import NDArray

from refmodel.link.randomness import Random
from refmodel.support.arrays import Bits, Integers
from refmodel.support.errors import InputError, shown

MAX_LENGTH = 20_000  # the encoder comes from a dense elimination
_CHECKS_A_BIT = 3


class LdpcCode:
    """Systematic, with the message in the earliest positions that can hold it."""

    def __init__(self, checks: list[list[int]], length: int) -> None:
        self.coded_bits = length
        self.check_starts: Integers = np.cumsum([0, *map(len, checks)])
        self.edge_bits: Integers = np.concatenate(checks).astype(np.int64)
        self._reduced, self._parity_positions = _eliminate(checks, length)
        self.message_positions = np.setdiff1d(np.arange(length), self._parity_positions)
        self.message_bits = len(self.message_positions)
        if not self.message_bits:
            raise InputError("its checks leave no bit for a message")

    def encode(self, message: Bits) -> Bits:
        word = np.zeros(self.coded_bits, dtype=np.uint8)
        word[self.message_positions] = message
        sums = np.bitwise_xor.reduce(self._reduced & np.packbits(word), axis=1)
        word[self._parity_positions] = np.bitwise_count(sums) & 1
        return word


def _eliminate(checks: list[list[int]], length: int) -> tuple[NDArray[np.uint8], list[int]]:
    """Reduce the packed matrix over GF(2), from its last column on. Dependent checks drop out."""
    rows = np.array([np.packbits(np.bincount(check, minlength=length)) for check in checks])
    pivots: list[int] = []
    for column in reversed(range(length)):
        ones, rank = np.flatnonzero(rows[:, column // 8] & (0x80 >> (column % 8))), len(pivots)
        if ones.size and ones[-1] >= rank:
            rows[ones[:-1]] ^= rows[ones[-1]]
            rows[[rank, ones[-1]]] = rows[[ones[-1], rank]]
            pivots.append(column)
    return rows[: len(pivots)], pivots


def regular_code(length: int, message_bits: int, random: Random) -> LdpcCode:
    """Each bit joins three of the emptiest checks, and closes no cycle of four if it can help it.

    Should some checks depend on others, the message is longer by as many bits.
    """
    count = length - message_bits
    checks: list[list[int]] = [[] for _ in range(count)]
    sizes, linked = np.zeros(count), [set[int]() for _ in range(count)]
    for bit in range(length):
        costs, own = sizes + random.random_sample(count), list[int]()
        for _ in range(_CHECKS_A_BIT):
            own.append(check := int(np.argmin(costs)))
            costs[list(linked[check])] += length
            costs[check] = np.inf
        for check in own:
            checks[check].append(bit)
            linked[check].update(own)
        sizes[own] += 1
    return LdpcCode(checks, length)


def code_size(sizes: tuple[int, ...]) -> tuple[int, int]:
    if len(sizes) != 2 or sizes[0] - sizes[1] <= _CHECKS_A_BIT:
        raise InputError(
            f"expected the coded bits and at least {_CHECKS_A_BIT + 1} fewer message bits, "
            f"such as [320, 240], found {shown(list(sizes))}"
        )
    return sizes[0], sizes[1]
