"""The golden and the bit-true model behind the soft-in soft-out interface."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any
from weakref import WeakKeyDictionary

from refmodel.blocks.equalizer.fixed.model import Run, run_fixed, run_fixed_all
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus, quantise_frame, with_priors
from refmodel.blocks.equalizer.golden.model import golden_outputs, run_golden
from refmodel.blocks.receiver.propagation import propagate
from refmodel.kit.formats import Formats
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.link.steps import Observation
from refmodel.receivers.interface import Equalized, Equalizer

_DIVISION = 6  # the real products of expectation propagation, for a symbol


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
    propagates: bool = False

    def equalize(self, frame: Frame) -> Equalized:
        signals = run_golden(self._as_told(frame), self.mode, self.record)
        kept = {name: signals[name] for name in self.record if name in signals}
        gaussians = (signals["weight"], signals["evidence"]) if self.propagates else None
        return Equalized(signals["llr"], kept, gaussians=gaussians)

    def equalize_all(self, frames: Sequence[Frame]) -> list[Equalized]:
        if self.record:
            return super().equalize_all(frames)
        return [
            Equalized(llrs, gaussians=(found.weight, found.evidence) if self.propagates else None)
            for llrs, found in golden_outputs(list(map(self._as_told, frames)), self.mode)
        ]

    def multiplications(self, frame: Frame) -> float:
        division = _DIVISION if self.propagates else 0
        return _recursion_multiplications(self._as_told(frame)) + division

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
    propagates: bool = False
    whole_loop: bool = False  # the decoder, the scaling and the stopping are in fixed point too

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, each.name) for each in fields(self))

    @functools.cached_property
    def _first_passes(self) -> WeakKeyDictionary[Frame, Stimulus]:
        return WeakKeyDictionary()

    @property
    def loop_formats(self) -> Formats | None:
        return self.formats if self.whole_loop else None

    def equalize(self, frame: Frame) -> Equalized:
        return self._answer(run_fixed(self._stimulus(frame), self.formats, self.record))

    def equalize_all(self, frames: Sequence[Frame]) -> list[Equalized]:
        stimuli = list(map(self._stimulus, frames))
        return list(map(self._answer, run_fixed_all(stimuli, self.formats, self.record)))

    def multiplications(self, frame: Frame) -> float:
        windows = self.mode.windows
        repeats = windows.length / windows.kept if windows else 1
        division = _DIVISION if self.propagates else 0
        return _recursion_multiplications(frame) * repeats + division

    def _stimulus(self, frame: Frame) -> Stimulus:
        if first := frame.origin and self._first_passes.get(frame.origin):
            stimulus = with_priors(first, frame.prior_llrs, self.formats)
        else:
            stimulus = self._first_passes[frame] = quantise_frame(frame, self.formats, self.mode)
        return _with_feedback(stimulus, frame, self.formats)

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
        overflows = _together(stimulus.overflows, run.overflows)
        clamps = _together(stimulus.clamps, run.clamps)
        gaussians = (run.values("weight"), run.values("evidence")) if self.propagates else None
        return Equalized(run.values("llr"), signals, overflows, clamps, (), gaussians)


def stimulus_of(frame: Frame, formats: Formats, mode: Mode) -> Stimulus:
    """With the moments of expectation propagation, if the frame has feedback."""
    return _with_feedback(quantise_frame(frame, formats, mode), frame, formats)


def _with_feedback(stimulus: Stimulus, frame: Frame, formats: Formats) -> Stimulus:
    if not frame.feedback:
        return stimulus
    found = propagate(stimulus, frame.feedback, formats)
    overflows = _together(found.overflows, stimulus.overflows)
    return replace(
        found.stimulus, overflows=overflows, clamps=_together(found.clamps, stimulus.clamps)
    )


def _together(first: Mapping[str, int], second: Mapping[str, int]) -> dict[str, int]:
    """Counts by signal, without those that are zero."""
    counts = {name: count for name, count in first.items() if count}
    return counts | {name: counts.get(name, 0) + count for name, count in second.items() if count}
