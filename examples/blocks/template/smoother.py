import numba
import numpy as np

from refmodel import fit


def stimulus(rng):  # one frame; each key is an input signal
    return {"x": rng.uniform(-0.5, 0.5, 500)}


@numba.njit  # optional; it makes a study of a loop far quicker
def model(f, x):  # x comes already fitted; each key of the result is an output signal
    y, last = np.empty(len(x)), 0.0
    for n in range(len(x)):
        y[n] = last = fit(last + fit((x[n] - last) / 8, f.step), f.y)
    return {"y": y}
