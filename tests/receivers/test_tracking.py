import numpy as np
import pytest
import scipy.linalg

from refmodel import InputError, ber
from refmodel.config.scenario import load_scenario
from refmodel.link.coded import send_message
from refmodel.link.randomness import stream
from refmodel.receivers.estimation.reestimation import first_look, tracked
from refmodel.receivers.estimation.tap_smoother import Process, smooth_tap
from refmodel.receivers.estimation.tracking import track

HF = {
    **{"modulation": "8psk", "symbol_rate_hz": 2400, "taps": "watterson-2ms-1hz"},
    **{"known": "0-15", "probes": "32+16", "max_doppler_hz": 3, "esn0_db": 15},
}


def test_the_smoother_gives_the_posterior_of_a_dense_gaussian_process():
    random, power, width, centre = np.random.default_rng(0), 0.7, 0.02, 0.01
    weight = 50 * random.random(60) * (random.random(60) < 0.4)
    evidence = weight * (random.normal(size=(60, 2)) @ [1, 1j])
    tap, variance, *_ = smooth_tap(weight, evidence, power, centre, Process.of(width))
    # The Fourier transform of 1 / (1 + (f / width)^4), moved to the centre.
    lags = np.arange(60)
    angles = 2**0.5 * np.pi * width * lags
    shape = np.exp(-angles) * (np.cos(angles) + np.sin(angles))
    prior = power * scipy.linalg.toeplitz(shape * np.exp(2j * np.pi * centre * lags))
    posterior = np.linalg.solve(np.eye(60) + prior * weight, prior)
    np.testing.assert_allclose(tap, posterior @ evidence, atol=1e-9)
    np.testing.assert_allclose(variance, posterior.diagonal().real, atol=1e-9)


def test_with_every_symbol_known_it_follows_two_tones_and_finds_the_noise():
    random, time = np.random.default_rng(0), np.arange(6000)
    taps = np.column_stack([np.exp(2e-3j * time), 0 * time, 0.5 * np.exp(-3e-3j * time)])
    symbols = random.choice([1, 1j, -1, -1j], len(time))
    sent = np.column_stack([np.roll(symbols, delay) for delay in range(3)])
    heard = np.sum(taps * sent, axis=1) + 0.1 * random.normal(size=(len(time), 2)) @ [1, 1j]
    found = track(heard, sent, np.zeros(sent.shape), 1e-3, 6)
    error = np.mean(np.sum(abs(found.taps - taps) ** 2, axis=1))
    # Least squares leaves the noise times the share of the band that the two live taps may use.
    assert error < 0.02 * 2 * 2 * 1.6e-3 * 2
    assert found.noise_variance == pytest.approx(0.02, rel=0.05)
    assert 0.5 < found.error.sum(axis=1).mean() / error < 2


@pytest.mark.parametrize("phases", [1, 2])
def test_probes_give_the_taps_and_decisions_better_ones(phases):
    scenario = load_scenario(HF | {"symbols": 3000, "samples_per_symbol": phases})
    sent = send_message(scenario.link.conditions(0), None, stream(1)).sent
    truth, doppler = sent.frame, scenario.receiver.max_doppler

    def error(frame):
        return np.mean(np.sum(abs(frame.taps - truth.taps) ** 2, axis=1)) / truth.noise_variance

    first = first_look(truth, "training", doppler)
    later = tracked(first, 40.0 - 80.0 * sent.bits, doppler)
    assert error(later) < min(0.05, error(first) / 2)
    assert error(first) < 0.25  # which would cost 1 dB


def test_tracked_taps_decode_a_fading_link_and_one_fit_is_refused():
    link = HF | {"code": {"generators": [133, 171], "message_bits": 3000}, "iterations": 2}
    link |= {"max_frames": 3, "equalizers": ["fixed@decoder", "golden@training", "golden@truth"]}
    assert not ber(link, jobs=1).errors[0].any()
    link |= {"known": "0-63", "max_doppler_hz": 0, "equalizers": "golden@training"}
    with pytest.raises(InputError, match="tracking time-varying taps needs"):
        ber(link, jobs=1)
