"""Follows fading taps through a frame, from symbols that are known or soft.

A sweep takes each tap in turn. It correlates the residual with that tap's symbols in short blocks,
smooths the result over the blocks, and takes the change out of the residual. Each sample is
weighted by what its uncertain symbols leave in it. Between sweeps the noise, each tap's power and
Doppler shift, and the spectrum's width are learnt, by updates like those of MacKay, "Bayesian
Interpolation". The time is linear in the samples and in the taps.
"""

import math
from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import kernel, unsigned_range
from refmodel.receivers.estimation.tap_smoother import Process, smooth_tap
from refmodel.support.arrays import Complexes, Integers, Reals

_BLOCKS_A_CYCLE = 64  # of the Doppler bound
_LEAST_BLOCKS = 48  # in a frame
_NARROWEST, _FIRST_WIDTH, _WIDEST = 0.01, 0.25, 1.0  # of the spectrum, in Doppler bounds
_LEAST_POWER = 1e-4  # of the noise, so that a tap that was given up can come back
_FRESH_POWER = 3e-3  # the same when new symbols come
_LEAST_NOISE = 1e-7  # of the signal
_SETTLED = 1e-3  # of the noise: a sweep that moves the taps by less may be the last
_PATIENCE = 8  # times the least count of sweeps, for taps that do not settle


class Track(NamedTuple):
    taps: Complexes  # (samples, taps)
    noise_variance: float
    error: Reals  # (samples, taps): the variance of each tap's estimate

    @property
    def total_noise(self) -> float:
        """What an equalizer that takes these taps as exact should be told."""
        return self.noise_variance + float(np.median(self.error.sum(axis=1)))


def track(
    heard: Complexes,
    sent: Complexes,
    uncertainty: Reals,
    doppler: float,
    sweeps: int,
    start: tuple[Complexes, float] | None = None,
) -> Track:
    """`sent` and `uncertainty` have a row for each sample: the means and variances of its symbols.

    `doppler` bounds the spread, in cycles a symbol. `start` is earlier taps, and their noise.
    It makes `sweeps` sweeps, and more while the taps still move.
    """
    size = math.sqrt(float(np.mean(heard.real**2 + heard.imag**2))) or 1.0
    tracker = _Tracker(heard / size, sent, uncertainty, doppler)
    if start is not None:
        tracker.start_from(start[0], start[1], size)
    for sweep in range(_PATIENCE * sweeps):
        if tracker.sweep() < _SETTLED and sweep >= sweeps - 1:
            break
    return tracker.result(size)


