"""The shift registers of scramblers. Each gives `count` values of `width` bits."""

import numpy as np

from refmodel.accel.jit import kernel
from refmodel.support.arrays import Integers


def galois(polynomial: int, start: int, shifts: int, width: int, count: int) -> Integers:
    """The register shifts left, and takes the polynomial whenever a one falls out.

    A value is its lowest bits after `shifts` shifts.
    """
    states = np.empty(count, dtype=np.int64)
    _galois(polynomial, polynomial.bit_length() - 1, start, shifts, states)
    return states & ((1 << width) - 1)


def fibonacci(taps: tuple[int, ...], start: int, width: int, count: int) -> Integers:
    """s[n] is the exclusive or of each s[n - tap], and begins with `start`, lowest bit first.

    A value is the next bits of s, with the first as the lowest.
    """
    length = max(taps)
    sequence = np.zeros(length + count * width, dtype=np.int64)
    sequence[:length] = (start >> np.arange(length)) & 1
    _recur(np.array(taps, dtype=np.int64), length, sequence)
    return sequence[: count * width].reshape(count, width) @ (1 << np.arange(width))


@kernel
def _galois(polynomial: int, length: int, register: int, shifts: int, states: Integers) -> None:
    for index in range(len(states)):
        for _ in range(shifts):
            register <<= 1
            if register >> length:
                register ^= polynomial
        states[index] = register


@kernel
def _recur(taps: Integers, given: int, sequence: Integers) -> None:
    for n in range(given, len(sequence)):
        for index in range(len(taps)):
            sequence[n] ^= sequence[n - taps[index]]
