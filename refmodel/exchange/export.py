"""Writes a vector file in the forms that other tools read, with the packing stated beside it."""

import io
import itertools
import json
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import scipy.io

from refmodel.blocks.equalizer.cases import Case
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.exchange import beats, tables
from refmodel.exchange.datasets import Datasets
from refmodel.exchange.tables import Columns, Table
from refmodel.hardware.interface.sources import around_core, core_sources
from refmodel.hardware.simulation.jobs import core_for
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, bundled
from refmodel.support.folders import OutputFolder
from refmodel.support.hdf5 import open_hdf5
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import choice
from refmodel.vectors.reader import VectorFile

log = logging.getLogger(__name__)

KINDS = ("memh", "coe", "csv", "mat", "npz", "sigmf")
MAX_CODES = 1 << 23  # of samples and taps; a text file of them is held in memory

_Files = Iterator[tuple[str, str | bytes]]
_Tables = Iterable[tuple[str, Table]]
_NOT_IN_EVERY_FILE = ("trace_*", "source_*", "loop_*", "places", "scales", "message")
_PORTS_ONLY = """
These words are all that crosses the ports. The traces, the counts of overflows and clamps, and the
floats are in the exports to csv, mat, npz and sigmf.
"""
_BENCH = """
To run the bench, in this folder:
  iverilog -g2012 -s lmmse_bench -f bench.f && vvp a.out
  verilator --binary -Wno-fatal --top-module lmmse_bench -f bench.f && obj_dir/Vlmmse_bench
For your own core, put its sources in bench.f in place of rtl/lmmse_*.sv.
The bench checks every beat that comes out, and reads no counter.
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
        to: "memh" (with the RTL and a plain bench) or "coe" for the words at the core's ports;
            "csv", "mat", "npz" or "sigmf" for tables of all that the file holds.
        out: The folder. Only files that an earlier run wrote there are replaced.
        frame: This frame alone.
        build: For the words, in place of the file's,
        parameters: with these values of the RTL's parameters.
    """
    kind, folder = choice("form", KINDS)(to), Path(out)
    with VectorFile(file) as vectors:
        formats, cases = vectors.header.formats, vectors.some(frame, MAX_CODES)
    if kind in ("memh", "coe"):
        files = dict(_words(kind, cases, core_for(Path(file), frame, build, parameters)[0]))
        if any(case.trace for case in cases):
            log.info("the traces cross no port; --to csv, mat, npz and sigmf export them")
    elif build or parameters:
        raise InputError(f"a build changes only the words of memh and coe, not {kind}")
    else:
        files = dict(_tables(kind, cases, file, frame or 0))
    files["packing.txt"] = f"{files['packing.txt']!s}\n{tables.describe_codes(formats)}"
    files["formats.toml"] = formats.to_toml()
    results = OutputFolder(folder)
    written = results.write_all(files)
    if suffix := {"csv": "csv", "sigmf": "sigmf-*"}.get(kind):
        for name in _NOT_IN_EVERY_FILE:
            results.remove(f"{name}.{suffix}", but=files)
    return written


def _tables(kind: str, cases: Sequence[Case], file: PathLike, first: int) -> _Files:
    writer = {"csv": _csv, "mat": _mat, "npz": _npz, "sigmf": _sigmf}[kind]
    codes = tables.tables(cases)
    with open_hdf5(file) as opened:
        rest = Datasets(opened, range(first, first + len(cases)))
        yield from writer(itertools.chain(codes.items(), rest.tables()))
        yield "attributes.json", rest.attributes()
        legend = f"{tables.describe_tables(codes)}\n{rest.legend()}"
    yield "packing.txt", legend + _SIGMF if kind == "sigmf" else legend


def _words(kind: str, cases: Sequence[Case], core: Core) -> _Files:
    found = beats.memories(cases, core)
    for name, memory in found.items():
        if kind == "memh":
            yield f"{name}.memh", "\n".join([*memory.words, ""])
        else:
            vector = ",\n".join(memory.words)
            yield (
                f"{name}.coe",
                f"memory_initialization_radix=16;\nmemory_initialization_vector=\n{vector};\n",
            )
    legend = beats.describe_memories(found, core) + _PORTS_ONLY
    yield "packing.txt", legend + _BENCH if kind == "memh" else legend
    if kind == "memh":
        sources = {f"rtl/{name}": text for name, text in core_sources(core).items()}
        sources["bench_pkg.sv"] = beats.bench_package(found, cases, core)
        sources["lmmse_bench.sv"] = around_core(bundled("hdl") / "bench" / "lmmse_bench.sv", core)
        yield from sources.items()
        yield "bench.f", "".join(f"{name}\n" for name in sources)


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
    scipy.io.savemat(content, structs, do_compression=True, oned_as="column")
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
    settings = by_name.pop("frames").columns
    for name, table in by_name.items():
        data, metadata = _recording(table, settings, is_complex=name in ("taps", "samples"))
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
