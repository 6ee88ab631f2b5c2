"""Reads a VCD file (IEEE 1364, clause 18) block by block.

pywellen would drop the numbers of a slice's bits, hold every signal in memory, and stop at a
signal that nobody asked for.
"""

import itertools
import mmap
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from refmodel.io.dumps.changes import Changes, Variable
from refmodel.support.arrays import Bits, Flags, Integers, Reals
from refmodel.support.errors import InputError

_BLOCK_BYTES = 1 << 17
_NOT_BITS = (b"real", b"realtime", b"shortreal", b"real_parameter", b"string", b"event")
_KEYWORDS = (b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff", b"$end")
_COMMENT = re.compile(rb"\$(?:comment|attrbegin)\s.*?\$end\b", re.S)
_TIME = re.compile(rb"\d+\.?\d*")
_IS_LEVEL = np.isin(np.arange(256), list(b"01xXzZuUwWhHlL-"))
_IS_PREFIX = np.isin(np.arange(256), list(b"bBrRsS"))


class _Spans(NamedTuple):
    """Pieces of a text."""

    text: Bits
    starts: Integers
    ends: Integers

    def only(self, chosen: Flags | Integers) -> "_Spans":
        return _Spans(self.text, self.starts[chosen], self.ends[chosen])

    def strings(self) -> NDArray[np.bytes_]:
        lengths = self.ends - self.starts
        width = int(lengths.max(initial=1))
        letters = sliding_window_view(np.pad(self.text, (0, width)), width)[self.starts]
        letters[np.arange(width) >= lengths[:, None]] = 0
        return letters.view(f"S{width}")[:, 0]

    def keys(self) -> Integers:
        """A number for each, since those compare faster than strings. It is exact to 7 letters."""
        letters = self.strings()[:, None].view(np.uint8)
        return letters @ 257 ** np.arange(letters.shape[1])


class VcdFile:
    def __init__(self, path: Path) -> None:
        self._path, self.end = path, 0.0
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as whole:
            found = re.search(rb"\$enddefinitions\s+\$end", whole)
            if not found:
                raise InputError("not a whole VCD or FST file: it has no $enddefinitions")
            self._header = whole[: found.end()]
        declared = list(_declarations(self._header))
        self._known = _words(b" ".join(code for _, _, code, _ in declared)).keys()
        variables = (
            Variable.declared(name, width, key)
            for (kind, width, _, name), key in zip(declared, self._known.tolist(), strict=True)
            if width and kind not in _NOT_BITS
        )
        self.variables = list(dict.fromkeys(variables))

    def changes(self, keys: Collection[int]) -> Iterator[Changes]:
        self.end, line = 0.0, self._header.count(b"\n") + 1
        for block in self._blocks():
            times, found, values = self._parse(block, line)
            for key in keys:
                if (own := found == key).any():
                    yield Changes(key, times[own], values.only(own).strings())
            line += block.count(b"\n")

    def _blocks(self) -> Iterator[bytes]:
        """Whole lines, without their comments."""
        with self._path.open("rb") as file:
            file.seek(len(self._header))
            while block := file.read(_BLOCK_BYTES) + file.readline():
                while block.rfind(b"$comment") > block.rfind(b"$end") and (more := file.readline()):
                    block += more
                yield _COMMENT.sub(lambda comment: b"\n" * comment[0].count(b"\n"), block)

    def _parse(self, block: bytes, first_line: int) -> tuple[Reals, Integers, _Spans]:
        """The time, the key and the value of each change."""
        words = _words(block)
        first, order = words.text[words.starts], np.arange(len(words.starts))

        def refuse(wrong: Integers, why: str) -> None:
            if wrong.size:
                start, end = words.starts[wrong[0]], words.ends[wrong[0]]
                line = first_line + block.count(b"\n", 0, start)
                word = block[start:end][:40].decode(errors="replace")
                raise InputError(f'line {line}: not a whole VCD file: "{word}" {why}')

        # A vector's value is followed by its code, which may start with any letter, even a "b".
        may_lead = _IS_PREFIX[first] | (_IS_LEVEL[first] & (words.ends - words.starts == 1))
        leads = may_lead & ((order - np.maximum.accumulate(np.where(may_lead, -1, order))) % 2 == 1)
        refuse(order[-1:][leads[-1:]], "has no signal after it")
        alone = ~leads & ~np.roll(leads, 1)
        is_time, is_scalar = alone & (first == ord("#")), alone & _IS_LEVEL[first]
        rest = order[alone & ~is_time & ~is_scalar]
        refuse(rest[~np.isin(words.only(rest).strings(), _KEYWORDS)], "is no change and no time")

        stamps = _Spans(words.text, words.starts + 1, words.ends).only(is_time).strings()
        times = np.append(self.end, _numbers(stamps))
        refuse(order[is_time][~np.isfinite(times[1:])], "is not a time")
        refuse(order[is_time][np.diff(times) < 0], "is earlier than the time before it")
        self.end = times[-1]

        at = order[leads | is_scalar]
        starts, coded = words.starts[at], at + leads[at]
        keys = _Spans(words.text, words.starts[coded] + is_scalar[at], words.ends[coded]).keys()
        refuse(coded[~np.isin(keys, self._known)], "names no signal that it declares")
        ends = np.where(leads[at], words.ends[at], starts + 1)
        values = _Spans(words.text, starts + _IS_PREFIX[first[at]], ends)
        return times[np.cumsum(is_time)[at]], keys, values


def _words(block: bytes) -> _Spans:
    text = np.frombuffer(block, np.uint8)
    edges = np.flatnonzero(np.diff(text > ord(" "), prepend=False, append=False))
    return _Spans(text, edges[::2], edges[1::2])


def _numbers(stamps: NDArray[np.bytes_]) -> Reals:
    """NaN for one that is no number."""
    try:
        return stamps.astype(float)
    except ValueError:
        return np.array([float(each) if _TIME.fullmatch(each) else np.nan for each in stamps])


def _declarations(header: bytes) -> Iterator[tuple[bytes, int, bytes, str]]:
    """Each variable's kind, width, code and whole name."""
    words, scopes = iter(header.split()), list[bytes]()
    for command in words:
        if not command.startswith(b"$") or command == b"$end":
            continue
        fields = list(itertools.takewhile(lambda word: word != b"$end", words))
        if command == b"$scope":
            scopes.append(b" ".join(fields[1:]))
        elif command == b"$upscope":
            del scopes[-1:]
        elif command == b"$var":
            if len(fields) < 4 or not re.fullmatch(rb"\d{1,9}", fields[1]):
                shown = b" ".join(fields)[:60].decode(errors="replace")
                raise InputError(f'not a whole VCD file: "$var {shown}" declares no signal')
            name = b".".join([*filter(None, scopes), b"".join(fields[3:])])
            yield fields[0], int(fields[1]), fields[2], name.decode(errors="replace")
