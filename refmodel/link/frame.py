"""One received frame: all that an equalizer is told."""

import enum
import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from refmodel.link.checks import finite_vector, norm, numbers
from refmodel.link.constellations import Constellation, Modulation, constellation
from refmodel.support.arrays import Complexes, Flags, Reals
from refmodel.support.errors import InputError

MAX_TAPS = 32


class Observation(enum.IntEnum):
    """What the recursion takes from each sample."""

    COMPLEX = 0  # the sample, with circular symbols
    REAL = 1  # its real part: real symbols over real taps
    SPLIT = 2  # its real part, then its imaginary part: real symbols over complex taps

    @property
    def parts(self) -> int:
        """The steps that each sample takes."""
        return 2 if self is Observation.SPLIT else 1


@dataclass(frozen=True, eq=False)
class Frame:
    """N symbols seen through L taps. Build one from unchecked input with `make_frame`."""

    samples: Complexes  # (N + L - 1,)
    taps: Complexes  # (L,), the first acts on the newest symbol
    noise_variance: float
    constellation: Constellation
    prior_llrs: Reals  # (N, bits a symbol)
    known: Flags  # (N,)
    known_symbols: Complexes  # (N,), zero where not known
    circular: bool = False
    genie: Complexes | None = None  # the symbols that were sent, for bounds to look at

    @property
    def symbols(self) -> int:
        return len(self.prior_llrs)

    @property
    def observation(self) -> Observation:
        if self.circular or not self.constellation.is_real:
            return Observation.COMPLEX
        return Observation.SPLIT if self.taps.imag.any() else Observation.REAL

    @property
    def observation_variance(self) -> float:
        """The noise power in one observation: half of a sample's if it is one part of it."""
        return self.noise_variance / (1 if self.observation is Observation.COMPLEX else 2)

    def normalised(self) -> "Frame":
        """Scale the frame so that the greater of the taps' energy and the noise power is 1."""
        deviation = math.sqrt(self.noise_variance)
        scale = max(norm(self.taps), deviation)
        return replace(
            self,
            samples=(self.samples.view(float) / scale).view(complex),
            taps=(self.taps.view(float) / scale).view(complex),
            noise_variance=min((deviation / scale) ** 2, 1.0),
        )

    def head(self, symbols: int) -> "Frame":
        """The start of the frame as a frame of its own; later symbols disturb its tail."""
        return replace(
            self,
            samples=self.samples[: symbols + len(self.taps) - 1],
            prior_llrs=self.prior_llrs[:symbols],
            known=self.known[:symbols],
            known_symbols=self.known_symbols[:symbols],
        )


def make_frame(
    samples: ArrayLike,
    taps: ArrayLike,
    noise_variance: float,
    modulation: Modulation,
    prior_llrs: ArrayLike | None = None,
    known_symbols: Mapping[int, complex] | None = None,
    circular: bool = False,
) -> Frame:
    """Check the arguments and copy them into a frame."""
    points = constellation(modulation)
    channel = checked_taps(taps)
    received = finite_vector(samples, "samples")
    symbols = len(received) - len(channel) + 1
    if symbols < 1:
        raise InputError(
            f"{len(received)} samples are too few for {len(channel)} taps: "
            "N symbols through L taps give N + L - 1 samples"
        )
    known, values = _checked_known(known_symbols, symbols)
    if points.is_real and values.imag.any() and not circular:
        raise InputError("a real constellation takes real known symbols, unless it is circular")
    return Frame(
        received,
        channel * points.table_scale,
        _checked_noise(noise_variance),
        points,
        checked_priors(prior_llrs, (symbols, points.bits_per_symbol)),
        known,
        values / points.table_scale,
        bool(circular),
    )


def checked_taps(taps: ArrayLike) -> Complexes:
    channel = finite_vector(taps, "taps")
    if not 1 <= len(channel) <= MAX_TAPS:
        raise InputError(f"there are {len(channel)} taps; the limits are 1 to {MAX_TAPS}")
    if not channel.any():
        raise InputError("every tap is zero")
    return channel


def checked_priors(prior_llrs: ArrayLike | None, shape: tuple[int, int]) -> Reals:
    if prior_llrs is None:
        return np.zeros(shape)
    priors = numbers(prior_llrs, "prior_llrs", real=True)
    if priors.shape not in (shape, (shape[0] * shape[1],)):
        raise InputError(
            f"prior_llrs has shape {priors.shape}, but the samples and taps "
            f"give {shape[0]} symbols of {shape[1]} bits"
        )
    if np.isnan(priors).any():
        raise InputError("prior_llrs holds NaN")
    return priors.reshape(shape)


def _checked_noise(noise_variance: float) -> float:
    variance = numbers(noise_variance, "noise_variance", real=True)
    if variance.ndim or not 0 < variance < math.inf:
        raise InputError(f"noise_variance must be one finite number above 0, not {noise_variance}")
    return float(variance)


def _checked_known(
    known_symbols: Mapping[int, complex] | None, symbols: int
) -> tuple[Flags, Complexes]:
    known, values = np.zeros(symbols, dtype=bool), np.zeros(symbols, dtype=complex)
    if known_symbols is None:
        return known, values
    try:
        positions = [operator.index(position) for position in known_symbols.keys()]  # noqa: SIM118
    except (AttributeError, TypeError) as error:
        raise InputError("known_symbols must map whole-number positions to symbols") from error
    for position in positions:
        if not 0 <= position < symbols:
            raise InputError(f"known symbol {position} is outside the frame, 0 to {symbols - 1}")
    known[positions] = True
    values[positions] = finite_vector(list(known_symbols.values()), "known_symbols")
    return known, values
