"""A user's block with lanes, complex values, and streams of three lengths."""

import numpy as np

from refmodel import fit


def stimulus(rng):
    pairs = rng.uniform(-1, 1, (24, 2)) + 1j * rng.uniform(-1, 1, (24, 2))
    return {"pair": pairs, "gain": rng.uniform(0, 0.9, 6)}


def model(f, pair, gain):
    product = fit(pair * np.repeat(gain, 4)[:, None], f.product)
    return {"scaled": product, "total": gain.sum()}
