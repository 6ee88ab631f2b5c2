"""The backward pass, in the modified Bryson-Frazier form.

Every signal here is stored divided by 2**noise_exponent, as `precision` is.
"""

from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import exact_kernel, keep
from refmodel.blocks.equalizer.fixed.forward import Forward
from refmodel.kit.exact.algebra import (
    Hermitian,
    Vector,
    at,
    dot,
    element,
    fit_element,
    fit_into,
    keep_complex,
    keep_real,
    row_dot,
    shift_up,
)
from refmodel.kit.exact.arithmetic import (
    conj,
    fit,
    fit_real,
    real,
    scaled,
)
from refmodel.kit.exact.cells import Cells
from refmodel.support.arrays import Flags, Integers


class Backward(NamedTuple):
    """A row for each step. Any of them may be empty."""

    projection: Integers
    residual: Integers
    curvature: Integers
    correction: Integers
    dual_mean: Integers
    dual_precision: Integers


@exact_kernel
def backward(
    rows: Integers,
    shifts: Flags,
    masked: int,
    kept: Forward,
    newest_precision: Integers,
    newest_mean: Integers,
    f: Cells,
    out: Backward,
) -> None:
    """Fill in the dual precision and dual mean of each symbol as it enters."""
    sets, period, length, _ = rows.shape
    steps = len(kept.error)
    symbol = len(newest_mean)
    dual_mean = Vector(np.zeros((length, 2), dtype=rows.dtype), f.dual_mean)
    dual_precision = Hermitian(np.zeros((length, length, 2), dtype=rows.dtype), f.dual_precision)
    projection = Vector(np.zeros((length, 2), dtype=rows.dtype), f.projection)
    correction = Vector(np.zeros((length, 2), dtype=rows.dtype), f.correction)
    no_taps = np.zeros((length, 2), dtype=rows.dtype)
    for step in range(steps - 1, -1, -1):
        time, turn = divmod(step, period)
        taps = Vector(rows[min(time, sets - 1), turn] if time >= masked else no_taps, f.tap)
        gain, exponent = Vector(kept.gain[step], f.gain), kept.gain_exponent[step]
        precision = real(kept.precision[step], f.precision)
        error = at(Vector(kept.error, f.error), step)
        if shifts[(turn + 1) % period]:
            shift_up(dual_mean, dual_precision)

        for i in range(length):
            fit_into(projection, i, scaled(row_dot(dual_precision, i, gain, False), exponent))
        curvature = fit_real(precision + scaled(dot(gain, projection, True), exponent), f.curvature)
        residual = fit(precision * error - scaled(dot(gain, dual_mean, True), exponent), f.residual)
        for i in range(length):
            fit_into(correction, i, at(projection, i) - scaled(curvature * conj(at(taps, i)), -1))
        for i in range(length):
            tap, own = at(taps, i), at(correction, i)
            fit_into(dual_mean, i, at(dual_mean, i) + conj(tap) * residual)
            for j in range(i, length):
                change = own * at(taps, j) + conj(at(correction, j) * tap)
                fit_element(dual_precision, i, j, element(dual_precision, i, j) - change)

        if shifts[turn]:
            symbol -= 1
            keep_real(newest_precision, symbol, element(dual_precision, 0, 0))
            keep_complex(newest_mean, symbol, at(dual_mean, 0))
        keep_real(out.curvature, step, curvature)
        keep_complex(out.residual, step, residual)
        keep(out.projection, step, projection.codes)
        keep(out.correction, step, correction.codes)
        keep(out.dual_precision, step, dual_precision.codes)
        keep(out.dual_mean, step, dual_mean.codes)
