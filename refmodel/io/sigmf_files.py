"""SigMF recordings and archives, by version 1.2 of the specification.

The `sigmf` package reads a later capture's header as samples, and mixes the members of an archive.
"""

import hashlib
import json
import logging
import lzma
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from refmodel.io.samples import Encoding, Samples, binary_samples
from refmodel.support.errors import InputError, listed, unknown
from refmodel.support.files import text_of
from refmodel.support.inputs import note_input
from refmodel.support.schema import checked, within

log = logging.getLogger(__name__)

META, DATA = ".sigmf-meta", ".sigmf-data"
_MOST_META_BYTES = 1 << 26
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError)
_Members = Mapping[str, tuple[int, Callable[[], Any]]]  # by name: the size, and how to open it


def open_sigmf(path: Path, name: str | None, most: int, held: ExitStack) -> Samples:
    """`name` is an archive's recording, or else a channel. Past `most` samples none is hashed."""
    try:
        loose = path.suffix.lower() in (META, DATA)
        members = _files_beside(path) if loose else _archive(path, held)
        meta = path.stem + META if loose else _chosen(members, name)
        with _member(members, meta)[1]() as file:
            document = json.loads(text_of(file.read(_MOST_META_BYTES)))
        about = document["global"]
        data = PurePosixPath(meta).with_suffix(DATA)
        data = data.with_name(about.get("core:dataset", data.name))
        size, opener = _member(members, str(data))
        encoding, channels = (
            Encoding.named(about["core:datatype"]),
            _count(about, "num_channels", 1),
        )
        spans = _spans(document, size, encoding.size * channels)
        file, small = held.enter_context(opener()), sum(map(len, spans)) <= most * encoding.size
        if small and not loose:  # a compressed stream cannot seek
            packed, file = file, held.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            shutil.copyfileobj(packed, file)
        if small:
            _check_hash(file, about.get("core:sha512"))
        rate = about.get("core:sample_rate")
        rate = rate and checked(float, rate, within(0), name="core:sample_rate")
        found = binary_samples(file, spans, encoding.decode, encoding.size, channels, rate or None)
        if len(spans[-1]) % (encoding.size * channels) or found.count < _described(document):
            log.warning(f"warning: {path}: it is cut short; its {found.count:,} samples are read")
        return found.channel(name) if loose and name else found
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"not a whole SigMF recording: it has no {error}") from error
    except (*_DAMAGE, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"not a whole SigMF recording: {error}") from error


def _files_beside(path: Path) -> _Members:
    files = (each for each in path.parent.iterdir() if each.is_file())
    return {each.name: (each.stat().st_size, partial(_open_file, each)) for each in files}


def _open_file(path: Path) -> IO[bytes]:
    return note_input(path).open("rb")


def _archive(path: Path, held: ExitStack) -> _Members:
    if path.suffix.lower() == ".zip":
        zipped = held.enter_context(zipfile.ZipFile(path))
        return {i.filename: (i.file_size, partial(zipped.open, i)) for i in zipped.infolist()}
    tar = held.enter_context(tarfile.open(path))  # noqa: SIM115
    return {
        str(PurePosixPath(each.name)): (each.size, partial(tar.extractfile, each))
        for each in tar
        if each.isfile()
    }


def _member(members: _Members, name: str) -> tuple[int, Callable[[], Any]]:
    if name not in members:
        raise InputError(f"not a whole SigMF recording: {name} is missing")
    return members[name]


def _chosen(members: _Members, name: str | None) -> str:
    paths = [PurePosixPath(each) for each in members if each.endswith(META)]
    paths = [path for path in paths if not path.name.startswith("._")]  # macOS adds these
    stems = [path.stem for path in paths]
    if len(set(stems)) < len(stems):
        raise InputError("two of its recordings have one name; unpack it")
    if name is not None and name not in stems:
        raise InputError(unknown("recording", name, stems))
    if not stems:
        raise InputError("the archive holds no recording")
    if name is None and len(stems) > 1:
        raise InputError(f"it holds {listed(stems)}; name one, as in FILE.sigmf:{stems[0]}")
    return str(paths[stems.index(name) if name else 0])


def _count(fields: Mapping[str, Any], key: str, least: int = 0) -> int:
    value = fields.get(f"core:{key}", least)
    if isinstance(value, float) and value.is_integer():  # to JSON, 1.0E+6 is an integer
        value = int(value)
    return checked(int, value, within(least, 2**63), name=f"core:{key}")


def _offset(about: Mapping[str, Any], segments: list[Mapping[str, Any]]) -> int:
    """The specification has a segment start from the offset, and also from the file's start."""
    offset = _count(about, "offset")
    return offset if all(_count(each, "sample_start") >= offset for each in segments) else 0


def _described(document: Mapping[str, Any]) -> int:
    """How many samples must come before the last capture."""
    captures = document.get("captures", [])
    last = max((_count(each, "sample_start") for each in captures), default=0)
    return last - _offset(document["global"], captures)


def _spans(document: Mapping[str, Any], size: int, each: int) -> list[range]:
    """The dataset's bytes that are samples: not a capture's header, nor the trailer."""
    about, captures = document["global"], document.get("captures", [])
    offset = _offset(about, captures)
    spans, start, headers = [], 0, 0
    for capture in captures:
        if header := _count(capture, "header_bytes"):
            stop = (_count(capture, "sample_start") - offset) * each + headers
            spans.append(range(start, stop))
            start, headers = stop + header, headers + header
    spans.append(range(start, size - _count(about, "trailing_bytes")))
    if any(span.stop < span.start for span in spans):
        raise InputError("its captures are out of order, or lie past the end of its samples")
    return spans


def _check_hash(file: IO[bytes], stated: str | None) -> None:
    file.seek(0)
    if stated and hashlib.file_digest(file, "sha512").hexdigest() != stated.lower():  # type: ignore[call-overload]
        raise InputError("its samples do not match the hash in its metadata")
