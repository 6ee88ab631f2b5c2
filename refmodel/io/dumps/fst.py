"""Reads an FST file with pywellen. That drops the bit numbers, so they come from the hierarchy.

The layout is that of block_format.txt, in GTKWave's FST library.
"""

import gzip
import os
import re
import shutil
import struct
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import lz4.block
import numpy as np
import pywellen

from refmodel.io.dumps.changes import Changes, Variable
from refmodel.support.errors import InputError

_GZIP, _LZ4, _LZ4_TWICE, _WRAPPER = 4, 6, 7, 254
_BATCH = 1 << 14
_NUMBER = rb"[\x80-\xff]*[\x00-\x7f]"
_ENTRY = re.compile(
    rb"\xfe.(?P<scope>[^\0]*)\0[^\0]*\0|(?P<up>\xff)"
    rb"|\xfc..[^\0]*\0%b|\xfd"  # attributes
    rb"|..(?P<name>[^\0]*)\0(?P<width>%b)%b" % (_NUMBER, _NUMBER, _NUMBER),
    re.S,
)


class FstFile:
    def __init__(self, path: Path) -> None:
        with _parsing(), path.open("rb") as file:
            found = [
                each
                for each in pywellen.Waveform(str(path), multi_threaded=False).all_vars()
                if each.is_bit_vector
            ]
            self.end, hierarchy = _end_and_hierarchy(file)
        self._found, self.variables = found, []
        declared = _declared_bits(hierarchy)
        for key, each in enumerate(found):
            name = Variable.declared(each.full_name, 1, key).title
            numbers = _take(declared[name], each.bitwidth)
            self.variables.append(Variable.declared(name + numbers, each.bitwidth, key))

    def changes(self, keys: Collection[int]) -> Iterator[Changes]:
        for key in keys:
            with _parsing():
                signal = self._found[key].signal
            for start in range(0, len(signal), _BATCH):
                with _parsing():
                    batch = signal[start : start + _BATCH]
                times, values = [time for time, _ in batch], [value for _, value in batch]
                spelt = {each: _in_binary(each) for each in set(values)}
                words = np.fromiter(map(spelt.get, values), f"S{self.variables[key].width}")
                yield Changes(key, np.fromiter(times, float), words)


def _in_binary(value: int | str) -> bytes:
    return (value if isinstance(value, str) else f"{value:b}").encode()


def _end_and_hierarchy(file: IO[bytes]) -> tuple[float, bytes]:
    kind, length, _ = struct.unpack(">BQQ", file.read(17))
    if kind == _WRAPPER:
        with tempfile.TemporaryFile() as inner:
            shutil.copyfileobj(gzip.GzipFile(fileobj=file, mode="rb"), inner)
            inner.seek(0)
            return _end_and_hierarchy(inner)
    (end,), start = struct.unpack(">Q", file.read(8)), 0
    while kind not in (_GZIP, _LZ4, _LZ4_TWICE):
        file.seek(start := start + 1 + length)
        kind, length, size = struct.unpack(">BQQ", file.read(17))
    packed = file.read(length - 16)
    if kind == _GZIP:
        return end, gzip.decompress(packed)
    if kind == _LZ4_TWICE:
        between = re.findall(_NUMBER, packed[:10])[0]
        packed = lz4.block.decompress(packed[len(between) :], _number(between))
    return end, lz4.block.decompress(packed, size)


def _number(varint: bytes) -> int:
    return sum((byte & 127) << (7 * index) for index, byte in enumerate(varint))


def _declared_bits(hierarchy: bytes) -> defaultdict[str, list[tuple[str, int]]]:
    """By name, in their order: the brackets after it, and its width."""
    declared, scopes = defaultdict[str, list[tuple[str, int]]](list), list[bytes]()
    for entry in _ENTRY.finditer(hierarchy):
        if entry["scope"] is not None:
            scopes.append(entry["scope"])
        elif entry["up"]:
            del scopes[-1:]
        elif entry["name"]:
            whole = b".".join([*filter(None, scopes), entry["name"]]).decode(errors="replace")
            title = Variable.declared(whole, 1, 0).title
            if found := re.fullmatch(r"(.*)(\[-?\d+(:-?\d+)?\])", title):
                declared[found[1]].append((found[2], _number(entry["width"])))
    return declared


def _take(declared: list[tuple[str, int]], width: int) -> str:
    """The brackets of the next variable. pywellen joins neighbouring slices that descend."""
    taken: list[tuple[str, int]] = []
    while declared and sum(bits for _, bits in taken) < width:
        taken.append(declared.pop(0))
    if len(taken) <= 1:
        return taken[0][0] if taken else ""
    ends = [int(end) for brackets, _ in taken for end in re.findall(r"-?\d+", brackets)]
    return f"[{max(ends)}:{min(ends)}]"


@contextmanager
def _parsing() -> Iterator[None]:
    """The library prints remarks of its own, and a backtrace when it panics."""
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    try:
        with Path(os.devnull).open("wb") as nowhere:
            for stream in saved:
                os.dup2(nowhere.fileno(), stream)
        yield
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic is not an Exception
        raise InputError(
            f"not a whole FST file ({' '.join(str(error).split())[:100]}); "
            "let the simulation end before you check it, or dump a VCD file"
        ) from error
    finally:
        for stream, copy in saved.items():
            os.dup2(copy, stream)
            os.close(copy)
