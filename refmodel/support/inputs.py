"""Notes each file that is read, so that no output replaces one and no stored result outlives one.

Readers call `note_input` where they open a file, and writers `claim_output`. Whichever comes
second is refused. A function with `@guarding_inputs` forgets both when it returns.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, wraps
from os import PathLike
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from refmodel.support.errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
# One state of one file, by whatever name or link it is reached: device, inode, size and time.
_Identity = tuple[int, int, int, int]


@dataclass
class _Call:
    read: set[_Identity] = field(default_factory=set)
    claimed: dict[_Identity, Path] = field(default_factory=dict)
    written: set[_Identity] = field(default_factory=set)


_call: ContextVar[_Call | None] = ContextVar("call", default=None)
_listeners: ContextVar[tuple[list[Path], ...]] = ContextVar("listeners", default=())
_opened: ContextVar[set[str] | None] = ContextVar("opened", default=None)


def guarding_inputs(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For each public function that writes files. One that another calls shares its record."""

    @wraps(function)
    def guarded(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        token = _call.set(_call.get() or _Call())
        try:
            return function(*arguments, **named)
        finally:
            _call.reset(token)

    return guarded


def note_input(path: str | PathLike[str]) -> Path:
    """Call it on any file that is about to be read, here or by a tool."""
    path = Path(path)
    for listener in _listeners.get():
        listener.append(path.absolute())
    call, identity = _call.get(), _identity(path)
    if call and identity and identity not in call.written:
        if identity in call.claimed:
            raise _refusal(call.claimed[identity])
        call.read.add(identity)
    return path


def claim_output(path: str | PathLike[str]) -> None:
    """Every writer here calls it. Call it earlier too, to refuse before the work is done."""
    path = Path(path)
    call, identity = _call.get(), _identity(path)
    if call and identity:
        if identity in call.read:
            raise _refusal(path)
        call.claimed[identity] = path


def note_written(path: Path) -> None:
    """What a call made itself is no input of it, even if it reads it back."""
    if (call := _call.get()) and (identity := _identity(path)):
        call.written.add(identity)


@contextmanager
def files_read() -> Iterator[list[Path]]:
    """A list that gains each file that is read within the block."""
    paths: list[Path] = []
    token = _listeners.set((*_listeners.get(), paths))
    try:
        yield paths
    finally:
        _listeners.reset(token)


@contextmanager
def files_opened() -> Iterator[set[str]]:
    """For code that is not ours: a set that gains each path that Python opens only to read."""
    _hear_opens()
    token = _opened.set(paths := set[str]())
    try:
        yield paths
    finally:
        _opened.reset(token)


@cache
def _hear_opens() -> None:
    """Once, since such a hook cannot be taken away."""

    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (paths := _opened.get()) is not None:
            path, _, flags = arguments
            if not isinstance(path, int) and not flags & (os.O_WRONLY | os.O_RDWR):
                paths.add(os.fsdecode(path))

    sys.addaudithook(hear)


def digests_of(paths: Iterable[Path]) -> tuple[str, ...]:
    """For the key of a stored result: the files' content, wherever they are kept."""
    return tuple(map(digest_of, dict.fromkeys(paths)))


def digest_of(path: Path) -> str:
    """The SHA-256 of a file, or nothing if there is no such file."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _identity(path: Path) -> _Identity | None:
    try:
        state = path.stat()
    except (OSError, ValueError):  # for whoever opens it to report
        return None
    return state.st_dev, state.st_ino, state.st_size, state.st_mtime_ns


def _refusal(output: Path) -> InputError:
    return InputError(f"{output}: the output would overwrite an input; choose another name")
