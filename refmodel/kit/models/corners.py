"""The rare cases of a signal's `fit` that a frame reaches, so that a verdict can name the rest."""

from typing import NamedTuple, Self

import numpy as np

from refmodel.kit.format import Format
from refmodel.support.arrays import Reals


class Corners(NamedTuple):
    """Counts of a signal's values."""

    below: int = 0  # its format's range
    above: int = 0
    rounded: int = 0  # that lay between two codes
    ties: int = 0  # that lay halfway

    @classmethod
    def of(cls, handed: Reals, chosen: Format) -> Self:
        """From the values before they were fitted."""
        dropped = np.ldexp(handed, chosen.fraction) % 1
        return cls(
            below=chosen.quantise(handed[handed < 0])[1],
            above=chosen.quantise(handed[handed > 0])[1],
            rounded=int(np.count_nonzero(dropped)),
            ties=int(np.count_nonzero(dropped == 0.5)),
        )

    def plus(self, other: Self) -> Self:
        return type(self)(*(ours + theirs for ours, theirs in zip(self, other, strict=True)))
