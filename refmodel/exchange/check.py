"""Compares a dump from any simulator or logic analyser with a vector file."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from refmodel.exchange.alignment import Reading, best_fit, readings
from refmodel.exchange.buses import BASES, is_all_ones
from refmodel.exchange.dumps import Dump, read_dump
from refmodel.exchange.expected import Expected, read_expected
from refmodel.exchange.roles import Choices
from refmodel.io.dumps.traces import USE_WAVES, flag_value
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.schema import checked, one_of, within
from refmodel.support.text_tables import Parts, Printable

if TYPE_CHECKING:
    from refmodel.vectors.llr_verdict import LlrVerdict

_Judge = Callable[[Mapping[int, Integers]], "LlrVerdict"]
_LEAST_LINED_UP = 8  # right values, before a latency is believed


@dataclass(frozen=True)
class DumpCheck(Printable):
    """What `check` found in a dump. Read `passed`."""

    file: Path
    dump: Path
    signal: str
    read_as: str = "nothing"
    latency: int | None = None  # rows before the first value; None if nothing lines up
    expected: int = 0  # values
    compared: int = 0
    wrong: int = 0
    rows_after: int = 0  # that follow the last value
    failures: tuple[str, ...] = ()
    causes: tuple[str, ...] = ()  # each of which would explain every wrong value
    used: tuple[str, ...] = ()  # columns, each with what it was taken for
    unchecked: tuple[str, ...] = ()  # columns and rows that the verdict says nothing about
    loss_db: float | None = None  # of the LLRs in the worst condition, if there is a budget
    budget_db: float | None = None

    @property
    def passed(self) -> bool:
        return not self.failures and self.compared == self.expected > 0

    def _parts(self) -> Parts:
        latency = "nothing lines up" if self.latency is None else f"latency {self.latency} rows"
        after = f"; {self.rows_after} rows follow the last value" if self.rows_after else ""
        yield f"read as {self.read_as}; {latency}{after}"
        if self.used:
            yield f"used: {'; '.join(self.used)}"
        if self.unchecked:
            yield f"not checked: {'; '.join(self.unchecked)}"
        yield from (f"FAILED: {failure}" for failure in self.failures)
        yield from (f"  this fits: {cause}" for cause in self.causes)
        if self.passed and self.loss_db is not None:
            loss = f"lose {self.loss_db:.4f} dB, within the budget of {self.budget_db:g} dB"
            yield f"PASSED: the {self.expected:,} values of llr {loss}"
        elif self.passed:
            yield f"PASSED: all {self.expected:,} values of {self.signal} match"


def check(
    file: PathLike,
    dump: PathLike,
    *,
    signal: str | None = None,
    frame: int | None = None,
    columns: str | Sequence[str] = (),
    valid: str | Sequence[str] | None = None,
    radix: str | None = None,
    width: int | None = None,
    skip: int = 0,
    skip_last: int = 0,
    ignore: str | Sequence[str] = (),
    clock: str | float | None = None,
    budget_db: float | None = None,
    llr_format: str | None = None,
) -> DumpCheck:
    """Hold a dump to the vectors, bit for bit or within a budget. Read `passed` on the result.

    Args:
        file: The vectors.
        dump: A VCD or FST file; or text with a value, a symbol or a packed beat on each line.
        signal: "llr" (the default), "weight" or "evidence"; or an output of your model.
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
        budget_db: Judge LLRs by their loss against the golden model, and not bit for bit.
        llr_format: With a budget: that of the dump's LLRs, such as "s6.2", if it is not ours.
    """
    radix = radix and one_of("radix", radix, BASES)
    width = None if width is None else checked(int, width, within(2, 60), name="width")
    names = [[each] if isinstance(each, str) else each for each in (columns, valid, ignore)]
    first = checked(int, skip, within(0, 1 << 31), name="skip")
    last = checked(int, skip_last, within(0, 1 << 31), name="skip_last")
    expected = read_expected(file, signal, frame)
    judge = None
    if budget_db is not None:
        expected, judge = _within_budget(file, expected, budget_db, llr_format)
    elif llr_format is not None:
        raise InputError(
            "LLRs in another format can be judged only with a budget; give --budget-db"
        )
    span, clock = slice(first, -last or None), None if clock is None else str(clock)
    chosen = Choices(names[0] or (), names[1], names[2] or (), radix, span, clock)
    total = int(expected.counts.sum())
    found = read_dump(dump, expected.names, chosen, total)
    left_out = {
        f"the first {first} rows": first,
        f"the last {last} rows": last,
        f"any frame but {frame}": expected.has_others,
    }
    result = DumpCheck(
        Path(file),
        Path(dump),
        expected.names.signal,
        expected=total,
        budget_db=budget_db,
        failures=(f"an unknown value: {found.first_unknown}",) if found.first_unknown else (),
        used=found.used,
        unchecked=(
            *found.unchecked,
            *expected.unchecked,
            *(what for what, applies in left_out.items() if applies),
        ),
    )
    if not found.kept.size:
        gated = ", since no row is valid" if found.flags.get("valid") else ""
        short = f"the dump is short: it has 0 of {total:,} values{gated}"
        return replace(result, failures=(*result.failures, short))
    return _compared(result, found, expected, width, judge)


def _within_budget(
    file: PathLike, expected: Expected, budget_db: float, llr_format: str | None
) -> tuple[Expected, _Judge]:
    # These load the models, which a check that is bit for bit does without.
    from refmodel.vectors import llr_verdict
    from refmodel.vectors.reader import VectorFile

    if not expected.are_llrs:
        raise InputError("a budget in dB is only for the LLRs of the equalizer's vectors")
    llr_verdict.check_budget(budget_db)
    with VectorFile(file) as vectors:
        ours = vectors.header.formats["llr"]
    theirs = ours if llr_format is None else llr_verdict.llr_format(llr_format)
    judge = partial(llr_verdict.judge_llrs, file, budget_db=budget_db, chosen=theirs)
    return expected.roughly(ours, theirs), judge


def _judged(result: DumpCheck, verdict: "LlrVerdict") -> DumpCheck:
    return replace(
        result,
        loss_db=verdict.loss_db,
        failures=(*result.failures, *verdict.failures),
        unchecked=(*result.unchecked, *verdict.unchecked),
    )


def _compared(
    result: DumpCheck, found: Dump, expected: Expected, width: int | None, judge: _Judge | None
) -> DumpCheck:
    lengths, others = expected.lengths, expected.has_others
    reading, start, explained = best_fit(list(readings(found.values, expected, width)), expected)
    due, used = (reading.stream(expected, each) for each in (expected.codes, expected.used))
    values, rows = (each[start : start + len(due)] for each in (reading.values, reading.rows))
    slack = reading.stream(expected, np.broadcast_to(expected.slack, expected.codes.shape))
    wrong = np.flatnonzero(np.abs(values - due[: len(values)]) > slack[: len(values)])
    compared = int(used[: len(values)].sum())
    right, total = compared - np.count_nonzero(used[wrong]), result.expected
    lined_up = bool(explained or (2 * right > compared and right >= min(_LEAST_LINED_UP, total)))
    order = reading.stream(expected, np.arange(expected.codes.size).reshape(expected.codes.shape))
    symbols, lanes = np.divmod(order, expected.codes.shape[1])
    if judge and len(values) == len(due):
        codes = np.zeros_like(expected.codes)
        codes[symbols, lanes] = values
        verdict = judge(expected.by_frame(codes))
        result, lined_up = _judged(result, verdict), lined_up or verdict.passed
    if not lined_up and found.lacks_names:
        raise InputError(
            f"{result.dump}: its title does not name each column; give their numbers, "
            f"as in --columns 3 --valid 4; or {USE_WAVES}"
        )
    if judge:
        wrong = wrong[~used[wrong]]  # it judges the rest
    failures = list(result.failures)
    if wrong.size:
        at = wrong[0]
        where = expected.where(symbols[at], lanes[at])
        failures.append(
            f"{wrong.size:,} of {len(values):,} values differ; the first is on "
            f"{found.stamps.name(rows[at])}: {where} is {values[at]}, expected {due[at]}"
        )
    if compared < total or (judge and result.loss_db is None):
        failures.append(f"the dump is short: it has {compared:,} of {total:,} values")
    if lined_up and not others:
        failures += _strays(found, reading, start, start + len(values))
    if lined_up:
        ends_symbol = np.append(np.diff(symbols) != 0, True)
        ends_frame = ends_symbol & np.isin(symbols, np.cumsum(list(lengths.values())) - 1)
        row_bytes = math.ceil(np.count_nonzero(rows == rows[0]) * reading.width / 8)
        failures += _wrong_flags(found, np.unique(rows), rows[ends_frame[: len(rows)]], row_bytes)
    zeros = np.count_nonzero(found.counted) - len(np.unique(rows))
    if zeros and not failures and not others:
        if zeros == 1 and rows[0] == 0:  # no idle row leads, so each row may well be a beat
            raise InputError(
                f"{result.dump}, {found.stamps.name(-1)}: this row of zeros could be padding, or "
                "a beat too many; if it is padding, leave it out with --skip-last 1"
            )
        idle = f"{zeros} rows of zeros, taken as idle"
        result = replace(result, unchecked=(*result.unchecked, idle))
    return replace(
        result,
        read_as=reading.name,
        latency=int(found.kept[rows[0]]) if lined_up else None,
        compared=compared,
        wrong=int(wrong.size),
        rows_after=int(np.count_nonzero(found.counted[found.kept[rows[-1]] + 1 :])),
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
            f"first on {dump.stamps.name(rows[0])}; --skip and --skip-last leave rows out"
        )


def _wrong_flags(dump: Dump, rows: Integers, ends: Integers, row_bytes: int) -> Iterator[str]:
    last = set(ends.tolist())
    for kind in ("last", "user", "keep"):
        group = dump.flags.get(kind, {})
        for column, cells in group.items():
            for row in rows.tolist():
                if kind == "keep":
                    due = "all ones"
                    is_right = is_all_ones(column, cells[row], row_bytes // len(group))
                else:
                    due = "1" if kind == "last" and row in last else "0"
                    is_right = flag_value(cells[row]) == int(due)
                if not is_right:
                    where = dump.stamps.name(row)
                    yield f"{column.title} is {cells[row][:40]} on {where}, expected {due}"
                    break
