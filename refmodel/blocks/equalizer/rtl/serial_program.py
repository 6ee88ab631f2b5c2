"""Reads hdl/pkg/serial_program.sv, and counts the terms that a sequencer issues for it."""

import functools
import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from refmodel.blocks.equalizer.rtl.parameters import WIDE_MACS
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.kit.hdl.syntax import constants
from refmodel.support.files import bundled, read_text

_INT = (1 << 32) - 1


@functools.cache
def package(name: str) -> Mapping[str, int]:
    """The constants of "serial_program", "serial_types" or "row_schedule"."""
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


class Loops(NamedTuple):
    """How far the sequencer counts."""

    states: int
    macs: int
    points: int = 1


class TermRun(NamedTuple):
    """Terms that are issued one after another."""

    on_rows: bool
    terms: int
    rest: int  # the clocks that follow, in which the sequencer does not want the lanes


@functools.cache
def bursts(routine: str, loops: Loops) -> tuple[TermRun, ...]:
    """As serial_order and lmmse_serial_table make them of a routine's lines."""
    found: list[TermRun] = []
    for lines in _routines()[package("serial_types")[routine]]:
        if loops.macs < WIDE_MACS:
            terms = sum(_terms(line, loops) for line in lines)
            found.append(TermRun(False, terms, package("serial_types")["RESULT_AT"] - 1))
        else:
            found += _wide_bursts(lines, loops)
    return tuple(found)


def _wide_bursts(lines: list[_Line], loops: Loops) -> Iterator[TermRun]:
    """Of the lines up to a wait. Its last clock goes to asking for the lanes, and is no rest."""
    general, rows = package("serial_types"), package("row_schedule")
    groups, one = -(-loops.states // loops.macs), package("serial_program")["ONE"]
    if dots := sum(_has(line, "SUM") and not _by_rows(line) for line in lines):
        yield TermRun(True, dots * groups, rows["DOT_AT"] - general["PRODUCTS_AT"] - 2)
    kept = [
        line for line in lines if not (_has(line, "WIPES") or (_by_rows(line) and line.b == one))
    ]
    for on_rows, group in itertools.groupby(kept, _by_rows):
        run = list(group)
        terms = sum(_wide_terms(line, loops) for line in run)
        latency = (rows if on_rows else general)["RESULT_AT"]
        yield TermRun(on_rows, terms, latency - 2 if _has(run[-1], "WAIT") else 0)


def _terms(line: _Line, loops: Loops) -> int:
    elements = 1
    if _has(line, "EACH_ROW"):
        elements = -(-loops.states // loops.macs)
    elif _has(line, "EACH_PAIR"):
        elements = sum(range(loops.states, 0, -loops.macs))
    elif _has(line, "EACH_POINT") or _has(line, "SUM_POINTS"):
        elements = loops.points
    return elements * loops.states if _has(line, "SUM") else elements


def _wide_terms(line: _Line, loops: Loops) -> int:
    """Row lanes go through whole rows, and the scalar lane takes a dot product as one term."""
    if _has(line, "EACH_PAIR"):
        return -(-loops.states // loops.macs) * loops.states
    return 1 if _has(line, "SUM") and not _by_rows(line) else _terms(line, loops)


def _by_rows(line: _Line) -> bool:
    program = package("serial_program")
    return (line.result & program["HOME"]) not in (0, program["TREE"])


def _has(line: _Line, flag: str) -> bool:
    bits = package("serial_program")[flag]
    return (line.flags & bits) == bits


@functools.cache
def _routines() -> list[list[list[_Line]]]:
    """Each routine's lines, from wait to wait. A MORE line has the result and the loop above it."""
    program = package("serial_program")
    routines: list[list[list[_Line]]] = [[[]]]
    result = loop = 0
    for line in _lines():
        if line.result != (program["MORE"] & _INT):
            result, loop = line.result, line.flags & ((1 << program["LOOP_W"]) - 1)
        routines[-1][-1].append(line._replace(result=result, flags=line.flags | loop))
        if _has(line, "DONE"):
            routines.append([[]])
        elif _has(line, "WAIT"):
            routines[-1].append([])
    return routines[:-1]


def _lines() -> Iterator[_Line]:
    program = package("serial_program")
    for low in range(program["FIRST_LOW"], -1, -program["LINE_W"]):
        columns = (program[f"{name.upper()}_LOW"] for name in _Line._fields)
        yield _Line(*((program["TABLE"] >> (low + column)) & _INT for column in columns))
