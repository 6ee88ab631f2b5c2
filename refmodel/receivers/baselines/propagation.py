"""Belief propagation on the channel's own graph, after Lu, Yue, Wang and Madihian.

A node is a sample or, when glued, those of all antennas at one time. It has an edge to each
unknown symbol that reaches it. A message has a probability for each point, where the paper has an
LLR for each bit: only so is it exact on a graph without cycles.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import helper, kernel
from refmodel.blocks.equalizer.golden.model import LEAST_NOISE
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.receivers.baselines.points import MAX_NODES, point_llrs, point_priors
from refmodel.receivers.interface import Equalized, Equalizer
from refmodel.support.arrays import Complexes, Integers, Reals
from refmodel.support.errors import InputError

_LEAST = 1e-30  # of a message's probabilities, over its greatest; so they can be divided out


class Graph(NamedTuple):
    samples: Complexes  # (nodes, antennas), less the known symbols
    starts: Integers  # of each node's edges
    symbols: Integers  # by edge
    gains: Complexes  # (edges, antennas)


def channel_graph(frame: Frame, glued: bool) -> Graph:
    matrix, antennas = frame.matrix(), frame.taps.shape[2] if glued else 1
    samples = (frame.samples.ravel() - matrix @ frame.known_symbols).reshape(-1, antennas)
    entries = matrix.tocoo()
    rows, columns = (each[~frame.known[entries.col]].astype(np.int64) for each in entries.coords)
    edges, edge_of_entry = np.unique(
        rows // antennas * frame.symbols + columns, return_inverse=True
    )
    gains = np.zeros((len(edges), antennas), dtype=complex)
    gains[edge_of_entry, rows % antennas] = entries.data[~frame.known[entries.col]]
    starts = np.searchsorted(edges, np.arange(len(samples) + 1) * frame.symbols)
    return Graph(samples, starts, edges % frame.symbols, gains)


@dataclass(frozen=True)
class PropagationEqualizer(Equalizer):
    """A known symbol's LLRs are zero."""

    mode: Mode
    iterations: int
    node: str  # "app", "lmmse" or "mf"
    glued: bool

    def equalize(self, frame: Frame) -> Equalized:
        frame = frame.normalised()
        graph, points = channel_graph(frame, self.glued), frame.constellation.points
        noise, priors = max(frame.noise_variance, LEAST_NOISE), np.exp(point_priors(frame))
        degrees = np.diff(graph.starts)
        sizes = float(len(points)) ** degrees if self.node == "app" else np.zeros(len(degrees))
        if sizes.sum() > MAX_NODES:
            raise InputError(
                f'"bp-app" would weigh {len(points)}^{degrees.max()} choices at a '
                f"sample, past the limit of {MAX_NODES:,} in all"
            )
        tables = np.append(0, np.cumsum(sizes)).astype(np.int64)
        likelihoods = _likelihoods(graph, points, noise, tables)
        beliefs, inward = np.ones_like(priors), np.ones((len(graph.symbols), len(points)))
        outward = np.empty_like(inward)
        for _ in range(self.iterations):
            _from_symbols(graph, priors * beliefs, inward, outward)
            if self.node == "app":
                _sum_over_choices(graph, likelihoods, tables, outward, inward)
            else:
                _cancel(graph, points, noise, self.node == "lmmse", outward, inward)
            _gather(graph, inward, beliefs)
        return Equalized(point_llrs(frame, np.log(beliefs), self.mode))

    def multiplications(self, frame: Frame) -> float:
        graph, points = channel_graph(frame.whitened(), self.glued), len(frame.constellation.points)
        degrees, antennas = np.diff(graph.starts), graph.gains.shape[1]
        total = 3.0 * points * degrees.sum() * self.iterations  # at the symbols
        if self.node == "app":
            total += float(points) ** degrees @ (2 * antennas + self.iterations * degrees)
        else:
            solving = 2 * antennas**3 / 3 if self.node == "lmmse" and antennas > 1 else 0
            each = 6 * points + 6 * antennas**2 + 8 * antennas + solving
            total += each * degrees.sum() * self.iterations
        return total / frame.symbols


@helper
def _level(message: Reals, least: float) -> None:
    top = 1e-300
    for value in message:
        top = max(top, value)
    for point in range(len(message)):
        message[point] = max(message[point] / top, least)


@kernel
def _from_symbols(graph: Graph, posteriors: Reals, inward: Reals, outward: Reals) -> None:
    for edge, symbol in enumerate(graph.symbols):
        for point in range(inward.shape[1]):
            outward[edge, point] = posteriors[symbol, point] / inward[edge, point]
        _level(outward[edge], _LEAST)


@kernel
def _gather(graph: Graph, inward: Reals, beliefs: Reals) -> None:
    beliefs[:] = 1.0
    for edge, symbol in enumerate(graph.symbols):
        _level(inward[edge], _LEAST)
        for point in range(inward.shape[1]):
            beliefs[symbol, point] *= inward[edge, point]
        _level(beliefs[symbol], _LEAST**8)


