"""A frame as the integers that the core takes, and the host's work of making them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from refmodel.fixed.formats import Formats
from refmodel.link.constellations import Constellation
from refmodel.link.frame import MAX_TAPS, Frame, Observation
from refmodel.link.mode import Mode, Span
from refmodel.support.arrays import Flags, Integers, Reals, split_parts
from refmodel.support.errors import InputError

PER_BEAT = ("sample", "prior_llr", "known", "known_symbol")


@dataclass(frozen=True, eq=False)
class Stimulus:
    """Codes, with the real and imaginary part on a last axis of two."""

    sample: Integers  # (N + L - 1, 2)
    tap: Integers  # (L, 2)
    noise: int  # one observation's noise power is this code / 2**noise_exponent
    noise_exponent: int
    prior_llr: Integers  # (N, bits a symbol)
    known: Flags  # (N,)
    known_symbol: Integers  # (N, 2), in the format of prior_mean
    constellation: Constellation
    observation: Observation
    mode: Mode
    # What the host's own rounding met, by signal.
    overflows: dict[str, int] = field(default_factory=dict)
    clamps: dict[str, int] = field(default_factory=dict)
    blind: int = 0  # how many samples at the start are not absorbed

    @property
    def symbols(self) -> int:
        return len(self.prior_llr)

    @property
    def longest_slot(self) -> int:
        """The `MAX_SYMBOLS` that it needs."""
        return self.mode.slot_for(self.symbols)

    def spans(self) -> list[Span]:
        if self.mode.windows:
            return list(self.mode.windows.spans(self.symbols, len(self.sample)))
        return [Span(range(len(self.sample)), range(self.symbols))]

    def slots(self) -> Iterator["Stimulus"]:
        """The frame, or each window as a frame of its own."""
        for taken, kept in self.spans():
            part = slice(taken.start, taken.stop)
            yield replace(
                self,
                **{name: getattr(self, name)[part] for name in PER_BEAT},
                mode=replace(self.mode, windows=None),
                # The first samples of a later window hold symbols from before it.
                blind=len(self.tap) - 1 if kept.start else self.blind,
            )

    def row(self, step: int) -> Integers:
        """The taps that a step sees."""
        time, part = divmod(step, self.observation.parts)
        return self.observed(self.tap)[:, part] * (time >= self.blind)

    def observed(self, codes: Integers) -> Integers:
        """Samples or taps as (count, parts, 2): what each step takes of them."""
        if self.observation is Observation.COMPLEX:
            return np.ascontiguousarray(codes[:, None, :])
        parts = np.zeros((len(codes), self.observation.parts, 2), dtype=np.int64)
        parts[:, :, 0] = codes[:, : self.observation.parts]
        return parts

    def head(self, symbols: int) -> "Stimulus":
        """The start of the frame as a frame of its own."""
        return replace(
            self,
            sample=self.sample[: symbols + len(self.tap) - 1],
            prior_llr=self.prior_llr[:symbols],
            known=self.known[:symbols],
            known_symbol=self.known_symbol[:symbols],
        )


def quantise_frame(frame: Frame, formats: Formats, mode: Mode) -> Stimulus:
    """Scale the frame to unit energy, split the noise into mantissa and exponent, and round."""
    frame = frame.normalised()
    least_noise = math.ldexp(1, -formats.max_noise_exponent)
    noise, noise_exponent = _split_noise(max(frame.observation_variance, least_noise), formats)
    overflows: dict[str, int] = {}

    def codes(name: str, values: Reals) -> Integers:
        fitted, overflows[name] = formats[name].quantise(values)
        return fitted

    return Stimulus(
        sample=codes("sample", split_parts(frame.samples)),
        tap=codes("tap", split_parts(frame.taps)),
        noise=noise,
        noise_exponent=noise_exponent,
        prior_llr=codes("prior_llr", frame.prior_llrs),
        known=frame.known,
        known_symbol=codes("prior_mean", split_parts(frame.known_symbols)),
        constellation=frame.constellation,
        observation=frame.observation,
        mode=mode,
        overflows=overflows,
        clamps={"noise": int(frame.observation_variance < least_noise)},
    )


def _split_noise(variance: float, formats: Formats) -> tuple[int, int]:
    """The least exponent that makes the mantissa 1 or more, or more if the mantissa has room.

    Strong noise makes the dual mean large. A greater exponent there spares it integer bits.
    """
    chosen = formats["noise"]
    least_exponent = min(chosen.integer_bits - 1, formats.max_noise_exponent)
    exponent = max(1 - math.frexp(variance)[1], least_exponent)
    mantissa = min(math.ldexp(variance, exponent), float(chosen.values(chosen.most)))
    return int(chosen.quantise(mantissa)[0]), exponent


def check_stimulus(stimulus: Stimulus, formats: Formats) -> None:
    """Refuse integers from elsewhere that the kernels, which check nothing, could not take."""
    symbols, taps = stimulus.symbols, len(stimulus.tap)
    if symbols < 1 or not 1 <= taps <= MAX_TAPS or stimulus.known.shape != (symbols,):
        raise InputError(f"a stimulus needs a symbol or more, and 1 to {MAX_TAPS} taps")
    if stimulus.mode.windows:
        stimulus.mode.windows.check(taps)
    if not 0 <= stimulus.noise_exponent <= formats.max_noise_exponent:
        raise InputError(f"the noise exponent is outside 0 to {formats.max_noise_exponent}")
    for name, codes, shape in [
        ("sample", stimulus.sample, (symbols + taps - 1, 2)),
        ("tap", stimulus.tap, (taps, 2)),
        ("noise", np.array(stimulus.noise), ()),
        ("prior_llr", stimulus.prior_llr, (symbols, stimulus.constellation.bits_per_symbol)),
        ("prior_mean", stimulus.known_symbol, (symbols, 2)),
    ]:
        if codes.shape != shape:
            raise InputError(f"the stimulus's {name} has shape {codes.shape}, not {shape}")
        if codes.min() < formats[name].least or codes.max() > formats[name].most:
            raise InputError(f"the stimulus's {name} has a code outside {formats[name]}")
