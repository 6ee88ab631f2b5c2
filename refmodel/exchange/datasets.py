"""All of a vector file that the tables of codes leave out, taken from the file as it lies."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import h5py
import numpy as np

from refmodel.kit.flat_tables import Table, describe_code, stacked
from refmodel.kit.vector_files import frame_path
from refmodel.support.errors import InputError

MAX_NUMBERS = 1 << 25
_LEGEND = """\
Each other dataset of the vector file is a table with a row for each of its numbers: the frame,
index_0, index_1 and so on for its axes, and the value. A last axis of 2 holds the real and the
imaginary part. attributes.json has each frame's shapes, and the attributes of the file and its
frames. Its "signals" names the rows of the tables that have one for each signal.
"""


class Datasets:
    """Those of some frames of an open file. No list of names is kept, so none can be forgotten."""

    def __init__(self, file: h5py.File, frames: Sequence[int], tabulated: Collection[str]) -> None:
        self._file, self._groups = file, [file[frame_path(frame)] for frame in frames]
        self._by_name = defaultdict[str, dict[int, h5py.Dataset]](dict)
        numbers = 0
        for frame, group in enumerate(self._groups):
            for path, dataset in _datasets(group).items():
                if path not in tabulated:
                    self._by_name[path.replace("/", "_")][frame] = dataset
                    numbers += dataset.size
        if numbers > MAX_NUMBERS:
            raise InputError(
                f"{file.filename}: its traces and floats are past the limit of {MAX_NUMBERS:,} "
                "numbers; choose one frame, or trace fewer signals"
            )

    def tables(self) -> Iterator[tuple[str, Table]]:
        for name, by_frame in self._by_name.items():
            axes = max(dataset.ndim for dataset in by_frame.values())
            yield name, stacked({frame: _table(each[()], axes) for frame, each in by_frame.items()})

    def legend(self) -> str:
        lines = [
            f"{name:<35} {_meaning(next(iter(by_frame.values())))}\n"
            for name, by_frame in self._by_name.items()
        ]
        return "".join([_LEGEND, *lines])

    def attributes(self) -> str:
        frames = [
            {
                "group": group.name,
                **_attributes(group),
                "shapes": {path: dataset.shape for path, dataset in _datasets(group).items()},
            }
            for group in self._groups
        ]
        return json.dumps({"file": _attributes(self._file), "frames": frames}, indent=1) + "\n"


def _datasets(group: h5py.Group) -> dict[str, h5py.Dataset]:
    paths: list[str] = []
    group.visit(paths.append)
    return {path: item for path in paths if isinstance(item := group[path], h5py.Dataset)}


def _attributes(item: h5py.Group) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in item.attrs.items()}


def _table(values: np.ndarray, axes: int) -> Table:
    """A frame with one antenna has fewer axes than its neighbours. Their indices are zero."""
    shape = values.shape + (1,) * (axes - values.ndim)
    indices = np.indices(shape, np.int32).reshape(axes, values.size)
    wide = values.astype(float if values.dtype.kind == "f" else np.int64)
    return Table(
        {f"index_{axis}": each for axis, each in enumerate(indices)}, {"value": wide.ravel()}
    )


def _meaning(dataset: h5py.Dataset) -> str:
    if "word" in dataset.attrs:
        return describe_code(*(dataset.attrs[name] for name in ("signed", "word", "fraction")))
    return "floating point" if dataset.dtype.kind == "f" else "integers"
