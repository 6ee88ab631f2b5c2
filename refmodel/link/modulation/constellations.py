"""Constellations of unit mean energy, split into axes that can be demapped apart."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from refmodel.support.arrays import Bits, Complexes, Integers
from refmodel.support.checks import finite_vector, norm
from refmodel.support.errors import InputError, unknown

MODULATIONS = ("bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam", "16apsk", "32apsk")
MAX_POINTS = 4096
# ETSI EN 302 307-1 (DVB-S2), sections 5.4.3 and 5.4.4: each label's ring, from the inner, and its
# angle in units of 7.5 degrees. The rings' radii over the inner one's are those for rate 3/4.
RING_RATIOS = {"16apsk": (2.85,), "32apsk": (2.84, 5.27)}
_RINGS = {"16apsk": "1111111111110000", "32apsk": "11111111222222221010101022222222"}
_ANGLES = {
    "16apsk": (6, -6, 18, -18, 2, -2, 22, -22, 10, -10, 14, -14, 6, -6, 18, -18),
    "32apsk": (
        *(6, 10, -6, -10, 18, 14, -18, -14, 3, 9, -6, -12, 18, 12, -21, -15),
        *(2, 6, -2, -6, 22, 18, -22, -18, 0, 6, -3, -9, 21, 15, 24, -18),
    ),
}


@dataclass(frozen=True, eq=False)
class Constellation:
    """A symbol is the sum of one point from each row of `axes`.

    A square QAM has two axes, and anything else has one. Symbol bit `j * len(axes) + a` is
    bit j, counted from the most significant, of the index on axis a.
    """

    name: str
    axes: Complexes
    table_scale: float = 1.0  # the RMS of a user's table before it was brought to unit energy

    @property
    def bits_per_symbol(self) -> int:
        count, points = self.axes.shape
        return count * (points.bit_length() - 1)

    @functools.cached_property
    def is_real(self) -> bool:
        return not self.axes.imag.any()

    @functools.cached_property
    def points(self) -> Complexes:
        """Every symbol, indexed by its bits with the first as the most significant."""
        count, bits = len(self.axes), labels(self.bits_per_symbol)
        weights = self._weights[-(self.bits_per_symbol // count) :]
        parts = [axis[bits[:, a::count] @ weights] for a, axis in enumerate(self.axes)]
        return np.sum(parts, axis=0)

    def modulate(self, bits: Bits) -> Complexes:
        """Map bits of shape (N, bits a symbol) to N symbols."""
        return self.points.take(bits @ self._weights)

    @functools.cached_property
    def _weights(self) -> Integers:
        return 1 << np.arange(self.bits_per_symbol)[::-1]


Modulation = str | Constellation | ArrayLike


def labels(bits: int) -> Bits:
    """The bits of 0 to 2**bits - 1, most significant first."""
    return ((np.arange(1 << bits)[:, None] >> np.arange(bits)[::-1]) & 1).astype(np.uint8)


def phasors(phases: Integers, per_turn: int) -> Complexes:
    """Points of the unit circle. Those on an axis are exactly on it."""
    angles = [math.tau * phase / per_turn for phase in range(per_turn)]
    parts = np.array([[math.cos(angle), math.sin(angle)] for angle in angles])
    return np.where(abs(parts) < 1e-12, 0, parts).view(complex)[phases, 0]


def constellation(modulation: Modulation) -> Constellation:
    """Look up a name, or take a table of points indexed by their bits.

    >>> constellation("bpsk").points.real
    array([ 1., -1.])
    """
    if isinstance(modulation, Constellation):
        return modulation
    if not isinstance(modulation, str):
        return _from_table(modulation)
    name = modulation.strip().lower().replace("-", "")
    if name not in MODULATIONS:
        raise InputError(unknown("modulation", modulation, MODULATIONS))
    return _named(name)


@functools.cache
def _named(name: str) -> Constellation:
    if name in RING_RATIOS:
        return apsk(name, RING_RATIOS[name])
    if name == "bpsk":
        axes = np.array([[1, -1]], dtype=complex)
    elif name == "8psk":
        corner = math.sqrt(0.5) * (1 + 1j)
        circle = [turn * point for turn in (1, 1j, -1, -1j) for point in (1, corner)]
        gray = [position ^ (position >> 1) for position in range(8)]
        axes = np.array([circle])[:, np.argsort(gray)]
    else:
        axes = _square_qam({"qpsk": 1, "16qam": 2, "64qam": 3, "256qam": 4}[name])
    axes.setflags(write=False)
    return Constellation(name, axes)


def apsk(name: str, ring_ratios: Sequence[float]) -> Constellation:
    """With these radii for the rings after the first, whose own is 1."""
    radii = np.array([1, *ring_ratios], dtype=float)
    if len(ring_ratios) != len(RING_RATIOS[name]) or not (np.diff(radii) > 0).all():
        usual = ", ".join(map(str, RING_RATIOS[name]))
        raise InputError(
            f"{name} needs a rising ratio above 1 for each outer ring, as in [{usual}]"
        )
    turns = np.exp(1j * np.pi / 24 * np.array(_ANGLES[name]))
    table = _from_table(radii[list(map(int, _RINGS[name]))] * turns)
    table.axes.setflags(write=False)
    return Constellation(name, table.axes)


def _square_qam(bits_per_axis: int) -> Complexes:
    """3GPP TS 38.211, section 5.1."""
    levels = np.zeros(1 << bits_per_axis)
    for depth, bits in enumerate(labels(bits_per_axis).T[::-1]):
        levels = (1 - 2.0 * bits) * (2**depth - levels)
    levels /= math.sqrt(2 * (4**bits_per_axis - 1) / 3)
    return np.array([levels, 1j * levels])


def _from_table(table: ArrayLike) -> Constellation:
    points = finite_vector(table, "the table of points")
    if not 2 <= len(points) <= MAX_POINTS or len(points).bit_count() != 1:
        raise InputError(
            f"the table has {len(points)} points; it needs a power of two from 2 to {MAX_POINTS}"
        )
    if not points.any():
        raise InputError("every point of the table is zero")
    scale = norm(points) / math.sqrt(len(points))
    return Constellation("table", (points / scale)[None, :], scale)
