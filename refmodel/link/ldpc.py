"""LDPC codes, and MacKay's alist files of their parity-check matrices."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refmodel.link.randomness import Random
from refmodel.support.arrays import Bits, Integers
from refmodel.support.errors import InputError, shown
from refmodel.support.files import read_text
from refmodel.support.tables import integer, one_or_more

MAX_LENGTH = 20_000  # the encoder comes from a dense elimination
_CHECKS_A_BIT = 3


class LdpcCode:
    """Systematic, with the message in the earliest positions that can hold it."""

    def __init__(self, checks: list[list[int]], length: int) -> None:
        self.coded_bits = length
        self.check_starts: Integers = np.cumsum([0, *map(len, checks)])
        self.edge_bits: Integers = np.concatenate(checks).astype(np.int64)
        self._reduced, self._parity_places = _eliminate(checks, length)
        self.message_places = np.setdiff1d(np.arange(length), self._parity_places)
        self.message_bits = len(self.message_places)
        if not self.message_bits:
            raise InputError("its checks leave no bit for a message")

    def encode(self, message: Bits) -> Bits:
        word = np.zeros(self.coded_bits, dtype=np.uint8)
        word[self.message_places] = message
        sums = np.bitwise_xor.reduce(self._reduced & np.packbits(word), axis=1)
        word[self._parity_places] = np.bitwise_count(sums) & 1
        return word


def _eliminate(checks: list[list[int]], length: int) -> tuple[NDArray[np.uint8], list[int]]:
    """Reduce the packed matrix over GF(2), from its last column on. Dependent checks drop out."""
    rows = np.array([np.packbits(np.bincount(check, minlength=length)) for check in checks])
    pivots: list[int] = []
    for column in reversed(range(length)):
        ones, rank = np.flatnonzero(rows[:, column // 8] & 0x80 >> column % 8), len(pivots)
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


def code_size(value: Any) -> tuple[int, int]:
    sizes = one_or_more(integer(1, MAX_LENGTH))(value)
    if len(sizes) != 2 or sizes[0] - sizes[1] <= _CHECKS_A_BIT:
        raise InputError(
            f"expected the coded bits and at least {_CHECKS_A_BIT + 1} fewer message bits, "
            f"such as [320, 240], found {shown(value)}"
        )
    return sizes[0], sizes[1]


def read_alist(path: Path) -> LdpcCode:
    """Rows may be padded with zeros or not, and a # starts a comment."""
    lines = read_text(path, 1 << 24).splitlines()
    words = [word for line in lines for word in line.partition("#")[0].split()]
    try:
        if odd := next((word for word in words if not word.isdecimal() or len(word) > 9), None):
            raise InputError(f"{odd[:20]!r} is not a count or a position")
        return _parse(iter(map(int, words)))
    except StopIteration:
        raise InputError(f"{path}: the alist file is cut short") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _parse(numbers: Iterator[int]) -> LdpcCode:
    length, check_count, _, _ = [next(numbers) for _ in range(4)]
    if not 0 < check_count < length <= MAX_LENGTH:
        raise InputError(
            f"it starts with {length} bits and {check_count} checks; "
            f"the bits must come first, be the more, and be at most {MAX_LENGTH:,}"
        )
    weights = [next(numbers) for _ in range(length + check_count)]
    positions = filter(None, numbers)
    lists = [[next(positions) - 1 for _ in range(weight)] for weight in weights]
    by_bit = [(check, bit) for bit, checks in enumerate(lists[:length]) for check in checks]
    by_check = [(check, bit) for check, bits in enumerate(lists[length:]) for bit in bits]
    if sorted(by_bit) != sorted(set(by_check)) or len(by_bit) != len(by_check) or any(positions):
        raise InputError("its lists by bit and by check do not describe one matrix")
    if not by_check:
        raise InputError("its matrix is empty")
    return LdpcCode([bits for bits in lists[length:] if bits], length)
