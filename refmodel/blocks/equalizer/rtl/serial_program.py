"""Reads hdl/pkg/serial_program.sv, and counts the clocks that the sequencer takes over it."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.kit.hdl.syntax import constants
from refmodel.support.files import bundled, read_text

_INT = (1 << 32) - 1


@functools.cache
def package(name: str) -> Mapping[str, int]:
    """The constants of "serial_program" or "serial_types"."""
    found = constants(read_text(bundled("hdl") / "pkg" / f"{name}.sv"), name)
    return {key: value for key, value in found.items() if value is not None}


@functools.cache
def b_operands() -> tuple[str, ...]:
    """The signals that are a product's second operand."""
    program = package("serial_program")
    used = {line.b & program["ID"] for line in _lines()}
    named = (name for name in EQUALIZER_SIGNALS if name.upper() in program)
    return tuple(name for name in named if (program[name.upper()] & program["ID"]) in used)


class _Line(NamedTuple):
    result: int
    flags: int
    a: int
    b: int


class _Loops(NamedTuple):
    """How far the sequencer counts."""

    states: int
    macs: int
    points: int = 1


@dataclass(frozen=True)
class Routines:
    """The clocks of each part of the program."""

    clear: int
    known: int
    soft_mapper: int
    enter: int
    forward: int
    backward: int
    extrinsic: int
    metrics: int
    leave: int
    llrs: int  # these run beside the routines that follow the metrics

    @staticmethod
    @functools.cache
    def of(states: int, macs: int, axes: int, points: int) -> "Routines":
        """`points` are those of one axis. lmmse_serial_schedule says how often a routine runs."""

        def clocks(routine: str, over_points: int = 1) -> int:
            loops = _Loops(states, macs, over_points)
            results = _routines()[package("serial_types")[routine]]
            return sum(_result_clocks(lines, loops) for lines in results)

        fetch, pause = (package("serial_types")[f"{name}_CLOCKS"] for name in ("FETCH", "PAUSE"))
        levels = points.bit_length() - 1
        branches = sum(clocks("BRANCH", axes << level) for level in range(levels))
        return Routines(
            clear=clocks("CLEAR"),
            known=clocks("KNOWN"),
            soft_mapper=clocks("ROOT", axes) + branches + clocks("MOMENTS", axes * points),
            enter=clocks("ENTER"),
            forward=fetch + clocks("FORWARD"),
            backward=fetch + clocks("BACKWARD"),
            extrinsic=clocks("EXTRINSIC"),
            metrics=axes * clocks("METRICS", points),
            leave=clocks("LEAVE"),
            llrs=1 + pause + axes * levels * (2 * points - 2 + levels * pause),
        )


def _result_clocks(lines: list[int], loops: _Loops) -> int:
    """A clock for each term of each element. The first line has the loop, and the last the wait."""
    elements = 1
    if _has(lines[0], "EACH_ROW"):
        elements = -(-loops.states // loops.macs)
    elif _has(lines[0], "EACH_PAIR"):
        elements = sum(range(loops.states, 0, -loops.macs))
    elif _has(lines[0], "EACH_POINT"):
        elements = loops.points
    wait = package("serial_types")["RESULT_AT"] - 1 if _has(lines[-1], "WAIT") else 0
    return elements * sum(_terms(flags, loops) for flags in lines) + wait


def _terms(flags: int, loops: _Loops) -> int:
    if _has(flags, "SUM"):
        return loops.states
    return loops.points if _has(flags, "SUM_POINTS") else 1


def _has(flags: int, name: str) -> bool:
    bits = package("serial_program")[name]
    return (flags & bits) == bits


@functools.cache
def _routines() -> list[list[list[int]]]:
    """The flags of each line of each result of each routine."""
    routines: list[list[list[int]]] = []
    results: list[list[int]] = []
    for result, flags, _, _ in _lines():
        if result != (package("serial_program")["MORE"] & _INT):
            results.append([])
        results[-1].append(flags)
        if _has(flags, "DONE"):
            routines.append(results)
            results = []
    return routines


def _lines() -> Iterator[_Line]:
    program = package("serial_program")
    for low in range(program["FIRST_LOW"], -1, -program["LINE_W"]):
        columns = (program[f"{name.upper()}_LOW"] for name in _Line._fields)
        yield _Line(*((program["TABLE"] >> (low + column)) & _INT for column in columns))
