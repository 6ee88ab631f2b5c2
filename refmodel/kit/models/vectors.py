"""The vector file of a user's block. It holds data alone, so opening one runs no model."""

import logging
import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refmodel.kit.format import Format
from refmodel.kit.formats import Formats
from refmodel.kit.models.corners import Corners
from refmodel.kit.models.exactness import check_codes, check_exact
from refmodel.kit.models.loss import own_loss
from refmodel.kit.models.model import Arrays, ModelRun, rules_for
from refmodel.kit.models.scenario import ModelScenario
from refmodel.kit.signals import Signal, SignalTable
from refmodel.kit.vector_files import Codes, Fields, VectorReader, writing_vectors
from refmodel.support.arrays import Integers, Reals, join_parts, split_parts
from refmodel.support.errors import InputError, located
from refmodel.support.inputs import digest_of
from refmodel.support.progress import progress

log = logging.getLogger(__name__)

BLOCK = "model"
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
    corners: dict[str, Corners]  # empty if the file does not tell


def store_model_vectors(
    scenario: ModelScenario, path: Path, formats: Formats, trace: Collection[str] = ()
) -> None:
    keys, model, signals = scenario.keys, scenario.model, scenario.rules.signals
    ports: dict[str, tuple[int, ...]] = {}
    with writing_vectors(path) as writer:
        for index in progress(range(keys.frames), keys.frames, "frame"):
            inputs = scenario.stimulus(index)
            replays = check_exact(model, inputs, formats)
            check_codes(model, replays, formats)
            fixed = model.trace(inputs, formats)
            with located(f"{model.path}, frame {index}"):
                ports = _checked_ports(fixed, signals, ports)
            fields = _fields(scenario, inputs, fixed, formats, trace)
            writer.add(fields | {"corners": _corners(replays.nearest, signals, formats)})
        files = dict(zip(model.files, scenario.digests, strict=True))
        folder = model.path.resolve().parent
        for file, digest in sorted(model.data.items()):
            files[model.path.parent / file.relative_to(folder)] = digest
        header = {
            "description": _DESCRIPTION,
            "model": model.path.stem,
            "model_files": "".join(
                f"{digest}  {Path(os.path.relpath(file, scenario.folder)).as_posix()}\n"
                for file, digest in files.items()
            ),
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


def _checked_ports(
    run: ModelRun, signals: SignalTable[Signal], before: dict[str, tuple[int, ...]]
) -> dict[str, tuple[int, ...]]:
    """Each port's lanes, which must be those of the frames before."""
    ports = run.inputs | run.outputs
    for name, values in ports.items():
        if not values.size:
            raise InputError(f'"{name}" is empty, and each port needs a beat to end its frame')
        if signals[name].complex != np.iscomplexobj(values):
            raise InputError(f'"{name}" is real here at its port, and complex elsewhere')
    lanes = {name: values.shape[1:] for name, values in ports.items()}
    for name in before | lanes:
        if before and before.get(name) != lanes.get(name):
            raise InputError(f'"{name}" must be a port of every frame, with the same lanes')
    return lanes


def _corners(handed: Arrays, signals: SignalTable[Signal], formats: Formats) -> Integers:
    rows = [Corners.of(handed.get(name, np.empty(0)), formats[name]) for name in signals]
    return np.array(rows, np.int64)


def _error_sums(fixed: Reals, golden: Reals, chosen: Format, is_port: bool) -> list[float]:
    """Inside a block, a signal that wraps is as good as any value that is whole turns away."""
    error = fixed - golden
    if chosen.overflow == "wrap" and not is_port:
        turn = 2.0 ** (chosen.word - chosen.fraction)
        error -= turn * np.round(error / turn)
        golden = fixed - error
    return [len(error), np.sum(golden**2), np.sum(error**2)]


def _fields(
    scenario: ModelScenario,
    inputs: Arrays,
    fixed: ModelRun,
    formats: Formats,
    trace: Collection[str],
) -> Fields:
    model, signals = scenario.model, scenario.rules.signals
    golden = model.run(inputs, None, {name: used.values for name, used in fixed.usage.items()})

    def parts(name: str, values: NDArray[Any]) -> NDArray[Any]:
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
                is_port = name in inputs or name in fixed.outputs
                sums[row] = _error_sums(used.trace, exact.trace, formats[name], is_port)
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
                self._corners(fields),
            )

    def values_of(self, codes: dict[str, Integers]) -> Arrays:
        """The numbers that a frame's `stimulus`, `expected` or `trace` stand for."""
        return self._joined({name: self.formats[name].values(each) for name, each in codes.items()})

    def stale_files(self) -> list[str]:
        """Those of the model's that were edited, if they are beside it or in this folder."""
        stale = []
        for line in self.attributes.get("model_files", "").splitlines():
            digest, _, name = line.partition("  ")
            found = {digest_of(folder / name) for folder in (self.path.parent, Path())} - {""}
            if found and digest not in found:
                stale.append(name)
        return stale

    def warn_if_stale(self) -> None:
        for name in self.stale_files():
            log.warning(
                "warning: %s has changed since %s was written; these vectors are of the model "
                "as it was, until `refmodel vectors` writes them again",
                name,
                self.path,
            )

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

    def _corners(self, fields: Fields) -> dict[str, Corners]:
        if "corners" not in fields:
            return {}
        rows = map(Corners._make, fields["corners"].tolist())
        return dict(zip(self.signals, rows, strict=True))

    def _joined(self, parts: Arrays) -> Arrays:
        return {
            name: join_parts(values) if self.signals[name].complex else values
            for name, values in parts.items()
        }
