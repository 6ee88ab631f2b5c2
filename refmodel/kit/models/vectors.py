"""The vector file of a user's block. It holds data alone, so opening one runs no model."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refmodel.kit.formats import Formats
from refmodel.kit.models.loss import own_loss
from refmodel.kit.models.model import Arrays, rules_for
from refmodel.kit.models.scenario import ModelScenario
from refmodel.kit.vector_files import Codes, Fields, VectorReader, writing_vectors
from refmodel.support.arrays import Integers, join_parts, split_parts
from refmodel.support.errors import InputError
from refmodel.support.progress import progress

BLOCK = "model"
MAX_TRACE_VALUES = 100_000_000  # in one frame
_DESCRIPTION = """\
Test vectors for a fixed-point block. Each group under /frames is one frame, from reset.
stimulus: the integers that the block takes. expected: the integers that it must give.
source: the inputs before rounding. golden: the float64 model's answer. trace: inner signals.
An integer dataset's value is its code / 2^fraction; see its attributes.
The first axis is the beats. A complex signal has a last axis of 2: real, then imaginary.
"""


class ModelFrame(NamedTuple):
    """By signal. Codes of a complex signal have a last axis of two."""

    stimulus: dict[str, Integers]
    expected: dict[str, Integers]
    trace: dict[str, Integers]  # a row for each value, in the order in which they were fitted
    source: Arrays  # the inputs before rounding
    golden: Arrays
    overflows: dict[str, int]
    error_sums: dict[str, list[float]]  # a signal's count of values, their energy, their error's
    loss: float | None  # by the model's own `loss`


def store_model_vectors(
    scenario: ModelScenario, path: Path, formats: Formats, trace: Collection[str] = ()
) -> None:
    keys, signals = scenario.keys, scenario.rules.signals
    with writing_vectors(path) as writer:
        for index in progress(range(keys.frames), keys.frames, "frame"):
            writer.add(_fields(scenario, scenario.stimulus(index), formats, trace))
        header = {
            "description": _DESCRIPTION,
            "model": scenario.model.path.stem,
            "scenario": scenario.document,
            "seed": keys.seed,
            "formats": formats.to_toml(),
            "formats_name": formats.name,
            "signals": " ".join(signals),
            "complex": " ".join(name for name, signal in signals.items() if signal.complex),
            "sqnr_db": keys.sqnr_db,
            "budget": keys.budget,
        }
        writer.finish(BLOCK, header)


def _fields(
    scenario: ModelScenario, inputs: Arrays, formats: Formats, trace: Collection[str]
) -> Fields:
    model, signals = scenario.model, scenario.rules.signals
    longest = max(used.values for used in model.run(inputs, formats).usage.values())
    if trace and longest * len(signals) > MAX_TRACE_VALUES:
        raise InputError(f"the traces of one frame are past the limit of {MAX_TRACE_VALUES:,}")
    room = min(longest, MAX_TRACE_VALUES // len(signals))
    golden, fixed = model.run(inputs, None, room), model.run(inputs, formats, room)

    def parts(name: str, values: NDArray[Any]) -> NDArray[Any]:
        if np.iscomplexobj(values) and not signals[name].complex:
            raise InputError(f'{model.path}: "{name}" is real in some frames and complex in others')
        return split_parts(values) if signals[name].complex else values.astype(float)

    def codes(name: str, values: NDArray[Any]) -> Codes:
        return Codes(formats[name].quantise(values)[0], formats[name])

    fields: Fields = {}
    for name, values in inputs.items():
        fields[f"source/{name}"] = parts(name, values)
        fields[f"stimulus/{name}"] = codes(name, parts(name, fixed.inputs[name]))
    for name, values in fixed.outputs.items():
        fields[f"expected/{name}"] = codes(name, parts(name, values))
    for name, values in golden.outputs.items():
        fields[f"golden/{name}"] = parts(name, values)
    overflows, sums = np.zeros(len(signals), np.int64), np.zeros((len(signals), 3))
    for row, name in enumerate(signals):
        if used := fixed.usage.get(name):
            overflows[row], exact = used.overflows, golden.usage.get(name)
            if exact and exact.values == used.values:
                error = used.trace - exact.trace
                sums[row] = len(error), np.sum(exact.trace**2), np.sum(error**2)
            if name in trace:
                values = used.trace.reshape(-1, 2) if signals[name].complex else used.trace
                fields[f"trace/{name}"] = codes(name, values)
    if model.defines("loss"):
        fields["loss"] = own_loss(model, golden.outputs, fixed.outputs, inputs)
    return fields | {"overflows": overflows, "error_sums": sums}


class ModelVectors(VectorReader):
    """A sequence of frames, with `formats`."""

    def __iter__(self) -> Iterator[ModelFrame]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> ModelFrame:
        with self.reading(f"frame {index} is damaged"):
            fields = self.fields(index)
            return ModelFrame(
                self._codes(fields, "stimulus"),
                self._codes(fields, "expected"),
                self._codes(fields, "trace"),
                self._joined(self._group_of(fields, "source")),
                self._joined(self._group_of(fields, "golden")),
                dict(zip(self.signals, fields["overflows"].tolist(), strict=True)),
                dict(zip(self.signals, fields["error_sums"].tolist(), strict=True)),
                float(fields["loss"]) if "loss" in fields else None,
            )

    def values_of(self, codes: dict[str, Integers]) -> Arrays:
        """The numbers that a frame's `stimulus`, `expected` or `trace` stand for."""
        return self._joined({name: self.formats[name].values(each) for name, each in codes.items()})

    def _understand_header(self) -> None:
        fields = self.attributes
        if self.block != BLOCK:
            raise InputError(f"these are the vectors of our {self.block}, and not of a model")
        names, of_complex = fields["signals"].split(), fields["complex"].split()
        rules = rules_for({name: name in of_complex for name in names})
        self.signals = rules.signals
        self.formats = rules.parse(fields["formats"], "its formats", fields["formats_name"])

    def _group_of(self, fields: Fields, group: str) -> dict[str, NDArray[Any]]:
        paths = {name: f"{group}/{name}" for name in self.signals}
        return {name: fields[path] for name, path in paths.items() if path in fields}

    def _codes(self, fields: Fields, group: str) -> dict[str, Integers]:
        found = self._group_of(fields, group)
        for name, codes in found.items():
            if codes.min() < self.formats[name].least or codes.max() > self.formats[name].most:
                raise InputError(f"{group}/{name} has a code outside {self.formats[name]}")
        return {name: codes.astype(np.int64, casting="safe") for name, codes in found.items()}

    def _joined(self, parts: Arrays) -> Arrays:
        return {
            name: join_parts(values) if self.signals[name].complex else values
            for name, values in parts.items()
        }
