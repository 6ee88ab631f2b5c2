"""Runs a user's Python file, and names a mistake in it by its line."""

import itertools
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError

from refmodel.support.errors import InputError
from refmodel.support.inputs import note_input

_NUMBA_PLACE = re.compile(r"^(?:During: .*? at )?(.+) \((\d+)\)$", re.MULTILINE)
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
# Unchecked, an index past an array's end reads any memory, and threads would race in `fit`.
_SAFE = {"boundscheck": True, "parallel": False, "fastmath": False}


class Retry(BaseException):
    """Passes through the user's code, whatever that catches, to whoever called it."""


class UserCode:
    """As Python runs a script: it may import the files beside it, which are inputs too."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._modules = [ModuleType(f"refmodel_user_{path.stem}")]
        self._modules[0].__file__ = str(path)
        try:
            self._code = compile(note_input(path).read_bytes(), str(path), "exec")
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from error
        except (SyntaxError, ValueError) as error:
            raise self._mistake(error) from error
        try:
            with self._importing():
                exec(self._code, vars(self._modules[0]))
        except (Exception, SystemExit) as error:
            raise self._mistake(error) from error
        for _, _, compiled in self._compiled():
            compiled.targetoptions.update(_SAFE)
            compiled._cache.disable()  # it would not see an edit of the other files

    @property
    def files(self) -> list[Path]:
        return [Path(str(module.__file__)) for module in self._modules]

    def names(self) -> set[str]:
        """Every attribute and global that the file, and the compiled code beside it, spell out."""
        codes = [self._code, *(compiled.py_func.__code__ for _, _, compiled in self._compiled())]
        return {name for code in codes for name in _names_in(code)}

    def defines(self, function: str) -> bool:
        return callable(getattr(self._modules[0], function, None))

    def call(self, function: str, /, *arguments: object, **named: object) -> Any:
        try:
            return getattr(self._modules[0], function)(*arguments, **named)
        except (Exception, SystemExit) as error:
            cause = error
        # Compiled code leaves no traceback, but the same mistake in plain Python does.
        if self._compiled() and not isinstance(cause, NumbaError):
            try:
                with self._uncompiled(), np.errstate(divide="raise", invalid="raise"):
                    getattr(self._modules[0], function)(*arguments, **named)
            except (Exception, SystemExit) as again:
                if isinstance(again, type(cause) | FloatingPointError):
                    raise self._mistake(cause, again) from cause
        raise self._mistake(cause) from cause

    def _mistake(self, error: BaseException, traced: BaseException | None = None) -> InputError:
        if isinstance(error, SyntaxError):
            return InputError(f"{error.filename or self.path}, line {error.lineno}: {error.msg}")
        frames = traceback.extract_tb((traced or error).__traceback__)
        places = [(each.filename, each.lineno) for each in reversed(frames)]
        what = f"{type(error).__name__}: {error}"
        if isinstance(error, NumbaError):
            text = _COLOURS.sub("", str(error))
            found = _NUMBA_PLACE.findall(f"{text}\n{getattr(error, 'loc', '')}")
            places = [(file, int(line)) for file, line in found] + places
            said = [line for line in text.splitlines() if not line.startswith(("Failed", "During"))]
            what = "Numba cannot compile it: " + " ".join(itertools.takewhile(str.strip, said))
        own = {file.resolve() for file in self.files}
        lines = (f"{file}, line {line}" for file, line in places if Path(file).resolve() in own)
        return InputError(f"{next(lines, self.path)}: {what}")

    def _compiled(self) -> list[tuple[ModuleType, str, Any]]:
        """The user's own compiled functions, each with the global that holds it."""
        files = set(map(str, self.files))
        return [
            (module, name, value)
            for module in self._modules
            for name, value in vars(module).items()
            if isinstance(value, Dispatcher) and value.py_func.__code__.co_filename in files
        ]

    @contextmanager
    def _uncompiled(self) -> Iterator[None]:
        found = self._compiled()
        for module, name, compiled in found:
            setattr(module, name, compiled.py_func)
        try:
            yield
        finally:
            for module, name, compiled in found:
                setattr(module, name, compiled)

    @contextmanager
    def _importing(self) -> Iterator[None]:
        """Its modules leave `sys.modules` afterwards, so that the next load sees an edit."""
        main, folder, before = self._modules[0], self.path.resolve().parent, set(sys.modules)
        sys.path.insert(0, str(folder))
        sys.modules[main.__name__] = main  # where a dataclass looks for it
        try:
            yield
        finally:
            sys.path.remove(str(folder))
            del sys.modules[main.__name__]
            for name in sorted(sys.modules.keys() - before):
                file = getattr(sys.modules[name], "__file__", None)
                top = name.partition(".")[0]
                if file and {folder / top, folder / f"{top}.py"} & {
                    Path(file),
                    *Path(file).parents,
                }:
                    note_input(file)
                    self._modules.append(sys.modules.pop(name))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
