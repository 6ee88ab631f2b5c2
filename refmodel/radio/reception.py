"""What `receive` returns, and how it prints."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from refmodel.radio.quality import Burst
from refmodel.radio.streams.message import Heard
from refmodel.support.arrays import Bits, Reals
from refmodel.support.text_tables import Parts, Printable, TextTable, figure

_MOST_ROWS, _MOST_SPANS = 40, 5
_BURSTS = ["burst", "start s", "offset Hz", "Es/N0 dB", "raw BER", "expected errors", "doubt"]
_TRANSMISSIONS = ["message", "mode", "start s", "stop s", "offset Hz", "Es/N0 dB", "bytes"]


@dataclass(frozen=True, eq=False)
class Reception(Printable):
    """What a recording held. Arrays that went to files are mapped from them."""

    bursts: tuple[Burst, ...] = ()
    """Of a link of fixed length, as are `messages` and `llrs`."""
    messages: Bits = field(repr=False, default_factory=lambda: np.zeros((0, 0), np.uint8))
    """(bursts, message bits). Without a code, they are the bits of the symbols not known."""
    llrs: Reals = field(repr=False, default_factory=lambda: np.zeros((0, 0, 0)))
    """(bursts, symbols, bits): the equalizer's from the last pass, and 0 for known symbols."""
    files: tuple[Path, ...] = ()
    transmissions: tuple[Heard, ...] = ()
    """Of a waveform, or of any link with a `[stream]`. Each has its bytes as `message`."""
    has_crc: bool = False

    @property
    def has_message(self) -> bool:
        return bool(self.bursts) or any(each.decoded for each in self.transmissions)

    def _parts(self) -> Parts:
        proof = (
            "a CRC has checked each" if self.has_crc else "no message has a checksum to prove it"
        )
        if self.bursts:
            yield TextTable(_BURSTS, map(_burst_row, self.bursts[:_MOST_ROWS]))
            doubted = sum(bool(each.doubt) for each in self.bursts)
            yield f"{len(self.bursts):,} found, {doubted:,} in doubt; {proof}"
        elif self.transmissions:
            shown = list(enumerate(self.transmissions[:_MOST_ROWS]))
            yield TextTable(_TRANSMISSIONS, (_heard_row(*each) for each in shown), text_columns=2)
            yield from (_doubt_line(index, each) for index, each in shown if each.doubt)
            decoded = [each for each in self.transmissions if each.decoded]
            doubted = sum(bool(each.doubt) for each in decoded)
            counts = f"{len(self.transmissions):,} found, {len(decoded):,} decoded"
            yield f"{counts}, {doubted:,} of them in doubt; {proof}" if decoded else counts
        else:
            yield "no burst: check the known bits, the carrier, the symbol rate and the sample rate"


def _burst_row(burst: Burst) -> list[object]:
    return [
        burst.burst,
        f"{burst.start_s:.3f}",
        f"{burst.offset_hz:+.1f}",
        f"{burst.esn0_db:.1f}",
        figure(burst.raw_error_rate, ".4f"),
        f"{burst.expected_errors:.2f}",
        burst.doubt,
    ]


def _heard_row(index: int, heard: Heard) -> list[object]:
    return [
        index,
        heard.mode or "-",
        f"{heard.start_s:.2f}",
        f"{heard.stop_s:.2f}",
        "-" if heard.offset_hz is None else f"{heard.offset_hz:+z.1f}",
        figure(heard.esn0_db, ".1f"),
        f"{heard.length:,}" if heard.decoded else "-",
    ]


def _doubt_line(index: int, heard: Heard) -> str:
    line = f"{index} is {'in doubt' if heard.decoded else 'not decoded'}: {heard.doubt}"
    if not (spans := heard.doubted_bytes):
        return line
    listed = ", ".join(f"{first}-{last}" for first, last in spans[:_MOST_SPANS])
    return f"{line} (bytes {listed}{' and more' if len(spans) > _MOST_SPANS else ''})"
