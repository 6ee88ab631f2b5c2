"""The MAP equalizer: BCJR on the channel's trellis, with Ungerboeck's metric.

A state is the last L - 1 symbols, the newest as its highest digit. The metric splits into a part
of the new state and a part of the newest and the oldest symbol alone, so that a step takes an
exponential for each state and not for each branch.
"""

import math
from dataclasses import dataclass

import numpy as np

from refmodel.accel.jit import helper, kernel
from refmodel.blocks.equalizer.golden.model import LEAST_NOISE
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.receivers.baselines.points import MAX_NODES, NEVER, point_llrs, point_priors
from refmodel.receivers.baselines.reduced_trellis import ReducedTrellisEqualizer
from refmodel.receivers.interface import Equalized, Equalizer
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.errors import InputError


@dataclass(frozen=True)
class TrellisEqualizer(Equalizer):
    """A known symbol's LLRs are zero. `mode` applies only to the step from symbols to bits."""

    mode: Mode

    def multiplications(self, frame: Frame) -> float:
        """Two for a branch's metric, and one in each of the three sums."""
        _, taps, _, tx = frame.whitened().taps.shape
        return 5 * float(len(frame.constellation.points)) ** (taps * tx)

    def equalize(self, frame: Frame) -> Equalized:
        frame.refuse_cyclic()
        frame = frame.normalised()
        points, (_, taps, _, tx) = frame.constellation.points, frame.taps.shape
        memory = max(taps * tx - 1, 1)
        if len(points) ** memory * max(frame.symbols, len(points)) > MAX_NODES:
            raise InputError(
                f'"map" would need {len(points)}^{memory} states at each of {frame.symbols:,} '
                f"symbols, past the limit of {MAX_NODES:,} in all"
            )
        if not frame.is_plain:
            return ReducedTrellisEqualizer(self.mode, len(points) ** memory).equalize(frame)
        extrinsic = _bcjr(*_metrics(frame, points, memory), point_priors(frame))
        return Equalized(point_llrs(frame, extrinsic, self.mode))


def _metrics(frame: Frame, points: Complexes, memory: int) -> tuple[Reals, Reals, Reals]:
    """The log-likelihood's parts: by symbol and point, by state, and by newest and oldest point."""
    taps, scale = frame.taps.ravel(), 2 / max(frame.noise_variance, LEAST_NOISE)
    lags = np.append(np.correlate(taps, taps, "full")[len(taps) - 1 :], 0)[: memory + 1]
    # Pretend that point 0 was sent at each known symbol, and before the frame.
    pretence = np.where(frame.known, points[0] - frame.known_symbols, 0)
    matched = np.correlate(frame.samples[:, 0] + np.convolve(pretence, taps), taps, "valid")
    early = min(memory, frame.symbols)
    matched[:early] += points[0] * np.cumsum(lags[:0:-1])[::-1][:early]

    echo = lags[0] / 2 * points
    for lag in lags[1:memory]:
        echo = np.add.outer(echo, lag * points).ravel()
    newest = np.repeat(points, len(echo) // len(points))
    return (
        scale * np.outer(matched, points.conj()).real,
        -scale * (newest.conj() * echo).real,
        -scale * np.outer(points.conj(), lags[memory] * points).real,
    )


@kernel
def _bcjr(by_point: Reals, by_state: Reals, by_ends: Reals, log_priors: Reals) -> Reals:
    """Each point's log-probability at each symbol, without that symbol's own prior."""
    symbols, points = by_point.shape
    groups = len(by_state) // points
    forward = np.empty((symbols, len(by_state)))
    known, scratch = np.full(len(by_state), NEVER), np.empty(points)
    known[0] = 0.0
    by_ends_back, factors = by_ends.T.copy(), np.exp(by_ends - by_ends.max())
    factors_back, top = factors.T.copy(), by_ends.max()
    for k in range(symbols):
        for group in range(groups):
            sources = known[group * points : (group + 1) * points]
            _mix(sources, by_ends, factors, top, forward[k, group::groups], scratch)
        level = forward[k].max()
        for state in range(len(by_state)):
            forward[k, state] += by_state[state] + by_point[k, state // groups] - level
            known[state] = forward[k, state] + log_priors[k, state // groups]

    extrinsic, backward = np.empty((symbols, points)), np.zeros(len(by_state))
    for k in range(symbols - 1, -1, -1):
        level = backward.max()
        for point in range(points):
            first, entry = point * groups, by_point[k, point] + log_priors[k, point] - level
            for state in range(first, first + groups):
                forward[k, state] += backward[state]
                known[state] = backward[state] + by_state[state] + entry
            extrinsic[k, point] = _log_sum(forward[k, first : first + groups])
        for group in range(groups):
            targets = backward[group * points : (group + 1) * points]
            _mix(known[group::groups], by_ends_back, factors_back, top, targets, scratch)
    return extrinsic


@helper
def _mix(
    values: Reals, logs: Reals, factors: Reals, top: float, out: Reals, scratch: Reals
) -> None:
    """out[a] = ln sum over b of exp(values[b] + logs[a, b]), given factors = exp(logs - top)."""
    best = values[0]
    for b in range(len(values)):
        best = max(best, values[b])
    for b in range(len(values)):
        scratch[b] = math.exp(values[b] - best)
    underflowed = False
    for a in range(len(out)):
        total = 0.0
        for b in range(len(values)):
            total += factors[a, b] * scratch[b]
        underflowed |= total < 1e-250
        out[a] = best + top + math.log(total)
    if underflowed:
        for a in range(len(out)):
            for b in range(len(values)):
                scratch[b] = values[b] + logs[a, b]
            out[a] = _log_sum(scratch)


@helper
def _log_sum(values: Reals) -> float:
    best, total = values[0], 0.0
    for value in values:
        best = max(best, value)
    for value in values:
        if value - best > -40:
            total += math.exp(value - best)
    return best + math.log(total)