class _Tracker:
    """Arrays have a row for each tap, and a column for each sample or block."""

    def __init__(
        self, heard: Complexes, sent: Complexes, uncertainty: Reals, doppler: float
    ) -> None:
        samples, tap_count = sent.shape
        self.block = int(max(min(1 / (_BLOCKS_A_CYCLE * doppler), samples / _LEAST_BLOCKS), 1))
        self.bound = doppler * self.block
        self.sent = np.ascontiguousarray(sent.T, dtype=complex)
        self.uncertainty = np.ascontiguousarray(uncertainty.T, dtype=float)
        self.residual = heard.astype(complex)
        self.taps: Complexes = np.zeros((tap_count, -(-samples // self.block)), dtype=complex)
        self.power, self.noise = np.full(tap_count, 1 / tap_count), 0.1
        self.error = np.full(self.taps.shape, 1 / tap_count)
        self.width, self.shift = _FIRST_WIDTH * self.bound, np.zeros(tap_count)
        self.stray = _stray(self.error, self.uncertainty, self.block)

    def start_from(self, taps: Complexes, noise: float, size: float) -> None:
        middles = np.arange(self.taps.shape[1]) * self.block + self.block // 2
        self.taps[:] = taps[np.minimum(middles, len(taps) - 1)].T / size
        for tap, sent in zip(self.taps, self.sent, strict=True):
            _take_out(self.residual, tap, sent, self.block)
        self.noise = max(noise / size**2, _LEAST_NOISE)
        strength = _squared(self.taps) + _FRESH_POWER * self.noise
        self.power = strength.mean(axis=1)
        self.stray = _stray(strength, self.uncertainty, self.block)
        self._learn_shifts(np.ones(self.taps.shape))

    def sweep(self) -> float:
        """Returns how far the taps moved, as a share of the noise."""
        weights, precision = 1 / (self.noise + self.stray), np.empty(self.taps.shape)
        order = np.argsort(-self.power, kind="stable")
        prior = self.power, self.shift, Process.of(self.width)
        found = self.taps, self.error, precision
        moved, driven, expected = _each_tap(
            self.residual, weights, self.sent, self.block, order, prior, found
        )
        self._learn_powers()
        self._learn_shifts(precision)
        if expected > 0:
            wider = (driven / expected) ** (1 / 3)
            self.width = min(max(self.width * wider, _NARROWEST * self.bound), _WIDEST * self.bound)
        self._learn_noise(float(np.sum(precision * self.error)))
        return moved / self.noise

    def result(self, size: float) -> Track:
        samples = len(self.residual)
        taps = _by_sample(self.taps * complex(size), self.block, samples)
        error = np.repeat(self.error.T * size**2, self.block, axis=0)[:samples]
        return Track(taps, self.noise * size**2, error)

    def _learn_powers(self) -> None:
        found = np.maximum(1 - self.error.mean(axis=1) / self.power, 1e-9)
        self.power = _squared(self.taps).mean(axis=1) / found + _LEAST_POWER * self.noise

    def _learn_shifts(self, precision: Reals) -> None:
        turn = np.sum(precision[:, 1:] * self.taps[:, 1:] * self.taps[:, :-1].conj(), axis=1)
        self.shift = np.clip(np.angle(turn) / (2 * math.pi), -self.bound, self.bound)

    def _learn_noise(self, freedom: float) -> None:
        """The residual holds the uncertain symbols, and lacks the noise that the fit took up."""
        self.stray = _stray(_squared(self.taps) + self.error, self.uncertainty, self.block)
        self.noise = _noise(self.residual, self.stray, self.noise, freedom)


def _squared(values: Complexes) -> Reals:
    return values.real**2 + values.imag**2


@kernel
def _each_tap(
    residual: Complexes,
    weights: Reals,
    sent: Complexes,
    block: int,
    order: Integers,
    prior: tuple[Reals, Reals, Process],
    found: tuple[Complexes, Reals, Reals],
) -> tuple[float, float, float]:
    """Renews the residual and what is `found`. Returns how far the taps moved, and their drive."""
    (power, shift, process), (taps, error, precision) = prior, found
    moved = driven = expected = 0.0
    blocks = taps.shape[1]
    evidence, change = np.empty(blocks, np.complex128), np.empty(blocks, np.complex128)
    for tap in order:
        weight, match = _correlate(residual, weights, sent[tap], block)
        for b in range(blocks):
            evidence[b] = match[b] + weight[b] * taps[tap, b]
        after, variance, drive, due = smooth_tap(weight, evidence, power[tap], shift[tap], process)
        for b in range(blocks):
            change[b] = after[b] - taps[tap, b]
            taps[tap, b], error[tap, b], precision[tap, b] = after[b], variance[b], weight[b]
            moved += (change[b].real ** 2 + change[b].imag ** 2) / blocks
        _take_out(residual, change, sent[tap], block)
        driven, expected = driven + drive, expected + due
    return moved, driven, expected


@kernel
def _noise(residual: Complexes, stray: Reals, noise: float, freedom: float) -> float:
    for _ in range(2):
        left, total, squares = 0.0, 0.0, 0.0
        for k in range(len(residual)):
            weight = 1 / (noise + stray[k])
            left += weight**2 * (residual[k].real ** 2 + residual[k].imag ** 2)
            total += weight
            squares += weight**2
        noise = max(noise * (left + freedom * squares / total) / total, _LEAST_NOISE)
    return noise


@kernel
def _stray(strength: Reals, uncertainty: Reals, block: int) -> Reals:
    """The power that the uncertain symbols leave in each sample."""
    stray = np.zeros(uncertainty.shape[1])
    for tap in range(len(strength)):
        for b in range(strength.shape[1]):
            for k in unsigned_range(b * block, min((b + 1) * block, len(stray))):
                stray[k] += strength[tap, b] * uncertainty[tap, k]
    return stray


@kernel
def _correlate(
    residual: Complexes, weights: Reals, sent: Complexes, block: int
) -> tuple[Reals, Complexes]:
    blocks = -(-len(sent) // block)
    precision, match = np.empty(blocks), np.empty(blocks, np.complex128)
    for b in range(blocks):
        energy, product = 0.0, 0j
        for k in unsigned_range(b * block, min((b + 1) * block, len(sent))):
            weighted = complex(weights[k] * sent[k].real, -weights[k] * sent[k].imag)
            energy += (weighted * sent[k]).real
            product += weighted * residual[k]
        precision[b], match[b] = energy, product
    return precision, match


@kernel
def _line(tap: Complexes, b: int, block: int) -> tuple[complex, complex]:
    """The tap at a block's first sample, and its step from one sample to the next."""
    before, after = max(b - 1, 0), min(b + 1, len(tap) - 1)
    step = (tap[after] - tap[before]) * (1 / (max(after - before, 1) * block))
    return tap[b] - step * ((block - 1) / 2), step


@kernel
def _take_out(residual: Complexes, tap: Complexes, sent: Complexes, block: int) -> None:
    for b in range(len(tap)):
        value, step = _line(tap, b, block)
        for k in unsigned_range(b * block, min((b + 1) * block, len(sent))):
            residual[k] -= value * sent[k]
            value += step


@kernel
def _by_sample(taps: Complexes, block: int, samples: int) -> Complexes:
    moving = np.empty((samples, len(taps)), np.complex128)
    for b in range(taps.shape[1]):
        for tap in range(len(taps)):
            value, step = _line(taps[tap], b, block)
            for k in unsigned_range(b * block, min((b + 1) * block, samples)):
                moving[k, tap] = value
                value += step
    return moving
