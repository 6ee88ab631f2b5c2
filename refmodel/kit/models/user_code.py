"""Runs a user's Python file, and names a mistake in it by its line."""

import ast
import functools
import importlib
import itertools
import re
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, Self

import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaError

from refmodel.support.errors import InputError, unknown
from refmodel.support.inputs import digest_of, digests_of, files_opened, note_input

_NUMBA_PLACE = re.compile(r"^(?:During: .*? at )?(.+) \((\d+)\)$", re.MULTILINE)
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
# Unchecked, an index past an array's end reads any memory, and threads would race in `fit`.
_SAFE = {"boundscheck": True, "parallel": False, "fastmath": False}
_CODE = (".py", ".pyc", ".nbi", ".nbc")  # which Python and Numba open for themselves


class Retry(BaseException):
    """Passes through the user's code, whatever that catches, to whoever called it."""


class UserCode:
    """As Python runs a script: it may import the files beside it, which are inputs too."""

    def __init__(self, path: Path) -> None:
        self.path, self._absolute = path, path.absolute()
        self.data: dict[Path, str] = {}  # the digest of each file that it opened in its folder
        self._modules = [ModuleType(f"refmodel_user_{path.stem}")]
        self._modules[0].__file__ = str(path)
        try:
            self._code = compile(note_input(path).read_bytes(), str(path), "exec")
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from error
        except (SyntaxError, ValueError) as error:
            raise _mistake(error, error, self.files, path) from error
        try:
            with self._noting_data(), self._importing():
                exec(self._code, vars(self._modules[0]))
        except (Exception, SystemExit) as error:
            raise _mistake(error, error, self.files, path) from error
        for _, _, compiled in self._compiled():
            compiled.targetoptions.update(_SAFE)
            compiled._cache.disable()  # it would not see an edit of the other files
        sources = (file for file in self.files if file.suffix == ".py")
        self._trees = {file: ast.parse(file.read_bytes()) for file in sources}
        for file, tree in self._trees.items():
            self._refuse_late_imports(file, tree)
        self.digests = digests_of(self.files)

    def __reduce__(self) -> tuple[Any, ...]:
        return _loaded_again, (type(self), self._absolute, self.digests)

    @property
    def files(self) -> list[Path]:
        return [Path(str(module.__file__)) for module in self._modules]

    def names(self) -> set[str]:
        """Every attribute and global that the file, and the compiled code beside it, spell out."""
        codes = [self._code, *(compiled.py_func.__code__ for _, _, compiled in self._compiled())]
        return {name for code in codes for name in _names_in(code)}

    def spells(self, *names: str) -> bool:
        """Whether any of the files uses or imports one of these names."""
        nodes = itertools.chain.from_iterable(map(ast.walk, self._trees.values()))
        fields = ("id", "attr", "name")
        return any(getattr(node, field, None) in names for node in nodes for field in fields)

    def where(self, attribute: str) -> str:
        """The line that spells out this attribute, if only one does, or else the file."""
        lines = {
            f"{file}, line {node.lineno}"
            for file, tree in self._trees.items()
            for node in ast.walk(tree)
            if isinstance(node, ast.Attribute) and node.attr == attribute
        }
        return lines.pop() if len(lines) == 1 else str(self.path)

    def defines(self, function: str) -> bool:
        return callable(getattr(self._modules[0], function, None))

    def function(self, name: str) -> "UserFunction":
        if not self.defines(name):
            own = [each for each in vars(self._modules[0]) if self.defines(each)]
            raise InputError(f"{self.path}: {unknown('function', name, own)}")
        return _FileFunction(f"{self.path}:{name}", getattr(self._modules[0], name), self)

    def call(self, function: str, /, *arguments: object, **named: object) -> Any:
        try:
            with self._noting_data():
                return getattr(self._modules[0], function)(*arguments, **named)
        except (Exception, SystemExit) as error:
            cause = error
        code = getattr(getattr(self._modules[0], function), "__code__", None)
        whole = f"{code.co_filename}, line {code.co_firstlineno}" if code else self.path
        # Compiled code leaves no traceback, but the same mistake in plain Python does.
        if self._compiled() and not isinstance(cause, NumbaError):
            try:
                with self._uncompiled(), np.errstate(divide="raise", invalid="raise"):
                    getattr(self._modules[0], function)(*arguments, **named)
            except (Exception, SystemExit) as again:
                if isinstance(again, type(cause) | FloatingPointError):
                    raise _mistake(cause, again, self.files, whole) from cause
        raise _mistake(cause, cause, self.files, whole) from cause

    def _refuse_late_imports(self, file: Path, tree: ast.AST) -> None:
        """Those inside a function would come after the files were counted as inputs."""
        functions = [each for each in ast.walk(tree) if isinstance(each, ast.FunctionDef)]
        for node in itertools.chain.from_iterable(map(ast.walk, functions)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                name = getattr(node, "module", None) or node.names[0].name
                if self._absolute.with_name(f"{name}.py").is_file():
                    raise InputError(
                        f"{file}, line {node.lineno}: import {name} at the top of the file, "
                        "so that an edit of it is seen"
                    )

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
    def _noting_data(self) -> Iterator[None]:
        with files_opened() as opened:
            yield
        for path in (Path(name).resolve() for name in opened):
            is_new = path not in self.data and path.suffix not in _CODE and path.is_file()
            if is_new and _is_in_project(path, self._absolute.resolve().parent):
                self.data[path] = digest_of(note_input(path))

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
        """The modules beside it are its own, so that each load sees them as they are now."""
        main, folder = self._modules[0], self.path.resolve().parent
        earlier, no_bytecode = _take_modules(folder), sys.dont_write_bytecode
        importlib.invalidate_caches()
        sys.dont_write_bytecode = True  # it would hide an edit that is made within the second
        sys.path.insert(0, str(folder))
        sys.modules[main.__name__] = main  # where a dataclass looks for it
        try:
            yield
        finally:
            sys.dont_write_bytecode = no_bytecode
            sys.path.remove(str(folder))
            del sys.modules[main.__name__]
            self._modules += _take_modules(folder).values()
            sys.modules.update(earlier)
            for file in self.files:
                note_input(file)


@dataclass(frozen=True)
class UserFunction:
    """Calls one, and names a mistake in it by its line."""

    name: str
    function: Callable[..., Any]

    @classmethod
    def of(cls, function: Callable[..., Any]) -> Self:
        named = function.func if isinstance(function, functools.partial) else function
        return cls(getattr(named, "__name__", type(named).__name__), function)

    def __call__(self, /, *arguments: object, **named: object) -> Any:
        try:
            return self.function(*arguments, **named)
        except (Exception, SystemExit) as error:
            files = [each.filename for each in traceback.extract_tb(error.__traceback__)[1:2]]
            if isinstance(self.function, Dispatcher):
                files = [self.function.py_func.__code__.co_filename]
            raise _mistake(error, error, map(Path, files), self.name) from error


@dataclass(frozen=True)
class _FileFunction(UserFunction):
    code: UserCode

    def __call__(self, /, *arguments: object, **named: object) -> Any:
        return self.code.call(self.name.rpartition(":")[2], *arguments, **named)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.code.function, (self.name.rpartition(":")[2],)


def _loaded_again(kind: type[UserCode], path: Path, digests: tuple[str, ...]) -> UserCode:
    """In another process."""
    if (code := kind(path)).digests != digests:
        raise InputError(f"{path}: it, or a file that it imports, was edited during the run")
    return code


def _is_in_project(path: Path, folder: Path) -> bool:
    """A virtual environment may lie in its folder too."""
    return path.is_relative_to(folder) and "site-packages" not in path.relative_to(folder).parts


def _take_modules(folder: Path) -> dict[str, ModuleType]:
    """Takes those that were found in this folder out of `sys.modules`, but never ourselves."""
    beside = {path.name.partition(".")[0] for path in folder.iterdir()} - {"refmodel", "__main__"}
    taken = {}
    for name in sorted(sys.modules):
        top = name.partition(".")[0]
        if top in beside and (file := getattr(sys.modules[name], "__file__", None)):
            path = Path(file).resolve()
            if path == (folder / f"{top}.py").resolve() or (folder / top).resolve() in path.parents:
                taken[name] = sys.modules.pop(name)
    return taken


def _mistake(
    error: BaseException, traced: BaseException, files: Iterable[Path], whole: object
) -> InputError:
    """At the innermost line of `traced` that is in one of `files`, or else of the `whole`."""
    if isinstance(error, SyntaxError):
        return InputError(f"{error.filename or whole}, line {error.lineno}: {error.msg}")
    frames = traceback.extract_tb(traced.__traceback__)
    origins = [(each.filename, each.lineno) for each in reversed(frames)]
    what = f"{type(error).__name__}: {error}"
    if isinstance(error, NumbaError):
        text = _COLOURS.sub("", str(error))
        found = _NUMBA_PLACE.findall(f"{text}\n{getattr(error, 'loc', '')}")
        origins = [(file, int(line)) for file, line in found] + origins
        said = [line for line in text.splitlines() if not line.startswith(("Failed", "During"))]
        what = "Numba cannot compile it: " + " ".join(itertools.takewhile(str.strip, said))
    own = {file.resolve() for file in files}
    lines = (f"{file}, line {line}" for file, line in origins if Path(file).resolve() in own)
    return InputError(f"{next(lines, whole)}: {what}")


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
