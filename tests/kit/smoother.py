"""A block as a user writes it."""

import numpy as np

from refmodel import fit


def stimulus(rng):
    return {"x": rng.uniform(-0.5, 0.5, 200)}


def model(f, x):
    y, last = np.empty(len(x)), 0.0
    for n in range(len(x)):
        y[n] = last = fit(last + fit((x[n] - last) / 8, f.step), f.y)
    return {"y": y}
