"""Error rates, and the SNR that reaches one, with 95% intervals. Frames are the trials."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, gammaincinv, stdtrit

from refmodel.support.arrays import Integers, Reals

_TAIL = 0.025
_RESAMPLES = 1000


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval. NaN and infinity mark what the data could not settle."""

    value: float
    low: float
    high: float

    def __sub__(self, other: "Estimate") -> "Estimate":
        """The difference from an independent estimate."""
        value = self.value - other.value
        if math.isnan(value):
            return Estimate(value, self.low - other.high, self.high - other.low)
        below = math.hypot(self.value - self.low, other.high - other.value)
        above = math.hypot(self.high - self.value, other.value - other.low)
        return Estimate(value, value - below, value + above)

    def __format__(self, spec: str) -> str:
        value = "?" if math.isnan(self.value) else format(self.value, spec)
        return f"{value} ({self.low:{spec}} to {self.high:{spec}})"


UNKNOWN = Estimate(math.nan, -math.inf, math.inf)


def frame_error_rate(errors: int, frames: int) -> Estimate:
    """With Clopper and Pearson's interval."""
    low = betaincinv(errors, frames - errors + 1, _TAIL) if errors else 0.0
    high = betaincinv(errors + 1, frames - errors, 1 - _TAIL) if errors < frames else 1.0
    return Estimate(errors / frames, float(low), float(high))


def bit_error_rates(points: Sequence[Integers], bits_a_frame: int) -> list[Estimate]:
    """A curve by rising SNR. A point with no error borrows the longest burst of one before it."""
    rates, burst = [], bits_a_frame / 2
    for errors in points:
        rates.append(bit_error_rate(errors, bits_a_frame, burst))
        burst = float(errors.max()) or burst
    return rates


def bit_error_rate(errors: Integers, bits_a_frame: int, unseen_burst: float) -> Estimate:
    """From each frame's errors, with Fay and Feuer's gamma interval for a sum of bursts.

    The upper end allows for one more burst as long as the longest, or longer if few were seen.
    With no error at all, it takes a bad frame to have `unseen_burst` wrong bits.
    """
    frames, total = len(errors), float(errors.sum())
    if not total:
        return Estimate(0.0, 0.0, frame_error_rate(0, frames).high * unseen_burst / bits_a_frame)
    longest = float(errors.max()) * (1 + 3 / int(np.count_nonzero(errors)))
    variance = max(frames * float(errors.var(ddof=1)) if frames > 1 else total**2, total)

    def quantile(mean: float, spread: float, level: float) -> float:
        return float(gammaincinv(mean**2 / spread, level)) * spread / mean / (frames * bits_a_frame)

    high = min(quantile(total + longest, variance + longest**2, 1 - _TAIL), 1.0)
    return Estimate(total / (frames * bits_a_frame), quantile(total, variance, _TAIL), high)


def required_snr(snr_db: Sequence[float], rates: Sequence[Estimate], target: float) -> Estimate:
    """Where a curve falls through `target`, and where the two ends of its intervals do."""
    # The true curve falls, so an upper end holds at every higher SNR too.
    highs = np.minimum.accumulate([rate.high for rate in rates]).tolist()
    curves = [rate.low for rate in rates], [rate.value for rate in rates], highs
    low, value, high = (_crossing(snr_db, curve, target) for curve in curves)
    return Estimate(value[1], low[0], high[2])


def _crossing(snr_db: Sequence[float], rates: Sequence[float], target: float) -> tuple[float, ...]:
    """The least that it can be, the value on a logarithmic scale if there is one, and the most."""
    above = [place for place, rate in enumerate(rates) if rate > target]
    if not above:
        return -math.inf, math.nan, snr_db[0]
    if (last := above[-1]) == len(rates) - 1:
        return snr_db[-1], math.nan, math.inf
    if not rates[last + 1]:
        return snr_db[last], (snr_db[last] + snr_db[last + 1]) / 2, snr_db[last + 1]
    return (
        float(_interpolate(snr_db[last : last + 2], np.array(rates[last : last + 2]), target)),
    ) * 3


def _interpolate(snr_db: Sequence[float], rates: Reals, target: float) -> Reals:
    share = np.log(rates[0] / target) / np.log(rates[0] / rates[1])
    return snr_db[0] + share * (snr_db[1] - snr_db[0])


def paired_gap(
    snr_db: Sequence[float], errors: Sequence[Integers], bits_a_frame: int, target: float
) -> Estimate:
    """How much more SNR the first of two receivers needs, by a bootstrap of the frames they shared.

    `errors` has, for each SNR, an array of shape (frames, 2).
    """
    random = np.random.default_rng(0)
    rates = np.array([_resampled_means(counts, random) for counts in errors]) / bits_a_frame
    crossings = []
    for curve in np.moveaxis(rates, 2, 0):
        above = np.flatnonzero(curve[:, 0] > target)
        if not above.size or above[-1] == len(curve) - 1 or not curve[above[-1] + 1, 0]:
            return UNKNOWN
        pair = slice(above[-1], above[-1] + 2)
        with np.errstate(all="ignore"):
            falling = (curve[pair][0] > curve[pair][1]) & (curve[pair][1] > 0)
            crossings.append(
                np.where(falling, _interpolate(snr_db[pair], curve[pair], target), np.nan)
            )
    return _percentiles(crossings[0] - crossings[1])


def bootstrap(frames: Integers | Reals, figure: Callable[..., Reals]) -> Estimate:
    """A figure of the columns' means, with a row for each frame."""
    with np.errstate(all="ignore"):
        return _percentiles(figure(*_resampled_means(frames, np.random.default_rng(0)).T))


def leaving_each_out(batches: Reals) -> Reals:
    """The mean of the rows, then the mean without each in turn."""
    total, count = batches.sum(axis=0), len(batches)
    return np.vstack([total / count, (total - batches) / (count - 1)])


def jackknife(figures: Reals) -> Estimate:
    """From a figure of each row of `leaving_each_out`."""
    value, freedom = float(figures[0]), len(figures) - 2
    reach = float(stdtrit(freedom, 1 - _TAIL) * np.sqrt(freedom * figures[1:].var()))
    reach = math.inf if math.isnan(reach) else reach
    return UNKNOWN if math.isnan(value) else Estimate(value, value - reach, value + reach)


def _percentiles(figures: Reals) -> Estimate:
    """From the figure itself, then those of the resamplings. A NaN widens both ends."""
    ordered = np.sort(figures[1:][~np.isnan(figures[1:])])
    beyond = int(_TAIL * _RESAMPLES) - (_RESAMPLES - len(ordered))
    low, high = (ordered[beyond], ordered[-1 - beyond]) if beyond >= 0 else (-math.inf, math.inf)
    return Estimate(float(figures[0]), float(low), float(high))


def _resampled_means(errors: Integers | Reals, random: np.random.Generator) -> Reals:
    """The columns' means, then those of each resampling of the rows."""
    rows, counts = np.unique(errors, axis=0, return_counts=True)
    drawn = random.multinomial(len(errors), counts / len(errors), _RESAMPLES)
    return np.vstack([counts, drawn]) @ rows / len(errors)
