"""One received frame: all that an equalizer is told."""

import copy
import functools
import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import scipy.sparse

from refmodel.link.channel import grids
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.steps import Observation, Schedule
from refmodel.support.arrays import Complexes, Flags, Reals
from refmodel.support.checks import norm
from refmodel.support.errors import InputError

MAX_TAPS = 256
MAX_ANTENNAS = 4  # that transmit
MAX_BRANCHES = 8  # receive antennas times samples a symbol
MAX_PHASES = 4  # samples a symbol
MAX_GRID_SIZE = 1 << 25


class Feedback(NamedTuple):
    """What expectation propagation takes from the last iteration, with a row for each symbol."""

    posterior_llrs: Reals  # the decoder's
    weight: Reals  # the equalizer's own extrinsic Gaussians
    evidence: Complexes


@dataclass(frozen=True, eq=False)
class Frame:
    """N times of tx symbols, seen through L taps. `make_frame` builds one from unchecked input.

    The symbols are in the order sent: by time, then by antenna.
    """

    samples: Complexes  # (N + L - 1, rx)
    taps: Complexes  # (sets, L, rx, tx), as in grids.py; delay 0 acts on the newest symbol
    noise_variance: float
    constellation: Constellation
    prior_llrs: Reals  # (N tx, bits a symbol)
    known: Flags  # (N tx,)
    known_symbols: Complexes  # (N tx,), zero where not known
    circular: bool = False
    genie: Complexes | None = None  # the symbols that were sent, for bounds to look at
    noise_ar: Complexes = field(default_factory=lambda: np.zeros(0, dtype=complex))
    samples_per_symbol: int = 1  # this many neighbouring columns of samples are one antenna's
    is_normalised: bool = False
    cyclic: bool = False  # a cyclic prefix was sent and dropped, which leaves N samples
    feedback: Feedback | None = None  # the symbols' means and variances then come from this
    # What each symbol, known or not, was multiplied by as it was sent. `taps` are the channel's
    # own, and `known_symbols` and `genie` are from before this. See `rotated`.
    rotations: Complexes | None = None
    # The frame that differs from this one in its priors alone. `replace` forgets it.
    origin: "Frame | None" = field(default=None, init=False, repr=False)

    def with_priors(self, prior_llrs: Reals, feedback: Feedback | None) -> "Frame":
        """For a later pass, in which an equalizer may reuse what it made of the samples."""
        frame = copy.copy(self)
        vars(frame).update(prior_llrs=prior_llrs, feedback=feedback, origin=self.origin or self)
        return frame

    @property
    def symbols(self) -> int:
        return len(self.prior_llrs)

    @property
    def times(self) -> int:
        return self.symbols // self.taps.shape[3]

    @property
    def is_plain(self) -> bool:
        """One antenna, fixed taps, white noise and no rotations."""
        return grids.is_single(self.taps) and not len(self.noise_ar) and self.rotations is None

    def as_sent(self, symbols: Complexes) -> Complexes:
        """From a value for each symbol, such as its mean, to what the channel's own taps meet."""
        return symbols if self.rotations is None else symbols * self.rotations

    @functools.cached_property
    def observation(self) -> Observation:
        if self.circular or not self.constellation.is_real:
            return Observation.COMPLEX
        turns = self.rotations is not None and self.rotations.imag.any()
        mixes_parts = turns or self.taps.imag.any() or self.noise_ar.imag.any()
        return Observation.SPLIT if mixes_parts else Observation.REAL

    @functools.cached_property
    def schedule(self) -> Schedule:
        return Schedule(self.observation, *self.taps.shape[2:])

    @property
    def observation_variance(self) -> float:
        """The noise power in one observation: half of a sample's if it is one part of it."""
        return self.noise_variance / (1 if self.observation is Observation.COMPLEX else 2)

    def matrix(self) -> scipy.sparse.csr_array:
        """From the symbols to `samples.ravel()`."""
        taps = self.rotated().taps
        return grids.channel_matrix(taps, self.times, len(self.samples), self.cyclic)

    def refuse_cyclic(self) -> None:
        if self.cyclic:
            raise InputError(
                'a frame with a cyclic prefix is for "fde", "fde-time", "bp-..." or "mfb"'
            )

    def rotated(self) -> "Frame":
        """The same evidence with the rotations in the taps, which then change with every sample."""
        if self.rotations is None:
            return self
        count, (_, delays, _, tx) = len(self.samples), self.taps.shape
        if count * self.taps[0].size > MAX_GRID_SIZE:
            raise InputError(
                f"with its rotations, a frame's taps would be past the limit of {MAX_GRID_SIZE:,} "
                "values; send more frames of fewer symbols"
            )
        meets = np.clip(np.arange(count)[:, None] - np.arange(delays), 0, self.times - 1)
        taps = grids.at_times(self.taps, count) * self.rotations.reshape(-1, 1, tx)[meets]
        return replace(self, taps=taps, rotations=None)

    def whitened(self) -> "Frame":
        """`rotated`, and in white noise. It has more taps, but no more samples."""
        if self.rotations is not None:
            return self.rotated().whitened()
        if not len(self.noise_ar):
            return self
        samples, grid, share = grids.whiten(
            self.samples, self.taps, self.noise_ar, self.samples_per_symbol
        )
        variance, white = self.noise_variance * share, self.noise_ar[:0]
        return replace(self, samples=samples, taps=grid, noise_variance=variance, noise_ar=white)

    def normalised(self) -> "Frame":
        """Whiten, then scale so that the greater of the taps' energy and the noise power is 1."""
        if self.is_normalised:
            return self
        frame = self.whitened()
        deviation = math.sqrt(frame.noise_variance)
        size = norm(frame.taps) if frame.is_plain else grids.greatest_norm(frame.taps)
        scale = max(size, deviation)
        return replace(
            frame,
            samples=(frame.samples.view(float) / scale).view(complex),
            taps=(frame.taps.view(float) / scale).view(complex),
            noise_variance=min((deviation / scale) ** 2, 1.0),
            is_normalised=True,
        )

    def head(self, times: int) -> "Frame":
        """The start of the frame as a frame of its own; later symbols disturb its tail."""
        samples, symbols = times + len(self.samples) - self.times, times * self.taps.shape[3]
        return replace(
            self,
            samples=self.samples[:samples],
            taps=self.taps[:samples],
            prior_llrs=self.prior_llrs[:symbols],
            known=self.known[:symbols],
            known_symbols=self.known_symbols[:symbols],
            rotations=None if self.rotations is None else self.rotations[:symbols],
            feedback=self.feedback and Feedback(*(each[:symbols] for each in self.feedback)),  # type: ignore[arg-type]
        )
