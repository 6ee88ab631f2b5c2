"""The board's packets: the one source of the host's constants and the gateware's."""

import enum
import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass

VERSION = int.from_bytes(b"LMB1")
BAUD = 1_000_000
END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE = b"\xc0", b"\xdb", b"\xdc", b"\xdd"  # SLIP, RFC 1055
REQUEST_BYTES, REPLY_BYTES = 1024, 2048
REPLY_RESERVE = 64  # no record is begun with less room than this
PATIENCE = 512  # clocks for which the board waits for the core, at each record
MOST_PAYLOAD = 1000  # bytes, in either direction


class Command(enum.IntEnum):
    RESET = 1
    WRITE = 2
    READ = 3
    TAPS = 4
    SAMPLES = 5
    LLRS = 6


class Status(enum.IntEnum):
    DONE = 0
    REFUSED = 1
    STALLED = 2
    MALFORMED = 3


class BoardRegister(enum.IntEnum):
    """The board's own, above the core's."""

    PROTOCOL = 0x1000
    CLOCKS = 0x1004
    WORKING_CLOCKS = 0x1008
    DESCRIPTION_WORDS = 0x100C
    DESCRIPTION = 0x2000


@dataclass(frozen=True)
class Description:
    """The whole build."""

    board: str
    clock_hz: int  # 0 on the virtual board
    formats: str  # a formats file
    formats_name: str
    parameters: Mapping[str, int]
    rtl: str  # a digest of the sources
    hdl: str | None  # their folder, if they were not the bundled ones

    def packed(self) -> bytes:
        text = zlib.compress(json.dumps(asdict(self)).encode(), 9)
        return text + bytes(-len(text) % 4)

    @classmethod
    def unpacked(cls, words: bytes) -> "Description":
        return cls(**json.loads(zlib.decompress(words)))


def framed(body: bytes) -> bytes:
    whole = body + zlib.crc32(body).to_bytes(4, "little")
    stuffed = whole.replace(ESCAPE, ESCAPE + ESCAPED_ESCAPE).replace(END, ESCAPE + ESCAPED_END)
    return END + stuffed + END


def unframed(stuffed: bytes) -> bytes | None:
    """The body of what came between two ENDs, if its CRC holds."""
    whole = stuffed.replace(ESCAPE + ESCAPED_END, END).replace(ESCAPE + ESCAPED_ESCAPE, ESCAPE)
    body, crc = whole[:-4], whole[-4:]
    return body if body and zlib.crc32(body).to_bytes(4, "little") == crc else None
