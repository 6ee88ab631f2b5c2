"""An LMS filter of four taps that learns an echo, and gives what is left of it."""

import numba
import numpy as np

from refmodel import fit


def stimulus(rng):
    x, echo = rng.uniform(-1, 1, 500), rng.uniform(-0.4, 0.4, 4)
    return {"x": x, "heard": np.convolve(x, echo)[:500] + rng.uniform(-0.1, 0.1, 500)}


@numba.njit
def model(f, x, heard):
    weights, left = np.zeros(4), np.zeros(len(x))
    for n in range(3, len(x)):
        estimate = 0.0
        for k in range(4):
            estimate += fit(fit(weights[k], f.tap) * x[n - k], f.product)
        left[n] = error = fit(heard[n] - fit(estimate, f.estimate), f.error)
        step = fit(error / 16, f.step)
        for k in range(4):
            weights[k] = fit(weights[k] + fit(step * x[n - k], f.update), f.weight)
    return {"left": left}
