"""The codes that a dump must hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from refmodel.exchange.roles import Names
from refmodel.kit.vector_files import VectorReader, reader_for
from refmodel.support.arrays import Flags, Integers
from refmodel.support.errors import InputError, listed, unknown
from refmodel.support.files import PathLike
from refmodel.support.schema import one_of

if TYPE_CHECKING:  # it loads Numba, which would cost more than a long dump does
    from refmodel.kit.format import Format

MAX_ROWS = 1 << 21
BEAT_LANES = 8  # a dump may show them all, in use or not
_PORT = "m_axis_llrs_tdata"
_SIGNALS = {
    "weight": Names("weight", ("out_weight", "weight")),
    "evidence": Names("evidence", ("out_evidence", "evidence")),
    "llr": Names("llr", (_PORT, "llr"), port=_PORT),
}


@dataclass(frozen=True, eq=False)
class Expected:
    """Codes by row and lane. A row's lanes past its count are zero."""

    names: Names
    codes: Integers
    counts: Integers
    paired: Flags  # by row: its lanes are in-phase and quadrature in turn
    signed: bool
    word: int
    widths: tuple[int, ...]  # that a value may have in a dump that does not say
    lengths: dict[int, int]  # each frame's rows, by its number
    has_others: bool  # the file has frames beside these
    row: str  # what one is called
    parts: str  # and what its lanes are
    lanes: Sequence[str]  # what follows the signal's name for each
    unchecked: tuple[str, ...] = ()
    are_llrs: bool = False
    slack: Integers | int = 0  # how far off a value may be, and still show where the frames lie

    @property
    def used(self) -> Flags:
        return np.arange(self.codes.shape[1]) < self.counts[:, None]

    @property
    def limits(self) -> tuple[int, int]:
        least = -(1 << (self.word - 1)) if self.signed else 0
        return least, least + (1 << self.word) - 1

    def where(self, row: int, lane: int) -> str:
        starts = np.cumsum([0, *self.lengths.values()])
        index = int(np.searchsorted(starts, row, side="right")) - 1
        frame, label = list(self.lengths)[index], self.names.signal + self.lanes[lane]
        return f"frame {frame}, {self.row} {row - starts[index]}, {label}"

    def roughly(self, ours: "Format", theirs: "Format") -> "Expected":
        """For a dump in another format, with a rounding of its own."""
        codes = theirs.quantise(ours.values(self.codes))[0]
        step = 1 << max(theirs.fraction - ours.fraction, 0)
        slack = np.where(self.used, step + np.abs(codes) // 8, 0)
        widths = _widths(theirs.word)
        return replace(self, codes=codes, word=theirs.word, widths=widths, slack=slack)

    def by_frame(self, codes: Integers) -> dict[int, Integers]:
        """Codes that are laid out as these are, without the lanes that are not in use."""
        starts = np.cumsum([0, *self.lengths.values()])
        return {
            frame: codes[start : start + length, : self.counts[start]]
            for (frame, length), start in zip(self.lengths.items(), starts, strict=False)
        }


def read_expected(file: PathLike, signal: str | None, frame: int | None) -> Expected:
    read = reader_for(file, {"equalizer": _of_equalizer, "model": _of_model})
    return read(file, signal, frame)


def _of_equalizer(file: PathLike, signal: str | None, frame: int | None) -> Expected:
    """From the stored arrays alone, without loading the models."""
    signal = one_of("signal", signal or "llr", _SIGNALS)
    path = f"expected/{signal}"
    with VectorReader(file) as vectors, vectors.reading("its frames are damaged"):
        frames, codes, axes = _frames(vectors, frame, "expected/weight"), [], []
        for fields in map(vectors.fields, frames):
            codes.append(fields[path].astype(np.int64).reshape(len(fields[path]), -1))
            axes.append(len(fields["source/axes"]))
        stated = vectors.array_attributes(frames[0], path)
        signed, word = bool(stated["signed"]), int(stated["word"])
        has_others = len(codes) < len(vectors)
    bits = [f"[{lane}]" for lane in range(max(BEAT_LANES, *(each.shape[1] for each in codes)))]
    lanes = {"weight": [""], "evidence": [".re", ".im"], "llr": bits}[signal]
    paired = [signal == "evidence" or (signal == "llr" and each == 2) for each in axes]
    lengths = list(map(len, codes))
    return Expected(
        _SIGNALS[signal],
        np.vstack([np.pad(each, [(0, 0), (0, len(lanes) - each.shape[1])]) for each in codes]),
        np.repeat([each.shape[1] for each in codes], lengths),
        np.repeat(paired, lengths),
        signed,
        word,
        _widths(word)[-1:],
        dict(zip(frames, lengths, strict=True)),
        has_others,
        "symbol",
        "bits",
        lanes,
        are_llrs=signal == "llr",
    )


def _of_model(file: PathLike, signal: str | None, frame: int | None) -> Expected:
    from refmodel.kit.beats import lane_names
    from refmodel.kit.models.vectors import ModelVectors

    with ModelVectors(file) as vectors, vectors.reading("its frames are damaged"):
        vectors.warn_if_stale()
        first = vectors[frame or 0]
        if signal is None and len(first.expected) > 1:
            raise InputError(
                f"say which output to check with --signal, of {listed(first.expected)}"
            )
        name = next(iter(first.expected)) if signal is None else signal
        if name not in first.expected:
            raise InputError(unknown("output", name, first.expected))
        frames = _frames(vectors, frame, f"expected/{name}")
        codes = [vectors[index].expected[name] for index in frames]
        chosen, is_complex = vectors.formats[name], vectors.signals[name].complex
        has_others, signals = len(codes) < len(vectors), list(vectors.signals)
    lanes, rows = lane_names(codes[0].shape[1:], is_complex), sum(map(len, codes))
    return Expected(
        Names(name, (name,), port=name, others=[each for each in signals if each != name]),
        np.concatenate(codes).reshape(rows, len(lanes)),
        np.full(rows, len(lanes)),
        np.full(rows, is_complex),
        chosen.signed,
        chosen.word,
        _widths(chosen.word),
        dict(zip(frames, map(len, codes), strict=True)),
        has_others,
        "beat",
        "lanes",
        lanes,
        tuple(f"the output {other}" for other in first.expected if other != name),
    )


def _frames(vectors: VectorReader, frame: int | None, measured: str) -> Sequence[int]:
    frames = vectors.indices(frame)
    if sum(vectors.size(index, measured) for index in frames) > MAX_ROWS:
        raise InputError(
            f"it is past the limit of {MAX_ROWS:,} symbols or values; choose one frame"
        )
    return frames


def _widths(word: int) -> tuple[int, ...]:
    """Its own, and that of whole bytes."""
    return tuple(sorted({word, -(-word // 8) * 8}))
