"""How codes lie in the streams' beats: the one source of the RTL, the benches and the docs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from refmodel.fixed.formats import Formats
from refmodel.fixed.stimulus import Stimulus
from refmodel.support.arrays import Integers

Beats = NDArray[np.uint8]  # (beats, bytes a beat), the least significant byte first

LLR_LANES = 8  # two more than 64-QAM needs, so that 256-QAM would move no field
# Each stream's fields from bit 0 up, as (name, signal whose format it has, lanes).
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


def pack_samples(stimulus: Stimulus, formats: Formats) -> tuple[Beats, NDArray[np.uint8]]:
    """The sample stream's tdata and tuser."""
    fields = {name: getattr(stimulus, name) for name, _, _ in _STREAMS["sample"]}
    known = np.zeros(len(stimulus.sample), dtype=np.uint8)
    known[: stimulus.symbols] = stimulus.known
    return pack("sample", formats, **fields), known


def unpack_llrs(beats: Beats, formats: Formats) -> Integers:
    """Every lane, read at its full width, so that a wrong sign extension shows."""
    (field,) = layout("llr", formats)
    octets = np.zeros((len(beats), field.count, 8), dtype=np.uint8)
    octets[:, :, 8 - field.width // 8 :] = beats.reshape(len(beats), field.count, -1)
    return octets.view("<i8")[:, :, 0] >> 64 - field.width
