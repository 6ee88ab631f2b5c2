"""Writes a recording of any length as WAV or SigMF, a block at a time."""

import json
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refmodel.io.sigmf_files import DATA, META
from refmodel.support.errors import InputError
from refmodel.support.files import replacing

_PEAK = 29_000  # of 32,767: 1 dB is left for the peaks between the samples
_MOST_WAV_BYTES, _MOST_WAV_RATE = 2**32 - 2**10, 500_000_000
_STRETCH_BYTES = 1 << 20


@dataclass(frozen=True)
class RecordingFile:
    path: Path
    sample_rate_hz: float
    is_real: bool

    def __post_init__(self) -> None:
        if self.path.suffix not in (META, DATA) and not self._is_wav:
            raise InputError(f"{self.path}: a recording is written as .wav or {META}")
        if self._is_wav and (self.sample_rate_hz % 1 or self.sample_rate_hz > _MOST_WAV_RATE):
            raise InputError(
                f"{self.path}: a WAV file's sample rate is a whole number up to "
                f"{_MOST_WAV_RATE:,}; write {META} for {self.sample_rate_hz:,.10g}"
            )

    @property
    def files(self) -> tuple[Path, ...]:
        if self._is_wav:
            return (self.path,)
        return self.path.with_suffix(META), self.path.with_suffix(DATA)

    @property
    def _is_wav(self) -> bool:
        return self.path.suffix.lower() == ".wav"

    def write(self, blocks: Iterable[NDArray[Any]], description: str) -> None:
        parts = (np.ascontiguousarray(block).view(float).astype("<f4") for block in blocks)
        if self._is_wav:
            self._write_wav(parts)
        else:
            self._write_sigmf(parts, description)

    def _write_wav(self, parts: Iterable[NDArray[np.float32]]) -> None:
        """The scale is set once the greatest sample is known, so none can clip."""
        import soundfile  # libsndfile may be missing

        with replacing(self.path) as scratch, tempfile.TemporaryFile(dir=scratch.parent) as held:
            peak, channels = 0.0, 1 if self.is_real else 2
            for part in parts:
                peak = max(peak, float(abs(part).max()))
                held.write(part.tobytes())
            kind = "WAV" if held.tell() // 2 <= _MOST_WAV_BYTES else "RF64"
            held.seek(0)
            rate, scale = int(self.sample_rate_hz), _PEAK / (peak or 1)
            try:
                with soundfile.SoundFile(
                    scratch, "w", rate, channels, "PCM_16", format=kind
                ) as out:
                    while raw := held.read(_STRETCH_BYTES):
                        codes = np.rint(np.frombuffer(raw, "<f4") * scale).astype(np.int16)
                        out.write(codes.reshape(-1, channels))
            except soundfile.SoundFileError as error:
                raise InputError(f"{self.path}: cannot write there: {error}") from error

    def _write_sigmf(self, parts: Iterable[NDArray[np.float32]], description: str) -> None:
        about = {
            "core:datatype": "rf32_le" if self.is_real else "cf32_le",
            "core:sample_rate": self.sample_rate_hz,
            "core:version": "1.2.0",
            "core:recorder": "refmodel",
            "core:description": description,
        }
        document = {"global": about, "captures": [{"core:sample_start": 0}], "annotations": []}
        with replacing(self.files[0]) as meta, replacing(self.files[1]) as data:
            meta.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")
            with data.open("wb") as file:
                file.writelines(part.tobytes() for part in parts)
