"""Samples on disk that are read a stretch at a time, and raw binary files of them."""

import bisect
import itertools
import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from refmodel.support.errors import InputError, shown, unknown

# As SigMF names them. Without a byte order they are little-endian.
DATATYPE = re.compile(r"([cr])(f32|f64|i32|i16|u32|u16|i8|u8)(?:_([lb])e)?")
_HEADERS = {
    **dict.fromkeys([b"RIFF", b"RF64", b"BW64", b"riff"], "wav"),
    **{b"fLaC": "flac", b"\x93NUMPY": "npy", b"MATLAB ": "mat"},
}


@dataclass(frozen=True)
class Samples:
    """`read(start, stop)` gives a row for each sample and a column for each channel."""

    count: int
    channels: int
    read: Callable[[int, int], NDArray[Any]]
    rate_hz: float | None = None

    def channel(self, name: str) -> "Samples":
        """One alone: by its number from 1 or, of two, as "left" or "right"."""
        channels = {"left": 0, "right": 1} if self.channels == 2 else {}
        channels |= {str(place + 1): place for place in range(self.channels)}
        if (place := channels.get(name.lower())) is None:
            raise InputError(unknown("channel", name, channels))
        return replace(self, channels=1, read=lambda *ends: self.read(*ends)[:, [place]])


@dataclass(frozen=True)
class Encoding:
    part: np.dtype
    is_complex: bool

    @classmethod
    def named(cls, datatype: object) -> "Encoding":
        if not (found := DATATYPE.fullmatch(str(datatype))):
            raise InputError(f"{shown(datatype)} is not a data type of SigMF")
        order, kind, bits = ">" if found[3] == "b" else "<", found[2][0], int(found[2][1:])
        return cls(np.dtype(f"{order}{kind}{bits // 8}"), found[1] == "c")

    @property
    def size(self) -> int:
        return self.part.itemsize * (2 if self.is_complex else 1)

    def decode(self, raw: bytes) -> NDArray[Any]:
        with np.errstate(invalid="ignore"):  # a NaN is for the caller to refuse
            parts = np.frombuffer(raw, self.part).astype(float)
        if self.part.kind == "u":  # these rest at mid-scale
            parts -= 2.0 ** (8 * self.part.itemsize - 1)
        return parts.view(complex) if self.is_complex else parts


def binary_samples(
    file: IO[bytes],
    spans: Sequence[range],
    decode: Callable[[bytes], NDArray[Any]],
    size: int,
    channels: int = 1,
    rate_hz: float | None = None,
) -> Samples:
    """The whole samples, of `size` bytes a channel, that fill these spans of the file in turn."""
    each = size * channels
    starts = [0, *itertools.accumulate(map(len, spans))]
    count = starts[-1] // each

    def read(start: int, stop: int) -> NDArray[Any]:
        first, last, pieces = start * each, min(stop, count) * each, []
        for place in range(bisect.bisect(starts, first) - 1, bisect.bisect_left(starts, last)):
            wanted = spans[place][max(first - starts[place], 0) : last - starts[place]]
            file.seek(wanted.start)
            pieces.append(file.read(len(wanted)))
        return decode(b"".join(pieces)).reshape(-1, channels)

    return Samples(count, channels, read, rate_hz)


def raw_advice(path: Path) -> str:
    return (
        f"for raw samples name their type, as in {path.name}:ri16 for real 16-bit ones, "
        "or :ci16 or :cf32 for I and Q as 16-bit integers or 32-bit floats"
    )


def open_raw(path: Path, datatype: str, held: ExitStack) -> Samples:
    file = held.enter_context(path.open("rb"))
    opening = file.read(8)
    if kind := next((kind for mark, kind in _HEADERS.items() if opening.startswith(mark)), None):
        raise InputError(
            f"it starts with a header, which is no sample; read it as {path.name}:{kind}"
        )
    encoding, length = Encoding.named(datatype), path.stat().st_size
    if length % encoding.size:
        raise InputError(
            f"{length:,} bytes do not make whole {encoding.size}-byte samples; if it was cut "
            f"short, trim it to {length - length % encoding.size:,}, and otherwise, "
            + raw_advice(path)
        )
    return binary_samples(file, [range(length)], encoding.decode, encoding.size)
