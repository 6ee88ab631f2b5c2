"""The forward pass: a Kalman filter over the last L symbols."""

from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import exact_kernel, keep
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
    shift_down,
)
from refmodel.kit.exact.arithmetic import (
    conj,
    fit,
    fit_divisor,
    fit_real,
    not_negative,
    real,
    scaled,
)
from refmodel.kit.exact.cells import Cells
from refmodel.kit.exact.reciprocal import reciprocal
from refmodel.support.arrays import Flags, Integers


class Forward(NamedTuple):
    """A row for each step. The backward pass needs the first four; the others may be empty."""

    gain: Integers
    gain_exponent: Integers
    precision: Integers
    error: Integers
    coupling: Integers
    innovation_variance: Integers
    variance_inverse: Integers
    state_mean: Integers
    covariance: Integers


@exact_kernel
def forward(
    samples: Integers,
    rows: Integers,
    shifts: Flags,
    masked: int,
    noise_codes: Integers,
    noise_exponents: Integers,
    prior_mean: Integers,
    prior_variance: Integers,
    reciprocal_table: Integers,
    max_gain_exponent: int,
    f: Cells,
    out: Forward,
) -> None:
    """Absorb `samples[time, turn]`, each through `rows[time, turn]`, one step apiece.

    The last set of rows serves every later time. A symbol enters first where `shifts[turn]`.
    Before the time `masked` the rows are taken as zero, so those samples change nothing.
    """
    sets, period, length, _ = rows.shape
    symbol, noise_exponent = 0, noise_exponents[0]
    noise = scaled(real(noise_codes[0], f.noise), -noise_exponent)
    state_mean = Vector(np.zeros((length, 2), dtype=rows.dtype), f.state_mean)
    covariance = Hermitian(np.zeros((length, length, 2), dtype=rows.dtype), f.covariance)
    coupling = Vector(np.zeros((length, 2), dtype=rows.dtype), f.coupling)
    no_taps = np.zeros((length, 2), dtype=rows.dtype)
    for step in range(len(samples) * period):
        time, turn = divmod(step, period)
        taps = Vector(rows[min(time, sets - 1), turn] if time >= masked else no_taps, f.tap)
        sample, gain = at(Vector(samples[time], f.sample), turn), Vector(out.gain[step], f.gain)
        if shifts[turn]:
            shift_down(state_mean, covariance)
            if symbol < len(prior_mean):
                fit_into(state_mean, 0, at(Vector(prior_mean, f.prior_mean), symbol))
                variance = real(prior_variance[symbol], f.prior_variance)
                fit_element(covariance, 0, 0, variance)
            symbol += 1

        for i in range(length):
            fit_into(coupling, i, row_dot(covariance, i, taps, True))
        spread = not_negative(dot(taps, coupling, False), f.innovation_variance)
        innovation_variance = fit_divisor(noise + spread, f.innovation_variance)
        inverse, octave = reciprocal(innovation_variance, reciprocal_table, f.variance_inverse)
        precision = fit_real(scaled(inverse, -octave - noise_exponent), f.precision)
        error = fit(sample - dot(taps, state_mean, False), f.error)
        # |gain| <= sqrt(prior variance / innovation variance), so this keeps its code under 2.
        exponent = min(max((1 - octave) >> 1, 0), max_gain_exponent)
        for i in range(length):
            fit_into(gain, i, scaled(at(coupling, i) * inverse, -octave - exponent))
            own = scaled(at(gain, i), exponent)
            fit_into(state_mean, i, at(state_mean, i) + own * error)
            for j in range(i, length):
                learnt = own * conj(at(coupling, j))
                fit_element(covariance, i, j, element(covariance, i, j) - learnt)

        out.gain_exponent[step] = exponent
        keep_real(out.precision, step, precision)
        keep_complex(out.error, step, error)
        keep_real(out.innovation_variance, step, innovation_variance)
        keep_real(out.variance_inverse, step, inverse)
        keep(out.coupling, step, coupling.codes)
        keep(out.state_mean, step, state_mean.codes)
        keep(out.covariance, step, covariance.codes)
