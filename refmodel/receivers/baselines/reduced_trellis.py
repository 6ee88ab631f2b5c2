"""The M-BCJR equalizer: BCJR on only the M likeliest states at each symbol.

It needs a symbol's energy to come first. So it works on F, lower-triangular with F'F = H'H + N0,
for which |y - Hx|^2 = |z - Fx|^2 - N0 |x|^2 and a constant. With every state kept it is exact.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from refmodel.accel.jit import helper, kernel
from refmodel.blocks.equalizer.golden.model import LEAST_NOISE
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.receivers.baselines.points import MAX_NODES, NEVER, point_llrs, point_priors
from refmodel.receivers.interface import Equalized, Equalizer
from refmodel.support.arrays import Complexes, Integers, Reals
from refmodel.support.errors import InputError

_STATE_BITS = 62  # older symbols still count in the metric, but no longer tell states apart


@dataclass(frozen=True)
class ReducedTrellisEqualizer(Equalizer):
    mode: Mode
    states: int

    def multiplications(self, frame: Frame) -> float:
        """Each survivor's echo, and then its branches as in the whole trellis."""
        _, taps, _, tx = frame.whitened().taps.shape
        return self.states * (4 * taps * tx + 5 * len(frame.constellation.points))

    def equalize(self, frame: Frame) -> Equalized:
        frame.refuse_cyclic()
        frame = frame.normalised()
        points = frame.constellation.points
        if self.states * len(points) * frame.symbols > MAX_NODES:
            raise InputError(
                f"{self.states:,} states of {len(points)} branches at each of {frame.symbols:,} "
                f"symbols are past the limit of {MAX_NODES:,} in all"
            )
        noise = max(frame.noise_variance, LEAST_NOISE)
        samples, rows = _triangular(frame, noise)
        log_priors, energy = point_priors(frame), abs(points) ** 2
        bits = frame.constellation.bits_per_symbol
        mask = (1 << (bits * min(max(rows.shape[1] - 1, 1), _STATE_BITS // bits))) - 1
        extrinsic, path = _search(samples, rows, points, log_priors + energy, self.states, mask)
        _fill_in(extrinsic, samples, rows, points, path)
        return Equalized(point_llrs(frame, extrinsic + energy, self.mode))


def _triangular(frame: Frame, noise: float) -> tuple[Complexes, Complexes]:
    """z, and F by symbol and delay, both over the noise's deviation."""
    channel, points = frame.matrix(), frame.constellation.points
    pretence = np.where(frame.known, points[0] - frame.known_symbols, 0)
    matched = channel.conj().T @ (frame.samples.ravel() + channel @ pretence)
    gram = channel.conj().T @ channel
    if frame.constellation.is_real:
        matched, gram = matched.real, gram.real
    length = min(frame.taps.shape[1] * frame.taps.shape[3], frame.symbols)
    # With time reversed, F is Cholesky's upper factor.
    bands = np.array([np.pad(gram.diagonal(-d)[::-1], (d, 0)) for d in reversed(range(length))])
    bands[-1] += noise
    upper = scipy.linalg.cholesky_banded(bands)
    lower = np.array([np.roll(band, -d) for d, band in enumerate(upper[::-1])])
    samples = scipy.linalg.solve_banded((length - 1, 0), lower.conj(), matched[::-1])[::-1]
    scale = complex(1 / math.sqrt(noise))
    return samples * scale, np.ascontiguousarray(lower.T[::-1] * scale)


@kernel
def _search(
    samples: Complexes, rows: Complexes, points: Complexes, bias: Reals, most: int, mask: int
) -> tuple[Reals, Integers]:
    """Each point's log-probability without its own bias, and each symbol's likeliest point."""
    symbols, length = rows.shape
    count = len(points)
    forward, backward = np.full((symbols + 1, most), NEVER), np.zeros(most)
    branch = np.empty((symbols, most * count))
    target = np.full((symbols, most * count), -1, dtype=np.int32)
    keys, pasts = np.zeros(1, dtype=np.int64), np.zeros((1, length), dtype=np.complex128)
    forward[0, 0] = 0.0
    for k in range(symbols):
        reached = np.empty(len(keys) * count, dtype=np.int64)
        score = np.empty(len(reached))
        for state in range(len(keys)):
            left = samples[k]
            for delay in range(1, length):
                left -= rows[k, delay] * pasts[state, delay - 1]
            for point in range(count):
                way = state * count + point
                branch[k, way] = -_energy(left - rows[k, 0] * points[point])
                score[way] = forward[k, state] + branch[k, way] + bias[k, point]
                reached[way] = ((keys[state] & (mask // count)) * count + point) & mask
        # Ways that meet pool their probability in the likeliest of them.
        order, leader = np.argsort(reached), np.empty(len(reached), dtype=np.int64)
        pooled, first = np.full(len(reached), -np.inf), 0
        for end in range(1, len(order) + 1):
            if end == len(order) or reached[order[end]] != reached[order[first]]:
                best, total = order[first], NEVER
                for place in range(first, end):
                    best = order[place] if score[order[place]] > score[best] else best
                    total = _either(total, score[order[place]])
                for place in range(first, end):
                    leader[order[place]] = best
                pooled[best], first = total, end
        kept = np.argsort(-pooled)[: min(most, np.count_nonzero(pooled > NEVER / 2))]
        keys, moved = reached[kept], np.empty((len(kept), length), dtype=np.complex128)
        for state, way in enumerate(kept):
            target[k, way], forward[k + 1, state] = state, pooled[way] - pooled[kept[0]]
            moved[state, 0] = points[way % count]
            for delay in range(1, length):
                moved[state, delay] = pasts[way // count, delay - 1]
        for way in range(len(leader)):
            target[k, way] = target[k, leader[way]]
        pasts = moved

    extrinsic, path = np.full((symbols, count), NEVER), np.empty(symbols, dtype=np.int64)
    for k in range(symbols - 1, -1, -1):
        earlier = np.full(most, NEVER)
        for way in range(most * count):
            if target[k, way] >= 0:
                state, point = divmod(way, count)
                onward = branch[k, way] + backward[target[k, way]]
                earlier[state] = _either(earlier[state], onward + bias[k, point])
                extrinsic[k, point] = _either(extrinsic[k, point], forward[k, state] + onward)
        backward, path[k] = earlier - earlier.max(), np.argmax(extrinsic[k] + bias[k])
    return extrinsic, path


@kernel
def _fill_in(
    extrinsic: Reals, samples: Complexes, rows: Complexes, points: Complexes, path: Integers
) -> None:
    """A point that no survivor holds is as likely as the best path with that symbol changed."""
    symbols, length = rows.shape
    left = samples.copy()
    for k in range(symbols):
        for delay in range(min(length, k + 1)):
            left[k] -= rows[k, delay] * points[path[k - delay]]
    for k in range(symbols):
        for point in range(len(points)):
            score, change = extrinsic[k, path[k]], points[point] - points[path[k]]
            for delay in range(min(length, symbols - k)):
                was = left[k + delay]
                score += _energy(was) - _energy(was - rows[k + delay, delay] * change)
            if extrinsic[k, point] < NEVER / 2:
                extrinsic[k, point] = score


@helper
def _energy(value: complex) -> float:
    return value.real**2 + value.imag**2


@helper
def _either(a: float, b: float) -> float:
    return max(a, b) + (math.log1p(math.exp(-abs(a - b))) if abs(a - b) < 40 else 0.0)
