"""Reads one numeric array from a MAT-file, of version 7.3 or earlier."""

import math
import zlib
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import scipy.io

from refmodel.support.errors import InputError, unknown

_NUMERIC = (
    "double",
    "single",
    "logical",
    *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)),
)
_DAMAGE = (OSError, ValueError, TypeError, LookupError, RuntimeError, EOFError, zlib.error)


def read_mat(path: Path, variable: str | None, check_size: Callable[[int], None]) -> np.ndarray:
    """The named array, or the only one. Its axes are in MATLAB's order."""
    try:
        if h5py.is_hdf5(path):
            return _read_hdf5(path, variable, check_size)
        listed = scipy.io.whosmat(path)
        sizes = {name: math.prod(shape) for name, shape, kind in listed if kind in _NUMERIC}
        check_size(sizes[name := _chosen(sizes, variable)])
        return scipy.io.loadmat(path, variable_names=[name])[name]
    except InputError:
        raise
    except (*_DAMAGE, scipy.io.matlab.MatReadError) as error:
        raise InputError("not a whole MAT-file") from error


def _read_hdf5(path: Path, variable: str | None, check_size: Callable[[int], None]) -> np.ndarray:
    with h5py.File(path, "r") as file:
        sizes = {
            name: 0 if item.attrs.get("MATLAB_empty") else item.size
            for name, item in file.items()
            if isinstance(item, h5py.Dataset)
            and np.bytes_(item.attrs.get("MATLAB_class", "double")).decode() in _NUMERIC
        }
        check_size(sizes[name := _chosen(sizes, variable)])
        values = file[name][()]
    return (values["real"] + 1j * values["imag"] if values.dtype.names else values).T


def _chosen(sizes: dict[str, int], variable: str | None) -> str:
    """Scalars, such as a sample rate, do not count against a lone array."""
    if not sizes:
        raise InputError("it holds no numeric array")
    if variable is not None and variable not in sizes:
        raise InputError(unknown("variable", variable, sizes))
    arrays = [variable] if variable else [name for name in sizes if sizes[name] > 1] or list(sizes)
    if len(arrays) > 1:
        raise InputError(f"it holds {', '.join(arrays)}; name one, as in FILE.mat:{arrays[0]}")
    return arrays[0]
