"""Names for the kinds of array that the packages pass to one another."""

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
Complexes = NDArray[np.complex128]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
Reals = NDArray[np.float64]


def split_parts(values: Complexes) -> Reals:
    """Put the real and the imaginary part on a new last axis."""
    return np.array(values, dtype=complex, order="C")[..., None].view(float)


def join_parts(parts: Reals) -> Complexes:
    return np.ascontiguousarray(parts, dtype=float).view(complex)[..., 0]
