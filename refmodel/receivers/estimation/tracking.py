"""Follows fading taps through a frame, from symbols that are known or soft.

Over a stretch of the frame each tap is a sum of a few tones that span the Doppler spectrum. Their
weights come from regularised least squares, with each sample weighted by what its uncertain symbols
leave in it. The prior is a tap's power times a tone's share, and both are learnt by the updates of
MacKay, "Bayesian Interpolation". The stretches overlap, so the time grows as the frame does.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.linalg

from refmodel.support.arrays import Complexes, Reals
from refmodel.support.cores import one_blas_thread

_REACH = 1.6  # of the tones, in Doppler spreads: a Gaussian spectrum has little power past that
_MARGIN, _KEPT = 48, 96  # chunks on either side of those that a stretch gives, and of those
_CHUNKS_A_CYCLE = 48  # of the fastest tone; the fit takes the taps as constant within a chunk
_LEAST_POWER, _LEAST_SHARE, _LEAST_NOISE = 1e-6, 1e-3, 1e-7  # of the greatest, or of the signal


class Track(NamedTuple):
    taps: Complexes  # (samples, taps)
    noise_variance: float
    error: Reals  # (samples, taps): the variance of each tap's estimate

    @property
    def total_noise(self) -> float:
        """What an equalizer that takes these taps as exact should be told."""
        return self.noise_variance + float(np.median(self.error.sum(axis=1)))


@dataclass(frozen=True, eq=False)
class _Stretches:
    chunk: int  # samples
    count: int  # of chunks in the frame
    tones: Complexes  # (chunks of a stretch, tones)

    @classmethod
    def of(cls, samples: int, doppler: float) -> "_Stretches":
        fastest = min(_REACH * doppler, 0.5)
        chunk = int(min(max(1 / (_CHUNKS_A_CYCLE * fastest), 1), max(samples / _CHUNKS_A_CYCLE, 1)))
        count = -(-samples // chunk)
        length = min(count, _KEPT + 2 * _MARGIN)
        half = min(max(math.ceil(1.4 * fastest * length * chunk), 2), 12)
        cycles = np.outer(np.arange(length) * chunk, np.linspace(-fastest, fastest, 2 * half + 1))
        return cls(chunk, count, np.exp(2j * np.pi * cycles))

    def spans(self) -> list[tuple[slice, slice]]:
        """Each stretch, and the chunks that it gives."""
        length = len(self.tones)
        step = self.count if length == self.count else _KEPT
        kept = [slice(n, min(n + step, self.count)) for n in range(0, self.count, step)]
        firsts = (min(max(each.start - _MARGIN, 0), self.count - length) for each in kept)
        return [(slice(n, n + length), each) for n, each in zip(firsts, kept, strict=True)]

    def by_chunk(self, rows: np.ndarray) -> np.ndarray:
        padded = np.pad(rows, [(0, self.count * self.chunk - len(rows)), (0, 0)])
        return padded.reshape(self.count, self.chunk, -1)

    def by_sample(self, rows: np.ndarray, samples: int) -> np.ndarray:
        """On the line through the middles of the two nearest chunks."""
        position = (np.arange(samples) + 0.5) / self.chunk - 0.5
        left = np.clip(position.astype(int), 0, max(self.count - 2, 0))
        right = np.minimum(left + 1, self.count - 1)
        return rows[left] + (rows[right] - rows[left]) * (position - left)[:, None]


@one_blas_thread()
def track(
    heard: Complexes,
    sent: Complexes,
    uncertainty: Reals,
    doppler: float,
    rounds: int,
    start: tuple[Complexes, float] | None = None,
) -> Track:
    """`sent` and `uncertainty` have a row for each sample: the means and variances of its symbols.

    `doppler` bounds the spread, in cycles a symbol. `start` is earlier taps, and their noise.
    """
    (samples, tap_count), size = sent.shape, math.sqrt(float(np.mean(abs(heard) ** 2))) or 1.0
    stretches, heard = _Stretches.of(samples, doppler), heard / size
    strength, noise = np.full(sent.shape, 1 / tap_count), 0.1
    if start is not None:
        strength, noise = abs(start[0] / size) ** 2 + 1e-3 / tap_count, start[1] / size**2
    powers, tones = strength.mean(axis=0), stretches.tones.shape[1]
    shares = np.hanning(tones + 2)[1:-1]
    energy = abs(sent) ** 2
    for _ in range(rounds):
        stray = np.sum(strength * uncertainty, axis=1)
        weights, shares = 1 / (noise + stray), shares / shares.sum()
        taps, error, fitted, freedom = _fit(
            stretches, heard, sent, weights, np.outer(powers, shares)
        )
        powers = powers * fitted.sum(axis=1) / freedom.sum(axis=1)
        powers = np.maximum(powers, _LEAST_POWER * max(powers.max(), _LEAST_POWER))
        shares = shares * fitted.sum(axis=0) / freedom.sum(axis=0)
        shares = np.convolve(shares, [0.15, 0.7, 0.15], "same") + _LEAST_SHARE * shares.max()
        shares = np.maximum(shares, np.finfo(float).tiny)

        # The residual lacks the noise that the fit took up, and holds the uncertain symbols.
        strength = abs(taps) ** 2 + error
        left = abs(heard - np.sum(taps * sent, axis=1)) ** 2 + np.sum(error * energy, axis=1)
        stray = np.sum(strength * uncertainty, axis=1)
        for _ in range(3):
            weights = 1 / (noise + stray)
            noise *= float(weights**2 @ left / weights.sum())
            noise = max(noise, _LEAST_NOISE)
    return Track(taps * size, noise * size**2, error * size**2)


def _fit(
    stretches: _Stretches, heard: Complexes, sent: Complexes, weights: Reals, prior: Reals
) -> tuple[Complexes, Reals, Reals, Reals]:
    """The taps and their variances; and by tap and tone, MacKay's two sums."""
    (tap_count, count), tones = prior.shape, stretches.tones
    weighted = stretches.by_chunk(sent.conj() * weights[:, None]).swapaxes(1, 2)
    grams = (weighted @ stretches.by_chunk(sent)).reshape(stretches.count, -1)
    matches = (weighted @ stretches.by_chunk(heard[:, None]))[:, :, 0]
    beats = (tones.conj()[:, :, None] * tones[:, None]).reshape(len(tones), -1)
    scale = np.sqrt(prior).ravel()
    taps, error = (
        np.empty((stretches.count, tap_count), complex),
        np.empty((stretches.count, tap_count)),
    )
    fitted, freedom = np.zeros(tap_count * count), np.full(tap_count * count, 1e-9)
    for taken, kept in stretches.spans():
        gram = (grams[taken].T @ beats).reshape(tap_count, tap_count, count, count).swapaxes(1, 2)
        gram = gram.reshape(len(scale), -1) * np.outer(scale, scale) + np.eye(len(scale))
        root = scipy.linalg.lapack.ztrtri(np.linalg.cholesky(gram), lower=True)[0]
        found = root.conj().T @ (root @ (scale * (matches[taken].T @ tones.conj()).ravel()))
        fitted += abs(found) ** 2
        freedom += np.maximum(1 - np.sum(abs(root) ** 2, axis=0), 0)

        here = tones[kept.start - taken.start : kept.stop - taken.start]
        taps[kept] = here @ (scale * found).reshape(tap_count, count).T
        columns = (root * scale).reshape(-1, tap_count, count).transpose(1, 0, 2)
        covariance = columns.conj().swapaxes(1, 2) @ columns
        error[kept] = np.sum(here @ covariance * here.conj(), axis=2).real.T
    moving, variances = (stretches.by_sample(each, len(sent)) for each in (taps, error))
    return moving, abs(variances), fitted.reshape(prior.shape), freedom.reshape(prior.shape)
