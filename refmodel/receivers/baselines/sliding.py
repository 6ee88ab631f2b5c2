"""The sliding-window MMSE equalizers of Tüchler, Singer and Koetter, by their equations."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.linalg

from refmodel.accel.jit import kernel
from refmodel.blocks.equalizer.golden.extrinsic import extrinsic
from refmodel.blocks.equalizer.golden.model import LEAST_NOISE, demap, symbol_priors
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.link.steps import Observation
from refmodel.receivers.interface import Equalized, Equalizer
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.errors import InputError

MAX_WINDOW = 1024


@dataclass(frozen=True)
class SlidingEqualizer(Equalizer):
    """The window of samples is centred on those that the symbol reaches."""

    mode: Mode
    window: int
    form: str  # "exact", "low-complexity" or "no-prior"

    def equalize(self, frame: Frame) -> Equalized:
        frame = self._as_taken(frame)
        return Equalized(demap(frame, *self.gaussians(frame), self.mode))

    def gaussians(self, frame: Frame) -> tuple[Reals, Complexes]:
        """Each symbol's extrinsic weight and evidence."""
        frame = self._as_taken(frame)
        mean, variance = symbol_priors(frame)
        taps, noise = frame.taps.ravel(), max(frame.observation_variance, LEAST_NOISE)
        real = frame.observation is Observation.REAL
        left = (frame.samples.real if real else frame.samples)[:, 0] - np.convolve(mean, taps)
        past = (self.window - len(taps)) // 2
        if self.form == "exact":
            duals = _slide(left, taps, noise, variance, self.window, past)
            result = extrinsic(*duals, noise, mean, variance)
            return result.weight, result.evidence

        # Column c is the symbol c - own after the one that is estimated.
        channel = scipy.linalg.convolution_matrix(taps, self.window + len(taps) - 1, "valid")
        own, assumed = past + len(taps) - 1, variance.mean() if self.form == "low-complexity" else 1
        covariance = noise * np.eye(self.window) + assumed * channel @ channel.conj().T
        weights = scipy.linalg.solve(covariance, channel[:, own], assume_a="her")  # (14), (15)
        response = channel.conj().T @ weights
        gain, others = response[own].real, abs(response) ** 2 * (np.arange(len(response)) != own)
        estimate = _filtered(left, weights, past, len(mean)) + gain * mean
        spread = noise * np.vdot(weights, weights).real + _filtered(
            variance, others, own, len(mean)
        )
        spread = np.maximum(spread, np.finfo(float).tiny)
        return gain**2 / spread, gain * estimate / spread

    def multiplications(self, frame: Frame) -> float:
        frame, window, taps = self._as_taken(frame), self.window, frame.taps.shape[1]
        each = 1 if frame.observation is Observation.REAL else 4
        if self.form == "exact":  # two triangles and a matrix-vector product for the inverse
            return each * (2 * window**2 + window * taps + window + 2 * taps + taps**2 / 2)
        solving = each * window**3 / 6 / frame.symbols
        return each * (window + taps) + window + taps + solving

    def _as_taken(self, frame: Frame) -> Frame:
        frame.refuse_cyclic()
        if not frame.is_plain:
            raise InputError('"mmse" takes one antenna, static taps and white noise')
        if self.window > MAX_WINDOW:
            raise InputError(f'the window of "mmse" is at most {MAX_WINDOW} samples')
        split = frame.observation is Observation.SPLIT
        return replace(frame, circular=frame.circular or split).normalised()


def _filtered(values: Any, weights: Any, past: int, count: int) -> Any:
    """Output n is the sum of conj(weights[k]) values[n - past + k], with zeros outside."""
    padded = np.pad(values, 2 * len(weights))[2 * len(weights) - past :]
    return np.correlate(padded, weights, "valid")[:count]


@kernel
def _slide(
    left: Complexes, taps: Complexes, noise: float, variance: Reals, window: int, past: int
) -> tuple[Reals, Complexes]:
    """s' inverse s and s' inverse (z - mean of z), by the recursive inverse of (9) to (12)."""
    symbols, last, ahead = len(variance), window - 1, window - 1 - past
    precision, pull = np.empty(symbols), np.empty(symbols, dtype=np.complex128)
    inverse = np.eye(window).astype(np.complex128) / noise  # before the frame there is only noise
    column, scratch = np.zeros(window, dtype=np.complex128), np.empty(window, dtype=np.complex128)
    for newest in range(symbols + ahead):
        scratch[:] = inverse[0]
        share = 1 / scratch[0].real
        for a in range(last):
            factor = scratch[a + 1].conjugate() * share
            for b in range(last):
                inverse[a, b] = inverse[a + 1, b + 1] - factor * scratch[b + 1]
        for lag in range(min(len(taps), window)):
            total = noise * (lag == 0) + 0j
            for delay in range(max(lag, newest - symbols + 1), min(len(taps), newest + 1)):
                total += variance[newest - delay] * taps[delay - lag] * taps[delay].conjugate()
            column[last - lag] = total
        rest = column[last].real
        for a in range(last):
            scratch[a] = 0
            for b in range(max(window - len(taps), 0), last):
                scratch[a] += inverse[a, b] * column[b]
            rest -= (column[a].conjugate() * scratch[a]).real
        inverse[last, last] = share = 1 / max(rest, noise)
        for a in range(last):
            inverse[a, last] = -share * scratch[a]
            inverse[last, a] = inverse[a, last].conjugate()
            for b in range(a, last):
                inverse[a, b] += share * scratch[a] * scratch[b].conjugate()
                inverse[b, a] = inverse[a, b].conjugate()

        symbol = newest - ahead
        if symbol >= 0:
            precision[symbol], pull[symbol] = 0.0, 0j
            for a in range(max(past - symbol, 0), min(window, len(left) + past - symbol)):
                weight = 0j
                for b in range(max(past, 0), min(past + len(taps), window)):
                    weight += inverse[a, b] * taps[b - past]
                pull[symbol] += weight.conjugate() * left[symbol - past + a]
                if 0 <= a - past < len(taps):
                    precision[symbol] += (weight.conjugate() * taps[a - past]).real
    return precision, pull
