import math
from dataclasses import replace

import numpy as np
import pytest
import scipy.stats
from scipy.special import erfc, erfcinv

from refmodel import ber
from refmodel.kit.running import statistics
from refmodel.kit.running.statistics import Estimate
from refmodel.papers.published.reproduce import verdict
from refmodel.studies import crossings
from refmodel.studies.error_rates import ErrorRates

BITS = 1000


def curve(levels, points, event_bits=0, bits=BITS):
    """From each level's errors by frame, or by frame and receiver."""
    errors = tuple(point.reshape(len(point), -1, 1) for point in points)
    names = ("first", "second")[: errors[0].shape[1]]
    return ErrorRates("", names, (), levels, levels, True, bits, errors, (event_bits,) * len(names))


def in_white_noise(snr_db):
    return erfc(10 ** (np.asarray(snr_db) / 20)) / 2


def in_flat_fading(snr_db):
    return (1 - (1 + 10 ** (-snr_db / 10)) ** -0.5) / 2


def white_frames(random, snr_db, frames):
    return random.binomial(BITS, in_white_noise(snr_db), frames)


def faded_frames(random, snr_db, frames):
    fades_db = 10 * np.log10(random.exponential(size=frames))
    return random.binomial(BITS, in_white_noise(snr_db + fades_db))


def on_a_waterfall(snr_db):
    return 10**-snr_db * 0.2 + 0.05 * 3 / BITS


def waterfall_frames(random, snr_db, frames):
    """A floor of short events, and rare frames that never converge."""
    floor = 3 * random.poisson(0.05, frames)
    return floor + random.binomial(BITS, 0.2 * (random.random(frames) < 10**-snr_db))


def stopped(errors, frame_errors):
    return errors[: 1 + np.count_nonzero(np.cumsum(errors > 0) < frame_errors)]


def assert_covers(estimates, truth):
    """Each end may miss 2.5% of the time, and these few trials by chance somewhat more often."""
    allowed = scipy.stats.binom.ppf(0.995, len(estimates), 0.025)
    assert sum(each.high < truth for each in estimates) <= allowed
    assert sum(each.low > truth for each in estimates) <= allowed


@pytest.mark.parametrize(("errors", "frames"), [(0, 10), (3, 1000), (10, 10)])
def test_the_frame_error_interval_is_scipys_exact_one(errors, frames):
    found = statistics.frame_error_rate(errors, frames)
    assert (found.low, found.high) == pytest.approx(
        scipy.stats.binomtest(errors, frames).proportion_ci()
    )


@pytest.mark.parametrize(("errors", "frames"), [(0, 10), (1, 10), (3, 1000), (500, 1000), (9, 9)])
def test_with_one_bit_a_frame_the_bit_error_interval_is_the_exact_one(errors, frames):
    found = statistics.bit_error_rate(1 * (np.arange(frames) < errors), 1, 1)
    exact = scipy.stats.binomtest(errors, frames).proportion_ci()
    assert (found.low, found.high) == pytest.approx(exact, rel=0.025)


def test_the_upper_end_is_the_quantile_that_dirichlet_weights_give():
    errors = np.array([0] * 40 + [1, 1, 2, 5, 30])
    means = np.random.default_rng(1).dirichlet(np.ones(46), 100_000) @ [*errors, 60]
    found = statistics.bit_error_rate(errors, BITS, 60)
    assert found.high * BITS == pytest.approx(np.quantile(means, 0.975), rel=0.02)


@pytest.mark.parametrize(("frames", "frame_errors"), [(3, 100), (200, 100), (3000, 10)])
@pytest.mark.parametrize(
    ("draw", "truth", "levels", "event_bits"),
    [
        (faded_frames, in_flat_fading, (25,), 0),
        (faded_frames, in_flat_fading, (20, 25), 0),
        (waterfall_frames, on_a_waterfall, (1.0, 2.2), 0),
        (white_frames, in_white_noise, (2,), 1),
        (white_frames, in_white_noise, (9,), 1),
    ],
)
def test_the_bit_error_interval_covers_the_closed_form(
    draw, truth, levels, event_bits, frames, frame_errors
):
    random = np.random.default_rng(1)

    def run():
        points = [stopped(draw(random, level, frames), frame_errors) for level in levels]
        return curve(levels, points, event_bits).ber("first")[-1]

    assert_covers([run() for _ in range(150)], truth(levels[-1]))


def test_short_runs_of_a_coded_fading_link_cover_the_long_run():
    link = {"modulation": "qpsk", "taps": "rayleigh-2", "ebn0_db": 14, "iterations": 1}
    link |= {"code": {"generators": [5, 7], "message_bits": 126}, "frame_errors": 5000}
    whole, random = (
        ber(link, equalizers="golden", max_frames=5000, jobs=1),
        np.random.default_rng(1),
    )
    runs = [
        replace(whole, errors=(random.choice(whole.errors[0], frames),)).ber("golden")[0]
        for frames in random.integers(100, 401, 500)
    ]
    assert np.mean([run.high < whole.ber("golden")[0].value for run in runs]) <= 0.025


@pytest.mark.parametrize("event_bits", [0, 2])
def test_more_errors_never_lower_an_end(event_bits):
    random = np.random.default_rng(1)
    errors, ends = np.zeros(6, dtype=int), []
    for _ in range(150):
        (rate,) = curve((0,), [errors], event_bits).ber("first")
        ends.append([rate.low, rate.high])
        errors[random.integers(6)] += random.choice([1, 1, 1, 20])
    assert (np.diff(ends, axis=0) >= 0).all()


