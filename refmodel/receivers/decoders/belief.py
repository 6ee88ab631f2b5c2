"""The belief-propagation decoder of an LDPC code: sum-product, on a flooding schedule."""

import math

import numpy as np

from refmodel.accel.jit import kernel
from refmodel.link.coding.ldpc import LdpcCode
from refmodel.support.arrays import Integers, Reals

_SUREST = 1 - 1e-15  # a product of tanh that still has a finite LLR, about 35
_GREATEST_LLR = 700.0


def belief_propagation(code: LdpcCode, llrs: Reals, iterations: int) -> tuple[Reals, Reals, bool]:
    """Return the coded bits' extrinsic LLRs, the message's LLRs, and whether every check holds."""
    given = np.clip(llrs, -_GREATEST_LLR, _GREATEST_LLR)
    belief, satisfied = _flood(given, code.check_starts, code.edge_bits, iterations)
    return belief - given, belief[code.message_positions], satisfied


@kernel
def _flood(given: Reals, starts: Integers, bits: Integers, iterations: int) -> tuple[Reals, bool]:
    belief, to_bit, tanh = given.copy(), np.zeros(len(bits)), np.empty(len(bits))
    for _ in range(iterations):
        for edge in range(len(bits)):
            to_check = belief[bits[edge]] - to_bit[edge]
            odds = math.exp(-abs(to_check))
            tanh[edge] = math.copysign((1 - odds) / (1 + odds), to_check)
        belief = given.copy()
        for check in range(len(starts) - 1):
            before = after = _SUREST
            for edge in range(starts[check], starts[check + 1]):
                to_bit[edge] = before
                before *= tanh[edge]
            for edge in range(starts[check + 1] - 1, starts[check] - 1, -1):
                others = to_bit[edge] * after
                after *= tanh[edge]
                to_bit[edge] = math.log((1 + others) / (1 - others))
                belief[bits[edge]] += to_bit[edge]
        if _satisfied(belief, starts, bits):
            return belief, True
    return belief, False


@kernel
def _satisfied(belief: Reals, starts: Integers, bits: Integers) -> bool:
    for check in range(len(starts) - 1):
        odd = False
        for edge in range(starts[check], starts[check + 1]):
            if belief[bits[edge]] == 0:
                return False
            odd ^= belief[bits[edge]] < 0
        if odd:
            return False
    return True
