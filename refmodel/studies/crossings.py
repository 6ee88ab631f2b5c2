"""The SNR at which a curve reaches an error rate, and the gap between two, with 95% intervals."""

import math
from collections.abc import Sequence

import numpy as np

from refmodel.kit.running.statistics import RESAMPLES, UNKNOWN, Estimate, upper_quantile
from refmodel.support.arrays import Integers, Reals


def required_snr(
    snr_db: Sequence[float], rates: Sequence[Estimate], trials: Sequence[int], target: float
) -> Estimate:
    """Where a curve falls through `target`, and where the two ends of its intervals do.

    For the value, a point with no error in its `trials` counts as having half of one.
    """
    levels = np.array(snr_db, dtype=float)
    lows, values, highs = np.array([[rate.low, rate.value, rate.high] for rate in rates]).T
    # The true curve falls, so an upper end holds at every higher SNR too.
    highs = np.minimum.accumulate(highs)
    # An end that does not cross still says on which side of the levels the crossing lies.
    low = min(_readings(levels, lows, target).min(), levels[-1])
    high = max(_readings(levels, highs, target).max(), levels[0])
    value = float(_straight_crossings(levels, np.maximum(values, 0.5 / np.array(trials)), target))
    # A clean point of few trials would otherwise put the value past the upper end.
    value = min(value, high) if math.isfinite(value) else math.nan
    return Estimate(float(value), float(low), float(high))


def paired_gap(
    snr_db: Sequence[float], errors: Sequence[Integers], bits_a_frame: int, target: float
) -> Estimate:
    """How much more SNR the first of two receivers needs, by a bootstrap of the frames they shared.

    `errors` has, for each SNR, an array of shape (frames, 2). Each end allows for a frame not yet
    seen, on which the two differ by as much as they have at that level or the one below.
    """
    levels, random = np.array(snr_db, dtype=float), np.random.default_rng(0)
    curves = np.array([counts.mean(axis=0) for counts in errors]).T / bits_a_frame
    first, second = (_readings(levels, curve, target) for curve in curves)
    if not np.isfinite([first, second]).all() or any(_falls_to_zero(c, target) for c in curves):
        return UNKNOWN
    if np.ptp([np.flatnonzero(curve > target)[-1] for curve in curves]) > 1:
        return UNKNOWN  # the two crossings rest on no level in common, so there is nothing to pair
    widest = np.array([max(np.abs(counts[:, 0] - counts[:, 1]).max(), 1) for counts in errors])
    unseen = np.maximum(widest, [0, *widest[:-1]])

    def upper_end(worse: int) -> float:
        """Of how much more the receiver `worse` needs than the other."""
        added = np.outer(unseen, np.eye(2, dtype=int)[worse])
        means = [_reweighted(np.vstack(rows), random) for rows in zip(errors, added, strict=True)]
        needs = _straight_crossings(*_extended(levels, np.array(means) / bits_a_frame), target)
        with np.errstate(invalid="ignore"):  # both may be off the same end of the curve
            return upper_quantile(needs[:, worse] - needs[:, 1 - worse])

    gaps = first - second
    bends = gaps - gaps[0]
    low, high = bends.min() - upper_end(1), bends.max() + upper_end(0)
    return Estimate(float(gaps[0]), float(low), float(high))


def _reweighted(frames: Integers, random: np.random.Generator) -> Reals:
    """The columns' means in each draw of Rubin's Bayesian bootstrap."""
    rows, counts = np.unique(frames, axis=0, return_counts=True)
    return random.dirichlet(counts, RESAMPLES) @ rows


def _extended(levels: Reals, rates: Reals) -> tuple[Reals, Reals]:
    """With one more level in line at each end, for a resampled curve that crosses just outside."""
    with np.errstate(all="ignore"):
        before, after = rates[0] ** 2 / rates[1], rates[-1] ** 2 / rates[-2]
    return np.pad(levels, 1, "reflect", reflect_type="odd"), np.array([before, *rates, after])


def _readings(levels: Reals, rates: Reals, target: float) -> Reals:
    """A curve's crossing, for four shapes that it may have between the two levels around it.

    The rate's logarithm is straight against decibels, as in fading; or against the SNR itself,
    as in white noise; or it bends as the level before shows, or as the level after does.
    """
    straight = float(_straight_crossings(levels, rates, target))
    if not math.isfinite(straight) or _falls_to_zero(rates, target):
        return np.full(4, straight)
    last = np.flatnonzero(rates > target)[-1]
    start, end = levels[last : last + 2]
    share = (straight - start) / (end - start)
    readings = [straight, start + 10 * math.log10(1 + share * (10 ** ((end - start) / 10) - 1))]
    for three in (slice(max(last - 1, 0), last + 2), slice(last, last + 3)):
        shift = 0.0
        if np.count_nonzero(rates[three]) == 3:
            slopes = np.diff(np.log(rates[three])) / np.diff(levels[three])
            curvature = (slopes[1] - slopes[0]) / np.ptp(levels[three])
            slope = math.log(rates[last + 1] / rates[last]) / (end - start)
            shift = curvature * (straight - start) * (end - straight) / slope
        readings.append(straight + shift)
    return np.clip(readings, start, end)


def _straight_crossings(levels: Reals, rates: Reals, target: float) -> Reals:
    """Where each curve along the first axis last falls through; infinite past either end."""
    crossings = np.where(rates[0] > target, np.inf, -np.inf)
    for index in range(len(levels) - 1):
        before, after = rates[index], rates[index + 1]
        with np.errstate(all="ignore"):
            share = np.log(before / target) / np.log(before / after)
        within = levels[index] + share * (levels[index + 1] - levels[index])
        crossings = np.select([after > target, before > target], [np.inf, within], crossings)
    return crossings


def _falls_to_zero(rates: Reals, target: float) -> bool:
    """Whether the first level under `target` has no errors, and so gives the curve no slope."""
    return not rates[np.flatnonzero(rates > target)[-1] + 1]
