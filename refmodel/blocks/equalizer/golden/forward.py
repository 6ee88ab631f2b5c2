"""The forward pass: a Kalman filter over the last L symbols."""

from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import helper, keep, kernel, unsigned_range
from refmodel.blocks.equalizer.golden.algebra import conj, dot, row_dot, shift_down
from refmodel.support.arrays import Complexes, Flags, Reals


class Forward(NamedTuple):
    """A row for each step. The backward pass needs the first three; the others may be empty."""

    gain: Complexes
    precision: Reals
    error: Complexes
    coupling: Complexes
    innovation_variance: Reals
    state_mean: Complexes
    covariance: Complexes


@kernel
def forward(
    samples: Complexes,
    rows: Complexes,
    shifts: Flags,
    noise: Reals,
    prior_mean: Complexes,
    prior_variance: Reals,
    out: Forward,
) -> None:
    """Absorb `samples[time, turn]`, each through `rows[time, turn]`, one step apiece.

    The last set of rows serves every later time. A symbol enters first where `shifts[turn]`.
    """
    sets, period, length = rows.shape
    symbol = 0
    state_mean = np.zeros(length, dtype=rows.dtype)
    covariance = np.zeros((length, length), dtype=rows.dtype)
    coupling = np.zeros(length, dtype=rows.dtype)
    for step in range(samples.size):
        time, turn = divmod(step, period)
        taps, gain = rows[min(time, sets - 1), turn], out.gain[step]
        if shifts[turn]:
            shift_down(state_mean, covariance)
            if symbol < len(prior_mean):
                state_mean[0] = prior_mean[symbol]
                covariance[0, 0] = prior_variance[symbol]
            symbol += 1

        sample = samples[time, turn]
        innovation_variance, error = absorb(
            state_mean, covariance, taps, sample, noise[0], coupling, gain
        )

        out.precision[step], out.error[step] = 1 / innovation_variance, error
        if out.innovation_variance.size:
            out.innovation_variance[step] = innovation_variance
        keep(out.coupling, step, coupling)
        keep(out.state_mean, step, state_mean)
        keep(out.covariance, step, covariance)


@helper
def absorb(
    state_mean: Complexes,
    covariance: Complexes,
    taps: Complexes,
    sample: complex,
    noise: float,
    coupling: Complexes,
    gain: Complexes,
) -> tuple[float, complex]:
    """Update the state with one sample (thesis, 2.18 to 2.20), and fill the last two arguments."""
    length = len(taps)
    for i in range(length):
        coupling[i] = row_dot(covariance, i, taps, True)
    innovation_variance = noise + max(dot(taps, coupling, False).real, 0.0)
    precision = 1 / innovation_variance
    error = sample - dot(taps, state_mean, False)
    for i in range(length):
        gain[i] = own = coupling[i] * precision
        state_mean[i] += own * error
        covariance[i, i] = max((covariance[i, i] - own * conj(coupling[i])).real, 0.0)
        for j in unsigned_range(i + 1, length):
            covariance[i, j] -= own * conj(coupling[j])
    return innovation_variance, error
