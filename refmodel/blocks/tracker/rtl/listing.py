"""Puts a program's lines in order, each with the pause that its operands need."""

import enum
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from refmodel.blocks.tracker.rtl.terms import CONSTANT_BITS, Clip, Operand, Source, Sum, odd_part

# From a sum's last term to the first line that may use it, or its inverse. The RTL checks both.
WRITE_CLOCKS, INVERSE_CLOCKS = 12, 19
ADDRESS_CLOCKS = 3  # from a change of a counter to the first line that may use it
KEPT_WORDS = 8


class Kind(enum.IntEnum):
    TERM = 0
    STREAM = enum.auto()  # starts a pass
    AWAIT = enum.auto()  # its end
    ENTER = enum.auto()  # zeroes a counter
    REPEAT = enum.auto()  # steps it and jumps, unless it is at its end
    UNLESS_FIRST = enum.auto()  # jumps in every later look
    SETTLE = enum.auto()  # nothing but its pause
    END = enum.auto()


class Pass(enum.IntEnum):
    """The first two are over the block in hand, and the others over the whole frame."""

    TAKE_OUT = 0
    CORRELATE = enum.auto()
    LOAD = enum.auto()
    WEIGH = enum.auto()
    MEASURE = enum.auto()


class Loop(enum.IntEnum):
    BRANCH = 0
    SWEEP = enum.auto()
    TAP = enum.auto()
    BLOCK = enum.auto()
    BLOCK_DOWN = enum.auto()  # from where BLOCK ended
    NEWTON = enum.auto()


@dataclass(frozen=True)
class Result:
    signal: str
    register: int
    store: Operand | None = None  # a second place for it
    inverts: bool = False
    copies: bool = False  # it is no value of the model's, but one that moves


@dataclass
class Line:
    kind: Kind
    which: int = 0  # a pass, or a loop
    target: int = 0
    pause: int = 0  # the clocks before it
    nest: tuple[Loop, ...] = ()
    first_only: bool = False
    operands: tuple[Operand, ...] = ()  # two
    exponent: int = 0
    negated: bool = False
    clip: Clip = Clip.NONE
    result: Result | None = None  # of the sum of which this is a term
    ends: bool = False
    divisor: str = ""  # the signal whose inverse it takes


@dataclass
class Listing:
    lines: list[Line] = field(default_factory=list)
    registers: dict[str, int] = field(default_factory=lambda: {"divisor": 0})
    _ready: dict[tuple[Source, int], int] = field(default_factory=dict)
    _clock: int = 0  # at which the next line could run
    _counted: int = 0  # from which the addresses are those of the counters
    _nest: tuple[Loop, ...] = ()
    _first_only: bool = False
    _divisor: str = ""

    def register(self, name: str, signal: str) -> Sum:
        number = self.registers.setdefault(name, len(self.registers))
        return Sum.of(Operand(Source.REGISTER, signal, number))

    def set(self, register: Sum, value: Sum | float, store: Sum | None = None) -> None:
        """Rounds the value to the register's signal, as the model's `fit` does."""
        self._write(register, value, store, copies=False)

    def copy(self, register: Sum, value: Sum | float, store: Sum | None = None) -> None:
        self._write(register, value, store, copies=True)

    def inverse(self, value: Sum, signal: str) -> Sum:
        """As the model's `inverse_of`. It lasts until the next."""
        self._sum(value, Result(signal, self.registers["divisor"], inverts=True))
        self._ready[Source.INVERSE, 0], self._divisor = self._clock - 1 + INVERSE_CLOCKS, signal
        return Sum.of(Operand(Source.INVERSE, "divisor_inverse"))

    @contextmanager
    def streaming(self, which: Pass) -> Iterator[None]:
        """The lines inside run meanwhile. They must leave the pass's own registers alone."""
        self._control(Line(Kind.STREAM, which))
        yield
        self._add(Line(Kind.AWAIT, which), 0)

    def stream(self, which: Pass) -> None:
        with self.streaming(which):
            pass

    @contextmanager
    def loop(self, which: Loop) -> Iterator[None]:
        if which is not Loop.BLOCK_DOWN:
            self._control(Line(Kind.ENTER, which))
        else:
            self._control(Line(Kind.SETTLE))
        start, self._nest = len(self.lines), (*self._nest, which)
        self._counted = self._clock - 1 + ADDRESS_CLOCKS
        yield
        self._control(Line(Kind.REPEAT, which, start))
        self._nest = self._nest[:-1]

    @contextmanager
    def in_first_look(self) -> Iterator[None]:
        self._control(jump := Line(Kind.UNLESS_FIRST))
        self._first_only = True
        yield
        self._control(Line(Kind.SETTLE))
        self._first_only, jump.target = False, len(self.lines)

    def end(self) -> None:
        self._control(Line(Kind.END))

    def _write(self, register: Sum, value: Sum | float, store: Sum | None, copies: bool) -> None:
        own, stored = _operand(register), _operand(store) if store else None
        self._sum(Sum.of(value), Result(own.signal, own.place, stored, copies=copies))
        for place in filter(None, (own, stored)):
            self._ready[place.source, place.place] = self._clock - 1 + WRITE_CLOCKS

    def _sum(self, value: Sum, result: Result) -> None:
        for index, term in enumerate(value.terms):
            odd, exponent = odd_part(term.factor)
            line = Line(Kind.TERM, operands=_pair(term.operands, odd), exponent=exponent)
            line.negated, line.clip = term.factor < 0, term.clip if index else Clip.DROP
            line.result, line.ends = result, index == len(value.terms) - 1
            if line.operands[1].source is Source.INVERSE:
                line.divisor = self._divisor
            places = ((each.source, each.place) for each in line.operands)
            self._add(line, max(self._ready.get(place, 0) for place in places))

    def _control(self, line: Line) -> None:
        """Every result is written first, since a jump or a new address may follow."""
        self._add(line, max(self._ready.values(), default=0))

    def _add(self, line: Line, earliest: int) -> None:
        line.pause = max(earliest, self._counted, self._clock) - self._clock
        line.nest, line.first_only = self._nest, self._first_only
        self._clock += line.pause + 1
        self.lines.append(line)


def _operand(value: Sum) -> Operand:
    ((_, (operand,), _),) = value.terms
    return operand


def _pair(operands: tuple[Operand, ...], odd: int) -> tuple[Operand, Operand]:
    """The multiplier's first and second."""
    if len(operands) < 2:
        assert odd < 1 << CONSTANT_BITS
        operands = (*operands, Operand(Source.CONSTANT, "", odd))
    else:
        assert odd == 1
    if len(operands) < 2:
        operands = (Operand(Source.ONE, ""), *operands)
    first, second = operands
    if Source.REGISTER < first.source <= Source.CONSTANT or second.source > Source.CONSTANT:
        first, second = second, first
    assert second.source <= Source.CONSTANT
    assert first.source is Source.REGISTER or first.source > Source.CONSTANT
    return first, second
