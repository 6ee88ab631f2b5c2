"""A symmetric low-pass filter of 11 taps, with formats for its outer and its inner taps."""

import numba
import numpy as np

from refmodel import fit

TAPS = np.array([197, -1074, -1898, 4910, 19170, 27066]) / 2**16  # up to the centre


def stimulus(rng):
    return {"x": rng.uniform(-1, 1, 500)}


@numba.njit
def model(f, x):
    outer = fit(TAPS[:3], f.outer_taps)
    inner = fit(TAPS[3:5], f.inner_taps)
    centre = fit(TAPS[5], f.centre_tap)
    line, y = np.zeros(11), np.empty(len(x))
    for n in range(len(x)):
        for k in range(10, 0, -1):
            line[k] = line[k - 1]
        line[0] = x[n]
        total = 0.0
        for k in range(3):
            product = fit(outer[k] * fit(line[k] + line[10 - k], f.outer_pair), f.outer_product)
            total = fit(total + product, f.outer_sum)
        for k in range(3, 5):
            total += fit(inner[k - 3] * fit(line[k] + line[10 - k], f.inner_pair), f.inner_product)
        y[n] = total + centre * line[5]
    return {"y": y}