@kernel
def _likelihoods(graph: Graph, points: Complexes, noise: float, tables: Integers) -> Reals:
    """For each node and each choice of its symbols, with the first edge's as the lowest digit."""
    found = np.zeros(tables[-1])
    left = np.empty(np.max(tables[1:] - tables[:-1]), dtype=np.complex128)
    if len(found) == 0:
        return found
    for node in range(len(graph.samples)):
        table = found[tables[node] : tables[node + 1]]
        for antenna in range(graph.samples.shape[1]):
            left[0], size = graph.samples[node, antenna], 1
            for edge in range(graph.starts[node], graph.starts[node + 1]):
                for point in range(len(points) - 1, -1, -1):
                    echo = graph.gains[edge, antenna] * points[point]
                    for choice in range(size):
                        left[point * size + choice] = left[choice] - echo
                size *= len(points)
            for choice in range(size):
                table[choice] += left[choice].real ** 2 + left[choice].imag ** 2
        nearest = table.min()
        for choice in range(len(table)):
            table[choice] = math.exp(max((nearest - table[choice]) / noise, -300.0))
    return found


@kernel
def _sum_over_choices(
    graph: Graph, likelihoods: Reals, tables: Integers, outward: Reals, inward: Reals
) -> None:
    """The APP node of the paper's (6)."""
    points, joint = inward.shape[1], np.empty(np.max(tables[1:] - tables[:-1]))
    for node in range(len(graph.samples)):
        first, after = graph.starts[node], graph.starts[node + 1]
        joint[0], size = 1.0, 1
        for edge in range(first, after):
            for point in range(points - 1, -1, -1):
                for choice in range(size):
                    joint[point * size + choice] = joint[choice] * outward[edge, point]
            size *= points
        for choice in range(size):
            joint[choice] *= likelihoods[tables[node] + choice]
        # The highest digit's sums are read off, and then it is summed out.
        for edge in range(after - 1, first - 1, -1):
            size //= points
            for point in range(points):
                total = 0.0
                for choice in range(size):
                    total += joint[point * size + choice]
                inward[edge, point] = total / outward[edge, point]
                if point:
                    for choice in range(size):
                        joint[choice] += joint[point * size + choice]


@helper
def _solve(matrix: Complexes, vector: Complexes, factor: Complexes) -> None:
    """In place, by Cholesky. For a matrix this small, a call to LAPACK costs more than the work."""
    size = len(vector)
    for a in range(size):
        for b in range(a + 1):
            total = matrix[a, b]
            for c in range(b):
                total -= factor[a, c] * factor[b, c].conjugate()
            factor[a, b] = total / factor[b, b] if b < a else math.sqrt(max(total.real, 1e-100))
            vector[a] = vector[a] - factor[a, b] * vector[b] if b < a else vector[a] / factor[a, a]
    for a in range(size - 1, -1, -1):
        for b in range(a + 1, size):
            vector[a] -= factor[b, a].conjugate() * vector[b]
        vector[a] /= factor[a, a]


@kernel
def _cancel(
    graph: Graph, points: Complexes, noise: float, whiten: bool, outward: Reals, inward: Reals
) -> None:
    """The LMMSE-SIC node (7), or without `whiten` the MF-SIC one (8). They agree on one antenna."""
    antennas, gains = graph.samples.shape[1], graph.gains
    means, variances = np.zeros(len(gains), dtype=np.complex128), np.zeros(len(gains))
    for edge in range(len(gains)):
        total = outward[edge].sum()
        for point in range(len(points)):
            means[edge] += outward[edge, point] / total * points[point]
        for point in range(len(points)):
            offset = points[point] - means[edge]
            variances[edge] += outward[edge, point] / total * (offset.real**2 + offset.imag**2)
    left, rest = (
        np.empty(antennas, dtype=np.complex128),
        np.empty((antennas, antennas), np.complex128),
    )
    weights, factor = np.empty_like(left), np.empty_like(rest)
    for node in range(len(graph.samples)):
        edges = range(graph.starts[node], graph.starts[node + 1])
        for edge in edges:
            for a in range(antennas):
                left[a] = graph.samples[node, a]
                for b in range(antennas):
                    rest[a, b] = noise * (a == b)
                for other in edges:
                    if other != edge:
                        left[a] -= gains[other, a] * means[other]
                        for b in range(antennas):
                            rest[a, b] += (
                                variances[other] * gains[other, a] * gains[other, b].conjugate()
                            )
            for a in range(antennas):
                weights[a] = gains[edge, a]
            if whiten:
                _solve(rest, weights, factor)
            gain, spread, estimate = 0.0, 1e-300, 0j
            for a in range(antennas):
                gain += (weights[a].conjugate() * gains[edge, a]).real
                estimate += weights[a].conjugate() * left[a]
                for b in range(antennas):
                    spread += (weights[a].conjugate() * rest[a, b] * weights[b]).real
            for point in range(len(points)):
                miss = estimate - gain * points[point]
                inward[edge, point] = (miss.real**2 + miss.imag**2) / spread
            nearest = inward[edge].min()
            for point in range(len(points)):
                inward[edge, point] = math.exp(nearest - inward[edge, point])
