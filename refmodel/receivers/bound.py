"""The matched-filter bound: what a receiver would give if it were told every other symbol."""

from dataclasses import dataclass

import numpy as np

from refmodel.golden.model import LEAST_NOISE, demap
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.receivers.interface import Equalized, Equalizer
from refmodel.support.errors import InputError


@dataclass(frozen=True)
class MatchedFilterBound(Equalizer):
    mode: Mode

    def equalize(self, frame: Frame) -> Equalized:
        if frame.genie is None:
            raise InputError('"mfb" must be told what was sent, so only `ber` and `exit` run it')
        symbols, frame = frame.genie, frame.normalised()
        energy, noise = (
            np.vdot(frame.taps, frame.taps).real,
            max(frame.observation_variance, LEAST_NOISE),
        )
        left = frame.samples - np.convolve(symbols, frame.taps)
        matched = energy * symbols + np.correlate(left, frame.taps, "valid")
        weight = np.full(frame.symbols, energy / noise)
        return Equalized(demap(frame, weight, matched / noise, self.mode))
