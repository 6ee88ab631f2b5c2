"""Vectors and Hermitian matrices of codes, each with its signal's format."""

from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import helper
from refmodel.kit.exact.arithmetic import Exact, conj, fit, fit_real, not_negative, zero_like
from refmodel.kit.exact.cells import Cell
from refmodel.support.arrays import Integers


class Vector(NamedTuple):
    codes: Integers  # (length, 2): the real part, then the imaginary part
    signal: Cell


class Hermitian(NamedTuple):
    codes: Integers  # (length, length, 2), of which only the upper triangle is kept
    signal: Cell


@helper
def at(vector: Vector, i: int) -> Exact:
    place = np.uintp(i)  # Numba would test a signed one, in case it counted from the end
    return Exact(vector.codes[place, 0], vector.codes[place, 1], vector.signal.fraction)


@helper
def put(codes: Integers, i: int, x: Exact) -> None:
    codes[np.uintp(i), 0], codes[np.uintp(i), 1] = x.re, x.im


@helper
def fit_into(vector: Vector, i: int, x: Exact) -> None:
    put(vector.codes, i, fit(x, vector.signal))


@helper
def element(matrix: Hermitian, i: int, j: int) -> Exact:
    """For j from i on."""
    return at(Vector(matrix.codes[np.uintp(i)], matrix.signal), j)


@helper
def fit_element(matrix: Hermitian, i: int, j: int, x: Exact) -> None:
    """One on the diagonal is real, and is held at zero or more."""
    row, signal = matrix.codes[np.uintp(i)], matrix.signal
    put(row, j, not_negative(fit_real(x, signal), signal) if i == j else fit(x, signal))


@helper
def dot(left: Vector, right: Vector, conjugate_left: bool) -> Exact:
    total = zero_like(at(left, 0) * at(right, 0))
    for i in range(len(left.codes)):
        total = total + (conj(at(left, i)) if conjugate_left else at(left, i)) * at(right, i)
    return total


@helper
def row_dot(matrix: Hermitian, i: int, vector: Vector, conjugate_vector: bool) -> Exact:
    total = zero_like(element(matrix, i, i) * at(vector, i))
    for j in range(i):
        factor = conj(at(vector, j)) if conjugate_vector else at(vector, j)
        total = total + conj(element(matrix, j, i)) * factor
    for j in range(i, len(vector.codes)):
        factor = conj(at(vector, j)) if conjugate_vector else at(vector, j)
        total = total + element(matrix, i, j) * factor
    return total


@helper
def shift_down(vector: Vector, matrix: Hermitian) -> None:
    """Drop the oldest symbol and clear element 0 for a new one."""
    length = len(vector.codes)
    for i in range(length - 1, 0, -1):
        put(vector.codes, i, at(vector, i - 1))
        for j in range(i, length):
            put(matrix.codes[np.uintp(i)], j, element(matrix, i - 1, j - 1))
    put(vector.codes, 0, Exact(0, 0, 0))
    for j in range(length):
        put(matrix.codes[0], j, Exact(0, 0, 0))


@helper
def shift_up(vector: Vector, matrix: Hermitian) -> None:
    """Drop the newest symbol and clear the last element."""
    last = len(vector.codes) - 1
    for i in range(last):
        put(vector.codes, i, at(vector, i + 1))
        for j in range(i, last):
            put(matrix.codes[i], j, element(matrix, i + 1, j + 1))
        put(matrix.codes[i], last, Exact(0, 0, 0))
    put(vector.codes, last, Exact(0, 0, 0))
    put(matrix.codes[last], last, Exact(0, 0, 0))


@helper
def keep_real(trace: Integers, step: int, x: Exact) -> None:
    if trace.size:
        trace[step] = x.re


@helper
def keep_complex(trace: Integers, step: int, x: Exact) -> None:
    if trace.size:
        put(trace, step, x)
