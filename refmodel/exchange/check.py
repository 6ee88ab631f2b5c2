"""Compares a dump from any simulator or logic analyser with a vector file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from refmodel.exchange.alignment import Reading, best_fit, readings
from refmodel.exchange.causes import Expected
from refmodel.exchange.dumps import BASES, Dump, read_dump
from refmodel.exchange.roles import Choices
from refmodel.fixed.formats import Formats
from refmodel.hardware.interface.packing import LLR_LANES
from refmodel.io.traces import USE_WAVES, flag_value
from refmodel.receivers.loss import Outputs
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError, listed
from refmodel.support.files import PathLike
from refmodel.support.schema import choice, integer, named
from refmodel.vectors.case import Case
from refmodel.vectors.reader import VectorFile

MAX_CODES = 1 << 22
_LEAST_LINED_UP = 8  # right values, before a latency is believed


@dataclass(frozen=True)
class Check:
    file: Path
    dump: Path
    signal: str
    read_as: str
    latency: int | None  # the dump's rows before the first value; None if nothing lines up
    expected: int  # values
    compared: int
    wrong: int
    rows_after: int  # that follow the last value
    failures: tuple[str, ...]
    causes: tuple[str, ...]  # each of which would explain every wrong value
    used: tuple[str, ...] = ()  # columns, each with what it was taken for
    unchecked: tuple[str, ...] = ()  # columns and rows that the verdict says nothing about

    @property
    def passed(self) -> bool:
        return not self.failures and self.compared == self.expected > 0


def check(
    file: PathLike,
    dump: PathLike,
    *,
    signal: str = "llr",
    frame: int | None = None,
    columns: str | Sequence[str] = (),
    valid: str | Sequence[str] | None = None,
    radix: str | None = None,
    width: int | None = None,
    skip: int = 0,
    skip_last: int = 0,
    ignore: str | Sequence[str] = (),
    clock: str | int | None = None,
) -> Check:
    """Hold a dump to the vectors, bit for bit. Read `passed` on the result.

    Args:
        file: The vectors.
        dump: A VCD or FST file; or text with a value, a symbol or a packed beat on each line.
        signal: "llr", "weight" or "evidence".
        frame: The dump holds this frame, and maybe others around it.
        columns: Those that hold the signal, if their names do not show it. Without names, they
            are numbered from 1.
        valid: Those that are all high in a row that counts, likewise.
        radix: "hex", "decimal" or "binary", if the dump does not show it.
        width: The bits of one value in the dump; by default, its format's in whole bytes.
        skip: Leave out this many rows at the start, such as those before a reset.
        skip_last: And this many at the end.
        ignore: Columns to leave out.
        clock: For VCD and FST: the clock's name, or else the time from one row to the next.
    """
    signal = choice("signal", Outputs._fields)(signal)
    radix = radix and choice("radix", BASES)(radix)
    width = None if width is None else named("width", integer(2, 60))(width)
    names = [[each] if isinstance(each, str) else each for each in (columns, valid, ignore)]
    first = named("skip", integer(0, 1 << 31))(skip)
    last = named("skip_last", integer(0, 1 << 31))(skip_last)
    with VectorFile(file) as vectors:
        cases, others = vectors.some(frame, MAX_CODES), frame is not None and len(vectors) > 1
        if cases[0].loop:
            raise InputError(
                f"{file}: it is for the whole receiver, whose beats only `regress` and the "
                "exported bench judge"
            )
        expected = _expected(cases, signal, vectors.header.formats)
    chosen = Choices(names[0] or (), names[1], names[2] or ())
    span, clock = slice(first, -last or None), None if clock is None else str(clock)
    found = read_dump(dump, signal, chosen, radix, span, clock)
    unchecked = [
        *[f"the columns {listed(found.unused)}"] * bool(found.unused),
        *[f"{found.trace.titles} lines of titles"] * bool(found.trace.titles),
        *[f"the first {first} rows"] * bool(first),
        *[f"the last {last} rows"] * bool(last),
        *[f"any frame but {frame}"] * others,
    ]
    failures = [f"an unknown value: {found.first_unknown}"] * bool(found.first_unknown)
    total = int(expected.counts.sum())
    result = Check(Path(file), Path(dump), signal, "nothing", None, total, 0, 0, 0, (), ())
    result = replace(result, used=found.used, unchecked=tuple(unchecked))
    if not found.kept:
        gated = ", since no row is valid" * bool(found.flags.get("valid"))
        short = f"the dump is short: it has 0 of {total:,} values{gated}"
        return replace(result, failures=(*failures, short))

    reading, start, explained = best_fit(list(readings(found, expected, width)), expected)
    due, used = (reading.stream(expected, each) for each in (expected.codes, expected.used))
    values, rows = (each[start : start + len(due)] for each in (reading.values, reading.rows))
    wrong, compared = np.flatnonzero(values != due[: len(values)]), int(used[: len(values)].sum())
    right = compared - np.count_nonzero(used[wrong])
    lined_up = bool(explained) or (2 * right > compared and right >= min(_LEAST_LINED_UP, total))
    if not lined_up and found.trace.titles and max(map(len, found.trace.rows or [[]])) > 1:
        raise InputError(
            f"{dump}: its title does not name each column; give their numbers, "
            f"as in --columns 3 --valid 4; or {USE_WAVES}"
        )
    places = reading.stream(expected, np.arange(expected.codes.size).reshape(expected.codes.shape))
    symbols, lanes = np.divmod(places[: len(values)], expected.codes.shape[1])
    if wrong.size:
        at = wrong[0]
        failures.append(
            f"{wrong.size:,} of {len(values):,} values differ; the first is on "
            f"{found.where(rows[at])}: {_where(cases, frame, signal, symbols[at], lanes[at])} "
            f"is {values[at]}, expected {due[at]}"
        )
    if compared < total:
        failures.append(f"the dump is short: it has {compared:,} of {total:,} values")
    if lined_up and not others:
        failures += _strays(found, reading, start, start + len(values))
    if lined_up:
        ends = np.cumsum([case.stimulus.symbols for case in cases]) - 1
        final = np.append(np.diff(places // expected.codes.shape[1]) != 0, True)[: len(values)]
        failures += _wrong_flags(found, np.unique(rows), rows[final & np.isin(symbols, ends)])
    zeros = len(found.kept) - len(np.unique(rows))
    if zeros and not failures and not others:
        if zeros == 1 and rows[0] == 0:  # no idle row leads, so each row may well be a beat
            raise InputError(
                f"{dump}, {found.where(-1)}: this row of zeros could be padding, or a beat too "
                "many; if it is padding, leave it out with --skip-last 1"
            )
        result = replace(result, unchecked=(*unchecked, f"{zeros} rows of zeros, taken as idle"))
    return replace(
        result,
        read_as=reading.name,
        latency=found.kept[rows[0]] if lined_up else None,
        compared=compared,
        wrong=int(wrong.size),
        rows_after=len(found.kept) - 1 - int(rows[-1]),
        failures=tuple(failures),
        causes=explained,
    )


def _strays(dump: Dump, reading: Reading, start: int, stop: int) -> Iterator[str]:
    """Outside the match a row must not be valid or, if nothing says so, must be zero."""
    outside = np.ones(len(reading.values), dtype=bool)
    outside[start:stop] = False
    stray = outside & (reading.values != 0)
    if dump.flags.get("valid"):
        stray |= (reading.rows < reading.rows[start]) | (reading.rows > reading.rows[stop - 1])
    if (rows := np.unique(reading.rows[stray])).size:
        before = np.count_nonzero(rows < reading.rows[start])
        yield (
            f"rows that belong to no frame: {before} before and {len(rows) - before} after, the "
            f"first on {dump.where(rows[0])}; --skip and --skip-last leave rows out"
        )


def _wrong_flags(dump: Dump, rows: Integers, ends: Integers) -> Iterator[str]:
    last = set(ends.tolist())
    for kind in ("last", "user", "keep"):
        for title, cells in dump.flags.get(kind, ()):
            every_byte = max(flag_value(cells[row]) or 1 for row in rows)
            for row in rows.tolist():
                due = {"last": int(row in last), "user": 0, "keep": every_byte}[kind]
                if flag_value(cells[row]) != due:
                    yield f"{title} is {cells[row][:40]} on {dump.where(row)}, expected {due:x}"
                    break


def _expected(cases: Sequence[Case], signal: str, formats: Formats) -> Expected:
    codes = [case.expected[signal].reshape(case.stimulus.symbols, -1) for case in cases]
    lanes = max(LLR_LANES if signal == "llr" else 0, *(each.shape[1] for each in codes))
    paired = [
        signal == "evidence" or (signal == "llr" and len(case.stimulus.constellation.axes) == 2)
        for case in cases
    ]
    return Expected(
        np.vstack([np.pad(each, [(0, 0), (0, lanes - each.shape[1])]) for each in codes]),
        np.repeat([each.shape[1] for each in codes], list(map(len, codes))),
        np.repeat(paired, list(map(len, codes))),
        formats[signal],
    )


def _where(cases: Sequence[Case], frame: int | None, signal: str, row: int, lane: int) -> str:
    starts = np.cumsum([0, *(case.stimulus.symbols for case in cases)])
    index = int(np.searchsorted(starts, row, side="right")) - 1
    part = {"llr": f"[{lane}]", "evidence": (".re", ".im")[lane % 2]}.get(signal, "")
    return (
        f"frame {index if frame is None else frame}, symbol {row - starts[index]}, {signal}{part}"
    )
