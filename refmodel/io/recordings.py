"""Reads samples, taps or symbols from the files that radios, MATLAB and NumPy write."""

import re
import tokenize
import warnings
from pathlib import Path

import numpy as np

from refmodel.link.checks import finite_array
from refmodel.link.text_numbers import read_numbers
from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike

MAX_SAMPLES = 1 << 25
# Interleaved and little-endian, as GNU Radio and UHD write them.
_RAW = {"cf32": "<f4", "fc32": "<f4", "cfile": "<f4", "ci16": "<i2", "cs16": "<i2", "sc16": "<i2"}
_SIGMF, _TEXT = ("sigmf", "sigmf-meta", "sigmf-data"), ("csv", "tsv", "txt")
_KINDS = (*_RAW, *_SIGMF, *_TEXT, "npy", "mat")


def split_source(source: PathLike) -> tuple[Path, str | None]:
    """A file, and what follows it: the variable in "a.mat:taps", or the kind in "a.bin:ci16"."""
    path = Path(source)
    parts = re.fullmatch(r"(.+):([\w-]+)", path.name)
    return (path.with_name(parts[1]), parts[2]) if parts and not path.exists() else (path, None)


def read_array(source: PathLike, most: int = MAX_SAMPLES) -> Complexes:
    """Integers keep their own scale. A row or a column comes as a vector."""
    path, detail = split_source(source)
    kind = path.suffix[1:].lower()
    kind = detail.lower() if detail and kind != "mat" else kind

    def check_size(size: int) -> None:
        if not 0 < size <= most:
            raise InputError(f"{size:,} numbers; the limits are 1 to {most:,}")

    if not path.is_file():
        raise InputError(f"{path}: no such file")
    if kind not in _KINDS:
        raise InputError(
            f"{path}: a recording must be a .cf32, .ci16, .sigmf, .sigmf-meta, .npy, .mat, .csv or "
            f".txt file; or name its kind, as in {path.name}:cf32"
        )
    values = read_numbers(path) if kind in _TEXT else None
    try:
        if values is not None:
            check_size(values.size)
        elif kind == "mat":
            from refmodel.link.matlab import read_mat

            values = read_mat(path, detail, check_size)
        elif kind in _SIGMF:
            values = _read_sigmf(path, most)
        else:
            values = _map_npy(path) if kind == "npy" else _map_raw(path, np.dtype(_RAW[kind]))
            check_size(values.size // (1 + (kind in _RAW)))
            values = values.astype(np.float32).view(np.complex64) if kind in _RAW else values
        array = finite_array(values.astype(np.uint8) if values.dtype == bool else values, "it")
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from error
    return array.ravel() if array.ndim == 0 or (array.ndim == 2 and 1 in array.shape) else array


def read_recording(source: PathLike, most: int = MAX_SAMPLES, antennas: int = 1) -> Complexes:
    """A vector, or a column for each of several antennas. In a raw file they are interleaved."""
    values = read_array(source, most)
    if values.ndim == 2 and antennas == 1 and 2 in values.shape and not values.imag.any():
        return (values if values.shape[1] == 2 else values.T) @ np.array([1, 1j])
    if values.shape[1:] not in [(), (antennas,)] or values.size % antennas:
        wanted = (
            "one row or column" if antennas == 1 else f"a column for each of {antennas} antennas"
        )
        raise InputError(f"{source}: its shape is {values.shape}, and it must be {wanted}")
    return values.reshape(-1, antennas) if antennas > 1 else values


def _map_raw(path: Path, part: np.dtype) -> np.ndarray:
    size, each = path.stat().st_size, 2 * part.itemsize
    if size == 0 or size % each:
        raise InputError(f"{size:,} bytes do not make whole {each}-byte complex samples")
    return np.memmap(path, dtype=part, mode="r").reshape(-1, 2)


def _map_npy(path: Path) -> np.ndarray:
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise InputError("not a whole .npy file of numbers") from error


def _read_sigmf(path: Path, most: int) -> np.ndarray:
    import sigmf

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)  # such as a last sample cut in half
            recording = sigmf.fromfile(path, skip_checksum=True, autoscale=False)
            if (size := recording.sample_count * recording.num_channels) <= most:
                # Only now is it known to be small enough to hash.
                return np.asarray(sigmf.fromfile(path, autoscale=False).read_samples())
    except Exception as error:  # the package lets through whatever bad JSON leads to
        raise InputError(f"not a whole SigMF recording: {error}") from error
    raise InputError(f"{size:,} numbers; the limits are 1 to {most:,}")
