"""The codes that a dump must hold."""

from dataclasses import dataclass

import numpy as np

from refmodel.kit.vector_files import VectorReader
from refmodel.support.arrays import Flags, Integers
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike

SIGNALS = ("weight", "evidence", "llr")
MAX_SYMBOLS = 1 << 21
BEAT_LANES = 8  # a dump may show them all, in use or not


@dataclass(frozen=True, eq=False)
class Expected:
    """Codes by row and lane. A row's lanes past its count are zero."""

    codes: Integers
    counts: Integers
    paired: Flags  # by row: its lanes are in-phase and quadrature in turn
    signed: bool
    word: int
    lengths: dict[int, int]  # each frame's rows, by its number
    has_others: bool  # the file has frames beside these

    @property
    def used(self) -> Flags:
        return np.arange(self.codes.shape[1]) < self.counts[:, None]

    @property
    def limits(self) -> tuple[int, int]:
        least = -(1 << (self.word - 1)) if self.signed else 0
        return least, least + (1 << self.word) - 1


def read_expected(file: PathLike, signal: str, frame: int | None) -> Expected:
    """From the stored arrays alone: loading the models would cost more than a long dump does."""
    path = f"expected/{signal}"
    with VectorReader(file) as vectors, vectors.reading("its frames are damaged"):
        if vectors.block != "equalizer":
            raise InputError(
                "`check` takes the equalizer's vectors; those of the whole receiver, or of a "
                "model of your own, are for `regress`"
            )
        frames = range(len(vectors)) if frame is None else [frame]
        if sum(vectors.size(index, "expected/weight") for index in frames) > MAX_SYMBOLS:
            raise InputError(f"it is past the limit of {MAX_SYMBOLS:,} symbols; choose one frame")
        codes, axes = [], []
        for fields in map(vectors.fields, frames):
            codes.append(fields[path].astype(np.int64).reshape(len(fields[path]), -1))
            axes.append(len(fields["source/axes"]))
        stated = vectors.array_attributes(frames[0], path)
        signed, word = bool(stated["signed"]), int(stated["word"])
        has_others = len(codes) < len(vectors)
    lanes = max(BEAT_LANES if signal == "llr" else 0, *(each.shape[1] for each in codes))
    paired = [signal == "evidence" or (signal == "llr" and each == 2) for each in axes]
    lengths = list(map(len, codes))
    return Expected(
        np.vstack([np.pad(each, [(0, 0), (0, lanes - each.shape[1])]) for each in codes]),
        np.repeat([each.shape[1] for each in codes], lengths),
        np.repeat(paired, lengths),
        signed,
        word,
        dict(enumerate(lengths, start=frame or 0)),
        has_others,
    )
