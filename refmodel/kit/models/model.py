"""A user's Python file: its stimulus, its model and, if it has them, its loss and its cost."""

import functools
import keyword
from collections import namedtuple
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refmodel.kit.formats import FormatRules, Formats
from refmodel.kit.models.fitting import Usage, fit, fresh_signals, replaying, usage_of
from refmodel.kit.models.user_code import Retry, UserCode
from refmodel.kit.signals import Signal, SignalTable
from refmodel.support.arrays import Reals, split_parts
from refmodel.support.errors import InputError, shown
from refmodel.support.files import PathLike

Arrays = dict[str, NDArray[Any]]  # by signal; the first axis is the beats
MAX_FRAME_VALUES = 100_000_000
_RESERVED = ("version", "base", "model")  # keys that tell what a TOML file is


class ModelRun(NamedTuple):
    """One frame's values. With formats, each is exactly a code of its signal's."""

    inputs: Arrays
    outputs: Arrays
    usage: dict[str, Usage]  # by signal, in the order of first use


class Model(UserCode):
    def __init__(self, path: PathLike) -> None:
        super().__init__(Path(path))
        for name, arguments in [("stimulus", "rng"), ("model", "f, ...")]:
            if not self.defines(name):
                raise InputError(f"{self.path}: it must define {name}({arguments})")
        # Numba must know all attributes of `f` beforehand, so any name in the file may be one.
        self._names = set(filter(_may_name_a_signal, self.names()))
        self._complex: set[str] = set()

    def stimulus(self, seed: int, *stream: int) -> Arrays:
        """The inputs of the frame that `stream` picks among those of `seed`."""
        generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream))
        inputs = self._arrays("stimulus", self.call("stimulus", generator))
        for name, values in inputs.items():
            if not values.size:
                raise InputError(f'{self.path}: stimulus: "{name}" is empty')
        return inputs

    def run(
        self, inputs: Arrays, formats: Formats | None = None, traced: int | Mapping[str, int] = 0
    ) -> ModelRun:
        """The bit-true model or, without formats, the golden one. Traces keep `traced` values."""
        chosen = formats.signals if formats else {}
        self._names.update(inputs, chosen)
        while True:
            signals = self._signals(self._names, formats, traced)
            try:
                fitted, outputs = self._run(inputs, signals)
            except _NewSignal as new:
                self._names.add(new.signal)
                continue
            usage = usage_of(signals)
            if not (mixed := {name for name, used in usage.items() if used.mixed}):
                break
            self._complex |= mixed
        if both := inputs.keys() & outputs.keys():
            raise InputError(f'{self.path}: "{min(both)}" is both an input and an output')
        # An output that the model has fitted already does not change here.
        ports = self._signals(outputs, formats, traced)
        outputs = {name: fit(values, ports[name]) for name, values in outputs.items()}
        for name, at_port in usage_of(ports).items():
            usage[name] = _together(usage[name], at_port) if name in usage else at_port
        for name, used in usage.items():
            if used.not_finite:
                raise InputError(f'{self.where(name)}: the signal "{name}" was infinite or NaN')
            if formats and name not in chosen:
                raise InputError(
                    f'{self.where(name)}: the signal "{name}" has no format, since the golden '
                    "model never reached it on the scenario's frames; make the stimulus reach it"
                )
        return ModelRun(fitted, outputs, usage)

    def trace(self, inputs: Arrays, formats: Formats | None = None) -> ModelRun:
        """A run that keeps every value of every signal."""
        counts = {name: used.values for name, used in self.run(inputs, formats).usage.items()}
        if (total := sum(counts.values())) > MAX_FRAME_VALUES:
            raise InputError(
                f"{self.path}: it fits {total:,} values in one frame, past the limit of "
                f"{MAX_FRAME_VALUES:,}; make the frames shorter, and have more of them"
            )
        return self.run(inputs, formats, counts)

    def replay(self, inputs: Arrays, formats: Formats, given: Mapping[str, Reals]) -> Arrays:
        """Each signal's `fit` gives back `given`. Gives what they, and the ports, were handed."""
        signals = self._signals(self._names, formats, {name: len(given[name]) for name in given})
        known = given.keys() & signals.keys()
        handed, outputs = {name: replaying(signals[name], given[name]) for name in known}, {}
        # The model may well object to values that it did not compute.
        with suppress(InputError, _NewSignal), np.errstate(all="ignore"):
            outputs = self._run(inputs, signals)[1]
        return {
            name: np.append(handed.get(name, []), split_parts(outputs.get(name, np.empty(0))))
            for name in given
        }

    def rules(self, frames: Iterable[Arrays]) -> FormatRules:
        """Those of its formats file, with the signals that the golden model uses on `frames`."""
        is_complex: dict[str, bool] = {}
        for inputs in frames:
            for name, used in self.run(inputs).usage.items():
                is_complex[name] = is_complex.get(name, False) or used.complex
        self._complex.update(name for name, each in is_complex.items() if each)
        return rules_for(is_complex)

    def _signals(
        self, names: Iterable[str], formats: Formats | None, traced: int | Mapping[str, int]
    ) -> dict[str, Reals]:
        chosen = {name: formats.signals.get(name) if formats else None for name in sorted(names)}
        room = traced if isinstance(traced, Mapping) else dict.fromkeys(chosen, traced)
        return fresh_signals(chosen, room, self._complex)

    def _run(self, inputs: Arrays, signals: dict[str, Reals]) -> tuple[Arrays, Arrays]:
        """The inputs as they were fitted, and the outputs as the model gave them."""
        fitted = {name: fit(values, signals[name]) for name, values in inputs.items()}
        copies = {name: values.copy() for name, values in fitted.items()}
        given = self.call("model", _holder(tuple(signals))(**signals), **copies)
        return fitted, self._arrays("model", given)

    def _arrays(self, function: str, given: object) -> Arrays:
        if not isinstance(given, Mapping) or not given:
            wanted = "a dictionary of arrays by signal"
            raise InputError(f"{self.path}: {function} must return {wanted}, not {shown(given)}")
        arrays = {}
        for name, values in given.items():
            if not _may_name_a_signal(name):
                raise InputError(f"{self.path}: {function}: {shown(name)} cannot name a signal")
            with suppress(ValueError):  # rows of several lengths
                arrays[name] = np.array(values, ndmin=1)
            if name not in arrays or arrays[name].dtype.kind not in "biufc":
                raise InputError(f'{self.path}: {function}: "{name}" must be an array of numbers')
        return arrays


