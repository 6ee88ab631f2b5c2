"""The thresholds in radio/damage.py were chosen on other seeds than the long trials use."""

from itertools import islice

import numpy as np
import pytest
from scipy.stats import binomtest

from refmodel import receive
from tests.radio.transmitter import Station, audio, on_air
from tests.radio.trial import DAMAGES, outcomes


def share(count, total):
    low, high = binomtest(count, total).proportion_ci()
    return f"{count} of {total:,} ({low:.2%} to {high:.2%})"


def test_damaged_bursts_are_doubted_and_sound_ones_are_not():
    damaged = list(outcomes(range(10_000, 10_040), DAMAGES))
    assert sum(each.is_far_off for each in damaged) >= 10
    # One is uncoded 8-PSK without probes that jumps by 45.5 degrees, which looks like other data.
    assert sum(each.is_far_off and not each.doubt for each in damaged) <= 1
    sound = [each for each in outcomes(range(11_000, 11_016)) if each.is_right]
    assert len(sound) >= 14
    assert not any(each.doubt for each in sound)


@pytest.mark.long
def test_at_most_two_of_a_thousand_damaged_bursts_mislead():
    found = list(islice(outcomes(range(500_000, 502_000), DAMAGES), 1000))
    far_off = [each for each in found if each.is_far_off]
    misleading = sum(not each.doubt for each in far_off)
    print(f"far off: {len(far_off)}; and not doubted: {share(misleading, len(found))}")
    assert len(found) == 1000
    assert misleading <= 2


@pytest.mark.long
def test_under_one_in_a_hundred_sound_bursts_is_doubted():
    found = list(outcomes(range(400_000, 401_000)))
    right = [each for each in found if each.is_right]
    doubted = sum(bool(each.doubt) for each in right)
    wrong = [each for each in found if not each.is_right]
    misleading = sum(each.is_far_off and not each.doubt for each in wrong)
    print(f"right and doubted: {share(doubted, len(right))}")
    print(f"wrong: {len(wrong)}, of which {sum(bool(each.doubt) for each in wrong)} doubted")
    print(f"far off and not doubted: {share(misleading, len(found))}")
    assert len(right) > 900
    assert doubted < len(right) / 100
    assert misleading <= 2


def test_a_transmitter_that_stops_early_leaves_no_wrong_message_undoubted():
    station, starts = Station(symbols=160), np.arange(12) / 4 + 0.1
    heard, messages = on_air(station, [(start, 10) for start in starts], 8000, 3.2, 300)
    time = np.arange(len(heard)) / 8000
    heard[(time - 0.1) % 0.25 > 0.57 * 304 / 2400] = 0
    sound = audio(heard, 8000, 1800) + np.random.default_rng(1).normal(0, 0.15, len(heard))
    link = station.link(carrier_hz=1800, max_doppler_hz=4, max_delay_symbols=6)
    found = receive(link, sound, sample_rate_hz=8000)
    wrong = (found.messages != messages).any(axis=1)
    assert wrong.sum() > 6
    assert all(found.bursts[index].doubt for index in np.flatnonzero(wrong))


def test_a_click_that_the_code_corrects_is_no_reason_for_doubt():
    station = Station()
    heard, messages = on_air(station, [(0.1, 10)], 8000, 0.6, 18)
    heard[2000:2010] += 4
    found = receive(station.link(), heard, sample_rate_hz=8000)
    assert (found.messages == messages).all()
    assert not found.bursts[0].doubt
