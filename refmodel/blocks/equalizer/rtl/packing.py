"""How codes lie in the streams' beats: the one source of the RTL, the benches and the docs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.kit.formats import Formats
from refmodel.link.steps import state_order
from refmodel.support.arrays import Integers

Beats = NDArray[np.uint8]  # (beats, bytes a beat), the least significant byte first

LLR_LANES = 8  # the pipelined engine uses six
# The fields of one tap, antenna or symbol from bit 0 up: (name, signal for its format, lanes).
_STREAMS = {
    "tap": [("tap", "tap", 2)],
    "sample": [
        ("sample", "sample", 2),
        ("prior_llr", "prior_llr", LLR_LANES),
        ("known_symbol", "prior_mean", 2),
    ],
    "llr": [("llr", "llr", LLR_LANES)],
}
STREAMS = tuple(_STREAMS)


@dataclass(frozen=True)
class Lanes:
    """A field: `count` codes from bit `low` on, each sign-extended to whole bytes."""

    name: str
    signal: str  # whose format it has
    low: int
    count: int
    width: int


def layout(stream: str, formats: Formats) -> list[Lanes]:
    fields, low = [], 0
    for name, signal, count in _STREAMS[stream]:
        fields.append(Lanes(name, signal, low, count, -(-formats[signal].word // 8) * 8))
        low += count * fields[-1].width
    return fields


def beat_bits(stream: str, formats: Formats) -> int:
    return sum(field.count * field.width for field in layout(stream, formats))


def pack(stream: str, formats: Formats, **codes: Integers) -> Beats:
    """The first field sets the number of beats. What another field lacks is zero."""
    fields = layout(stream, formats)
    beats, columns = len(codes[fields[0].name]), []
    for field in fields:
        values = np.zeros((beats, field.count), dtype="<i8")
        rows, lanes = codes[field.name].shape
        values[:rows, :lanes] = codes[field.name]
        octets = values.view(np.uint8).reshape(beats, field.count, 8)
        columns.append(octets[:, :, : field.width // 8].reshape(beats, -1))
    return np.hstack(columns)


def pack_taps(stimulus: Stimulus, core: Core) -> Beats:
    """The tap stream's tdata: by set, then by receive antenna. Each row starts a beat."""
    if not stimulus.sends_taps:
        return np.zeros((0, core.tap_lanes * beat_bits("tap", core.formats) // 8), dtype=np.uint8)
    rows = state_order(stimulus.tap)
    rows = np.pad(rows, [(0, 0), (0, 0), (0, -rows.shape[2] % core.tap_lanes), (0, 0)])
    lanes = pack("tap", core.formats, tap=rows.reshape(-1, 2))
    return lanes.reshape(len(lanes) // core.tap_lanes, -1)


def pack_samples(stimulus: Stimulus, core: Core) -> tuple[Beats, NDArray[np.uint8]]:
    """The sample stream's tdata and tuser, with a lane of each for every antenna."""
    times, (_, rx, tx, _) = len(stimulus.sample), stimulus.shape

    def by_lane(codes: NDArray[Any], antennas: int) -> Integers:
        given = codes.reshape(-1, antennas, codes.shape[-1])
        lanes = np.zeros((times, core.antennas, codes.shape[-1]), dtype=np.int64)
        lanes[: len(given), :antennas] = given
        return lanes.reshape(times * core.antennas, -1)

    fields = {
        name: by_lane(getattr(stimulus, name), rx if name == "sample" else tx)
        for name, _, _ in _STREAMS["sample"]
    }
    known = by_lane(stimulus.known[:, None], tx).reshape(times, -1) @ 2 ** np.arange(core.antennas)
    return pack("sample", core.formats, **fields).reshape(times, -1), known.astype(np.uint8)


def unpack_llrs(beats: Beats, formats: Formats) -> Integers:
    """Every lane, read at its full width, so that a wrong sign extension shows."""
    (field,) = layout("llr", formats)
    octets = np.zeros((len(beats), field.count, 8), dtype=np.uint8)
    octets[:, :, 8 - field.width // 8 :] = beats.reshape(len(beats), field.count, -1)
    return octets.view("<i8")[:, :, 0] >> (64 - field.width)


def llr_difference(beats: Beats, due: Beats, formats: Formats, tx: int) -> str | None:
    """The first way in which a packet of LLRs differs, in any bit."""
    if len(beats) != len(due):
        return f"its packet has {len(beats)} beats, not {len(due)}"
    found, right = unpack_llrs(beats, formats), unpack_llrs(due, formats)
    if len(differing := np.argwhere(found != right)):
        beat, lane = differing[0]
        where = f"symbol {beat // tx} (antenna {beat % tx})" if tx > 1 else f"symbol {beat}"
        wrong = f"is {found[beat, lane]}, expected {right[beat, lane]}"
        return f"{where}: the output's llr[{lane}] {wrong}"
    return None
