"""Writes a vector file in the forms that other tools read, with the packing stated beside it."""

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import scipy.io

from refmodel.exchange import beats, tables
from refmodel.exchange.tables import Columns
from refmodel.hardware.interface.parameters import Core
from refmodel.hardware.interface.sources import around_core, core_sources
from refmodel.hardware.simulation.jobs import core_for
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, bundled
from refmodel.support.folders import OutputFolder
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import choice
from refmodel.vectors.case import Case
from refmodel.vectors.reader import VectorFile

KINDS = ("memh", "coe", "csv", "mat", "npz", "sigmf")
MAX_CODES = 1 << 23  # of samples and taps; a text file of them is held in memory

_Files = Iterator[tuple[str, str | bytes]]
_BENCH = """
To run the bench, in this folder:
  iverilog -g2012 -s lmmse_bench -f bench.f && vvp a.out
  verilator --binary -Wno-fatal --top-module lmmse_bench -f bench.f && obj_dir/Vlmmse_bench
For your own core, put its sources in bench.f in place of rtl/lmmse_*.sv.
"""
_SIGMF = """
Each table is a SigMF recording of 32-bit integers, with a channel for each column, or pair of
columns, that its description names. An annotation marks each frame, and has its settings.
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
            "csv", "mat", "npz" or "sigmf" for tables of codes.
        out: The folder. Only files that an earlier run wrote there are replaced.
        frame: This frame alone.
        build: For the words, in place of the file's,
        parameters: with these values of the RTL's parameters.
    """
    kind, folder = choice("form", KINDS)(to), Path(out)
    with VectorFile(file) as vectors:
        formats, cases = vectors.header.formats, vectors.some(frame, MAX_CODES)
    loop = cases[0].loop is not None
    if kind in ("memh", "coe"):
        files = dict(_words(kind, cases, core_for(Path(file), frame, build, parameters)[0]))
    elif build or parameters:
        raise InputError(f"a build changes only the words of memh and coe, not {kind}")
    else:
        writers = {"csv": _csv, "mat": _mat, "npz": _npz, "sigmf": _sigmf}
        files = dict(writers[kind](tables.tables(cases)))
        files["packing.txt"] = (
            tables.LEGEND + tables.LOOP_LEGEND * loop + _SIGMF * (kind == "sigmf")
        )
    files["packing.txt"] = f"{files['packing.txt']!s}\n{tables.describe_codes(formats, loop)}"
    files["formats.toml"] = formats.to_toml()
    return OutputFolder(folder).write_all(files)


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
    yield "packing.txt", beats.describe_memories(found, core) + _BENCH * (kind == "memh")
    if kind == "memh":
        sources = {f"rtl/{name}": text for name, text in core_sources(core).items()}
        sources["bench_pkg.sv"] = beats.bench_package(found, cases, core)
        sources["lmmse_bench.sv"] = around_core(bundled("hdl") / "bench" / "lmmse_bench.sv", core)
        yield from sources.items()
        yield "bench.f", "".join(f"{name}\n" for name in sources)


def _csv(found: dict[str, Columns]) -> _Files:
    for name, columns in found.items():
        text, rows = io.StringIO(), np.column_stack(list(columns.values()))
        np.savetxt(text, rows, "%d", ",", header=",".join(columns), comments="")
        yield f"{name}.csv", text.getvalue()


def _mat(found: dict[str, Columns]) -> _Files:
    """A struct for each table. Doubles hold every code, and MATLAB divides them as it should."""
    content = io.BytesIO()
    structs = {
        name: {key: v.astype(float) for key, v in columns.items()}
        for name, columns in found.items()
    }
    scipy.io.savemat(content, structs, do_compression=True, oned_as="column")
    yield "vectors.mat", content.getvalue()


def _npz(found: dict[str, Columns]) -> _Files:
    """A structured array for each table."""
    content = io.BytesIO()
    arrays = {
        name: np.rec.fromarrays(list(columns.values()), names=list(columns))  # type: ignore[call-overload]
        for name, columns in found.items()
    }
    np.savez_compressed(content, **arrays)
    yield "vectors.npz", content.getvalue()


def _sigmf(found: dict[str, Columns]) -> _Files:
    import sigmf

    settings = found["frames"]
    for name, columns in found.items():
        if name == "frames":
            continue
        complex_pair = name in ("taps", "samples")
        names = list(columns)[-2:] if complex_pair else list(columns)[3:]
        data = np.column_stack([columns[column] for column in names]).astype("<i4").tobytes()
        recording = sigmf.SigMFFile(
            global_info={
                sigmf.DATATYPE_KEY: "ci32_le" if complex_pair else "ri32_le",
                sigmf.NUM_CHANNELS_KEY: 1 if complex_pair else len(names),
                sigmf.DESCRIPTION_KEY: f"Codes, as packing.txt describes: {' '.join(names)}",
                sigmf.EXTENSIONS_KEY: [{"name": "refmodel", "version": "1.0.0", "optional": True}],
            }
        )
        recording.set_data_file(data_buffer=io.BytesIO(data))
        recording.add_capture(0)
        _, starts, counts = np.unique(columns["frame"], return_index=True, return_counts=True)
        for frame, span in enumerate(zip(starts.tolist(), counts.tolist(), strict=True)):
            about = {f"refmodel:{key}": int(values[frame]) for key, values in settings.items()}
            recording.add_annotation(*span, metadata=about)
        recording.validate()
        yield f"{name}.sigmf-data", data
        yield f"{name}.sigmf-meta", json.dumps(recording.ordered_metadata(), indent=1) + "\n"
