"""The two LLR mappers that the thesis's figure 2.6 sets against Wang and Poor's.

Both take LLRs from the posterior Gaussian, and then subtract LLRs that stand for the prior.
"""

from dataclasses import dataclass

import numpy as np

from refmodel.blocks.equalizer.golden.model import demap, run_golden
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.link.modulation.information import FINITE_LLR
from refmodel.receivers.interface import Equalized, Equalizer

_LEAST_VARIANCE = 1e-9  # both divide by the prior variance


@dataclass(frozen=True)
class HeuristicEqualizer(Equalizer):
    max_log: bool
    gaussian_prior: bool
    """Subtract the prior Gaussian's LLRs (Sen, Aktas and Yilmaz), not the decoder's own."""

    def equalize(self, frame: Frame) -> Equalized:
        mode = Mode(self.max_log, approximate=True)
        signals = run_golden(frame, Mode(max_log=True, approximate=True))
        weight = 1 / np.maximum(signals["prior_variance"], _LEAST_VARIANCE)
        evidence = np.asarray(weight * signals["prior_mean"], dtype=complex)
        posterior = demap(frame, weight + signals["weight"], evidence + signals["evidence"], mode)
        if self.gaussian_prior:
            return Equalized(posterior - demap(frame, weight, evidence, mode))
        return Equalized(posterior - np.clip(frame.prior_llrs, -FINITE_LLR, FINITE_LLR))
