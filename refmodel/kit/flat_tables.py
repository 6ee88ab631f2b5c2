"""Codes as flat tables of named columns, for the tools that read no HDF5."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refmodel.kit.format import Format
from refmodel.support.arrays import Integers

Columns = dict[str, NDArray[Any]]


class Table(NamedTuple):
    indices: Columns  # which item each row is
    values: Columns
    legend: str = ""

    @property
    def columns(self) -> Columns:
        return self.indices | self.values


def stacked(by_frame: Mapping[int, Table]) -> Table:
    """One frame's rows after another's, with the frame as the first column."""

    def joined(parts: Sequence[Columns]) -> Columns:
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    parts = by_frame.values()
    frames = np.repeat(list(by_frame), [len(next(iter(part.values.values()))) for part in parts])
    indices = {"frame": frames} | joined([part.indices for part in parts])
    return Table(indices, joined([part.values for part in parts]), next(iter(parts)).legend)


def stacked_by_name(frames: Iterable[Mapping[str, Table]]) -> dict[str, Table]:
    by_name = defaultdict[str, dict[int, Table]](dict)
    for frame, tables in enumerate(frames):
        for name, table in tables.items():
            by_name[name][frame] = table
    return {name: stacked(by_frame) for name, by_frame in by_name.items()}


def index_columns(rows: int, **axes: int) -> Columns:
    shape = np.empty(rows, dtype=bool).reshape(*axes.values()).shape
    return dict(zip(axes, np.indices(shape).reshape(len(axes), rows), strict=True))


def part_columns(name: str, codes: Integers) -> Columns:
    return {f"{name}_re": codes[..., 0].ravel(), f"{name}_im": codes[..., 1].ravel()}


def one_row(values: Mapping[str, int]) -> Columns:
    return {name: np.array([int(value)]) for name, value in values.items()}


def describe_code(signed: bool, word: int, fraction: int) -> str:
    return f"{'signed' if signed else 'unsigned'}, {word} bits, value = code / 2^{fraction}"


def describe_codes(formats: Mapping[str, Format]) -> str:
    lines = [
        f"{name:<13} {describe_code(each.signed, each.word, each.fraction)}"
        for name, each in formats.items()
    ]
    return "\n".join(["These signals are integer codes.", *lines, ""])
