"""Samples on disk that are read a stretch at a time: raw binary, and sound files."""

import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from refmodel.support.errors import InputError, shown

# As SigMF names them. Without a byte order they are little-endian.
DATATYPE = re.compile(r"([cr])(f32|f64|i32|i16|u32|u16|i8|u8)(?:_([lb])e)?")
_HEADERS = {b"RIFF": "wav", b"RF64": "wav", b"fLaC": "flac", b"\x93NUMPY": "npy", b"MATLAB ": "mat"}
_PCM_BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}


@dataclass(frozen=True)
class Samples:
    """`read(start, stop)` gives a row for each sample and a column for each channel."""

    count: int
    channels: int
    read: Callable[[int, int], NDArray[Any]]
    rate_hz: float | None = None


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
        return self.part.itemsize * (1 + self.is_complex)

    def decode(self, raw: bytes) -> NDArray[Any]:
        with np.errstate(invalid="ignore"):  # a NaN is for the caller to refuse
            parts = np.frombuffer(raw, self.part).astype(float)
        if self.part.kind == "u":  # these rest at mid-scale
            parts -= 2.0 ** (8 * self.part.itemsize - 1)
        return parts.view(complex) if self.is_complex else parts


def binary_samples(
    file: IO[bytes],
    encoding: Encoding,
    spans: Sequence[range],
    channels: int = 1,
    rate_hz: float | None = None,
) -> Samples:
    """The samples that fill these spans of the file's bytes, one after another."""
    each = encoding.size * channels
    for span in spans:
        if len(span) % each or not any(spans):
            raise InputError(f"{len(span):,} bytes do not make whole {each}-byte samples")
    starts = np.cumsum([0, *map(len, spans)]).tolist()

    def read(start: int, stop: int) -> NDArray[Any]:
        pieces = []
        for span, first in zip(spans, starts, strict=False):
            if wanted := span[max(start * each - first, 0) : max(stop * each - first, 0)]:
                file.seek(wanted.start)
                pieces.append(file.read(len(wanted)))
        return encoding.decode(b"".join(pieces)).reshape(-1, channels)

    return Samples(starts[-1] // each, channels, read, rate_hz)


def open_raw(path: Path, datatype: str, held: ExitStack) -> Samples:
    file = held.enter_context(path.open("rb"))
    opening = file.read(8)
    if kind := next((kind for mark, kind in _HEADERS.items() if opening.startswith(mark)), None):
        raise InputError(
            f"it starts with a header, which is no sample; read it as {path.name}:{kind}"
        )
    return binary_samples(file, Encoding.named(datatype), [range(path.stat().st_size)])


def open_sound(path: Path, held: ExitStack) -> Samples:
    """Each pair of channels is I and Q. Integers keep their own scale."""
    import soundfile

    try:
        sound = held.enter_context(soundfile.SoundFile(held.enter_context(path.open("rb"))))
    except soundfile.SoundFileError as error:
        raise InputError("not a whole sound file") from error
    paired = sound.channels % 2 == 0
    scale = 2.0 ** (_PCM_BITS.get(sound.subtype, 1) - 1)

    def read(start: int, stop: int) -> NDArray[Any]:
        try:
            sound.seek(start)
            parts = sound.read(stop - start, always_2d=True) * scale
        except soundfile.SoundFileError as error:
            raise InputError("not a whole sound file") from error
        return parts.view(complex) if paired else parts

    return Samples(sound.frames, sound.channels >> paired, read, float(sound.samplerate))