def test_a_plain_link_has_about_the_interval_of_independent_bits():
    link = {"modulation": "bpsk", "taps": [1], "ebn0_db": [6, 14], "symbols": 20_000}
    some, none = ber(link, equalizers="golden", max_frames=8, jobs=1).ber("golden")
    exact = scipy.stats.binomtest(round(some.value * 160_000), 160_000).proportion_ci()
    assert some.high - some.low < 2 * (exact.high - exact.low)
    assert none.value == 0 and none.high < 4 / 160_000


def test_the_bootstrap_covers_the_mean_of_few_skewed_frames():
    runs = np.random.default_rng(1).exponential(size=(300, 30, 1))
    assert_covers([statistics.bootstrap(frames, lambda mean: mean) for frames in runs], 1)


def test_a_point_without_errors_is_plotted_as_an_upper_limit():
    rates = curve((0, 2), [np.full(50, 9), np.zeros(50, dtype=int)], 1)
    (axes,) = rates.figure().axes
    bound = axes.containers[-1].lines[0]
    assert (*bound.get_xdata(), *bound.get_ydata()) == (2, rates.ber("first")[1].high)
    assert "no errors" in axes.get_legend().get_texts()[-1].get_text()


@pytest.mark.parametrize(
    ("ends", "text"),
    [
        ((2, 1, 3), "2 (1 to 3)"),
        ((2, 1, math.inf), "2 (at least 1)"),
        ((2, -math.inf, math.inf), "2 (no interval)"),
        ((math.nan, -math.inf, 3), "at most 3"),
        ((-math.inf, -math.inf, 3), "at most 3"),
        ((math.nan, -math.inf, math.inf), "unknown"),
    ],
)
def test_an_estimate_prints_only_what_is_known(ends, text):
    assert f"{Estimate(*ends):g}" == text


def test_the_required_snr_allows_for_the_bend_between_distant_levels():
    random, levels = np.random.default_rng(1), (2, 6)
    runs = [curve(levels, [white_frames(random, x, 300) for x in levels], 1) for _ in range(40)]
    needs = [run.required_db("first", 1e-2) for run in runs]
    assert_covers(needs, 20 * math.log10(erfcinv(2e-2)))
    assert max(need.high - need.low for need in needs) < 0.7


def test_the_required_snr_and_the_gap_cover_the_closed_form_in_fading():
    random, levels = np.random.default_rng(1), (5, 10, 15, 20, 25, 30, 35)

    def pair(level):
        fades_db = level + 10 * np.log10(random.exponential(size=(600, 1)))
        return random.binomial(BITS, in_white_noise(fades_db - [1, 0]))

    runs = [curve(levels, list(map(pair, levels))) for _ in range(50)]
    needs = [run.required_db("second", in_flat_fading(18)) for run in runs]
    assert_covers(needs, 18)
    gaps = [run.gap_db("first", "second", in_flat_fading(18)) for run in runs]
    assert_covers(gaps, 1)
    assert (
        np.median([gap.high - gap.low for gap in gaps])
        < np.median([need.high - need.low for need in needs]) / 2
    )


def test_receivers_that_agreed_on_every_frame_may_still_differ_a_little():
    points = [np.repeat(white_frames(np.random.default_rng(1), x, (50, 1)), 2, 1) for x in (4, 5)]
    gap = curve((4, 5), points, 1).gap_db("first", "second", 1e-2)
    assert -0.05 < gap.low < gap.value == 0 < gap.high < 0.05


def test_the_required_snr_is_read_on_a_logarithmic_scale():
    rates = [Estimate(rate, rate / 10, rate * 10) for rate in (1e-1, 1e-3, 1e-5, 1e-7)]
    found = crossings.required_snr([0, 2, 4, 6], rates, [10**9] * 4, 1e-4)
    assert (found.value, found.low, found.high) == pytest.approx((3, 2, 4))


def test_a_curve_that_stops_short_gives_only_a_bound():
    found = crossings.required_snr([0, 2], [Estimate(0.1, 0.09, 0.11)] * 2, [4000] * 2, 1e-4)
    assert math.isnan(found.value) and (found.low, found.high) == (2, math.inf)


def test_a_clean_point_does_not_show_that_a_rate_under_its_bound_is_reached():
    rates = curve((0, 2), [np.full(50, 9), np.zeros(50, dtype=int)], 1)
    assert f"{rates.required_db('first', 1e-7):g}" == "at least 0"
    assert 0 < rates.required_db("first", 1e-3).value < 2


def test_the_paired_gap_covers_a_known_shift_and_beats_independent_intervals():
    def run(seed):
        noise = np.random.default_rng(seed).exponential(size=(2, 20_000, 1))
        errors = [
            10 * (frames > [level - 0.1, level])
            for frames, level in zip(noise, [4, 5], strict=True)
        ]
        return crossings.paired_gap([4, 5], errors, 1000, 1e-4)

    gaps = [run(seed) for seed in range(60)]
    assert np.mean([gap.low <= 0.1 <= gap.high for gap in gaps]) > 0.88
    assert np.median([gap.high - gap.low for gap in gaps]) < 0.12


def test_the_gap_between_curves_that_lie_far_apart_is_as_sure_as_their_own_intervals():
    levels, random = tuple(np.arange(0, 9, 0.5)), np.random.default_rng(3)
    # The first receiver is 4 dB worse, and both lose a decade in each decibel.
    means = [np.minimum(10.0 ** (np.array([5, 1]) - level), 300) for level in levels]
    rates = curve(levels, [random.poisson(mean, (400, 2)) for mean in means], bits=1000)
    gap = rates.gap_db("first", "second", 1e-4)
    assert 3.5 < gap.low <= 4 <= gap.high < 4.5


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
