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
# A variable or a struct's field: its name, its count of numbers, and how to read them.
_Variables = Iterator[tuple[str, int, Callable[[], np.ndarray]]]


def is_octave_text(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.search(rb"^[#%] name: .*\n[#%] type: ", file.read(1000), flags=re.M))


def read_mat(path: Path, variable: str | None, check_size: Callable[[int], None]) -> np.ndarray:
    """The named array, as in "rx" or "chan.h", or the only one. Its axes are in MATLAB's order."""

    def chosen(variables: _Variables) -> np.ndarray:
        found = {name: (size, read) for name, size, read in variables}
        size, read = found[_name({name: size for name, (size, _) in found.items()}, variable)]
        check_size(size)
        return read()

    try:
        if is_octave_text(path):
            return chosen(_in_octave_text(read_text(path, MAX_TEXT_BYTES, legacy=True)))
        if h5py.is_hdf5(path):
            with open_hdf5(path) as file:
                return chosen(_in_group(file, ""))
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"past the limit of {_MOST_BYTES:,} bytes; save it with -v7.3")
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            return chosen(_in_old_file(file))
    except InputError:
        raise
    except (*_DAMAGE, scipy.io.matlab.MatReadError) as error:
        raise InputError("not a whole MAT-file") from error


def _name(sizes: dict[str, int], variable: str | None) -> str:
    """Neither scalars, such as a sample rate, nor a struct's fields count against a lone array."""
    if not sizes:
        raise InputError("it holds no numeric array")
    if variable is not None and variable not in sizes:
        raise InputError(unknown("variable", variable, sizes))
    arrays = [variable] if variable else [name for name in sizes if sizes[name] > 1] or list(sizes)
    arrays = [name for name in arrays if "." not in name] or arrays
    if len(arrays) > 1:
        raise InputError(f"it holds {listed(arrays)}; name one, as in FILE.mat:{arrays[0]}")
    return arrays[0]


def _in_old_file(file: IO[bytes]) -> _Variables:
    """Each variable is listed alone, since SciPy cannot list a `string` or a `datetime`."""
    whole = scipy.io.matlab.matfile_version(file)[0] == 0
    for part in [file] if whole else [part for _, part in scipy.io.matlab.varmats_from_mat(file)]:
        listing = []
        with suppress(TypeError):
            listing = scipy.io.whosmat(part)
        for name, shape, kind in listing:
            read = partial(_load, part, name)
            if kind in _NUMERIC and not name.startswith("__"):
                yield name, math.prod(shape), read
            elif kind == "struct":
                yield from _in_struct(name, read())


def _load(file: IO[bytes], name: str) -> Any:
    file.seek(0)
    return scipy.io.loadmat(file, variable_names=[name])[name]


def _in_struct(name: str, value: Any) -> _Variables:
    if type(value) is not np.ndarray:  # an object, or a sparse matrix
        return
    if value.dtype.kind in "biufc":
        yield name, value.size, lambda: value
    for place, element in enumerate(value.ravel("F") if value.dtype.names else (), start=1):
        for field in value.dtype.names or ():
            yield from _in_struct(
                name + f"({place})" * (value.size > 1) + f".{field}", element[field]
            )


def _in_group(group: h5py.Group, prefix: str) -> _Variables:
    for name, item in group.items():
        kind = np.bytes_(item.attrs.get("MATLAB_class", "double")).decode()
        if isinstance(item, h5py.Group) and kind == "struct":
            yield from _in_group(item, f"{prefix}{name}.")
        elif isinstance(item, h5py.Dataset) and kind in _NUMERIC and item.dtype.kind != "O":
            size = 0 if item.attrs.get("MATLAB_empty") else item.size
            yield prefix + name, size, partial(_from_dataset, item)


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
