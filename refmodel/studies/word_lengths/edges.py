"""Importance sampling of the edges between points, where the errors of a low error rate occur.

A few thousand symbols hold no such error. So each symbol is also moved onto an edge, with the
error that the bit-true recursion made of it, and put through the two LLR mappers there.
"""

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from refmodel.link.modulation.constellations import Constellation
from refmodel.support.arrays import Complexes, Integers, Reals

COPIES = 3  # of each symbol, beside the one that was received
_NEIGHBOURS, _NEAR = 4, 1.2  # the most, and how much farther than the nearest
_LLR_SPREAD = 1.5  # of a copy's LLR about zero


def onto_edges(
    points: Constellation, sent: Complexes, received: Complexes, deviation: Reals, seed: int
) -> tuple[Complexes, Reals]:
    """The estimates, then their copies, and the weights with which they stand for Gaussian noise.

    `deviation` is that of one part of an estimate's noise.
    """
    steps, counts = _steps(points, sent)
    dither = qmc.Halton(3, seed=seed).random(COPIES * len(sent)).reshape(-1, COPIES, 3).T
    step = steps[np.arange(len(sent)), (dither[0] * counts).astype(int)]
    along = abs(step) / 2 + _width(step, deviation) * ndtri(dither[1])
    across = 0 if points.is_real else deviation * ndtri(dither[2])
    errors = np.vstack([received - sent, (along + 1j * across) * step / abs(step)])

    # Each edge's density over the noise's own. Across the edge the two are the same.
    edges, spread = steps[None], deviation[:, None]
    along, width = (errors[:, :, None] * edges.conj()).real / abs(edges), _width(edges, spread)
    exponent = ((along / spread) ** 2 - ((along - abs(edges) / 2) / width) ** 2) / 2
    ratios = spread / width * np.exp(np.minimum(exponent, 600))
    ratio = np.sum(ratios * (np.arange(steps.shape[1]) < counts[:, None]), axis=2) / counts
    return (sent + errors).ravel(), 1 / (1 + COPIES * ratio.ravel())


def _width(step: Complexes, deviation: Reals) -> Reals:
    return np.minimum(deviation, _LLR_SPREAD * deviation**2 / abs(step))


def _steps(points: Constellation, sent: Complexes) -> tuple[Complexes, Integers]:
    """From each symbol to its neighbours, the nearest first, and how many of them count."""
    symbols, which = np.unique(sent, return_inverse=True)
    steps = points.points - symbols[:, None]
    lengths = np.where(abs(steps) > 1e-9, abs(steps), np.inf)
    order = np.argsort(lengths, axis=1)[:, : min(_NEIGHBOURS, steps.shape[1] - 1)]
    steps, lengths = (np.take_along_axis(each, order, axis=1) for each in (steps, lengths))
    counts = np.count_nonzero(lengths <= _NEAR * lengths[:, :1], axis=1)
    return np.where(np.isfinite(lengths), steps, 1)[which], counts[which]
