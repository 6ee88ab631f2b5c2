"""Reads a trace from a VCD or FST file: one scope's signals, just before each rising edge."""

import itertools
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from refmodel.io.traces import Column, Trace, find_named
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError, listed
from refmodel.support.files import PathLike

MAX_CLOCKS = 1 << 24
_CLOCK = re.compile(r"(^|_)a?(clk|clock)(_|\d*$)")
_Changes = list[tuple[int, int | str]]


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
    import pywellen

    if not Path(path).is_file():
        raise InputError(f"{path}: no such file")
    with _parsing():
        variables = [each for each in pywellen.Waveform(str(path)).all_vars() if each.is_bit_vector]
    main = [each for name in data for each in _find(variables, name)] or _guess(variables, likely)
    scope = _scope(main[0]) if main else ""
    inside = [each for each in variables if _scope(each) == scope]
    inside += [each for each in main if _scope(each) != scope]
    for name in others:
        if not any(_name(each).lower().endswith(name.lower()) for each in inside):
            inside += _find(variables, name)
    if clock and clock.isdecimal():
        times = _ticks(Path(path), inside, int(clock))
        before = times + 1
    else:
        source = _find(variables, clock, inside)[0] if clock else _own_clock(inside)
        steps = itertools.pairwise(_changes(source))
        times = before = np.array([t for (_, was), (t, now) in steps if now == 1 and was == 0], int)
    _check_length(len(times))
    columns = [
        Column(
            _name(each) + f"[{each.bitwidth - 1}:0]" * (each.bitwidth > 1),
            "binary",
            partial(_cells, each, before),
        )
        for each in inside
    ]
    return Trace(str(path), columns, "time", times.tolist())


def _name(variable: Any) -> str:
    return variable.full_name.replace(".[", "[")


def _scope(variable: Any) -> str:
    return _name(variable).rpartition(".")[0]


def _find(variables: list[Any], wanted: str, nearby: Sequence[Any] = ()) -> list[Any]:
    """A signal that passes through several scopes is taken in the outermost."""
    for group in (nearby, variables):
        same = [each for each in group if f".{_name(each).lower()}".endswith(f".{wanted.lower()}")]
        if same and all(_changes(each) == _changes(same[0]) for each in same[1:]):
            return [min(same, key=lambda each: _name(each).count("."))]
    return [variables[place] for place in find_named(list(map(_name, variables)), wanted)]


def _guess(variables: list[Any], likely: Sequence[str]) -> list[Any]:
    if len(set(map(_scope, variables))) <= 1:
        return variables[:1]
    for name in likely:
        if any(each.name.lower() == name for each in variables):
            return _find(variables, name)
    raise InputError(f"it has no {likely[0]}; name the signal with --columns")


def _own_clock(inside: list[Any]) -> Any:
    clocks = [each for each in inside if each.bitwidth == 1 and _CLOCK.search(each.name.lower())]
    if clocks and all(_changes(each) == _changes(clocks[0]) for each in clocks[1:]):
        return clocks[0]
    found = f"has the clocks {listed(map(_name, clocks))}" if clocks else "has no clock"
    raise InputError(
        f"it {found}; name one with --clock, or give --clock the time from one row to the next"
    )


def _ticks(path: Path, variables: list[Any], period: int) -> Integers:
    """For a logic analyser's file, which has no clock. A last time with no change ends it."""
    times = [time for each in variables for time, _ in _changes(each)] or [0]
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 64, 0))
        closing = re.search(rb"#(\d+)\s*$", file.read())
    end = max(max(times) + 1, int(closing[1]) if closing else 0)
    if period < 1:
        raise InputError("the time from one row to the next must be 1 or more")
    _check_length((end - min(times)) // period)
    return np.arange(min(times), end, period)


def _check_length(rows: int) -> None:
    if rows > MAX_CLOCKS:
        raise InputError(f"{rows:,} clocks are past the limit of {MAX_CLOCKS:,}")


def _changes(variable: Any) -> _Changes:
    with _parsing():
        return variable.signal[:] if len(variable.signal) else []


def _cells(variable: Any, before: Integers) -> list[str]:
    changes, width = _changes(variable), variable.bitwidth
    spelt = (
        f"{v:0{width}b}" if isinstance(v, int) else re.sub("[^01]", "x", v) for _, v in changes
    )
    values = ["x" * width, *spelt]
    return [values[place] for place in np.searchsorted([t for t, _ in changes], before).tolist()]


@contextmanager
def _parsing() -> Iterator[None]:
    """The library prints when it skips a part of a file, and when it panics. Both are damage."""
    with tempfile.TemporaryFile() as printed:
        saved = {stream: os.dup(stream) for stream in (1, 2)}
        try:
            for stream in saved:
                os.dup2(printed.fileno(), stream)
            yield
        except BaseException as error:  # a panic is not an Exception
            if isinstance(error, KeyboardInterrupt):
                raise
            raise InputError("not a whole VCD or FST file") from error
        finally:
            for stream, copy in saved.items():
                os.dup2(copy, stream)
                os.close(copy)
        if printed.tell():
            printed.seek(0)
            said = printed.readline(200).decode(errors="replace").strip()
            raise InputError(f"not a whole VCD or FST file: {said}")
