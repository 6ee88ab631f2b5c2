"""Reads a trace from a VCD or FST file: one scope's signals, just before each rising edge."""

import hashlib
import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from refmodel.io.dumps.changes import Changes, Variable, WaveFile
from refmodel.io.dumps.traces import (
    STD_LOGIC,
    Column,
    Recorded,
    Runs,
    Stamps,
    Trace,
    bus_name,
    find_named,
)
from refmodel.io.dumps.vcd import VcdFile
from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError, listed
from refmodel.support.files import PathLike
from refmodel.support.inputs import note_input

MAX_CLOCKS = 1 << 24
_CLOCK = re.compile(r"(^|[_./])a?(clk|clock)(_[^./]*|\d*)$")
_LOW, _HIGH, _UNKNOWN = range(3)
_LEVELS = np.full(256, _UNKNOWN, np.uint8)
_LEVELS[list(b"0lL")], _LEVELS[list(b"1hH")] = _LOW, _HIGH


def is_waveform(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".vcd", ".fst")


def read_waveform(
    path: PathLike,
    likely: Sequence[str],
    data: Sequence[str],
    others: Sequence[str],
    clock: str | None,
) -> Trace:
    """The scope that has `data`, or else the first of `likely` that is there, and `others`."""
    waveform = _open(note_input(path))
    main = [each for name in data for each in _find(waveform, name)] or _guess(waveform, likely)
    buses = {bus_name(each.title) for each in main}
    inside = [
        each
        for each in waveform.variables
        if each.scope == main[0].scope or bus_name(each.title) in buses
    ]
    for name in others:
        if not any(each.name.endswith(name.lower()) for each in inside):
            inside += _find(waveform, name)
    columns = {Column(each.title, "binary"): each for each in inside}
    unchecked = []
    if outside := len(waveform.variables) - len(inside):
        unchecked.append(f"{outside:,} signals outside {main[0].scope}")
    if clock and re.fullmatch(r"\d+\.?\d*", clock):
        sample = partial(_by_period, waveform, inside, float(clock))
    else:
        clocks = _clocks(waveform, inside, clock)
        sample = partial(_by_clock, waveform, clocks)
        if clock is None and clocks[0] not in inside:
            unchecked.append(f"whether {clocks[0].title} is the clock of {main[0].scope}")

    def read(wanted: Sequence[Column]) -> Recorded:
        recorded = sample({column: columns[column] for column in wanted})
        return replace(recorded, unchecked=(*recorded.unchecked, *unchecked))

    return Trace(list(columns), read)


def _open(path: Path) -> WaveFile:
    """By its content, since Icarus writes either kind under the name that $dumpfile gives."""
    try:
        with path.open("rb") as file:
            first = file.read(1)
    except OSError as error:
        raise InputError(str(error.strerror)) from error
    if not first:
        raise InputError("it is empty")
    if first in b"\x00\xfe":
        from refmodel.io.dumps.fst import FstFile

        return FstFile(path)
    return VcdFile(path)


def _called(variables: Iterable[Variable], wanted: str) -> list[Variable]:
    """Those of that name, and its bits or elements."""
    pattern = re.compile(rf"(^|[./]){re.escape(wanted.lower())}(\[\d+\])?$")
    return [each for each in variables if pattern.search(each.name)]


def _find(waveform: WaveFile, wanted: str) -> list[Variable]:
    """A signal that passes through several scopes is taken in the outermost."""
    by_scope = defaultdict[str, list[Variable]](list)
    for each in _called(waveform.variables, wanted):
        by_scope[each.scope].append(each)
    if by_scope and _are_alike(waveform, list(by_scope.values())):
        return by_scope[min(by_scope, key=lambda scope: scope.count("."))]
    titles = [each.title for each in waveform.variables]
    return [waveform.variables[index] for index in find_named(titles, wanted)]


def _are_alike(waveform: WaveFile, groups: list[list[Variable]]) -> bool:
    keys = {tuple(each.key for each in group) for group in groups}
    if len(keys) == 1:
        return True
    digests = {key: (hashlib.sha256(), hashlib.sha256()) for group in keys for key in group}
    for batch in waveform.changes(digests):
        times, values = digests[batch.key]
        times.update(batch.times.tobytes())
        values.update(b" ".join([*batch.values.tolist(), b""]))
    return (
        len({tuple(part.digest() for key in group for part in digests[key]) for group in keys}) == 1
    )


def _guess(waveform: WaveFile, likely: Sequence[str]) -> list[Variable]:
    if len({each.scope for each in waveform.variables}) == 1:
        return waveform.variables[:1]
    for name in likely:
        if _called(waveform.variables, name):
            return _find(waveform, name)
    raise InputError(f"it has no {likely[0]}; name the signal with --columns")


