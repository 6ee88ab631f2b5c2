"""The nodes of Tekin's graph. Every message is a complex Gaussian."""

import math
from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import helper, kernel
from refmodel.support.arrays import Complexes, Reals


class Belief(NamedTuple):
    mean: Complexes
    variance: Reals


class Evidence(NamedTuple):
    """The form in which messages combine by adding (3.35): 1 / variance, and mean / variance."""

    weight: Reals
    pull: Complexes


@helper
def _energy(value: complex) -> float:
    return value.real**2 + value.imag**2


@kernel
def observe(
    samples: Complexes,
    noise: float,
    gains: Belief,
    symbols: Belief,
    of_gains: bool,
    out: Evidence,
) -> None:
    """What each sample says of each gain (3.11, 3.18), or else of each symbol (3.22, 3.25).

    The gains and `out` are (cells, rx, users), and the symbols (cells, users).
    """
    cells, rx, users = gains.mean.shape
    doubt = np.empty(users)
    for cell in range(cells):
        for antenna in range(rx):
            left, spread = samples[cell, antenna], 0.0
            for user in range(users):
                h, h_variance = gains.mean[cell, antenna, user], gains.variance[cell, antenna, user]
                x, x_variance = symbols.mean[cell, user], symbols.variance[cell, user]
                doubt[user] = (_energy(h) + h_variance) * x_variance + _energy(x) * h_variance
                left, spread = left - h * x, spread + doubt[user]
            for user in range(users):
                h, x = gains.mean[cell, antenna, user], symbols.mean[cell, user]
                other = x if of_gains else h
                variance = (
                    symbols.variance[cell, user]
                    if of_gains
                    else gains.variance[cell, antenna, user]
                )
                precision = 1 / (noise + spread - doubt[user] if spread > doubt[user] else noise)
                out.weight[cell, antenna, user] = (_energy(other) + variance) * precision
                out.pull[cell, antenna, user] = (left + h * x) * other.conjugate() * precision


@kernel
def transfer(given: Evidence, turn: complex, drift: float, out: Evidence) -> None:
    """Add to `out` what all the other positions along the middle of three axes say (3.28, 3.29)."""
    chains, length, pairs = given.weight.shape
    weight, pull = np.empty(pairs), np.empty(pairs, dtype=np.complex128)
    for chain in range(chains):
        for forward in (True, False):
            weight[:], pull[:], step = 0.0, 0.0, turn if forward else turn.conjugate()
            for count in range(length):
                index = count if forward else length - 1 - count
                for pair in range(pairs):
                    out.weight[chain, index, pair] += weight[pair]
                    out.pull[chain, index, pair] += pull[pair]
                    total = weight[pair] + given.weight[chain, index, pair]
                    kept = 1 / (1 + drift * total)
                    weight[pair] = total * kept
                    pull[pair] = (pull[pair] + given.pull[chain, index, pair]) * step * kept


@kernel
def on_constellation(given: Evidence, axes: Complexes) -> Belief:
    """Each symbol's mean and variance, given that it is one of the points (3.37)."""
    mean, variance = np.zeros(len(given.pull), dtype=np.complex128), np.zeros(len(given.pull))
    scores = np.empty(axes.shape[1])
    for symbol in range(len(mean)):
        for points in axes:
            for index, point in enumerate(points):
                match = 2 * (point.conjugate() * given.pull[symbol]).real
                scores[index] = match - given.weight[symbol] * _energy(point)
            best, total, first, second = scores.max(), 0.0, 0j, 0.0
            for index, point in enumerate(points):
                odds = math.exp(scores[index] - best)
                total, first, second = (
                    total + odds,
                    first + odds * point,
                    second + odds * _energy(point),
                )
            mean[symbol] += first / total
            variance[symbol] += max(second / total - _energy(first / total), 0.0)
    return Belief(mean, variance)
