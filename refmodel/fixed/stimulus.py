"""A frame as the integers that the core takes, and the host's work of making them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from refmodel.fixed.formats import Formats
from refmodel.link.constellations import Constellation
from refmodel.link.demapping import Demapping
from refmodel.link.frame import Frame, Observation
from refmodel.support.arrays import Complexes, Flags, Integers, Reals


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
    demapping: Demapping
    # What the host's own rounding met, by signal.
    overflows: dict[str, int] = field(default_factory=dict)
    clamps: dict[str, int] = field(default_factory=dict)

    @property
    def symbols(self) -> int:
        return len(self.prior_llr)

    @property
    def parts(self) -> int:
        """The steps that each sample takes."""
        return 2 if self.observation is Observation.SPLIT else 1

    def observed(self, codes: Integers) -> Integers:
        """Samples or taps as (count, parts, 2): what each step takes of them."""
        if self.observation is Observation.COMPLEX:
            return np.ascontiguousarray(codes[:, None, :])
        parts = np.zeros((len(codes), self.parts, 2), dtype=np.int64)
        parts[:, :, 0] = codes[:, : self.parts]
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


def quantise_frame(frame: Frame, formats: Formats, demapping: Demapping) -> Stimulus:
    """Scale the frame to unit energy, split the noise into mantissa and exponent, and round."""
    frame = frame.normalised()
    least_noise = math.ldexp(1, -formats.max_noise_exponent)
    half_mantissa, exponent = math.frexp(max(frame.observation_variance, least_noise))
    overflows: dict[str, int] = {}

    def codes(name: str, values: Reals) -> Integers:
        fitted, overflows[name] = formats[name].quantise(values)
        return fitted

    # A mantissa just under 2 must not round up past its format.
    noise = formats["noise"]
    mantissa = min(2 * half_mantissa, 2 - math.ldexp(1, -noise.fraction))
    return Stimulus(
        sample=codes("sample", _parts(frame.samples)),
        tap=codes("tap", _parts(frame.taps)),
        noise=int(codes("noise", np.array([mantissa]))[0]),
        noise_exponent=1 - exponent,
        prior_llr=codes("prior_llr", frame.prior_llrs),
        known=frame.known,
        known_symbol=codes("prior_mean", _parts(frame.known_symbols)),
        constellation=frame.constellation,
        observation=frame.observation,
        demapping=demapping,
        overflows=overflows,
        clamps={"noise": int(frame.observation_variance < least_noise)},
    )


def _parts(values: Complexes) -> Reals:
    return np.stack([values.real, values.imag], axis=-1)
