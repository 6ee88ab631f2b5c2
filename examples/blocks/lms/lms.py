"""An LMS filter of four taps that learns an echo of x, and takes it out of what is heard."""

import numba
import numpy as np

from refmodel import fit


def stimulus(rng):
    x, echo = rng.uniform(-1, 1, 500), rng.uniform(-0.4, 0.4, 4)
    return {"x": x, "heard": np.convolve(x, echo)[:500] + rng.uniform(-0.1, 0.1, 500)}


@numba.njit
def model(f, x, heard):
    line, weights, cleaned = np.zeros(4), np.zeros(4), np.empty(len(x))
    for n in range(len(x)):
        for k in range(3, 0, -1):
            line[k] = line[k - 1]
        line[0] = x[n]
        total = 0.0
        for k in range(4):  # a weight needs more bits to learn than to filter
            total += fit(fit(weights[k], f.tap) * line[k], f.product)
        cleaned[n] = residual = fit(heard[n] - fit(total, f.estimate), f.residual)
        step = fit(residual / 16, f.step)
        for k in range(4):
            weights[k] = fit(weights[k] + fit(step * line[k], f.update), f.weight)
    return {"cleaned": cleaned}
