"""A CORDIC that turns a sample by an angle. Its loss is a frame's greatest error."""

import numba
import numpy as np

from refmodel import fit

STAGES = 12
ANGLES = np.arctan(2.0 ** -np.arange(STAGES))
GAIN = np.prod(np.cos(ANGLES))


def stimulus(rng):
    sample = rng.uniform(-0.7, 0.7, 200) + 1j * rng.uniform(-0.7, 0.7, 200)
    return {"sample": sample, "angle": rng.uniform(-1.5, 1.5, 200)}


@numba.njit
def model(f, sample, angle):
    table, gain, turned = fit(ANGLES, f.table), fit(GAIN, f.gain), np.empty_like(sample)
    for n in range(len(sample)):
        value, rest = sample[n], angle[n]
        for stage in range(STAGES):
            way, early = 1.0 if rest >= 0 else -1.0, stage < STAGES // 2
            value = fit(value * (1 + 1j * way / 2**stage), f.early if early else f.late)
            rest = fit(rest - way * table[stage], f.rest if early else f.late_rest)
        turned[n] = value * gain
    return {"turned": turned}


def loss(golden, fixed, inputs):
    return np.abs(fixed["turned"] - inputs["sample"] * np.exp(1j * inputs["angle"])).max()


def cost(formats):
    """The adders' bits, and the multiplier's."""
    words = {name: each.word for name, each in formats.signals.items()}
    adders = 12 * (words["early"] + words["late"]) + 6 * (words["rest"] + words["late_rest"])
    return adders + words["late"] * words["gain"] + sum(words.values())