def rules_for(is_complex: Mapping[str, bool]) -> FormatRules:
    """Those of the formats file of a model with these signals."""
    for name in is_complex:
        if not _may_name_a_signal(name):
            raise InputError(f"{shown(name)} cannot name a signal")
    signals = (Signal(name=name, complex=each) for name, each in is_complex.items())
    return FormatRules(SignalTable(*signals))


class _NewSignal(Retry):
    """The model asked for a signal by a name that its file does not spell out."""

    def __init__(self, signal: str) -> None:
        super().__init__(signal)
        self.signal = signal


@functools.cache
def _holder(names: tuple[str, ...]) -> Any:
    def absent(_: object, name: str) -> None:
        if _may_name_a_signal(name):
            raise _NewSignal(name)
        raise AttributeError(f'"{name}" cannot name a signal')

    fields = namedtuple("fields", names)  # type: ignore[misc]
    # A tuple's own methods would hide signals of their names.
    hidden = {
        name: property(functools.partial(absent, name=name))
        for name in {"count", "index"} - set(names)
    }
    return type("Signals", (fields,), {"__slots__": (), "__getattr__": absent, **hidden})


def _together(inside: Usage, at_port: Usage) -> Usage:
    return inside._replace(
        overflows=inside.overflows + at_port.overflows,
        not_finite=inside.not_finite + at_port.not_finite,
        lowest=min(inside.lowest, at_port.lowest),
        highest=max(inside.highest, at_port.highest),
        complex=inside.complex or at_port.complex,
    )


def _may_name_a_signal(name: object) -> bool:
    if not isinstance(name, str) or name.startswith("_") or name in _RESERVED:
        return False
    return name.isascii() and name.isidentifier() and not keyword.iskeyword(name)
