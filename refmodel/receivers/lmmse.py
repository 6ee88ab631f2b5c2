"""The golden and the bit-true model behind the soft-in soft-out interface."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from refmodel.fixed.formats import Formats
from refmodel.fixed.model import Run, run_fixed, run_fixed_all
from refmodel.fixed.stimulus import quantise_frame
from refmodel.golden.model import golden_llrs, run_golden
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.link.steps import Observation
from refmodel.receivers.interface import Equalized, Equalizer


def _recursion_multiplications(frame: Frame) -> float:
    """Two matrix-vector products and three triangles a step, and six products of vectors."""
    _, taps, rx, tx = frame.whitened().taps.shape
    products = 3.5 * (taps * tx) ** 2 + 7.5 * taps * tx
    each = 4 if frame.observation is Observation.COMPLEX else frame.observation.parts
    return products * each * rx / tx


@dataclass(frozen=True)
class GoldenEqualizer(Equalizer):
    mode: Mode
    record: Sequence[str] = ()

    def equalize(self, frame: Frame) -> Equalized:
        signals = run_golden(self._as_told(frame), self.mode, self.record)
        kept = {name: signals[name] for name in self.record if name in signals}
        return Equalized(signals["llr"], kept)

    def equalize_all(self, frames: Sequence[Frame]) -> list[Equalized]:
        if self.record:
            return super().equalize_all(frames)
        return list(map(Equalized, golden_llrs(list(map(self._as_told, frames)), self.mode)))

    def multiplications(self, frame: Frame) -> float:
        return _recursion_multiplications(self._as_told(frame))

    def _as_told(self, frame: Frame) -> Frame:
        return frame


class WhiteNoiseEqualizer(GoldenEqualizer):
    """The golden model, taking coloured noise for white noise of the same power."""

    def _as_told(self, frame: Frame) -> Frame:
        return replace(frame, noise_ar=frame.noise_ar[:0])


@dataclass(frozen=True)
class BitTrueEqualizer(Equalizer):
    formats: Formats
    mode: Mode
    record: Sequence[str] = ()

    def equalize(self, frame: Frame) -> Equalized:
        stimulus = quantise_frame(frame, self.formats, self.mode)
        return self._answer(run_fixed(stimulus, self.formats, self.record))

    def equalize_all(self, frames: Sequence[Frame]) -> list[Equalized]:
        stimuli = [quantise_frame(frame, self.formats, self.mode) for frame in frames]
        return list(map(self._answer, run_fixed_all(stimuli, self.formats, self.record)))

    def multiplications(self, frame: Frame) -> float:
        windows = self.mode.windows
        return _recursion_multiplications(frame) * (windows.length / windows.kept if windows else 1)

    def _answer(self, run: Run) -> Equalized:
        stimulus = run.stimulus
        signals: dict[str, object] = {
            name: self.formats[name].fxp(run.codes[name]) for name in self.record
        }
        if signals:
            signals |= {
                "noise_exponent": stimulus.noise_exponent,
                "gain_exponent": run.gain_exponent,
            }
        overflows = Counter(stimulus.overflows) + Counter(run.overflows)
        clamps = Counter(stimulus.clamps) + Counter(run.clamps)
        return Equalized(run.values("llr"), signals, dict(overflows), dict(clamps))
