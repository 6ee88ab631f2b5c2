"""Parity-check matrices for tests."""

import numpy as np

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
# IEEE 802.16e at rate 1/2 and length 576: each block row's shifts by block column, as in the
# AFF3CT project's WIMAX_288_576.alist.
_WIMAX_SHIFTS = [
    {1: 1, 2: 6, 8: 11, 9: 4, 12: 23, 13: 0},
    {1: 18, 5: 19, 6: 5, 7: 22, 11: 21, 13: 0, 14: 0},
    {3: 18, 4: 19, 5: 4, 7: 16, 11: 0, 14: 0, 15: 0},
    {0: 9, 2: 13, 8: 8, 9: 18, 15: 0, 16: 0},
    {2: 15, 6: 3, 9: 14, 10: 6, 16: 0, 17: 0},
    {4: 13, 5: 14, 7: 4, 11: 5, 12: 0, 17: 0, 18: 0},
    {2: 1, 3: 11, 9: 21, 10: 20, 18: 0, 19: 0},
    {1: 22, 2: 6, 6: 0, 9: 13, 19: 0, 20: 0},
    {0: 21, 4: 4, 5: 18, 7: 14, 11: 12, 20: 0, 21: 0},
    {5: 1, 7: 10, 10: 7, 11: 6, 21: 0, 22: 0},
    {2: 23, 3: 8, 8: 15, 9: 12, 22: 0, 23: 0},
    {0: 14, 5: 8, 7: 14, 11: 18, 12: 23, 23: 0},
]
WIMAX = np.block(
    [
        [
            np.roll(np.eye(24, dtype=int), row.get(column, 0), axis=1) * (column in row)
            for column in range(24)
        ]
        for row in _WIMAX_SHIFTS
    ]
)


def alist(matrix, padded=True):
    weights = matrix.sum(axis=0), matrix.sum(axis=1)
    lines = [matrix.shape[::-1], [w.max() for w in weights], *weights]
    for side, most in zip((matrix.T, matrix), lines[1], strict=True):
        lines += [[*np.flatnonzero(row) + 1, *[0] * (most - row.sum()) * padded] for row in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def write_alist(folder, matrix):
    (folder / "code.alist").write_text(alist(matrix))
    return folder / "code.alist"
