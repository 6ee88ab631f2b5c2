"""Vectors, and Hermitian matrices of which only the upper triangle is kept."""

from refmodel.accel.jit import helper, unsigned_range
from refmodel.support.arrays import Complexes


@helper
def conj(value: complex) -> complex:
    return value.conjugate()


@helper
def dot(left: Complexes, right: Complexes, conjugate_left: bool) -> complex:
    total = 0j
    for i in range(len(left)):
        total += (conj(left[i]) if conjugate_left else left[i]) * right[i]
    return total


@helper
def row_dot(matrix: Complexes, row: int, vector: Complexes, conjugate_vector: bool) -> complex:
    total = 0j
    for j in unsigned_range(0, row):
        total += conj(matrix[j, row]) * (conj(vector[j]) if conjugate_vector else vector[j])
    for j in unsigned_range(row, len(vector)):
        total += matrix[row, j] * (conj(vector[j]) if conjugate_vector else vector[j])
    return total


@helper
def shift_down(vector: Complexes, matrix: Complexes) -> None:
    """Drop the oldest symbol and clear place 0 for a new one."""
    for i in range(len(vector) - 1, -1, -1):
        vector[i] = vector[i - 1] if i else 0
        for j in range(i, len(vector)):
            matrix[i, j] = matrix[i - 1, j - 1] if i else 0


@helper
def shift_up(vector: Complexes, matrix: Complexes) -> None:
    """Drop the newest symbol and clear the last place."""
    last = len(vector) - 1
    for i in range(last + 1):
        vector[i] = vector[i + 1] if i < last else 0
        for j in range(i, last + 1):
            matrix[i, j] = matrix[i + 1, j + 1] if j < last else 0
