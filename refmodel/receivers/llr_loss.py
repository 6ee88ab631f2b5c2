"""What an error in the LLRs is worth in decibels, if the golden model's LLRs are true.

Noise that lowers the SNR by a share e adds e var(L) to the variance of an LLR L, and so costs
e var(L) p (1 - p) / 2 nats, where p is the bit's probability. That is the rate of exchange.
"""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from refmodel.blocks.equalizer.golden.model import demap
from refmodel.kit.format import Format
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.link.steps import Observation
from refmodel.support.arrays import Complexes, Reals

ERROR_RATE = 1e-4  # by default, losses are of concern down to this bit error rate
# Saturation matters only to a decoder, and no code works where a dB is worth fewer bits than this.
SATURATION_SLOPE = 0.02
_NATS_PER_ERROR_RATE = 20  # that all of the SNR is worth, for Gaussian LLRs from 1e-6 to 1e-3
_NATS_PER_BIT_A_DB = 10 / math.log2(10)
_NUDGE = 1e-3  # of the noise's deviation


@dataclass(frozen=True)
class LlrLoss:
    """Sums in nats. Add losses together, then read `decibels`."""

    bits: float = 0.0
    worth: float = 0.0  # of all the SNR, at the margin
    rounding: float = 0.0  # lost within the format's range
    saturation: float = 0.0

    def __add__(self, other: "LlrLoss") -> "LlrLoss":
        return LlrLoss(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def decibels(
        self, error_rate: float = ERROR_RATE, least_slope: float = SATURATION_SLOPE
    ) -> float:
        """Where the LLRs are all but certain, a dB is worth what it is at `error_rate`."""
        if not self.bits:
            return 0.0
        share = self.rounding / max(self.worth, _NATS_PER_ERROR_RATE * error_rate * self.bits)
        share += self.saturation / max(self.worth, _NATS_PER_BIT_A_DB * least_slope * self.bits)
        return 10 * math.log10(1 + share)


class Reference:
    """Golden LLRs, with their variances, and the weight of each in a sum."""

    def __init__(self, llr: Reals, variance: Reals, weights: Any = 1.0) -> None:
        self.llr, self.weights = llr, np.broadcast_to(weights, llr.shape)
        self.worth = float(np.sum(self.weights * variance * expit(llr) * expit(-llr))) / 2
        self._clipped: dict[tuple[float, ...], tuple[Reals, Reals, float]] = {}

    def loss(self, llr: Reals, chosen: Format, total: Callable[[Reals], Any] = np.sum) -> LlrLoss:
        """`total` adds up what each LLR loses by rounding."""
        limits = tuple(chosen.values([chosen.least, chosen.most]).tolist())
        if limits not in self._clipped:
            clipped = np.clip(self.llr, *limits)
            ones, true_ones = expit(-clipped), expit(-self.llr)
            saturation = self._surprise(true_ones, clipped) - self._surprise(true_ones, self.llr)
            self._clipped[limits] = ones, self._surprise(ones, clipped), float(saturation.sum())
        ones, entropy, lost = self._clipped[limits]
        rounding = float(total(self._surprise(ones, llr) - entropy))
        return LlrLoss(float(self.weights.sum()), self.worth, max(rounding, 0), max(lost, 0))

    def _surprise(self, ones: Reals, llr: Reals) -> Reals:
        """The cross-entropy of LLRs against these probabilities of a one."""
        # The sign of the LLR cancels that of the difference. A study spends much of its time here.
        surprise = np.log1p(np.exp(-np.abs(llr)))
        surprise += (ones - (llr < 0)) * llr
        surprise *= self.weights
        return surprise


def llr_variance(frame: Frame, weight: Reals, evidence: Complexes, mode: Mode) -> Reals:
    """What the noise in each symbol's evidence gives its LLRs, to first order."""
    is_complex = frame.observation is Observation.COMPLEX
    nudge = _NUDGE * np.sqrt(weight / (2 if is_complex else 1))
    llr = demap(frame, weight, evidence, mode)
    ways = (1, 1j) if is_complex else (1,)
    moved = (demap(frame, weight, evidence + way * nudge, mode) for way in ways)
    return np.sum([((each - llr) / _NUDGE) ** 2 for each in moved], axis=0)
