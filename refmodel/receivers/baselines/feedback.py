"""Güvensen's iterative equalizers with soft decision feedback (thesis, chapters 3 and 4).

The filters see only each antenna's mean reliability, so that one pair serves the whole block. With
that reliability as a prior variance, his (3.15) to (3.21) and (4.38) to (4.44) are an LMMSE filter
on what the soft decisions leave, and that is how they are computed here.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.fft

from refmodel.blocks.equalizer.golden.extrinsic import extrinsic
from refmodel.blocks.equalizer.golden.model import LEAST_NOISE, demap, symbol_priors
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.receivers.interface import Equalized, Equalizer
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.errors import InputError

MAX_TIME_FEEDBACK = 4096  # samples; its work grows as their square


@dataclass(frozen=True)
class FeedbackEqualizer(Equalizer):
    """A frame with no cyclic prefix is taken with its tail, as a block that ends in known zeros."""

    mode: Mode
    name: str  # "dfe" for a channel of one tap, "fde", or "fde-time" for feedback in time

    def equalize(self, frame: Frame) -> Equalized:
        frame = self._as_taken(frame)
        return Equalized(demap(frame, *self.gaussians(frame), self.mode))

    def gaussians(self, frame: Frame) -> tuple[Reals, Complexes]:
        """Each symbol's extrinsic weight and evidence."""
        frame = self._as_taken(frame)
        taps, noise = frame.taps[0], max(frame.noise_variance, LEAST_NOISE)
        (_, rx, tx), length = taps.shape, len(frame.samples)
        samples, means = frame.samples, np.zeros((length, tx), dtype=complex)
        mean, variance = symbol_priors(frame)
        mean, variance = mean.reshape(-1, tx), variance.reshape(-1, tx).mean(axis=0)
        means[: frame.times] = mean
        if self.name != "dfe":
            tones = np.exp(-2j * np.pi * np.outer(np.arange(length), np.arange(len(taps))) / length)
            taps = np.tensordot(tones, taps, 1)
        covariance = (taps * variance) @ _adjoint(taps) + noise * np.eye(rx)
        forward = _adjoint(np.linalg.solve(covariance, taps))
        through = forward @ taps
        precision = np.einsum("kmm->m", through).real / len(through)

        if self.name == "dfe":
            pull = samples @ forward[0].T - means @ through[0].T
        elif self.name == "fde":
            pull = scipy.fft.ifft(_by_tone(forward, samples) - _by_tone(through, means), axis=0)
        else:
            pull = scipy.fft.ifft(_by_tone(forward, samples), axis=0)
            for lag, feedback in enumerate(scipy.fft.ifft(through, axis=0)):
                pull -= np.roll(means, lag, axis=0) @ feedback.T
        result = extrinsic(precision, pull[: frame.times], noise, mean, variance)
        return np.tile(result.weight, frame.times), result.evidence.ravel()

    def multiplications(self, frame: Frame) -> float:
        (_, _, rx, tx), length = self._as_taken(frame).taps.shape, len(frame.samples)
        design, transform = 4 * (rx**3 / 6 + 1.5 * rx**2 * tx + rx * tx**2), 2 * math.log2(length)
        a_time = {
            "dfe": design / length + 4 * tx**2,
            "fde": design + 4 * tx**2 + transform * (rx + 2 * tx + rx * tx),
            "fde-time": design + 4 * length * tx**2 + transform * (rx + tx + rx * tx + tx**2),
        }
        return (a_time[self.name] + 4 * rx * tx) * length / frame.symbols

    def _as_taken(self, frame: Frame) -> Frame:
        if len(frame.taps) > 1 or len(frame.noise_ar) or frame.rotations is not None:
            raise InputError(f'"{self.name}" takes static taps and white noise, and no rotations')
        if self.name == "dfe" and frame.taps.shape[1] > 1:
            raise InputError('"dfe" takes a channel of one tap; "fde" takes more')
        if self.name == "fde-time" and len(frame.samples) > MAX_TIME_FEEDBACK:
            raise InputError(
                f'"fde-time" takes up to {MAX_TIME_FEEDBACK:,} samples; "fde" takes more'
            )
        return replace(frame, circular=True).normalised()


def _adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)


def _by_tone(filters: Complexes, signal: Complexes) -> Complexes:
    return np.einsum("kmn,kn->km", filters, scipy.fft.fft(signal, axis=0))
