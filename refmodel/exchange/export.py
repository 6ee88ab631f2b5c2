"""Writes a vector file in the forms that other tools read, with the packing stated beside it."""

import io
import itertools
import json
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
import scipy.io

from refmodel.blocks.catalog import BLOCKS
from refmodel.exchange.contents import Contents, Words
from refmodel.exchange.datasets import Datasets
from refmodel.exchange.link_contents import LinkContents
from refmodel.exchange.model_contents import ModelContents
from refmodel.kit.flat_tables import Columns, Table
from refmodel.kit.models.vectors import BLOCK
from refmodel.kit.vector_files import reader_for
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.folders import OutputFolder
from refmodel.support.hdf5 import open_hdf5
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import one_of

KINDS = ("memh", "coe", "csv", "mat", "npz", "sigmf")

_READERS: dict[str, Callable[[Path, int | None], Contents]] = {
    **dict.fromkeys(BLOCKS, LinkContents),
    BLOCK: ModelContents,
}
_Files = Iterator[tuple[str, str | bytes]]
_Tables = Iterable[tuple[str, Table]]
# The tables and memories that an earlier export into the same folder may have left.
_NOT_IN_EVERY_FILE = (
    *("stimulus_*", "expected_*", "golden_*", "trace_*", "source_*", "loop_*"),
    *("tracker_*", "taps", "found_taps", "places", "scales", "message"),
)
_PORTS_ONLY = """
These words are all that crosses the ports. The traces, the counts of overflows and clamps, and the
floats are in the exports to csv, mat, npz and sigmf.
"""
_SIGMF = """
Each table is a SigMF recording, with a channel for each column, or pair of columns, that its
description names. It holds 32-bit integers, or doubles if those cannot hold its values. Its rows
are in the order of their indices. An annotation marks each frame, and has its settings.
"""


@guarding_inputs
def export(
    file: PathLike,
    to: str,
    out: PathLike,
    *,
    frame: int | None = None,
    build: str | None = None,
    parameters: Mapping[str, int] | None = None,
) -> list[Path]:
    """Write a vector file's frames, and packing.txt, into the folder `out`.

    Args:
        file: The vectors.
        to: "memh" or "coe" for the words at the ports, the first with our blocks' RTL and a
            plain bench; "csv", "mat", "npz" or "sigmf" for tables of all that the file holds.
        out: The folder. Only files that an earlier run wrote there are replaced.
        frame: This frame alone.
        build: For the words, in place of the file's,
        parameters: with these values of the RTL's parameters.
    """
    kind, folder = one_of("form", to, KINDS), Path(out)
    contents = reader_for(file, _READERS)(Path(file), frame)
    if kind in ("memh", "coe"):
        files = dict(_words(kind, contents.words(kind == "memh", build, parameters)))
    elif build or parameters:
        raise InputError(f"a build changes only the words of memh and coe, not {kind}")
    else:
        files = dict(_tables(kind, contents, file, frame or 0))
    files["packing.txt"] = f"{files['packing.txt']!s}\n{contents.codes}"
    files["formats.toml"] = contents.formats.to_toml()
    results = OutputFolder(folder)
    written = results.write_all(files)
    if suffix := {"memh": "memh", "coe": "coe", "csv": "csv", "sigmf": "sigmf-*"}.get(kind):
        for name in _NOT_IN_EVERY_FILE:
            results.remove(f"{name}.{suffix}", but=files)
    return written


def _tables(kind: str, contents: Contents, file: PathLike, first: int) -> _Files:
    writer = {"csv": _csv, "mat": _mat, "npz": _npz, "sigmf": _sigmf}[kind]
    codes = contents.tables()
    lines = ["Each table has a row for each of its items, and its first column is the frame."]
    for name, table in codes.items():
        lines += [name, textwrap.indent(table.legend, "  ")]
    with open_hdf5(file) as opened:
        rest = Datasets(opened, range(first, first + contents.frames), contents.tabulated)
        yield from writer(itertools.chain(codes.items(), rest.tables()))
        yield "attributes.json", rest.attributes()
        legend = "\n".join([*lines, "", rest.legend() + contents.notes, ""])
    yield "packing.txt", legend + _SIGMF if kind == "sigmf" else legend


def _words(kind: str, words: Words) -> _Files:
    for name, memory in words.memories.items():
        if not memory.words:  # no tool takes an empty image
            continue
        if kind == "memh":
            yield f"{name}.memh", "\n".join([*memory.words, ""])
        else:
            vector = ",\n".join(memory.words)
            yield (
                f"{name}.coe",
                f"memory_initialization_radix=16;\nmemory_initialization_vector=\n{vector};\n",
            )
    yield "packing.txt", words.legend + _PORTS_ONLY
    yield from words.bench.items()


def _csv(found: _Tables) -> _Files:
    for name, table in found:
        text, columns = io.StringIO(), table.columns
        spelt = ["%.17g" if each.dtype.kind == "f" else "%d" for each in columns.values()]
        rows = np.column_stack(list(columns.values()))
        np.savetxt(text, rows, spelt, ",", header=",".join(columns), comments="")
        yield f"{name}.csv", text.getvalue()


def _mat(found: _Tables) -> _Files:
    """A struct for each table. Doubles hold every code, and MATLAB divides them as it should."""
    content = io.BytesIO()
    structs = {
        name: {key: values.astype(float) for key, values in table.columns.items()}
        for name, table in found
    }
    scipy.io.savemat(content, structs, do_compression=True, oned_as="column", long_field_names=True)
    yield "vectors.mat", content.getvalue()


def _npz(found: _Tables) -> _Files:
    """A structured array for each table."""
    content = io.BytesIO()
    arrays = {
        name: np.rec.fromarrays(list(table.columns.values()), names=list(table.columns))  # type: ignore[call-overload]
        for name, table in found
    }
    np.savez_compressed(content, **arrays)
    yield "vectors.npz", content.getvalue()


def _sigmf(found: _Tables) -> _Files:
    by_name = dict(found)
    settings = by_name.pop("frames").columns if "frames" in by_name else {}
    for name, table in by_name.items():
        is_complex = [column[-3:] for column in table.values] == ["_re", "_im"]
        data, metadata = _recording(table, settings, is_complex)
        yield f"{name}.sigmf-data", data
        yield f"{name}.sigmf-meta", json.dumps(metadata, indent=1) + "\n"


def _recording(table: Table, settings: Columns, is_complex: bool) -> tuple[bytes, object]:
    import sigmf

    values = np.column_stack(list(table.values.values()))
    fits = values.dtype.kind == "i" and np.array_equal(values, values.astype("<i4"))
    data = values.astype("<i4" if fits else "<f8").tobytes()
    recording = sigmf.SigMFFile(
        global_info={
            sigmf.DATATYPE_KEY: ("c" if is_complex else "r") + ("i32_le" if fits else "f64_le"),
            sigmf.NUM_CHANNELS_KEY: 1 if is_complex else len(table.values),
            sigmf.DESCRIPTION_KEY: f"As packing.txt describes: {' '.join(table.values)}",
            sigmf.EXTENSIONS_KEY: [{"name": "refmodel", "version": "1.0.0", "optional": True}],
        }
    )
    recording.set_data_file(data_buffer=io.BytesIO(data))
    recording.add_capture(0)
    spans = np.unique(table.indices["frame"], return_index=True, return_counts=True)
    for frame, start, count in np.transpose(spans).tolist():
        about = {f"refmodel:{key}": int(values[frame]) for key, values in settings.items()}
        recording.add_annotation(start, count, metadata=about)
    recording.validate()
    return data, recording.ordered_metadata()
