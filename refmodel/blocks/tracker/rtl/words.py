"""The program with formats: how each term is aligned, and how wide the datapath must be."""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from refmodel.blocks.tracker.constants import LEAST_NOISE
from refmodel.blocks.tracker.rtl.listing import Kind, Line
from refmodel.blocks.tracker.rtl.program import program
from refmodel.blocks.tracker.rtl.terms import CONSTANT_BITS, Operand, Source
from refmodel.blocks.tracker.signals import TRACKER_SIGNALS
from refmodel.blocks.tracker.tracking import (
    DOPPLER_BITS,
    DOPPLER_FRACTION,
    MOST_BLOCKS,
    MOST_FRAME_BITS,
)
from refmodel.kit.format import Format
from refmodel.kit.formats import Formats
from refmodel.support.errors import InputError

_FLOAT_BITS = 53
_OWN_FORMATS = {
    Source.ONE: Format(False, 2, 0),
    Source.CONSTANT: Format(False, CONSTANT_BITS, 0),
    Source.BLOCK_SHARE: Format(False, MOST_FRAME_BITS + 1, MOST_FRAME_BITS),
    Source.BOUND: Format(False, DOPPLER_BITS, DOPPLER_FRACTION),
    Source.BLOCKS: Format(False, MOST_BLOCKS.bit_length(), 0),
    Source.BRANCHES: Format(False, 3, 0),
}


class Widths(NamedTuple):
    """The first four are of signed numbers."""

    word: int  # of a register, and of the multiplier's first operand
    second: int
    kept: int
    sum: int
    guard: int  # the bits of a sum under its result's
    divisor: int
    most_shift: int


class _Span(NamedTuple):
    """A term's size is under 2**top, and it is a multiple of 2**bottom."""

    top: int
    bottom: int


def _format(operand: Operand, formats: Formats) -> Format:
    return formats[operand.signal] if operand.signal else _OWN_FORMATS[operand.source]


def _span(line: Line, formats: Formats) -> _Span:
    """With an inverse, for the greatest divisor."""
    first, second = (_format(each, formats) for each in line.operands)
    top = first.integer_bits + second.integer_bits
    if line.operands[1].source is Source.CONSTANT:
        top += line.operands[1].place.bit_length() - CONSTANT_BITS
    exponent = line.exponent
    if line.divisor:
        exponent -= formats[line.divisor].integer_bits - 1
    return _Span(top + exponent, exponent - first.fraction - second.fraction)


def _sums() -> Iterator[list[Line]]:
    terms = (line for line in program().lines if line.kind is Kind.TERM)
    return (list(lines) for _, lines in itertools.groupby(terms, lambda line: id(line.result)))


def result_format(line: Line, formats: Formats) -> Format:
    assert line.result
    return formats[line.result.signal]


@functools.lru_cache(maxsize=16)
def widths(formats: Formats) -> Widths:
    word = second = kept = guard = top = 2
    divisor, lows = 2, []
    for lines in _sums():
        result = result_format(lines[0], formats)
        word = max(word, result.word + 1 - result.signed)
        if lines[0].result and (store := lines[0].result.store) and store.source is Source.KEPT:
            kept = max(kept, result.word)
        for line in lines:
            sizes = [_format(each, formats) for each in line.operands]
            word = max(word, sizes[0].word + 1 - sizes[0].signed)
            second = max(second, sizes[1].word + 1 - sizes[1].signed)
            span = _span(line, formats)
            moves = formats[line.divisor].word - 1 if line.divisor else 0
            guard = max(guard, -span.bottom - result.fraction)
            top = max(top, span.top + moves + result.fraction + len(lines).bit_length())
            divisor = max(divisor, moves + 1)
            lows.append(span.bottom + moves + result.fraction)
    total = guard + max(top, word) + 2
    return Widths(word, second, kept, total, guard, divisor, guard + max(lows))


def shift_of(line: Line, formats: Formats) -> int:
    """What aligns a product with the sum. The RTL adds the leading zeros of a divisor to it."""
    found = widths(formats)
    shift = found.guard + _span(line, formats).bottom + result_format(line, formats).fraction
    return shift - (found.divisor - formats[line.divisor].word if line.divisor else 0)


@functools.lru_cache(maxsize=16)
def check_tracker_formats(formats: Formats) -> None:
    """The model computes in float64, so it is bit-true only while that holds every sum."""
    if not formats["tracked_noise"].quantise(LEAST_NOISE)[0]:  # no sample would then be trusted
        bits = -round(math.log2(LEAST_NOISE))
        raise InputError(f"tracker.tracked_noise needs {bits} bits of fraction, to hold its floor")
    for name, bits in _bits_of_sums(formats):
        if bits > _FLOAT_BITS:
            raise InputError(
                f"a sum that gives {TRACKER_SIGNALS[name].path} could need {bits} bits, and the "
                f"model holds {_FLOAT_BITS}; shorten the words that go into it"
            )


def _bits_of_sums(formats: Formats) -> Iterator[tuple[str, int]]:
    def total(*spans: _Span) -> int:
        top = (sum(1 << (each.top + 256) for each in spans) - 1).bit_length() - 256
        return top - min(each.bottom for each in spans)

    def product(*names: str) -> _Span:
        chosen = [formats[name] for name in names]
        return _Span(sum(f.integer_bits for f in chosen), -sum(f.fraction for f in chosen))

    for lines in _sums():
        assert lines[0].result
        yield lines[0].result.signal, total(*(_span(line, formats) for line in lines))
    change = product("tap_change", "soft_mean")
    yield "remainder", total(product("remainder"), change, change)
    yield "remainder", total(product("sample", "input_gain"))
    yield "stray", total(product("stray"), product("tap_power", "soft_variance"))
    yield "spread", total(product("stray"), product("tracked_noise"))
    yield "trust", total(product("tracked_noise", "spread_inverse"))
    yield "trust_total", total(product("trust")) + MOST_FRAME_BITS
    for name in ("soft_mean", "remainder"):
        yield "weighted", total(product("trust", name))
    for name, other in [
        ("excitation", "soft_mean"),
        ("match", "remainder"),
        ("left_energy", "weighted"),
    ]:
        yield name, total(product("weighted", other)) + 1 + MOST_FRAME_BITS
