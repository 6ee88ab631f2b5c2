"""Reads recorded samples."""

from pathlib import Path

import numpy as np

from refmodel.link.checks import finite_vector
from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError

_CF32 = np.dtype("<c8")  # interleaved little-endian float32, as GNU Radio writes it


def read_recording(path: Path, most_samples: int) -> Complexes:
    """Read a .cf32 file, or a .npy file that holds one row or column of samples."""
    readers = {".cf32": _map_cf32, ".npy": _map_npy}
    if path.suffix.lower() not in readers:
        raise InputError(f"{path}: a recording must be a .cf32 or a .npy file")
    try:
        samples = readers[path.suffix.lower()](path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if samples.size > most_samples:
        raise InputError(f"{path}: {samples.size:,} samples, past the limit of {most_samples:,}")
    return finite_vector(samples.ravel() if samples.size in samples.shape else samples, str(path))


def _map_cf32(path: Path) -> np.ndarray:
    size = path.stat().st_size
    if size == 0 or size % _CF32.itemsize:
        raise InputError(f"{path}: {size:,} bytes do not make whole 8-byte complex samples")
    return np.memmap(path, dtype=_CF32, mode="r")


def _map_npy(path: Path) -> np.ndarray:
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError, SyntaxError) as error:
        raise InputError(f"{path}: not a whole .npy file of numbers") from error
