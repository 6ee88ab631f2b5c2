from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, ber
from refmodel.config.scenario import load_scenario
from refmodel.link.randomness import SeedUse
from refmodel.receivers.estimation.reestimation import first_look, reestimated
from refmodel.receivers.turbo import bit_errors
from refmodel.studies.bench import LinkBench

LINK = {
    "modulation": "bpsk",
    "taps": "proakis-b",
    "known": "200-225",
    "known_bits": "00100101110000100010010111",
    "taps_from": "decoder",
    "ebn0_db": 4.5,
    "iterations": 6,
    "code": {"generators": [5, 7], "message_bits": 500},
    "equalizers": "golden",
    "max_frames": 48,
}


def bench(**changes):
    return LinkBench(load_scenario(LINK | changes))


def frames(count, esn0_db, **changes):
    sent = bench(**changes).messages(esn0_db, range(count), SeedUse.ERROR_RATES)
    return [message.sent for message in sent]


def test_the_first_look_has_the_error_of_least_squares_and_an_unbiased_noise():
    true = [
        sent.frame
        for sent in frames(1500, 3, known="0-25", code=LINK["code"] | {"message_bits": 8})
    ]
    found = [first_look(frame, "training") for frame in true]
    symbols = 1 - 2 * np.array([int(bit) for bit in LINK["known_bits"]])
    # The frame starts in silence, so all 26 samples hold known symbols alone.
    rows = np.array([np.convolve(symbols, pulse)[:26] for pulse in np.eye(3)]).T
    noise = true[0].noise_variance
    errors = [np.sum(abs(each.taps - true[0].taps) ** 2) for each in found]
    assert np.mean(errors) == pytest.approx(
        noise * np.trace(np.linalg.inv(rows.T @ rows)), rel=0.05
    )
    assert np.mean([each.noise_variance for each in found]) == pytest.approx(noise, rel=0.02)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"modulation": "16qam", "taps": "rayleigh-3", "antennas": "2x3", "known": "0-19"},
        {"taps": "rayleigh-3", "cyclic_prefix": True, "equalizers": "fde", "known": "0-19"},
        {"taps": "rayleigh-3", "samples_per_symbol": 2},
    ],
)
def test_without_noise_both_estimates_are_the_taps(changes):
    (sent,) = frames(1, 110, known_bits=None, **changes)
    first = first_look(sent.frame, "training")
    again = reestimated(first, 60 * (1 - 2.0 * sent.bits))
    for found in (first, again):
        assert_allclose(found.taps, sent.frame.taps, atol=1e-4)
    assert again.noise_variance == pytest.approx(sent.frame.noise_variance, rel=0.2)


def test_certain_symbols_give_the_least_squares_fit():
    (sent,) = frames(1, 6)
    frame, symbols = sent.frame, 1 - 2.0 * sent.bits.ravel()
    spread = np.array([np.convolve(symbols, pulse) for pulse in np.eye(3)]).T
    taps, (left,), *_ = np.linalg.lstsq(spread, frame.samples[:, 0])
    found = reestimated(frame, 200 * symbols[:, None])
    assert_allclose(found.taps.ravel(), taps)
    assert found.noise_variance == pytest.approx(left / len(frame.samples))


def test_the_decoder_does_no_harm_in_a_deep_notch_at_a_high_snr():
    link = {"modulation": "64qam", "taps": "proakis-c", "known": "0-31", "esn0_db": 40, "seed": 5}
    link |= {"iterations": 6, "code": {"generators": [5, 7], "message_bits": 200}}
    names = ["golden@training", "golden@decoder"]
    rates = ber(link, equalizers=names, max_frames=30, frame_errors=30, jobs=1)
    training, decoder = rates.errors[0].sum(axis=0)
    assert decoder[0] == training[0] > 0
    assert decoder[-1] <= training[-1]


@pytest.mark.parametrize("equalizer", ["golden", "fixed", "map"])
def test_the_true_taps_and_noise_do_not_reach_the_receiver(equalizer):
    made = bench(equalizers=equalizer)
    messages = made.messages(1.5, range(3), SeedUse.ERROR_RATES)
    wrong = {"taps": np.reshape([1, -2, 3j], (1, 3, 1, 1)), "noise_variance": 77.0}
    misled = [
        replace(m, sent=replace(m.sent, frame=replace(m.sent.frame, **wrong))) for m in messages
    ]
    counts = [
        bit_errors(each, made.equalizers[equalizer], made.scenario.receiver)
        for each in (messages, misled)
    ]
    assert counts[0].any()
    assert_array_equal(*counts)


def test_the_decoder_wins_back_what_the_training_alone_loses():
    names = ["golden@truth", "golden@training", "golden", "fixed"]
    rates = ber(LINK, equalizers=names, max_frames=240, frame_errors=240, jobs=1)
    truth, training, *again = rates.errors[0].sum(axis=0)
    assert training[0] == again[0][0] > truth[0]
    assert training[-1] > 3 * truth[-1] > 0
    assert all(errors[-1] < 2 * truth[-1] for errors in again)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"known": "5-9", "known_bits": None}, "3 samples hold nothing but .* it takes 4"),
        ({"known_bits": "0" * 26}, "cannot tell 3 taps apart"),
        ({"known_bits": "01"}, '2 "known_bits", but the "known" symbols hold 26'),
        ({"noise": {"ar": [0.5]}}, "need white noise"),
        ({"code": None, "iterations": None}, "needs a .code."),
        ({"equalizers": "golden@decoders"}, 'did you mean "decoder"'),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        ber(LINK | changes, jobs=1)
