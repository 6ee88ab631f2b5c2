"""Turns what a caller passes into arrays that the kernels can trust."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from refmodel.support.arrays import Complexes
from refmodel.support.errors import InputError


def numbers(values: ArrayLike, name: str, *, real: bool = False) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise InputError(f"{name} is a masked array; fill it, or cut out what is masked")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} must be a rectangular array of numbers") from error
    if array.dtype.kind not in ("iuf" if real else "iufc"):
        wanted = "real numbers" if real else "numbers"
        raise InputError(f"{name} must be {wanted}, not {array.dtype}")
    return np.array(array, dtype=float if real else complex, order="C")


def finite_array(values: ArrayLike, name: str) -> Complexes:
    array = numbers(values, name)
    if not (finite := np.isfinite(array)).all():
        raise InputError(f"{name}: element {np.argmin(finite)} is NaN or infinite")
    return array


def finite_vector(values: ArrayLike, name: str) -> Complexes:
    vector = finite_array(values, name)
    if vector.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, not of shape {vector.shape}")
    return vector


def norm(values: Complexes) -> float:
    """The Euclidean norm, free of overflow and of any dependence on a BLAS's order of adding."""
    return math.hypot(*values.real.flat, *values.imag.flat)
