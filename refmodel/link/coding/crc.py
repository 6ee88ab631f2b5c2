"""Cyclic redundancy checks, over bits in the order sent."""

from dataclasses import dataclass

import numpy as np

from refmodel.accel.jit import kernel
from refmodel.support.arrays import Bits
from refmodel.support.errors import InputError


@dataclass(frozen=True)
class Crc:
    polynomial: int  # with its highest term
    start: int = 0
    xor: int = 0

    def __post_init__(self) -> None:
        if not self.polynomial & 1:
            raise InputError(
                "the polynomial must be odd: give all its terms, the highest first, as in 0x11021"
            )
        if max(self.start, self.xor) >> self.bits:
            raise InputError(
                f'"start" and "xor" must fit its {self.bits} bits; '
                "the polynomial has its highest term too, as in 0x11021"
            )

    @property
    def bits(self) -> int:
        return self.polynomial.bit_length() - 1

    def of(self, message: Bits) -> Bits:
        """The highest first."""
        left = _remainder(np.ascontiguousarray(message), self.polynomial, self.bits, self.start)
        return (((left ^ self.xor) >> np.arange(self.bits)[::-1]) & 1).astype(np.uint8)


@kernel
def _remainder(message: Bits, polynomial: int, bits: int, register: int) -> int:
    for index in range(len(message)):
        register <<= 1
        if (register >> bits) != message[index]:
            register ^= polynomial
        register &= (1 << bits) - 1
    return register
