"""Reads samples, taps or symbols from the files that radios, MATLAB and NumPy write."""

import re
import sys
import tokenize
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from refmodel.io.samples import DATATYPE, Samples, open_raw, raw_advice
from refmodel.io.sigmf_files import open_sigmf
from refmodel.io.text_numbers import read_numbers
from refmodel.support.arrays import Complexes
from refmodel.support.checks import finite_array
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike
from refmodel.support.inputs import note_input

MAX_SAMPLES = 1 << 25
# What GNU Radio, UHD and the tools of cheap radios call SigMF's data types.
_ALIASES = {
    **{"fc32": "cf32", "cfile": "cf32", "fc64": "cf64", "f32": "rf32"},
    **{"cs16": "ci16", "sc16": "ci16", "cs8": "ci8", "sc8": "ci8"},
}
_SIGMF = ("sigmf", "sigmf-meta", "sigmf-data", "sigmf.gz", "sigmf.xz", "sigmf.zip")
_SOUND, _TEXT = ("wav", "rf64", "w64", "flac"), ("csv", "tsv", "txt")


def split_source(source: PathLike) -> tuple[Path, str | None]:
    """A file, and what follows it, as in "a.mat:taps", "a.wav:left" or "a.bin:ci16"."""
    path = Path(source)
    parts = re.fullmatch(r"(.+):([\w.,(){}-]+)", path.name)
    return (path.with_name(parts[1]), parts[2]) if parts and not path.exists() else (path, None)


def names_a_file(source: str) -> bool:
    """Whether it ends as the files here do. Nothing need exist."""
    return bool(source.strip()) and "." in source and _kind(*split_source(source))[0] is not None


def _kind(path: Path, detail: str | None) -> tuple[str | None, str | None]:
    """The file's kind, and the name of what is wanted in it."""

    def known(kind: str) -> str | None:
        kind = _ALIASES.get(kind.lower(), kind.lower())
        listed = kind in (*_SIGMF, *_SOUND, *_TEXT, "npy", "mat")
        return kind if listed or DATATYPE.fullmatch(kind) else None

    own = known("".join(path.suffixes[-2:])[1:]) or known(path.suffix[1:])
    return (known(detail), None) if detail and own != "mat" and known(detail) else (own, detail)


@contextmanager
def _open_samples(source: PathLike, most: int, matrix: bool) -> Iterator[Samples | np.ndarray]:
    """A file that is read by the stretch, or else the array in it. Errors get the file's name."""
    path, detail = split_source(source)
    kind, name = _kind(path, detail)
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    if kind is None:
        raise InputError(
            f"{path}: a recording must be a .cf32, .ci16, .cu8, .cs8, .f32, .wav, .flac, .sigmf, "
            f".sigmf-meta, .npy, .mat, .csv or .txt file; {raw_advice(path)}"
        )
    note_input(path)
    with ExitStack() as held:
        try:
            found = _open(path, kind, name, most, matrix, held)
            size = found.size if isinstance(found, np.ndarray) else found.count * found.channels
            _check_size(size, most)
        except (InputError, OSError) as error:
            cause = str(getattr(error, "strerror", None) or error)
            raise InputError(
                cause if cause.startswith(str(path)) else f"{path}: {cause}"
            ) from error
        yield found


def _open(
    path: Path, kind: str, name: str | None, most: int, matrix: bool, held: ExitStack
) -> Samples | np.ndarray:
    from refmodel.io import matlab  # SciPy's reader is slow to import

    if kind == "mat" or (kind in _TEXT and matlab.is_octave_text(path)):
        return matlab.read_mat(path, name, partial(_check_size, most=most))
    if kind in _SIGMF:
        return open_sigmf(path, name, most, held)
    if kind in _SOUND:
        from refmodel.io.sound import open_sound  # libsndfile may be missing

        return open_sound(path, name, held)
    if name:
        raise InputError(f'"{name}" is not a kind of file, and this file has no named parts')
    if kind in _TEXT:
        return _open_text(path, matrix)
    if kind == "npy":
        return _map_npy(path)
    return open_raw(path, kind, held)


def _open_text(path: Path, matrix: bool) -> Samples | np.ndarray:
    values, rate_hz = read_numbers(path, matrix)
    if rate_hz is None:
        return values
    rows = values.reshape(len(values), -1)
    return Samples(*rows.shape, lambda start, stop: rows[start:stop], rate_hz)


def _check_size(size: int, most: int) -> None:
    if not 0 < size <= most:
        raise InputError(f"{size:,} numbers; the limits are 1 to {most:,}")


def read_array(source: PathLike, most: int = MAX_SAMPLES, matrix: bool = True) -> Complexes:
    """Integers keep their own scale. A row or a column comes as a vector.

    Unless a `matrix` is wanted, text of several long rows is refused: it may be one list, wrapped.
    """
    with _open_samples(source, most, matrix) as found, located(source):
        values = found if isinstance(found, np.ndarray) else found.read(0, found.count)
        array = finite_array(values.astype(np.uint8) if values.dtype == bool else values, "it")
    return array.ravel() if array.ndim == 0 or (array.ndim == 2 and 1 in array.shape) else array


def stated_rate_hz(source: PathLike) -> float | None:
    """The sample rate, if the file says it."""
    with _open_samples(source, MAX_SAMPLES, matrix=True) as found:
        return None if isinstance(found, np.ndarray) else found.rate_hz


def read_recording(source: PathLike, most: int = MAX_SAMPLES, antennas: int = 1) -> Complexes:
    """A vector, or a column for each of several antennas. In a raw file they are interleaved."""
    values = read_array(source, most, matrix=antennas > 1)
    values = _joined(values) if antennas == 1 else values
    if values.shape[1:] not in [(), (antennas,)] or values.size % antennas:
        wanted = (
            "one row or column" if antennas == 1 else f"a column for each of {antennas} antennas"
        )
        raise InputError(f"{source}: its shape is {values.shape}, and it must be {wanted}")
    return values.reshape(-1, antennas) if antennas > 1 else values


@contextmanager
def open_stream(source: PathLike) -> Iterator[Samples]:
    """One channel of any length, to be read by the stretch."""
    with _open_samples(source, sys.maxsize, matrix=False) as found:
        with located(str(source)):
            stream = array_stream(found) if isinstance(found, np.ndarray) else found
            if stream.channels > 1:
                raise InputError(
                    f"it has {stream.channels} channels; name one, as in {Path(source).name}:1"
                )
        yield stream


def array_stream(values: np.ndarray) -> Samples:
    """A vector, or two real columns of I and Q."""
    values = np.squeeze(values)
    paired = values.ndim == 2 and 2 in values.shape and not np.iscomplexobj(values)
    if values.ndim != 1 and not paired:
        raise InputError(f"its shape is {values.shape}, and it must be one row or column")
    rows = values.T if paired and values.shape[1] != 2 else values

    def read(start: int, stop: int) -> Complexes:
        part = finite_array(rows[start:stop], "it")
        return (part @ np.array([1, 1j]) if paired else part)[:, None]

    return Samples(len(rows), 1, read)


def read_taps(source: PathLike) -> Complexes:
    """Two real columns are parts, as in any other file. Time-varying taps are wider, or complex."""
    return _joined(read_array(source, matrix=False))


def _joined(values: Complexes) -> Complexes:
    if values.ndim == 2 and 2 in values.shape and not values.imag.any():
        return (values if values.shape[1] == 2 else values.T) @ np.array([1, 1j])
    return values


def _map_npy(path: Path) -> np.ndarray:
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise InputError("not a whole .npy file of numbers") from error
