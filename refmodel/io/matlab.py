"""Reads one numeric array from a MAT-file of version 7.3 or earlier, or from Octave's text."""

import math
import re
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
import scipy.io

from refmodel.io.sheets import MAX_TEXT_BYTES
from refmodel.support.errors import InputError, listed, unknown
from refmodel.support.files import read_text
from refmodel.support.hdf5 import open_hdf5

_NUMERIC = (
    "double",
    "single",
    "logical",
    *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)),
)
_DAMAGE = (OSError, ValueError, TypeError, LookupError, RuntimeError, EOFError, zlib.error)
_MOST_BYTES = 1 << 30  # of a file before version 7.3, which is held in memory
# A variable, a field or a cell: its name, its count of numbers, and how to read them.
_Variables = Iterator[tuple[str, int, Callable[[], np.ndarray]]]


def is_octave_text(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.search(rb"^[#%] name: .*\n[#%] type: ", file.read(1000), flags=re.M))


def read_mat(path: Path, variable: str | None, check_size: Callable[[int], None]) -> np.ndarray:
    """The array named as in "rx", "chan(2).h" or "runs{3}", or the only one. Axes are MATLAB's."""

    def chosen(variables: _Variables) -> np.ndarray:
        found = {name: (size, read) for name, size, read in variables}
        size, read = found[_name({name: size for name, (size, _) in found.items()}, variable)]
        check_size(size)
        return read()

    try:
        if is_octave_text(path):
            return chosen(_in_octave_text(read_text(path, MAX_TEXT_BYTES)))
        if h5py.is_hdf5(path):
            with open_hdf5(path) as file:
                return chosen(_in_new_file(file))
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"past the limit of {_MOST_BYTES:,} bytes; save it with -v7.3")
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            return chosen(_in_old_file(file))
    except InputError:
        raise
    except (*_DAMAGE, scipy.io.matlab.MatReadError) as error:
        raise InputError("not a whole MAT-file") from error


def _name(sizes: dict[str, int], variable: str | None) -> str:
    """Neither scalars, such as a sample rate, nor fields and cells count against a lone array."""
    if not sizes:
        raise InputError("it holds no numeric array")
    if variable is not None and variable not in sizes:
        if "," in variable:
            raise InputError(f'"{variable}": give each element one index, counted down the columns')
        raise InputError(unknown("variable", variable, sizes))
    arrays = [variable] if variable else [name for name in sizes if sizes[name] > 1] or list(sizes)
    arrays = [name for name in arrays if name.isidentifier()] or arrays
    if len(arrays) > 1:
        raise InputError(f"it holds {listed(arrays)}; name one, as in FILE.mat:{arrays[0]}")
    return arrays[0]


def _in_old_file(file: IO[bytes]) -> _Variables:
    """Each variable is listed alone, since SciPy cannot list a `string` or a `datetime`."""
    parts = [file]
    if scipy.io.matlab.matfile_version(file)[0] > 0:
        parts = [part for _, part in scipy.io.matlab.varmats_from_mat(file)]
    for part in parts:
        listing = []
        with suppress(TypeError):
            listing = scipy.io.whosmat(part)
        for name, shape, kind in listing:
            read = partial(_load, part, name)
            if kind in _NUMERIC and not name.startswith("__"):
                yield name, math.prod(shape), read
            elif kind in ("struct", "cell"):
                yield from _in_value(name, read())


def _load(file: IO[bytes], name: str) -> Any:
    file.seek(0)
    return scipy.io.loadmat(file, variable_names=[name])[name]


def _in_value(name: str, value: Any) -> _Variables:
    if type(value) is not np.ndarray:  # an object, or a sparse matrix
        return
    if value.dtype.kind in "biufc":
        yield name, value.size, lambda: value
    elif value.dtype.names:
        for field in value.dtype.names:
            for each, element in _elements(name, value[field].ravel("F")):
                yield from _in_value(f"{each}.{field}", element)
    elif value.dtype.kind == "O":
        for each, cell in _cells(name, value.ravel("F")):
            yield from _in_value(each, cell)


def _elements(name: str, values: np.ndarray) -> list[tuple[str, Any]]:
    """Of a struct array, each with its name."""
    if len(values) == 1:
        return [(name, values[0])]
    return [(f"{name}({place})", value) for place, value in enumerate(values, start=1)]


def _cells(name: str, values: np.ndarray) -> list[tuple[str, Any]]:
    return [(f"{name}{{{place}}}", value) for place, value in enumerate(values, start=1)]


def _in_new_file(file: h5py.File) -> _Variables:
    for name, item in file.items():
        yield from _in_item(name, item)


def _in_item(name: str, item: h5py.Group | h5py.Dataset) -> _Variables:
    """HDF5 has the axes reversed, so its order of elements is MATLAB's."""
    kind = _class_of(item)
    if isinstance(item, h5py.Group):
        if kind == "struct":
            yield from _in_struct(name, item)
    elif _holds_references(item):
        if kind == "cell":
            for each, reference in _cells(name, item[()].ravel()):
                yield from _in_item(each, item.file[reference])
    elif (kind or "double") in _NUMERIC and item.dtype.kind != "O":
        size = 0 if item.attrs.get("MATLAB_empty") else item.size
        yield name, size, partial(_from_dataset, item)


def _in_struct(name: str, struct: h5py.Group) -> _Variables:
    """A field of a struct array has no class, and holds a reference for each element."""
    for field, item in struct.items():
        if _holds_references(item) and not _class_of(item):
            for each, reference in _elements(name, item[()].ravel()):
                yield from _in_item(f"{each}.{field}", item.file[reference])
        else:
            yield from _in_item(f"{name}.{field}", item)


def _class_of(item: h5py.Group | h5py.Dataset) -> str:
    return np.bytes_(item.attrs.get("MATLAB_class", "")).decode()


def _holds_references(item: h5py.Group | h5py.Dataset) -> bool:
    return isinstance(item, h5py.Dataset) and h5py.check_ref_dtype(item.dtype) is not None


def _from_dataset(dataset: h5py.Dataset) -> np.ndarray:
    values = dataset[()]
    return (values["real"] + 1j * values["imag"] if values.dtype.names else values).T


def _in_octave_text(text: str) -> _Variables:
    for block in re.split(r"^[#%] name: ", text, flags=re.M)[1:]:
        name, _, body = block.partition("\n")
        about = dict(re.findall(r"^[#%] (\w+): (.*)$", body, flags=re.M))
        kind = about["type"].strip()
        if not re.fullmatch(r"(float )?(complex )?(scalar|matrix)|(sq_)?string", kind) or (
            "ndims" in about
        ):
            raise InputError(f"{name} is of a kind that Octave must save with -v7")
        if "string" not in kind:
            words = re.sub(r"(?m)^[#%].*|[(),]", " ", body).split()
            values = np.array(words, dtype=float).view(complex if "complex" in kind else float)
            values = values.reshape(int(about.get("rows", 1)), int(about.get("columns", 1)))
            yield name.strip(), values.size, values.copy
