"""From a trace to the rows that count."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from refmodel.exchange.buses import Values, values_of_columns, values_of_rows
from refmodel.exchange.roles import Choices, Names, assign_roles
from refmodel.io.dumps.text import read_text_trace
from refmodel.io.dumps.traces import (
    USE_WAVES,
    WORD,
    BareRows,
    Column,
    Recorded,
    Stamps,
    Trace,
    flag_value,
    is_unknown,
)
from refmodel.io.dumps.waveforms import is_waveform, read_waveform
from refmodel.support.arrays import Flags, Integers
from refmodel.support.errors import InputError, listed
from refmodel.support.files import PathLike


@dataclass(frozen=True)
class Dump:
    """The rows that count: those where valid and ready are high, if it has them."""

    counted: Flags  # by row of the file
    kept: Integers  # the rows that count, but for the middle of a long run of zeros
    stamps: Stamps  # of those, as is all that follows
    values: Values
    first_unknown: str | None
    unchecked: tuple[str, ...]
    flags: dict[str, dict[Column, list[str]]] = field(default_factory=dict)
    used: tuple[str, ...] = ()
    lacks_names: bool = False  # it has a title, which does not name its several columns


def read_dump(path: PathLike, names: Names, chosen: Choices, values: int) -> Dump:
    """`values` is how many are expected."""
    try:
        trace: Trace | BareRows
        if is_waveform(path):
            gates = chosen.valid or ()
            trace = read_waveform(path, names.likely, chosen.columns, gates, chosen.clock)
        elif chosen.clock is not None:
            raise InputError("a clock is only for a VCD or FST file")
        else:
            trace = read_text_trace(path, bool(chosen.columns or chosen.valid or chosen.ignore))
        if isinstance(trace, BareRows):
            return _listed_dump(trace, chosen, values)
        return _named_dump(trace, names, chosen, values)
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        joint = "," if re.match(r"(line|time) \d", str(error)) else ":"
        raise InputError(f"{path}{joint} {error}") from error


def _listed_dump(listing: BareRows, chosen: Choices, values: int) -> Dump:
    counted = _within(chosen.span, listing.stamps)
    kept = _shortened(counted, listing.rows.where(lambda row: all(map(_is_zero, row))), values)
    rows, stamps = listing.rows.at(kept), listing.stamps.only(kept)
    first_unknown = _first_unknown(rows, (), stamps)
    return Dump(
        counted,
        kept,
        stamps,
        values_of_rows(rows, chosen.radix, stamps),
        first_unknown,
        listing.unchecked,
        lacks_names=bool(listing.unchecked) and any(len(row) > 1 for row in rows),
    )


def _named_dump(trace: Trace, names: Names, chosen: Choices, values: int) -> Dump:
    roles = assign_roles(trace.columns, names, chosen)
    flags = [column for group in roles.flags.values() for column in group]
    recorded = trace.read([*roles.data, *flags])
    counted = _taken(recorded, [*roles.flags["valid"], *roles.flags["ready"]], chosen.span)
    idle = np.full(len(counted), not roles.flags["valid"])
    for column in roles.data:
        idle &= recorded.cells[column].where(_is_zero)
    for column in flags:
        idle &= ~recorded.cells[column].where(is_unknown)
    kept = _shortened(counted, idle, values)

    stamps = recorded.stamps.only(kept)
    cells = {column: runs.at(kept) for column, runs in recorded.cells.items()}
    first_unknown = _first_unknown(zip(*cells.values(), strict=True), list(cells), stamps)
    data = {column: cells[column] for column in roles.data}
    used = [f"{listed(column.title for column in roles.data)} as {names.signal}"]
    for kind, group in roles.flags.items():
        used += [f"{column.title} as {kind}" for column in group]
    unchecked = recorded.unchecked
    if roles.unused:
        unchecked = (f"the columns {listed(column.title for column in roles.unused)}", *unchecked)
    if waiting := _waiting(recorded, roles.flags["valid"], counted, chosen.span):
        unchecked = (*unchecked, f"whether a beat holds still in the {waiting} rows without ready")
    return Dump(
        counted,
        kept,
        stamps,
        values_of_columns(data, chosen.radix, stamps, in_order=len(chosen.columns) > 1),
        first_unknown,
        unchecked,
        {kind: {column: cells[column] for column in group} for kind, group in roles.flags.items()},
        tuple(used),
    )


def _within(span: slice, stamps: Stamps) -> Flags:
    rows = np.zeros(len(stamps.values), bool)
    rows[span] = True
    return rows


def _taken(recorded: Recorded, gates: list[Column], span: slice) -> Flags:
    """The rows in which no gate is low. An unknown gate is kept, to fail."""
    within = _within(span, recorded.stamps)
    taken = within.copy()
    for gate in gates:
        levels = recorded.cells[gate]
        if (odd := np.flatnonzero(within & ~levels.where(_is_level))[:1]).size:
            why = f'{gate.title} is "{levels.at(odd)[0][:40]}", and neither 0 nor 1'
            raise recorded.stamps.error(odd[0], why)
        taken &= ~levels.where(_is_zero)
    if gates and taken.any():
        known = within & ~recorded.cells[gates[0]].where(is_unknown)
        if taken.argmax() < known.argmax():
            raise recorded.stamps.error(
                int(taken.argmax()),
                f"{gates[0].title} starts unknown; if that is before the reset, "
                f"leave those rows out with --skip {known.argmax()}",
            )
    return taken


def _waiting(recorded: Recorded, valid: list[Column], taken: Flags, span: slice) -> int:
    """The rows in which a beat is on offer and is not taken."""
    if not valid:
        return 0
    waits = _within(span, recorded.stamps) & ~taken
    for gate in valid:
        waits &= ~recorded.cells[gate].where(_is_zero)
    return int(np.count_nonzero(waits))


def _shortened(counted: Flags, idle: Flags, values: int) -> Integers:
    """The counted rows. Frames of that many values reach no further into a run of idle rows."""
    runs = np.flatnonzero(np.diff(idle[counted], prepend=False, append=False)).reshape(-1, 2)
    needed, kept = np.ones(np.count_nonzero(counted), bool), counted.copy()
    for start, stop in runs[runs[:, 1] - runs[:, 0] > 2 * values]:
        needed[start + values : stop - values] = False
    kept[counted] = needed
    return np.flatnonzero(kept)


def _is_zero(cell: str) -> bool:
    return flag_value(cell) == 0


def _is_level(cell: str) -> bool:
    return bool(WORD.fullmatch(cell)) and (is_unknown(cell) or flag_value(cell) in (0, 1))


def _first_unknown(
    rows: Iterable[Sequence[str]], columns: Sequence[Column], stamps: Stamps
) -> str | None:
    first = None
    for row, cells in enumerate(rows):
        for index, cell in enumerate(cells):
            if not WORD.fullmatch(cell):
                raise stamps.error(row, f'"{cell[:40]}" is not an integer code; {USE_WAVES}')
            if first is None and is_unknown(cell):
                first = f"{stamps.name(row)} has {cell[:80]}"
                if columns:
                    first += f" in {columns[index].title}"
    return first
