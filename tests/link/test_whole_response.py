"""What is sent is never cut to suit the receiver."""

import numpy as np
import pytest
import scipy.io
import scipy.stats
import soundfile
from numpy.testing import assert_allclose

from refmodel import InputError, ber
from refmodel.config.scenario import load_scenario
from refmodel.config.source import transmissions
from refmodel.link.channel.noise import NoiseModel, with_white_noise
from refmodel.link.modulation.pulses import raised_cosine
from refmodel.link.randomness import complex_gaussian, stream

BASE = {"modulation": "qpsk", "esn0_db": 10, "taps": [1]}
SYMBOLS = complex_gaussian(stream(5), 300, 1.0)[:, None]


@pytest.fixture
def measured(tmp_path):
    def taps(responses, **keys):
        np.save(tmp_path / "h.npy", responses)
        return {"responses": tmp_path / "h.npy", **keys}

    return taps


def channel(**keys):
    return load_scenario(BASE | keys).link.channels[0]


def echoing(delays):
    response = np.zeros(max(delays) + 1, dtype=complex)
    response[list(delays)] = list(delays.values())
    return response / np.linalg.norm(response)


@pytest.mark.parametrize("phases", [1, 2])
def test_echoes_on_both_sides_of_the_length_are_sent_and_told_as_noise(measured, phases):
    response = echoing({0: 0.3, 21: 1, 22: 0.5j, 60: -0.4})
    found = channel(taps=measured([response] * 2, length=2 // phases), samples_per_symbol=phases)
    heard = found.send(SYMBOLS, 200, stream(0))
    spaced = np.kron(SYMBOLS[:, 0], np.eye(1, phases)[0])
    whole = np.convolve(spaced, response)[21:][: heard.samples.size]
    assert_allclose(heard.samples.ravel(), whole, atol=1e-8)
    assert_allclose(heard.taps.ravel(), response[21:23])
    told = np.convolve(spaced, response[21:23])[: len(whole)]
    assert heard.noise_variance == pytest.approx(np.mean(abs(whole - told) ** 2))


def test_an_echo_past_the_length_sets_the_error_rate(measured):
    """It moves each part of a point by half its distance from the threshold, either way."""
    link = BASE | {"taps": measured([echoing({0: 1, 20: 0.5})] * 2, length=4), "symbols": 4000}
    (rate,) = ber(link | {"max_frames": 8}, equalizers="golden", jobs=1).ber("golden")
    truth = scipy.stats.norm.sf(np.array([0.5, 1.5]) * (10 / 1.25) ** 0.5).mean()
    assert rate.value == pytest.approx(truth, rel=0.08)


def test_echoes_that_move_are_sent_as_they_move(measured):
    turning = np.exp(0.05j * np.arange(50))[:, None] * echoing({0: 0.5, 9: 1})
    taps = measured(turning, length=1, responses_a_second=100)
    heard = channel(taps=taps, symbol_rate_hz=1000).send(SYMBOLS, 200, stream(0))
    early = np.pad(SYMBOLS[9:], [(0, 9), (0, 0)])
    assert_allclose(heard.samples, heard.taps[:, 0, 0] * (SYMBOLS + 0.5 * early), atol=1e-8)


def test_an_echo_past_a_cyclic_prefix_does_not_wrap(measured):
    response = echoing({0: 1, 1: 0.8, 7: 0.3})
    found = channel(taps=measured([response] * 2, length=2), cyclic_prefix=True)
    whole = np.convolve(np.append(SYMBOLS[-1], SYMBOLS), response)[1:301]
    assert_allclose(found.send(SYMBOLS, 200, stream(0)).samples[:, 0], whole, atol=1e-8)


def test_faster_than_nyquist_pulses_meet_the_echoes_too(measured):
    response, ftn = echoing({0: 1, 30: 0.5}), {"packing": 0.8, "taps": 5}
    found = channel(taps=measured([response] * 2, length=1), ftn=ftn)
    fixed = channel(taps=response, ftn=ftn).send(SYMBOLS, 200, stream(0))
    assert_allclose(found.send(SYMBOLS, 200, stream(0)).samples, fixed.samples[:304], atol=1e-8)


@pytest.mark.parametrize("skirt", [2, 6])
def test_a_path_between_taps_has_the_pulses_tails_whatever_the_receiver_is_told(skirt):
    profile = {"delays_ns": [0, 400], "powers": [0, 1]}
    found = channel(taps=profile, symbol_rate_hz=1e6, roll_off=0.1, skirt=skirt)
    heard = found.send(np.eye(60, 1, -30, dtype=complex), 200, stream(0))
    pulse = raised_cosine(np.arange(len(heard.samples)) - 30.4 - skirt, 0.1)
    assert found.shape.taps == 2 * skirt + 1
    assert_allclose(heard.samples[:, 0] / heard.samples[30 + skirt], pulse / pulse.max(), atol=1e-8)


def test_the_corner_of_least_noise_has_no_echoes_for_noise():
    link = BASE | {"taps": "eva", "symbol_rate_hz": 1e6, "corners": ["least-noise"]}
    *_, corner = transmissions(load_scenario(link))
    assert corner.frame.noise_variance == pytest.approx(1e-10)


def lags_of(noise, count):
    return np.array(
        [np.mean(noise[lag:] * noise[: len(noise) - lag].conj()) for lag in range(count)]
    )


def sent_noise(**keys):
    heard = channel(noise=keys).send(np.zeros((100_000, 1), dtype=complex), 0, stream(1))
    return heard.samples[:, 0], heard.noise_ar


def test_the_noise_has_every_lag_that_is_given_whatever_the_receiver_fits():
    noise, told = sent_noise(autocorrelation=[1, 0.4, -0.3], order=1, loading=1)
    assert_allclose(told, [0.2])
    assert_allclose(lags_of(noise, 3), [1, 0.4, -0.3], atol=0.02)


def test_the_noise_has_its_recordings_spectrum_whatever_the_receiver_fits(tmp_path):
    white = complex_gaussian(stream(2), 50_000, 1.0)
    np.save(tmp_path / "n.npy", white[6:] + 0.5j * white[:-6])
    noise, told = sent_noise(recording=tmp_path / "n.npy", order=2)
    assert len(told) == 2
    assert_allclose(lags_of(noise, 8), [1, 0, 0, 0, 0, 0, 0.4j, 0], atol=0.02)


def test_white_noise_pales_the_receivers_model_of_coloured_noise():
    found = with_white_noise(NoiseModel((0.9j,), 2.0), 1.0)
    assert (*found.ar, found.variance) == pytest.approx((0.6j, 3.0))


def test_delay_hydrophone_and_time_are_a_channel_with_antennas(tmp_path, measured):
    sea = complex_gaussian(stream(3), 5 * 6 * 2, 1.0).reshape(5, 6, 2)
    sea[:, :, 1] = sea[:, :, 0]
    scipy.io.savemat(tmp_path / "sea.mat", {"h_hat": sea})
    scipy.io.savemat(tmp_path / "wide.mat", {"h_hat": np.ones((5, 9, 2))})
    taps, chosen = {"responses": tmp_path / "sea.mat"}, {"receive_antennas": [4, 0, 2]}
    wanted = sea[:, [4, 0, 2], :1] * 3**0.5 / np.linalg.norm(sea[:, [4, 0, 2], 0])
    for keys in (taps, measured(sea.T, each="row")):
        assert_allclose(channel(taps=keys | chosen).draw(stream(0))[0], wanted)
    sounded = channel(taps=taps | chosen | {"sample_rate_hz": 4e3, "length": 5}, symbol_rate_hz=4e3)
    assert_allclose(sounded.draw(stream(0))[0], wanted, atol=1e-9)
    for keys, message in [
        ({"taps": {"responses": tmp_path / "wide.mat"}}, "up to 8 of its 9 antennas"),
        ({"taps": taps | {"receive_antennas": [6]}}, "counted from 0"),
        ({"taps": taps | chosen, "antennas": "1x2"}, "are of 1x3 antennas"),
        ({"taps": measured(sea)}, 'say each = "column"'),
    ]:
        with pytest.raises(InputError, match=message):
            channel(**keys)


def test_a_response_is_taken_at_the_rate_that_its_file_states(tmp_path):
    sounded = np.zeros(120)
    sounded[24], sounded[72] = 0.8, 0.6  # a millisecond, or four symbols, apart
    soundfile.write(path := tmp_path / "h.wav", sounded, 48_000, "FLOAT")
    found = channel(symbol_rate_hz=4000, taps={"responses": path, "length": 5}).draw(stream(0))
    assert_allclose(found.ravel(), [0.8, 0, 0, 0, 0.6], atol=1e-6)
    with pytest.raises(InputError, match="sampled at 48,000 Hz"):
        channel(symbol_rate_hz=4000, taps=str(path))
    assert channel(symbol_rate_hz=48_000, taps=str(path)).length == 120


def test_a_sounding_off_its_carrier_is_refused(measured):
    times = np.arange(240)
    sounded = np.exp(-(((times - 100) / 8) ** 2)) * np.cos(np.pi * times / 2)
    taps = measured(sounded + 1e-3 * stream(0).normal(size=240), sample_rate_hz=48_000)
    assert channel(symbol_rate_hz=4000, taps=taps | {"carrier_hz": 12_000}).length
    for carrier_hz, message in [(0, "at which it was sounded"), (36_000, "past half")]:
        with pytest.raises(InputError, match=message):
            channel(symbol_rate_hz=4000, taps=taps | {"carrier_hz": carrier_hz})
