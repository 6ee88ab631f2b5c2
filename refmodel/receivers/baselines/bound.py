"""The matched-filter bound: what a receiver would give if it were told every other symbol."""

from dataclasses import dataclass

from refmodel.blocks.equalizer.golden.model import LEAST_NOISE, demap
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
        channel, noise = frame.matrix(), max(frame.observation_variance, LEAST_NOISE)
        energy = (abs(channel) ** 2).sum(axis=0)
        left = frame.samples.ravel() - channel @ symbols
        matched = energy * symbols + channel.conj().T @ left
        return Equalized(demap(frame, energy / noise, matched / noise, self.mode))
