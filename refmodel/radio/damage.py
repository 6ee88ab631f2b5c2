"""Finds the stretches of a burst that its taps and its decided symbols do not explain.

LLRs assume that the taps are right and the noise steady. After a cut-out, a splice or a loss of
lock they are as confident as ever, so the evidence must come from what is left in the samples.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.ndimage
import scipy.signal
import scipy.spatial
from scipy.special import fdtrc

from refmodel.link.channel.grids import at_times
from refmodel.link.frame import Frame
from refmodel.receivers.estimation.reestimation import soft_symbols
from refmodel.support.arrays import Complexes, Flags, Reals

# Each test's margin: noise alone passes it in about exp(-margin) of bursts, whatever their length.
_GLITCH, _JUMP, _RISE = 7.0, 6.5, 6.0
_BEFORE_KNOWN = 4.0  # more margin where a slip would also show in known symbols that follow
_GLITCH_WIDTHS, _AROUND, _JUMP_WIDTH, _SHORTEST_RISE = (1, 2, 4, 8, 16), 129, 48, 32  # samples
_MODEL_ERROR = 1e-3  # of the signal's power: the pulse's tails, and the tracker's lag
_HARMLESS_NOISE = 1 / 40  # of the points' least squared distance; it then makes no errors
_HARMLESS_RISE = 1.3  # of a stretch's noise over that of the rest
_MOST_NOISE = 3  # over what the equalizer was told; past it, no LLR means what it says


@dataclass(frozen=True, eq=False)
class _Fit:
    """Of one antenna. The arrays have an element for each sample."""

    noise: float  # the residual's mean power, the frame's ends included
    predicted: Complexes
    residual: Complexes
    power: Reals  # of the taps
    stray: Reals  # what uncertain symbols may leave in the residual
    leniency: Reals  # added to the margins for glitches and jumps

    def limit(self, margin: float) -> float:
        """For evidence, in nats, that takes the noise as complex. Real noise doubles it."""
        limit = math.log(len(self.residual)) + margin
        return limit if self.residual.imag.any() else 2 * limit


def damaged_symbols(frame: Frame, posterior_llrs: Reals) -> Flags:
    """Those that reach a sample where the residual has a glitch, a jump or a lasting rise."""
    frame = frame.normalised()
    taps, points = frame.taps.shape[1], frame.constellation.points
    # The samples at both ends may also hold the bursts before and after this one.
    inner = slice(taps - 1, frame.times)
    damaged = np.zeros(len(frame.samples), dtype=bool)
    if inner.stop - inner.start >= _SHORTEST_RISE:
        tree = scipy.spatial.KDTree(np.column_stack([points.real, points.imag]))
        harmless = _HARMLESS_NOISE * tree.query(tree.data, [2])[0].min() ** 2
        means, variances = soft_symbols(frame, posterior_llrs)
        last_known = np.flatnonzero(frame.known).max(initial=0)
        leniency = np.where(np.arange(len(damaged))[inner] < last_known, _BEFORE_KNOWN, 0)
        grid = at_times(frame.taps, len(frame.samples))[..., 0]
        for heard, gains in zip(frame.samples.T, grid.transpose(2, 0, 1), strict=True):
            predicted, powers = np.sum(gains * means, axis=1), abs(gains) ** 2
            noise = float(np.mean(abs(heard - predicted) ** 2))
            fit = _Fit(
                noise,
                predicted[inner],
                (heard - predicted)[inner],
                powers[inner].sum(axis=1),
                np.sum(powers * variances, axis=1)[inner],
                leniency,
            )
            if noise > _MOST_NOISE * (frame.noise_variance + fit.stray.mean()):
                damaged[:] = True
            elif fit.residual.any():
                damaged[inner] |= _glitches(fit) | _jumps(fit) | _rises(fit, harmless)
    return np.convolve(damaged, np.ones(taps), "valid") > 0


def _glitches(fit: _Fit) -> Flags:
    """A few samples that fit far worse than those around them, as at a splice or a click."""
    left = abs(fit.residual) ** 2
    left, floor = left / (1 + fit.stray / fit.noise), _MODEL_ERROR * fit.power.mean() + 1e-290
    around = scipy.ndimage.uniform_filter1d(left, _AROUND)
    found = np.zeros(len(left), dtype=bool)
    for width in _GLITCH_WIDTHS:
        inside, others = scipy.ndimage.uniform_filter1d(left, width), _AROUND - width
        outside = np.maximum((around * _AROUND - inside * width) / others, floor)
        chance = fdtrc(2 * width, 2 * others, inside / outside)
        high = chance < np.exp(-fit.limit(_GLITCH) - fit.leniency)
        found |= scipy.ndimage.maximum_filter1d(high, width + 1)
    return found


def _jumps(fit: _Fit) -> Flags:
    """A step in gain, phase or timing. The tracker smooths it over, which leaves a sawtooth."""
    noise = fit.noise + _MODEL_ERROR * fit.power.mean()
    ramp = np.arange(1.0, _JUMP_WIDTH + 1)
    sawtooth, ratio = np.concatenate([ramp, -ramp[::-1]]), np.zeros(len(fit.residual))
    for change in (fit.predicted, np.gradient(fit.predicted)):
        match = scipy.signal.convolve(fit.residual * change.conj(), sawtooth, "same", "direct")
        energy = scipy.signal.convolve(abs(change) ** 2, sawtooth**2, "same", "direct")
        ratio = np.maximum(ratio, abs(match) ** 2 / np.maximum(noise * energy, 1e-290))
    high = ratio > fit.limit(_JUMP) + fit.leniency
    return scipy.ndimage.maximum_filter1d(high, _JUMP_WIDTH // 2)


def _rises(fit: _Fit, harmless: float) -> Flags:
    """Stretches with more noise than the rest, and enough of it to make errors."""
    found, limit = np.zeros(len(fit.residual), dtype=bool), fit.limit(_RISE)
    while len(rest := np.flatnonzero(~found)) >= 2 * _SHORTEST_RISE:
        worst = _worst_rise(
            np.square(np.abs(fit.residual[rest])), harmless * fit.power[rest], limit
        )
        if worst is None:
            break
        found[rest[worst]] = True
    return found


def _worst_rise(left: Reals, harmless: Reals, most: float) -> slice | None:
    count, worst = len(left), None
    sums, floors = (np.concatenate([[0], np.cumsum(each)]) for each in (left, harmless))
    widths = np.geomspace(_SHORTEST_RISE, count - _SHORTEST_RISE, 16)
    for width in np.unique(widths.round().astype(int)):
        inside = sums[width:] - sums[:-width]
        outside = (sums[-1] - inside) / (count - width)
        ratios = _louder(inside / width / _HARMLESS_RISE, width, outside, count - width)
        ratios[inside < floors[width:] - floors[:-width]] = 0
        if ratios[first := int(np.argmax(ratios))] > most:
            most, worst = ratios[first], slice(first, first + width)
    return worst


def _louder(inside: Reals, width: int, outside: Reals, others: int) -> Reals:
    """The log-likelihood ratio that `width` samples have more noise than the `others`."""
    ratio = np.maximum(inside / np.maximum(outside, 1e-30), 1)
    count = width + others
    return count * np.log((width * ratio + others) / count) - width * np.log(ratio)
