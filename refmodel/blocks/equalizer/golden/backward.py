"""The backward pass, in the modified Bryson-Frazier form."""

from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import keep, kernel, unsigned_range
from refmodel.blocks.equalizer.golden.algebra import conj, dot, row_dot, shift_up
from refmodel.blocks.equalizer.golden.forward import Forward
from refmodel.support.arrays import Complexes, Flags, Reals


class Backward(NamedTuple):
    """A row for each step. Any of them may be empty."""

    projection: Complexes
    curvature: Reals
    residual: Complexes
    correction: Complexes
    dual_precision: Complexes
    dual_mean: Complexes


@kernel
def backward(
    rows: Complexes,
    shifts: Flags,
    kept: Forward,
    newest_precision: Reals,
    newest_mean: Complexes,
    out: Backward,
) -> None:
    """Fill in the dual precision and dual mean of each symbol as it enters."""
    sets, period, length = rows.shape
    steps = len(kept.error)
    symbol = len(newest_mean)
    dual_mean = np.zeros(length, dtype=rows.dtype)
    dual_precision = np.zeros((length, length), dtype=rows.dtype)
    projection = np.zeros(length, dtype=rows.dtype)
    correction = np.zeros(length, dtype=rows.dtype)
    for step in range(steps - 1, -1, -1):
        time, turn = divmod(step, period)
        taps = rows[min(time, sets - 1), turn]
        gain, precision = kept.gain[step], kept.precision[step]
        if shifts[(turn + 1) % period]:
            shift_up(dual_mean, dual_precision)

        for i in range(length):
            projection[i] = row_dot(dual_precision, i, gain, False)
        curvature = precision + dot(gain, projection, True).real
        residual = precision * kept.error[step] - dot(gain, dual_mean, True)
        for i in range(length):
            correction[i] = projection[i] - curvature / 2 * conj(taps[i])
        for i in range(length):
            tap, own = taps[i], correction[i]
            dual_mean[i] += conj(tap) * residual
            for j in unsigned_range(i, length):
                dual_precision[i, j] -= own * taps[j] + conj(correction[j] * tap)
            dual_precision[i, i] = max(dual_precision[i, i].real, 0.0)

        if shifts[turn]:
            symbol -= 1
            newest_precision[symbol], newest_mean[symbol] = dual_precision[0, 0].real, dual_mean[0]
        if out.curvature.size:
            out.curvature[step] = curvature
        if out.residual.size:
            out.residual[step] = residual
        keep(out.projection, step, projection)
        keep(out.correction, step, correction)
        keep(out.dual_precision, step, dual_precision)
        keep(out.dual_mean, step, dual_mean)
