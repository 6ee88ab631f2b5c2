"""A user's Python file: its stimulus, its model and, if it has them, its loss and its cost."""

import functools
import keyword
import sys
import traceback
from collections import namedtuple
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refmodel.kit.formats import FormatRules, Formats
from refmodel.kit.models.fitting import Usage, fit, fresh_signals, usage_of
from refmodel.kit.signals import Signal, SignalTable
from refmodel.support.errors import InputError, shown
from refmodel.support.files import PathLike
from refmodel.support.inputs import note_input

Arrays = dict[str, NDArray[Any]]  # by signal; the first axis is the beats
_RESERVED = ("version", "base", "model")  # keys that tell what a TOML file is


class ModelRun(NamedTuple):
    """One frame's values. With formats, each is exactly a code of its signal's."""

    inputs: Arrays
    outputs: Arrays
    usage: dict[str, Usage]  # by signal, in the order of first use


class Model:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        with self._users_code():
            code = compile(note_input(self.path).read_bytes(), str(self.path), "exec")
            self._module = _imported(code, self.path)
        for name, arguments in [("stimulus", "rng"), ("model", "f, ...")]:
            if not self.defines(name):
                raise InputError(f"{self.path}: it must define {name}({arguments})")
        # Numba must know all attributes of `f` beforehand, so any name in the file may be one.
        self._names = {name for name in _names_in(code) if _may_name_a_signal(name)}

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.path.absolute(),)

    def defines(self, function: str) -> bool:
        return callable(getattr(self._module, function, None))

    def call(self, function: str, /, *arguments: object, **named: object) -> Any:
        with self._users_code():
            return getattr(self._module, function)(*arguments, **named)

    def stimulus(self, seed: int, *stream: int) -> Arrays:
        """The inputs of the frame that `stream` picks among those of `seed`."""
        generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream))
        return self._arrays("stimulus", self.call("stimulus", generator))

    def run(self, inputs: Arrays, formats: Formats | None = None, traced: int = 0) -> ModelRun:
        """The bit-true model or, without formats, the golden one. Traces keep `traced` values."""
        chosen = formats.signals if formats else {}
        self._names.update(inputs, chosen)
        while True:
            names = tuple(sorted(self._names))
            signals = fresh_signals({name: chosen.get(name) for name in names}, traced)
            fitted = {name: fit(values, signals[name]) for name, values in inputs.items()}
            copies = {name: values.copy() for name, values in fitted.items()}
            try:
                given = self.call("model", _holder(names)(**signals), **copies)
                break
            except _NewSignal as new:
                self._names.add(new.signal)
        usage, outputs = usage_of(signals), self._arrays("model", given)
        if both := inputs.keys() & outputs.keys():
            raise InputError(f'{self.path}: "{min(both)}" is both an input and an output')
        # An output that the model has fitted already does not change here.
        ports = fresh_signals({name: chosen.get(name) for name in outputs}, traced)
        outputs = {name: fit(values, ports[name]) for name, values in outputs.items()}
        for name, at_port in usage_of(ports).items():
            usage[name] = _together(usage[name], at_port) if name in usage else at_port
        for name, used in usage.items():
            if used.not_finite:
                raise InputError(f'{self.path}: the signal "{name}" was infinite or NaN')
            if formats and name not in chosen:
                raise InputError(f'{self.path}: the signal "{name}" has no format')
        return ModelRun(fitted, outputs, usage)

    def rules(self, frames: Iterable[Arrays]) -> FormatRules:
        """Those of its formats file, with the signals that the golden model uses on `frames`."""
        is_complex: dict[str, bool] = {}
        for inputs in frames:
            for name, used in self.run(inputs).usage.items():
                is_complex[name] = is_complex.get(name, False) or used.complex
        return rules_for(is_complex)

    def _arrays(self, function: str, given: object) -> Arrays:
        if not isinstance(given, Mapping) or not given:
            wanted = "a dictionary of arrays by signal"
            raise InputError(f"{self.path}: {function} must return {wanted}, not {shown(given)}")
        arrays = {}
        for name, values in given.items():
            if not _may_name_a_signal(name):
                raise InputError(f"{self.path}: {function}: {shown(name)} cannot name a signal")
            with self._users_code():
                arrays[name] = np.atleast_1d(values)
            if arrays[name].dtype.kind not in "biufc" or not arrays[name].size:
                raise InputError(f'{self.path}: {function}: "{name}" must hold numbers')
        return arrays

    @contextmanager
    def _users_code(self) -> Iterator[None]:
        """Names a mistake by the last line of the user's file that was running."""
        try:
            yield
        except _NewSignal:
            raise
        except SyntaxError as error:
            raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}") from error
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [each.lineno for each in frames if each.filename == str(self.path)]
            where = f"{self.path}, line {lines[-1]}" if lines else self.path
            raise InputError(f"{where}: {type(error).__name__}: {error}") from error


def rules_for(is_complex: Mapping[str, bool]) -> FormatRules:
    """Those of the formats file of a model with these signals."""
    for name in is_complex:
        if not _may_name_a_signal(name):
            raise InputError(f"{shown(name)} cannot name a signal")
    signals = (Signal(name=name, complex=each) for name, each in is_complex.items())
    return FormatRules(SignalTable(*signals))


class _NewSignal(AttributeError):
    """The model asked for a signal by a name that its file does not spell out."""

    def __init__(self, signal: str) -> None:
        super().__init__(signal)
        self.signal = signal


@functools.cache
def _holder(names: tuple[str, ...]) -> Any:
    def absent(_: object, name: str) -> None:
        raise _NewSignal(name) if _may_name_a_signal(name) else AttributeError(name)

    fields = namedtuple("fields", names)  # type: ignore[misc]
    return type("Signals", (fields,), {"__slots__": (), "__getattr__": absent})


def _together(inside: Usage, at_port: Usage) -> Usage:
    return inside._replace(
        overflows=inside.overflows + at_port.overflows,
        not_finite=inside.not_finite + at_port.not_finite,
        lowest=min(inside.lowest, at_port.lowest),
        highest=max(inside.highest, at_port.highest),
        complex=inside.complex or at_port.complex,
    )


def _imported(code: CodeType, path: Path) -> ModuleType:
    """As Python runs a script: it may import the files beside it, which are inputs too."""
    module, folder, before = ModuleType(path.stem), path.resolve().parent, set(sys.modules)
    module.__file__ = str(path)
    sys.path.insert(0, str(folder))
    try:
        exec(code, vars(module))
    finally:
        sys.path.remove(str(folder))
    for name in sys.modules.keys() - before:
        file = getattr(sys.modules[name], "__file__", None)
        top = name.partition(".")[0]
        if file and {folder / top, folder / f"{top}.py"} & {Path(file), *Path(file).parents}:
            note_input(file)
            del sys.modules[name]  # so that the next load sees an edit of it
    return module


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _may_name_a_signal(name: object) -> bool:
    if not isinstance(name, str) or name.startswith("_") or name in _RESERVED:
        return False
    return name.isascii() and name.isidentifier() and not keyword.iskeyword(name)
