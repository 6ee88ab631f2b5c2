"""Bounds the exact sums of a compiled stage, by running its own source on sizes and not numbers."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from refmodel.kit.format import Format
from refmodel.support.errors import InputError

ACCUMULATOR_BITS = 62  # of magnitude: int64 less its sign, and a bit for rounding's carry


class Product(NamedTuple):
    signals: tuple[str, ...] = ()
    exponent: int = 0  # of a power of two that it is scaled by


@dataclass(frozen=True)
class Size:
    """How many of each product an exact value can hold, in its real or its imaginary part."""

    terms: Counter[Product]
    complex: bool = False

    @classmethod
    def of(cls, *signals: str, count: int = 1, complex: bool = False) -> "Size":
        return cls(Counter({Product(signals): count}), complex)

    def __add__(self, other: "Size | int") -> "Size":
        if not isinstance(other, Size):
            return self
        return Size(self.terms + other.terms, self.complex or other.complex)

    __sub__ = __radd__ = __rsub__ = __add__

    def __mul__(self, other: "Size | int") -> "Size":
        if not isinstance(other, Size):
            other = Size.of(count=other)
        parts = 2 if self.complex and other.complex else 1
        terms = Counter[Product]()
        for left, count in self.terms.items():
            for right, other_count in other.terms.items():
                product = Product(left.signals + right.signals, left.exponent + right.exponent)
                terms[product] += parts * count * other_count
        return Size(terms, self.complex or other.complex)

    def scaled(self, exponent: int) -> "Size":
        terms = {Product(p.signals, p.exponent + exponent): n for p, n in self.terms.items()}
        return Size(Counter(terms), self.complex)

    def __lshift__(self, _: object) -> "Size":
        """Lining up a code with others, as `bits` does anyway."""
        return self

    def __abs__(self) -> "Size":
        return self

    def __le__(self, _: object) -> bool:
        """A test that would skip the rest of a step never does."""
        return False

    @property
    def re(self) -> "Size":
        return Size(self.terms)

    im = re
    fraction = 0

    def bits(self, formats: Mapping[str, Format]) -> int:
        magnitude, fractions = 0.0, []
        for (signals, exponent), count in self.terms.items():
            factors = [formats[name] for name in signals]
            magnitude += math.ldexp(count, exponent + sum(each.integer_bits for each in factors))
            fractions.append(sum(each.fraction for each in factors) - exponent)
        return math.frexp(magnitude)[1] + max(fractions, default=0)


Sums = list[tuple[str, Size]]  # each with the signal that it is rounded to


def widest_sum(sums: Sums, formats: Mapping[str, Format]) -> int:
    """Its bits. Refuses formats whose sums would not fit the kernels' 64-bit integers."""
    widest = 0
    for name, size in sums:
        widest = max(widest, size.bits(formats))
        if widest > ACCUMULATOR_BITS:
            sources = sorted({each for product in size.terms for each in product.signals})
            narrow = ", ".join(f"{each} {formats[each]}" for each in sources)
            raise InputError(
                f"the sum behind {name} needs {widest + 2} bits and the accumulators "
                f"have {ACCUMULATOR_BITS + 2}; narrow one of {narrow}"
            )
    return widest


def sizes(*shape: int, of: Size | int = 0) -> Any:
    """An array for a stage that is being traced."""
    return np.full(shape, of, dtype=object)


class _Cell(NamedTuple):
    name: str
    fraction: int = 0


class _Each:
    """Has every attribute."""

    def __init__(self, make: Callable[[str], object]) -> None:
        self._make = make

    def __getattr__(self, name: str) -> object:
        return self._make(name)


class Tracer:
    """Stands in for this package's arithmetic, and notes every sum that a stage rounds.

    The stage runs on vectors of two elements, whose dot products count as those of `length`.
    Each reciprocal comes out with this `octave`.
    """

    cells = _Each(_Cell)
    outputs = _Each(lambda _: sizes(2, 2, 2))

    def __init__(self, length: int = 2, octave: int = 0) -> None:
        self._length, self._octave = length, octave
        self.sums: Sums = []

    def run(self, stage: Any, *arguments: object) -> None:
        self._traced(stage.py_func, self._words())(*arguments)

    def _traced(self, function: Any, words: dict[str, Any]) -> Callable[..., Any]:
        names = function.__globals__ | words
        for name in function.__code__.co_names:
            if hasattr(names.get(name), "py_func"):
                names[name] = self._traced(names[name].py_func, words)
        return FunctionType(function.__code__, names)

    def _fit(self, size: Size, cell: _Cell) -> Size:
        if (cell.name, size) not in self.sums:
            self.sums.append((cell.name, size))
        return Size.of(cell.name, complex=size.complex)

    def _at_least(self, size: Size, floor: Size | int, cell: _Cell) -> Size:
        self._fit(size + floor, cell)
        return _either([size, floor]).re

    def _words(self) -> dict[str, Any]:
        def element(holder: Any, *_: int) -> Size:
            return Size.of(holder.signal.name, complex=True)

        def constant(code: int, *_: object) -> Size:
            return Size.of(count=int(code != 0))

        return {
            **dict.fromkeys(["at", "element"], element),
            **dict.fromkeys(["conj", "code_of", "number_of"], lambda size, *_: size),
            **dict.fromkeys(["keep", "keep_real", "keep_complex"], lambda *_: None),
            **dict.fromkeys(["shift_up", "shift_down"], lambda *_: None),
            **dict.fromkeys(["fit_real", "fit_divisor"], lambda x, cell: self._fit(x.re, cell)),
            "fit": self._fit,
            "fit_number": lambda size, _, cell: self._fit(size, cell),
            "fit_into": lambda vector, _, size: self._fit(size, vector.signal),
            "fit_element": lambda matrix, i, j, size: self._fit(size, matrix.signal),
            "at_least": self._at_least,
            "not_negative": lambda size, cell: self._at_least(size, 0, cell),
            "real": lambda _, cell: Size.of(cell.name),
            "constant": constant,
            "scaled": Size.scaled,
            "dot": lambda a, b, _: element(a) * element(b) * self._length,
            "row_dot": lambda a, i, b, _: element(a) * element(b) * self._length,
            "reciprocal": lambda x, table, cell: (Size.of(cell.name), self._octave),
            "look_up": lambda table, _: table[0],
            "if_less": lambda a, b, *both: _either(both),
            "max": lambda *all_of: _either(all_of) if _any_size(all_of) else max(all_of),
            "min": lambda *all_of: _either(all_of) if _any_size(all_of) else min(all_of),
        }


def _any_size(values: Iterable[object]) -> bool:
    return any(isinstance(each, Size) for each in values)


def _either(values: Iterable[object]) -> Size:
    terms = Counter[Product]()
    for each in values:
        if isinstance(each, Size):
            terms |= each.terms
    return Size(terms)
