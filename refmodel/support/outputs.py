"""Tables as CSV and HDF5, and figures. A user's names stay plain text in each."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from refmodel.support.errors import InputError, unknown
from refmodel.support.files import PathLike
from refmodel.support.folders import OutputFolder
from refmodel.support.hdf5 import create_hdf5

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Rows = Sequence[Mapping[str, Any]]


class Results(OutputFolder):
    """A command's NAME.h5, NAME.csv and NAME.png."""

    def __init__(self, path: PathLike, name: str, kind: str) -> None:
        self._name, self._kind = name, kind
        names = [f"{name}.{suffix}" for suffix in ("h5", "csv", "png")]
        super().__init__(path, names)

    def save(self, attributes: Mapping[str, Any], rows: Rows, figure: "Figure") -> None:
        with self.replacing(f"{self._name}.h5") as scratch:
            write_tables(scratch, {"kind": self._kind, **attributes}, {"table": rows})
        self.write_all({f"{self._name}.csv": csv_text(rows), f"{self._name}.png": image_of(figure)})


def csv_text(rows: Rows) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    if rows:
        writer.writerow(rows[0].keys())
    writer.writerows(map(_inert, row.values()) for row in rows)
    return text.getvalue()


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    dangerous = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if dangerous else value


def write_tables(path: Path, attributes: Mapping[str, Any], tables: Mapping[str, Rows]) -> None:
    """A group for each table, with a dataset for each column."""
    with create_hdf5(path) as file:
        file.attrs.update(attributes)
        for name, rows in tables.items():
            write_columns(file.create_group(name), rows)


def write_columns(group: h5py.Group, rows: Rows) -> None:
    if not rows:
        return
    for name in rows[0]:
        values = [np.nan if row[name] is None else row[name] for row in rows]
        kind = h5py.string_dtype() if isinstance(values[0], str) else None
        group.create_dataset(name, data=np.array(values, dtype=kind))


def new_figure(size: tuple[float, float]) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def new_chart(
    x_label: str, y_label: str, size: tuple[float, float] = (7, 4.6)
) -> tuple["Figure", "Axes"]:
    figure = new_figure(size)
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.grid(which="major", alpha=0.3)
    axes.set_axisbelow(True)
    return figure, axes


def add_legend(axes: "Axes", handles: Mapping[str, Any]) -> None:
    legend = axes.legend(handles.values(), [f" {label}" for label in handles], fontsize="small")
    for label in legend.get_texts():
        label.set_parse_math(False)


def image_of(figure: "Figure", kind: str = "png") -> bytes:
    if kind not in (kinds := figure.canvas.get_supported_filetypes()):
        raise InputError(unknown("kind of picture", kind, kinds))
    image = io.BytesIO()
    metadata = {"Software": None} if kind == "png" else None
    figure.savefig(image, format=kind, dpi=110, metadata=metadata)
    return image.getvalue()
