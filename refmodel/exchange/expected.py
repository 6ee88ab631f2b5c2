"""The codes that a dump must hold."""

from dataclasses import dataclass

import numpy as np

from refmodel.support.arrays import Flags, Integers
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.vectors.reader import VectorFile

SIGNALS = ("weight", "evidence", "llr")
MAX_CODES = 1 << 22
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
    with VectorFile(file) as vectors:
        cases, chosen = vectors.some(frame, MAX_CODES), vectors.header.formats[signal]
        if cases[0].loop:
            raise InputError(
                f"{file}: it is for the whole receiver, whose beats only `regress` and the "
                "exported bench judge"
            )
        codes = [case.expected[signal].reshape(case.stimulus.symbols, -1) for case in cases]
        axes = [len(case.stimulus.constellation.axes) for case in cases]
        signed, word = chosen.signed, chosen.word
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
