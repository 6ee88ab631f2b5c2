"""Interleavers, as permutations: position i of the output is `permutation[i]` of the input."""

import math

import numpy as np

from refmodel.accel.jit import helper, kernel
from refmodel.link.randomness import Random
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError

INTERLEAVERS = ("random", "s-random", "block", "step", "convolutional", "none")
_ATTEMPTS = 10


def interleaver(kind: str, length: int, random: Random, spread: int | None = None) -> Integers:
    """In an S-random one, bits that end within `spread` positions began more than that apart."""
    if kind != "s-random":
        return random.permutation(length) if kind == "random" else np.arange(length)
    easy = int(0.8 * math.sqrt(length / 2))
    spread = easy if spread is None else spread
    if spread**2 < length:
        for _ in range(_ATTEMPTS):
            permutation = random.permutation(length)
            if _spread_out(permutation, spread):
                return permutation
    raise InputError(f"found no interleaver of {length} bits with spread {spread}; try {easy}")


def block_interleaver(length: int, rows: int, row_step: int = 1, column_step: int = 0) -> Integers:
    """Bits go in by columns, `row_step` rows apart, and come out by rows.

    With a `column_step`, they come out on diagonals, as in MIL-STD-188-110: each from the next
    row, and that many columns on.
    """
    _check_rows(length, rows, row_step)
    columns, (column, turn) = length // rows, np.divmod(np.arange(length), rows)
    matrix = np.empty((rows, columns), np.int64)
    matrix[turn * row_step % rows, column] = np.arange(length)
    return matrix[turn, (column + turn * column_step) % columns] if column_step else matrix.ravel()


def convolutional_interleaver(length: int, rows: int, row_step: int, row_delay: int) -> Integers:
    """Bit j of each group of `rows` goes to row j `row_step`, and the rows are sent in order.

    Row r delays it by r `row_delay` groups. So the positions below 0 are those of earlier blocks.
    """
    _check_rows(length, rows, row_step)
    group, row = np.divmod(np.arange(length), rows)
    return (group - row * row_delay) * rows + row * pow(row_step, -1, rows) % rows


def _check_rows(length: int, rows: int, row_step: int) -> None:
    if length % rows or math.gcd(rows, row_step) > 1:
        raise InputError(
            f'"rows" must divide the {length:,} coded bits, and share no factor with "row_step"'
        )


def step_interleaver(length: int, step: int) -> Integers:
    """Bit n is sent at position n `step`, modulo the length."""
    if math.gcd(length, step) > 1:
        raise InputError(f'"step" must share no factor with the {length:,} coded bits')
    return np.arange(length) * pow(step, -1, length) % length


def checked_permutation(values: np.ndarray, length: int) -> Integers:
    """It may count from 0 or, as MATLAB does, from 1."""
    order = values.ravel() - values.real.min()
    if values.real.min() not in (0, 1) or not np.array_equal(np.sort(order), np.arange(length)):
        raise InputError(
            f"its {values.size:,} numbers must name each of the {length:,} coded bits once"
        )
    return order.real.astype(np.int64)


@kernel
def _spread_out(values: Integers, spread: int) -> bool:
    """Fill each position with the first value left that fits (Dolinar and Divsalar)."""
    for position in range(len(values)):
        chosen = position
        while chosen < len(values) and not _fits(
            values, values[chosen], position, position, spread
        ):
            chosen += 1
        if chosen == len(values):
            # None does: trade the next one for an earlier value that fits here.
            for chosen in range(position - spread):
                if _fits(values, values[chosen], position, position, spread) and _fits(
                    values, values[position], chosen, position, spread
                ):
                    break
            else:
                return False
        values[position], values[chosen] = values[chosen], values[position]
    return True


@helper
def _fits(values: Integers, value: int, position: int, filled: int, spread: int) -> bool:
    for other in range(max(position - spread, 0), min(position + spread + 1, filled)):
        if other != position and abs(values[other] - value) <= spread:
            return False
    return True
