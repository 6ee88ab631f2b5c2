import math

import numpy as np
import pytest
import scipy.stats

from refmodel.papers.published.reproduce import verdict
from refmodel.studies import statistics
from refmodel.studies.error_rates import ErrorRates
from refmodel.studies.statistics import Estimate


@pytest.mark.parametrize(("errors", "frames"), [(0, 10), (3, 1000), (10, 10)])
def test_the_frame_error_interval_is_scipys_exact_one(errors, frames):
    found = statistics.frame_error_rate(errors, frames)
    assert (found.low, found.high) == pytest.approx(
        scipy.stats.binomtest(errors, frames).proportion_ci()
    )


@pytest.mark.parametrize(
    ("frames", "bad", "burst"), [(1000, 0.005, 40), (300, 0.1, 20), (20, 1.0, 30), (2000, 0.01, 1)]
)
def test_the_bit_error_interval_covers_the_truth_when_errors_come_in_bursts(frames, bad, burst):
    random, truth = np.random.default_rng(1), bad * burst / 1000
    runs = (random.random((1000, frames)) < bad) * random.geometric(1 / burst, (1000, frames))
    rates = [statistics.bit_error_rates([errors], 1000)[0] for errors in runs]
    assert np.mean([rate.low <= truth <= rate.high for rate in rates]) > 0.94
    assert np.median([rate.high for rate in rates]) < 4 * truth


def test_the_required_snr_is_read_on_a_logarithmic_scale():
    rates = [Estimate(rate, rate / 10, rate * 10) for rate in (1e-1, 1e-3, 1e-5, 1e-7)]
    found = statistics.required_snr([0, 2, 4, 6], rates, 1e-4)
    assert (found.value, found.low, found.high) == pytest.approx((3, 2, 4))


def test_a_curve_that_stops_short_gives_only_a_bound():
    found = statistics.required_snr([0, 2], [Estimate(0.1, 0.09, 0.11)] * 2, 1e-4)
    assert math.isnan(found.value) and (found.low, found.high) == (2, math.inf)


def test_the_paired_gap_covers_a_known_shift_and_beats_independent_intervals():
    def run(seed):
        noise = np.random.default_rng(seed).exponential(size=(2, 20_000, 1))
        errors = [
            10 * (frames > [level - 0.1, level])
            for frames, level in zip(noise, [4, 5], strict=True)
        ]
        return statistics.paired_gap([4, 5], errors, 1000, 1e-4)

    gaps = [run(seed) for seed in range(60)]
    assert np.mean([gap.low <= 0.1 <= gap.high for gap in gaps]) > 0.88
    assert np.median([gap.high - gap.low for gap in gaps]) < 0.12


def test_the_gap_between_curves_with_few_errors_is_bounded_and_covers_a_known_shift():
    levels = tuple(np.arange(1, 10, 0.5))

    def run(seed):
        noise = np.random.default_rng(seed).exponential(size=(len(levels), 400, 2, 1))
        errors = [
            10 * (frames > [[level - 2], [level]])
            for frames, level in zip(noise, levels, strict=True)
        ]
        rates = ErrorRates("", ("worse", "better"), (), levels, levels, True, 1000, tuple(errors))
        return rates.gap_db("worse", "better", 3e-4)

    gaps = [run(seed) for seed in range(60)]
    assert np.mean([gap.low <= 2 <= gap.high for gap in gaps]) > 0.9
    assert all(math.isfinite(gap.high - gap.low) for gap in gaps)


@pytest.mark.parametrize(
    ("measured", "at_least", "expected"),
    [
        (Estimate(2.1, 2.0, 2.2), False, "reproduced"),
        (Estimate(3.0, 2.8, 3.2), False, "not reproduced: +1.0 dB"),
        (Estimate(3.0, 2.8, 3.2), True, "reproduced"),
        (Estimate(1.0, 0.8, 1.2), True, "not reproduced: -1.0 dB"),
        (Estimate(2.0, 0.0, 4.0), False, "too few frames to judge"),
        (statistics.UNKNOWN, True, "too few frames to judge"),
    ],
)
def test_a_claim_of_2_db_is_judged_by_the_interval(measured, at_least, expected):
    assert verdict(2, at_least, measured) == expected