def _clocks(waveform: WaveFile, inside: list[Variable], wanted: str | None) -> list[Variable]:
    """The scope's own, or else the whole file's. They will do if they all rise together."""
    if wanted is not None:
        clocks = _called(inside, wanted) or _find(waveform, wanted)
        if clocks[0].width > 1:
            raise _no_clock(f"has no clock in {clocks[0].title}, which is a bus")
        return clocks
    for variables in (inside, waveform.variables):
        if clocks := [each for each in variables if each.width == 1 and _CLOCK.search(each.name)]:
            return clocks
    raise _no_clock("has no clock in any scope")


def _no_clock(found: str) -> InputError:
    return InputError(
        f"it {found}; name one with --clock, or give --clock the time from one row to the next"
    )


class _Edges:
    """The times at which a clock rises."""

    def __init__(self) -> None:
        self.times, self.lapses, self._level = array("d"), 0, _UNKNOWN

    def add(self, batch: Changes) -> None:
        now = _LEVELS[batch.values.astype("S1").view(np.uint8)]
        was = np.append(self._level, now[:-1])
        self.times.frombytes(batch.times[(was == _LOW) & (now == _HIGH)].tobytes())
        self.lapses += int(np.count_nonzero((was != _UNKNOWN) & (now == _UNKNOWN)))
        self._level = now[-1]
        _check_length(len(self.times))


def _by_clock(
    waveform: WaveFile, clocks: list[Variable], wanted: dict[Column, Variable]
) -> Recorded:
    edges = {each.key: _Edges() for each in clocks}
    batches = {each.key: list[Changes]() for each in wanted.values()}
    for batch in waveform.changes(edges.keys() | batches.keys()):
        if batch.key in edges:
            edges[batch.key].add(batch)
        if batch.key in batches:
            batches[batch.key].append(batch)
    clock, *more = edges.values()
    if any(each.times != clock.times for each in more):
        raise _no_clock(f"has the clocks {listed(each.title for each in clocks)}")
    times = np.frombuffer(clock.times)
    cells = {column: _runs(each, batches[each.key], times) for column, each in wanted.items()}
    lapses = f"{clock.lapses} spans in which the clock is unknown or the dump is off"
    return Recorded(Stamps("time", times), cells, (lapses,) if clock.lapses else ())


def _by_period(
    waveform: WaveFile, inside: list[Variable], period: float, wanted: dict[Column, Variable]
) -> Recorded:
    """For a logic analyser's file, which has no clock. A last time with no change ends it."""
    if not period:
        raise InputError("the time from one row to the next must be more than 0")
    batches = {each.key: list[Changes]() for each in wanted.values()}
    first, last = math.inf, 0.0
    for batch in waveform.changes({each.key for each in inside}):
        first, last = min(first, batch.times[0]), max(last, batch.times[-1])
        if batch.key in batches:
            batches[batch.key].append(batch)
    first, slack = min(first, last), 1e-6  # of a period, for times that are not whole
    rows = max((last - first) / period + 2 * slack, (waveform.end - first) / period)
    _check_length(count := math.ceil(rows - slack))
    times = first + period * np.arange(count)
    after = times + slack * period
    cells = {column: _runs(each, batches[each.key], after) for column, each in wanted.items()}
    unseen = sum(np.count_nonzero(np.diff(each.starts[1:]) == 0) for each in cells.values())
    between = f"{unseen:,} values that come and go between two rows"
    return Recorded(Stamps("time", times), cells, (between,) if unseen else ())


def _check_length(rows: int) -> None:
    if rows > MAX_CLOCKS:
        raise InputError(f"it is past the limit of {MAX_CLOCKS:,} clocks")


def _runs(variable: Variable, batches: list[Changes], before: Reals) -> Runs[str]:
    """Its value just before each of those times."""
    words, starts = ["x" * variable.width], [np.zeros(1, int)]
    for batch in batches:
        values = batch.values.tolist()
        spelt = {value: _in_full(variable, value) for value in set(values)}
        words += [spelt[value] for value in values]
        starts.append(np.searchsorted(before, batch.times, "right"))
    return Runs(words, np.concatenate(starts), len(before))


def _in_full(variable: Variable, value: bytes) -> str:
    bits = re.sub("[^01zu]", "x", value.decode("latin-1").translate(STD_LOGIC).lower()) or "x"
    if len(bits.lstrip("0")) > variable.width:
        raise InputError(f"{variable.title} takes the value {bits[:80]}, which is too wide for it")
    return bits.rjust(variable.width, "0" if bits[0] == "1" else bits[0])[-variable.width :]
