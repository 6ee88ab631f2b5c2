"""Sums of products as a program writes them, before any format is known."""

import enum
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

CONSTANT_BITS = 8


class Source(enum.IntEnum):
    """Where an operand comes from. Those up to CONSTANT can be the multiplier's second."""

    REGISTER = 0
    INVERSE = enum.auto()  # of the latest divisor
    EXCITATION = enum.auto()
    BLOCK_SHARE = enum.auto()  # one over a block's length
    CONSTANT = enum.auto()
    ONE = enum.auto()
    KEPT = enum.auto()  # for the block in hand
    POWER = enum.auto()  # of the tap in hand
    TAP_RE = enum.auto()  # the tap in hand, in that block
    TAP_IM = enum.auto()
    MATCH_RE = enum.auto()
    MATCH_IM = enum.auto()
    LEFT_ENERGY = enum.auto()
    TRUST_TOTAL = enum.auto()
    BOUND = enum.auto()  # in cycles a block
    BLOCKS = enum.auto()
    BRANCHES = enum.auto()


class Clip(enum.IntEnum):
    """What a term does to the sum before it."""

    NONE = 0
    DROP = enum.auto()
    DROP_NEGATIVE = enum.auto()
    DROP_POSITIVE = enum.auto()


class Operand(NamedTuple):
    source: Source
    signal: str  # whose format it has; "" for a source that has a format of its own
    place: int = 0  # a register's or a kept word's number, or a constant


class Term(NamedTuple):
    """`factor` times up to two operands."""

    factor: float
    operands: tuple[Operand, ...] = ()
    clip: Clip = Clip.NONE


@dataclass(frozen=True)
class Sum:
    terms: tuple[Term, ...]

    @classmethod
    def of(cls, value: "Sum | Operand | float") -> "Sum":
        if isinstance(value, Sum):
            return value
        if isinstance(value, Operand):
            return cls((Term(1, (value,)),))
        return cls((Term(value),))

    def __add__(self, other: "Sum | float") -> "Sum":
        return Sum(self.terms + Sum.of(other).terms)

    def __sub__(self, other: "Sum | float") -> "Sum":
        return self + Sum.of(other) * -1

    def __mul__(self, other: "Sum | float") -> "Sum":
        (own,), (others,) = self.terms, Sum.of(other).terms
        return Sum((Term(own.factor * others.factor, own.operands + others.operands),))

    def __truediv__(self, divisor: float) -> "Sum":
        return self * (1 / divisor)

    def __rsub__(self, other: float) -> "Sum":
        return Sum.of(other) - self

    def __rmul__(self, other: float) -> "Sum":
        return self * other


def _clipped(left: Sum, right: Sum | float, clip: Clip) -> Sum:
    (term,) = Sum.of(right).terms
    difference = left - right
    return replace(difference, terms=(*difference.terms, term._replace(clip=clip)))


def greater(left: Sum, right: Sum | float) -> Sum:
    return _clipped(left, right, Clip.DROP_NEGATIVE)


def lesser(left: Sum, right: Sum | float) -> Sum:
    return _clipped(left, right, Clip.DROP_POSITIVE)


def odd_part(factor: float) -> tuple[int, int]:
    """The odd number, or 0, and the power of two whose product is the factor's size."""
    numerator, denominator = abs(float(factor)).as_integer_ratio()
    twos = math.gcd(numerator, 1 << 62) if numerator else 1
    return numerator // twos, twos.bit_length() - denominator.bit_length()
