"""What a receiver knows of a run of symbols before it hears them."""

from dataclasses import dataclass, replace

import numpy as np

from refmodel.link.frame import Frame
from refmodel.link.modulation.constellations import Constellation
from refmodel.support.arrays import Bits, Complexes, Flags, Integers, split_parts


@dataclass(frozen=True, eq=False)
class Training:
    """A symbol is sent as its point, or its known value, times its rotation."""

    known: Flags
    unrotated: Complexes  # 0 where not known
    rotations: Complexes | None = None

    @classmethod
    def of(cls, known: Flags, values: Complexes, rotations: Complexes | None = None) -> "Training":
        """With one of `values` for each known symbol."""
        unrotated = np.zeros(len(known), dtype=complex)
        unrotated[known] = values
        return cls(known, unrotated, rotations)

    @property
    def symbols(self) -> Complexes:
        """The known ones as they are sent, and 0 for the others."""
        return self.rotate(self.unrotated)

    def rotate(self, symbols: Complexes) -> Complexes:
        return symbols if self.rotations is None else symbols * self.rotations

    def among_data(self, points: Constellation, bits: Bits) -> Complexes:
        """Every symbol, before its rotation."""
        return np.where(self.known, self.unrotated, points.modulate(bits))

    def told_to(self, frame: Frame) -> Frame:
        return replace(
            frame, known=self.known, known_symbols=self.unrotated, rotations=self.rotations
        )

    def within(self, points: Constellation, circular: bool) -> "Training":
        """The same symbols, with those that are out of reach as a point, turned and scaled."""
        if not (beyond := out_of_reach(self.unrotated, points, circular)).any():
            return self
        outermost = points.points[np.argmax(abs(points.points))]
        rotations = self.rotate(np.where(beyond, self.unrotated / outermost, 1))
        return Training(self.known, np.where(beyond, outermost, self.unrotated), rotations)

    def followed_by(self, later: "Training") -> "Training":
        both, rotations = (self, later), None
        if any(each.rotations is not None for each in both):
            rotations = np.concatenate([each.rotate(np.ones_like(each.unrotated)) for each in both])
        known = np.concatenate([each.known for each in both])
        return Training(known, np.concatenate([each.unrotated for each in both]), rotations)

    def at(self, positions: Integers) -> "Training":
        rotations = None if self.rotations is None else self.rotations[positions]
        return Training(self.known[positions], self.unrotated[positions], rotations)


def out_of_reach(values: Complexes, points: Constellation, circular: bool) -> Flags:
    """The known symbols that a recursion for these points, or its formats, could not hold."""
    reach = max(abs(split_parts(points.points)).max(), 1) * (1 + 1e-9)
    beyond = np.maximum(abs(values.real), abs(values.imag)) > reach
    return beyond | (values.imag != 0) if points.is_real and not circular else beyond
