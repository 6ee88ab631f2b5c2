"""Codes that are made of another, so that whatever takes a code takes these."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from refmodel.link.coding.crc import Crc
from refmodel.support.arrays import Bits, Integers
from refmodel.support.errors import InputError

if TYPE_CHECKING:
    from refmodel.link.coding.coding import Code


@dataclass(frozen=True, eq=False)
class CheckedCode:
    """The inner code's last message bits are a CRC of the others."""

    inner: "Code"
    crc: Crc

    def __post_init__(self) -> None:
        if self.message_bits < 1:
            raise InputError(
                f"its {self.crc.bits} bits are among the code's {self.inner.message_bits} "
                "message bits, and leave no other"
            )

    @property
    def message_bits(self) -> int:
        return self.inner.message_bits - self.crc.bits

    @property
    def coded_bits(self) -> int:
        return self.inner.coded_bits

    def encode(self, message: Bits) -> Bits:
        return self.inner.encode(np.concatenate([message, self.crc.of(message)]))


@dataclass(frozen=True, eq=False)
class Codewords:
    """Several words of the inner code, one after another."""

    inner: "Code"
    count: int

    @property
    def message_bits(self) -> int:
        return self.count * self.inner.message_bits

    @property
    def coded_bits(self) -> int:
        return self.count * self.inner.coded_bits

    def encode(self, message: Bits) -> Bits:
        return np.concatenate([self.inner.encode(each) for each in np.split(message, self.count)])


@dataclass(frozen=True, eq=False)
class MappedCode:
    """Each of the inner code's bits is sent any number of times, and a scrambler may invert it."""

    inner: "Code"
    sources: Integers  # bit i is the inner code's bit sources[i],
    flips: Bits  # exclusive-or this

    @property
    def message_bits(self) -> int:
        return self.inner.message_bits

    @property
    def coded_bits(self) -> int:
        return len(self.sources)

    def encode(self, message: Bits) -> Bits:
        return self.inner.encode(message)[self.sources] ^ self.flips


def crc_of(code: "Code | None") -> Crc | None:
    while isinstance(code, Codewords | MappedCode):
        code = code.inner
    return code.crc if isinstance(code, CheckedCode) else None
