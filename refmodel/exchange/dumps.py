"""From a trace to the rows that count, as integers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from refmodel.exchange.roles import PORT, Choices, assign_roles, stem
from refmodel.io.text_traces import read_text_trace
from refmodel.io.traces import USE_WAVES, WORD, Column, Trace, flag_value, is_unknown, value_of
from refmodel.io.waveforms import is_waveform, read_waveform
from refmodel.support.errors import InputError, listed
from refmodel.support.files import PathLike

BASES = {"hex": 16, "decimal": 10, "binary": 2}
_STATED = BASES | {"signed": 10, "unsigned": 10, "bin": 2, "octal": 8}
_Rows = list[list[str]]


@dataclass(frozen=True)
class Dump:
    """The rows that count: those where valid and ready are high, if it has them."""

    trace: Trace
    kept: list[int]  # each row's place among all the rows
    values: dict[str, list[list[int]]]  # by the name of each radix that they can be in
    first_unknown: str | None
    width: int | None = None  # of a value, if the header states it
    is_raw: bool = False  # a decimal number is a bus's bits, with no sign
    flags: dict[str, list[tuple[str, list[str]]]] = field(default_factory=dict)  # titles and cells
    used: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()

    def where(self, row: int) -> str:
        return f"{self.trace.unit} {self.trace.places[self.kept[row]]}"


def read_dump(
    path: PathLike, signal: str, chosen: Choices, radix: str | None, span: slice, clock: str | None
) -> Dump:
    try:
        if is_waveform(path):
            likely = [PORT, signal] if signal == "llr" else [f"out_{signal}", signal]
            trace = read_waveform(path, likely, chosen.columns, chosen.valid or (), clock)
        elif clock is not None:
            raise InputError("a clock is only for a VCD or FST file")
        else:
            trace = read_text_trace(path, bool(chosen.columns or chosen.valid or chosen.ignore))
        rows = list(range(len(trace.places))[span])
        if trace.rows is None:
            return _named_dump(trace, rows, signal, chosen, radix)
        cells = [trace.rows[row] for row in rows]
        return Dump(
            trace, rows, _values(trace, rows, cells, radix), _first_unknown(trace, rows, cells)
        )
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {error}") from error


def _named_dump(
    trace: Trace, rows: list[int], signal: str, chosen: Choices, radix: str | None
) -> Dump:
    roles = assign_roles(trace.columns, signal, chosen)
    rows = _taken(trace, rows, [*roles.flags["valid"], *roles.flags["ready"]])
    flags = {
        kind: [(column.title, _at(column, rows)) for column in group]
        for kind, group in roles.flags.items()
    }
    data = [_at(column, rows) for column in roles.data]
    every = [*data, *(cells for group in flags.values() for _, cells in group)]
    first_unknown = _first_unknown(trace, rows, list(map(list, zip(*every, strict=True))))
    if (spans := _slices(roles.data, data)) is not None:
        values, is_raw = (
            {"a bus of slices": _joined(trace, rows, roles.data, data, spans, radix)},
            True,
        )
        width: int | None = max(span.stop for span in spans)
    else:
        order = sorted(
            range(len(data)), key=lambda n: 0 if chosen.columns[1:] else _lane(roles.data[n])
        )
        stated = {column.radix for column in roles.data}
        if len(stated) > 1:
            raise InputError("the columns must share one radix: hex, signed, unsigned or binary")
        cells = list(map(list, zip(*(data[n] for n in order), strict=True)))
        values, is_raw = (
            _values(trace, rows, cells, radix or stated.pop()),
            roles.data[0].radix == "unsigned",
        )
        width = len(roles.data[0].bits or ()) or None
    used = [f"{', '.join(column.title for column in roles.data)} as {signal}"]
    used += [f"{title} as {kind}" for kind, group in flags.items() for title, _ in group]
    unused = tuple(column.title for column in roles.unused)
    return Dump(trace, rows, values, first_unknown, width, is_raw, flags, tuple(used), unused)


def _at(column: Column, rows: list[int]) -> list[str]:
    cells = column.cells()
    return [cells[row] for row in rows]


def _taken(trace: Trace, rows: list[int], gates: list[Column]) -> list[int]:
    """Those in which no gate is low. An unknown gate is kept, to fail."""
    levels = [
        [_level(trace, row, cell, gate) for row, cell in zip(rows, _at(gate, rows), strict=True)]
        for gate in gates
    ]
    taken = [n for n in range(len(rows)) if all(level[n] != 0 for level in levels)]
    known = [n for n in range(len(rows)) if levels and levels[0][n] is not None]
    if known and taken and taken[0] < known[0]:
        raise trace.error(
            rows[taken[0]],
            f"{gates[0].title} starts unknown; if that is before the reset, "
            f"leave those rows out with --skip {rows[known[0]]}",
        )
    return [rows[n] for n in taken]


def _level(trace: Trace, row: int, cell: str, gate: Column) -> int | None:
    if not WORD.fullmatch(cell) or not (is_unknown(cell) or flag_value(cell) in (0, 1)):
        raise trace.error(row, f'{gate.title} is "{cell[:40]}", and neither 0 nor 1')
    return flag_value(cell)


def _first_unknown(trace: Trace, rows: list[int], cells: _Rows) -> str | None:
    first = None
    for row, line in zip(rows, cells, strict=True):
        for cell in line:
            if not WORD.fullmatch(cell):
                raise trace.error(row, f'"{cell[:40]}" is not an integer code; {USE_WAVES}')
            if first is None and is_unknown(cell):
                first = f"{trace.unit} {trace.places[row]} has {cell[:40]}"
    return first


def _values(
    trace: Trace, rows: list[int], cells: _Rows, radix: str | None
) -> dict[str, list[list[int]]]:
    """In the stated radix, or else in each that every cell can be read in."""
    if radix is not None and radix not in _STATED:
        raise InputError(f'"{radix[:20]}" is not hex, signed, unsigned or binary; {USE_WAVES}')
    _first_unknown(trace, rows, cells)
    found: dict[str, list[list[int]]] = {}
    reached, complaint = -1, ""
    for name in [radix] if radix else BASES:
        base, read = _STATED[name], list[list[int]]()
        for line in cells:
            if None in (values := [value_of(cell, base) for cell in line]):
                if len(read) > reached:
                    odd = line[values.index(None)][:40]
                    reached, complaint = len(read), f'"{odd}" is not in base {base}, as the rest is'
                break
            read.append([value or 0 for value in values])
        else:
            found["decimal" if base == 10 else "binary" if base == 2 else name] = read
    if not found:
        raise trace.error(rows[reached], f"{complaint}; {USE_WAVES}")
    return found


def _index(column: Column) -> int | None:
    found = re.search(r"\[(\d+)\]$", column.name)
    return int(found[1]) if found else None


def _lane(column: Column) -> int:
    found = re.search(r"(\d+|im)\W*$", column.name)
    return 0 if not found else 1 if found[1] == "im" else int(found[1])


def _slices(columns: list[Column], data: Sequence[list[str]]) -> list[range] | None:
    """Each column's bits, if they are slices of one bus. Otherwise they are lanes."""
    spans = []
    for column, cells in zip(columns, data, strict=True):
        is_bit = (bit := _index(column)) is not None and all(
            re.fullmatch("[01xzu]", c, re.I) for c in cells
        )
        spans.append(
            column.bits or (range(bit, bit + 1) if bit is not None and is_bit else range(0))
        )
    if len(set(map(stem, columns))) > 1 or not all(spans) or len(set(spans)) == 1:
        if len(columns) == 1 and spans[0].start and columns[0].bits and PORT in columns[0].name:
            raise InputError(f"bits 0 to {spans[0].start - 1} of the bus are not in it")
        return None
    if missing := sorted(set(range(max(span.stop for span in spans))).difference(*spans)):
        raise InputError(
            f"the slices of {stem(columns[0])} lack the bits {listed(map(str, missing))}"
        )
    return spans


def _joined(
    trace: Trace,
    rows: list[int],
    columns: list[Column],
    data: _Rows,
    spans: list[range],
    radix: str | None,
) -> list[list[int]]:
    bus, filled = [0] * len(rows), 0
    for column, cells, span in zip(columns, data, spans, strict=True):
        spelt_in_bits = all(len(cell) == len(span) for cell in cells)
        own = column.radix or ("binary" if spelt_in_bits else radix)
        if own is None:
            raise InputError(f"say with --radix how {column.title} is written")
        (values,) = _values(trace, rows, [[cell] for cell in cells], own).values()
        mask = (1 << len(span)) - 1 << span.start
        for n, (value,) in enumerate(values):
            if not -(1 << len(span) - 1) <= value < 1 << len(span):
                raise trace.error(rows[n], f"{cells[n][:40]} does not fit {column.title}")
            if (bus[n] ^ value << span.start) & mask & filled:
                raise trace.error(
                    rows[n], f"{column.title} disagrees with another slice of the bus"
                )
            bus[n] |= value << span.start & mask
        filled |= mask
    return [[value] for value in bus]
