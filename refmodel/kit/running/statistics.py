"""Error rates and other means, with 95% intervals. Frames are the trials."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv, ndtri, stdtrit

from refmodel.support.arrays import Integers, Reals

TAIL = 0.025
RESAMPLES = 1000
_COPIES = 2  # with one, the mean of 30 log-normal frames is over the interval in 6% of runs
_ENOUGH_BAD_FRAMES = 10  # for the longest of them to show what a burst can be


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
        """Only what is known, as in "6.3 (6.2 to 6.5)", "6.3 (at least 6.2)" or "at most 9.0"."""
        value, low, high = (None if end is None else format(end, spec) for end in self.known())
        if low and high:
            ends = f"{low} to {high}"
        elif low or high:
            ends = f"at least {low}" if low else f"at most {high}"
        else:
            return f"{value} (no interval)" if value else "unknown"
        return f"{value} ({ends})" if value else ends

    @property
    def says_anything(self) -> bool:
        return self.known() != (None, None, None)

    def known(self) -> tuple[float | None, ...]:
        """The value, the low end and the high end, with None for each that is not settled."""
        return tuple(x if math.isfinite(x) else None for x in (self.value, self.low, self.high))


UNKNOWN = Estimate(math.nan, -math.inf, math.inf)


def frame_error_rate(errors: int, frames: int) -> Estimate:
    """With Clopper and Pearson's interval."""
    low = betaincinv(errors, frames - errors + 1, TAIL) if errors else 0.0
    high = betaincinv(errors + 1, frames - errors, 1 - TAIL) if errors < frames else 1.0
    return Estimate(errors / frames, float(low), float(high))


def bit_error_rates(
    points: Sequence[Integers], bits_a_frame: int, worst_frames: Sequence[float] | None = None
) -> list[Estimate]:
    """A curve by rising SNR, from each frame's errors.

    A burst that a point has not yet seen is taken to be as long as the longest at the level below,
    or further down if that has few bad frames. `worst_frames` has the most errors that the link
    can give a frame at each level; by default, those of a frame of guesses.
    """
    if worst_frames is None:
        worst_frames = [bits_a_frame / 2] * len(points)
    rates, below = [], math.inf
    for errors, worst in zip(points, worst_frames, strict=True):
        rates.append(bit_error_rate(errors, bits_a_frame, min(below, worst)))
        longest = float(errors.max())
        below = longest if np.count_nonzero(errors) >= _ENOUGH_BAD_FRAMES else max(below, longest)
    return rates


def bit_error_rate(errors: Integers, bits_a_frame: int, unseen_burst: float) -> Estimate:
    """From each frame's errors, where a frame not yet seen may have none, or `unseen_burst`."""
    return _bounded_rate(errors, bits_a_frame, 0.0, max(unseen_burst, float(errors.max()), 1.0))


def scattered_error_rate(errors: Integers, bits_a_frame: int, event_bits: int) -> Estimate:
    """For errors that come in independent events of up to about `event_bits`.

    The events in a frame are a Poisson count, whose square root seldom strays by more than 1.
    """
    stray = math.sqrt(event_bits)
    fewest = max(math.sqrt(errors.min()) - stray, 0.0) ** 2
    most = min((math.sqrt(errors.max()) + stray) ** 2, bits_a_frame)
    return _bounded_rate(errors, bits_a_frame, fewest, most)


def _bounded_rate(errors: Integers, bits_a_frame: int, fewest: float, most: float) -> Estimate:
    """Gaffke's interval, which adds an extreme frame for each end. More errors lower neither."""
    high = _upper_mean(np.append(errors, most))
    low = -_upper_mean(-np.append(errors, fewest)) if errors.any() else 0.0
    return Estimate(float(errors.mean()) / bits_a_frame, low / bits_a_frame, high / bits_a_frame)


def _upper_mean(samples: Reals) -> float:
    """The upper quantile of the samples' mean under flat Dirichlet weights.

    For zeros and ones that is Clopper and Pearson's end. It is found by Barndorff-Nielsen's
    saddlepoint formula, along the means that weights of 1 / (pole - sample) give.
    """
    values, counts = np.unique(samples, return_counts=True)
    if not (span := values[-1] - values[0]):
        return float(values[0])

    def tilted(log_distance: float) -> tuple[float, float]:
        """The mean, and the normal score of its tail."""
        pole = values[-1] + span * math.exp(log_distance)
        mean = np.average(values, weights=counts / (pole - values))
        steps = (values - mean) / (pole - mean)
        root = math.sqrt(2 * counts @ np.log1p(-steps))
        curvature = math.sqrt(counts @ (steps / (1 - steps)) ** 2)
        return float(mean), root + math.log(curvature / root) / root

    # At the far end the weights are so even that the score is under 1.
    farthest = math.log(2 * math.sqrt(len(samples)) * samples.std() / span + 1)
    return tilted(brentq(lambda x: tilted(x)[1] + ndtri(TAIL), -12, farthest))[0]


def bootstrap(frames: Integers | Reals, figure: Callable[..., Reals]) -> Estimate:
    """A figure of the columns' means, with a row for each frame.

    A plain bootstrap is too sure of itself when a few frames weigh most. So each end is resampled
    with extra copies of the frame that pulls the figure furthest its way.
    """
    rows, counts = np.unique(frames, axis=0, return_counts=True)
    random, means = np.random.default_rng(0), frames.mean(axis=0)
    with np.errstate(all="ignore"):
        value = float(figure(*means[:, None])[0])
        pulls = figure(*(means + (rows - means) / (len(frames) + 1)).T)

        def upper_end(sign: int) -> float:
            weights = counts + _COPIES * (np.arange(len(rows)) == np.argmax(sign * pulls))
            drawn = random.multinomial(weights.sum(), weights / weights.sum(), RESAMPLES)
            return upper_quantile(sign * figure(*(drawn @ rows / weights.sum()).T))

        return Estimate(value, -upper_end(-1), upper_end(1))


def upper_quantile(resampled: Reals) -> float:
    """A resampling that gave no figure counts as one past the end."""
    figures = np.where(np.isnan(resampled), np.inf, resampled)
    return float(np.quantile(figures, 1 - TAIL, method="higher"))


def leaving_each_out(batches: Reals) -> Reals:
    """The mean of the rows, then the mean without each in turn."""
    total, count = batches.sum(axis=0), len(batches)
    return np.vstack([total / count, (total - batches) / (count - 1)])


def jackknife(figures: Reals) -> Estimate:
    """From a figure of each row of `leaving_each_out`."""
    value, freedom = float(figures[0]), len(figures) - 2
    reach = float(stdtrit(freedom, 1 - TAIL) * np.sqrt(freedom * figures[1:].var()))
    reach = math.inf if math.isnan(reach) else reach
    return UNKNOWN if math.isnan(value) else Estimate(value, value - reach, value + reach)
