"""Finds the samples of a WAV, RF64 or Wave64 file, where libsndfile would believe its header.

A recorder writes the length last, so one that died leaves it too short. A KiwiSDR's file has
many chunks of data, with a time stamp before each. Files that were joined end to end keep their
headers.
"""

import os
import re
import struct
from dataclasses import dataclass, field
from typing import IO

from refmodel.support.errors import InputError

_NAME = re.compile(rb"[\w ]{4}")
_USUAL_NAMES = (b"data", b"kiwi", b"LIST", b"JUNK", b"id3 ")
_ID3V1_BYTES = 128


@dataclass(frozen=True)
class _Dialect:
    first_chunk: int
    header: struct.Struct  # a chunk's name and size
    counted: int  # the bytes of the header that the size includes
    alignment: int


_RIFF = _Dialect(12, struct.Struct("<4sI"), 0, 2)
_WAVE64 = _Dialect(40, struct.Struct("<4s12xQ"), 24, 8)
_DIALECTS = {b"RIFF": _RIFF, b"RF64": _RIFF, b"BW64": _RIFF, b"riff": _WAVE64}


@dataclass
class Chunks:
    others: dict[bytes, bytes] = field(default_factory=dict)  # by name, how each begins
    data: list[range] = field(default_factory=list)
    stated_bytes: int = 0  # of data, by the headers


def read_chunks(file: IO[bytes]) -> Chunks | None:
    """None for a file of another kind."""
    dialect = _DIALECTS.get(_bytes_at(file, 0, 4))
    return _Walk(file, dialect).chunks() if dialect else None


class _Walk:
    def __init__(self, file: IO[bytes], dialect: _Dialect) -> None:
        self._file, self._dialect, self._end = file, dialect, file.seek(0, os.SEEK_END)

    def chunks(self) -> Chunks:
        found, place = Chunks(), self._dialect.first_chunk
        while chunk := self._chunk_at(place):
            name, body = chunk
            if name in _DIALECTS:
                place += self._dialect.first_chunk
                continue
            if name == b"data" and b"ds64" in found.others:
                size = int.from_bytes(found.others[b"ds64"][8:16], "little")
                body = range(body.start, body.start + min(size, 1 << 62))
            place = self._after(body)
            if name != b"data":
                opening = _bytes_at(self._file, body.start, min(len(body), 64))
                if name == b"fmt " and found.others.get(name, opening) != opening:
                    raise InputError("it joins sound files of different formats; give each alone")
                found.others[name] = opening
                continue
            found.stated_bytes += len(body)
            stop = min(body.stop, self._end) if self._ends_samples(place) else self._end
            found.data.append(range(body.start, stop))
            if stop == self._end:
                break
        return found

    def _chunk_at(self, place: int) -> tuple[bytes, range] | None:
        start = place + self._dialect.header.size
        if start > self._end:
            return None
        name, size = self._dialect.header.unpack(_bytes_at(self._file, place, start - place))
        size = min(max(size - self._dialect.counted, 0), 1 << 62)
        return (name, range(start, start + size)) if _NAME.fullmatch(name) else None

    def _after(self, body: range) -> int:
        """Some writers leave out the padding."""
        padded = body.stop + (-body.stop % self._dialect.alignment)
        is_padded = padded == body.stop or not self._chunk_at(body.stop)
        return padded if is_padded else body.stop

    def _ends_samples(self, place: int) -> bool:
        """Whether what stands here is the file's end, a tag or a chunk, and not more samples."""
        left = self._end - place
        if left < self._dialect.header.size:
            return True
        opening = _bytes_at(self._file, place, 4)
        if opening in (b"ID3\2", b"ID3\3", b"ID3\4", *_USUAL_NAMES, *_DIALECTS):
            return True
        if opening.startswith(b"TAG") and left == _ID3V1_BYTES:
            return True
        # Samples may spell a name by chance, but hardly a size that leads to the next as well.
        if not (chunk := self._chunk_at(place)) or chunk[1].stop > self._end:
            return False
        following = self._after(chunk[1])
        return following >= self._end or self._chunk_at(following) is not None


def _bytes_at(file: IO[bytes], place: int, count: int) -> bytes:
    file.seek(place)
    return file.read(count)
