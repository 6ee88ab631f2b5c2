import numpy as np
import pytest
import scipy.integrate
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, load_formats
from refmodel.config.scenario import load_scenario
from refmodel.config.source import format_warnings, transmissions
from refmodel.link.corners import CORNERS
from refmodel.link.modulation.information import gaussian_priors, mutual_information
from refmodel.link.randomness import random_bits, stream
from tests.frames import plain, send

BASE = {"modulation": "qpsk", "taps": "proakis-c", "esn0_db": 10, "symbols": 30}


def frames(**changes):
    return list(transmissions(load_scenario(BASE | changes)))


def test_samples_are_the_convolution_plus_noise_of_the_stated_power():
    sent = send("16qam", [3, "1+2j"], esn0_db=7, symbols=200_000)
    frame = sent.frame
    samples, taps = plain(frame)
    noise = samples - np.convolve(frame.constellation.modulate(sent.bits), taps)
    assert frame.noise_variance == pytest.approx(14 / 10**0.7)
    assert_allclose([noise.real.var(), noise.imag.var()], frame.noise_variance / 2, rtol=0.01)


@pytest.mark.parametrize("information", [0, 0.2, 0.5, 0.9, 1])
def test_priors_carry_the_information_asked_for(information):
    bits = random_bits(stream(1), 400_000)
    priors = gaussian_priors(bits, information, stream(2))
    assert mutual_information(priors, bits) == pytest.approx(information, abs=0.005)


def test_mutual_information_equals_the_capacity_of_bpsk():
    def lost(llr):
        return scipy.stats.norm.pdf(llr, 2, 2) * np.log2(1 + np.exp(-llr))

    llrs = scipy.stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000, 2, 2)
    expected = 1 - scipy.integrate.quad(lost, -30, 30)[0]
    assert mutual_information(llrs, np.zeros(100_000, np.uint8)) == pytest.approx(
        expected, abs=1e-4
    )


def test_each_frame_takes_the_next_element_of_each_list():
    sent = frames(modulation=["bpsk", "8psk"], symbols=[3, 4, 5], frames=4)
    assert [each.bits.shape for each in sent] == [(3, 1), (4, 3), (5, 1), (3, 3)]


def test_more_frames_leave_the_earlier_ones_as_they_were():
    assert_array_equal(frames(frames=2)[1].frame.samples, frames(frames=5)[1].frame.samples)


def test_each_corner_is_what_its_name_says():
    sent = {each.label: each for each in frames(corners=True, max_symbols=99) if each.directed}
    corner = {name: each.frame for name, each in sent.items()}
    assert list(corner) == list(CORNERS)
    assert abs(corner["full-scale"].samples.view(float)).min() > 1e6
    assert not corner["silence"].samples.any()
    for name, sign in [("saturated-priors", 1), ("wrong-priors", -1)]:
        assert (sign * corner[name].prior_llrs * (1 - 2.0 * sent[name].bits)).min() >= 1000
    assert np.polyval(corner["spectral-null"].taps.ravel(), -1) == 0
    assert corner["zero-first-tap"].taps.flat[0] == 0
    assert (
        corner["least-noise"].noise_variance < 1e-9 < 1e3 < corner["greatest-noise"].noise_variance
    )
    assert (corner["one-symbol"].symbols, corner["longest"].symbols) == (1, 99)
    assert corner["all-known"].known.all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"esno_db": 3}, 'unknown key "esno_db"; did you mean "esn0_db"'),
        ({"esn0_db": float("nan")}, "esn0_db: expected a finite number"),
        ({"esn0_db": None}, '"esn0_db" is missing'),
        ({"taps": [0, 0]}, "every tap is zero"),
        ({"taps": [1, "nan"]}, "finite"),
        ({"taps": [1] * 257}, "257 taps"),
        ({"taps": []}, "empty"),
        ({"taps": "proakis"}, "unknown channel"),
        ({"symbols": 0}, "outside the limits"),
        ({"symbols": 10**12}, "outside the limits"),
        ({"symbols": 2.5}, "whole number"),
        ({"frames": True}, "whole number"),
        ({"frames": 1, "esn0_db": [1, 2]}, "would not reach the end"),
        ({"known": [30]}, "known symbol 30 is outside"),
        ({"known": "9-3"}, "a range such as"),
        ({"max_symbols": 29}, "past max_symbols"),
        ({"noise_variance": 1}, "only for a recording"),
        ({"points": [1, -1]}, "not both"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        frames(**changes)


def recorded(path, **changes):
    keys = {"modulation": "bpsk", "taps": [1, "0.5j"], "noise_variance": 0.1, "samples": path}
    (sent,) = transmissions(load_scenario(keys | changes))
    return sent


def test_cf32_and_npy_recordings_give_the_same_frame(tmp_path):
    samples = (np.arange(6) * (1 - 2j)).astype("<c8")
    samples.tofile(tmp_path / "a.cf32")
    np.save(tmp_path / "a.npy", samples[:, None].astype(">c16"))
    for name in ("a.cf32", "a.npy"):
        sent = recorded(tmp_path / name, bits="01 100", known=["1-2"])
        assert_array_equal(sent.frame.samples[:, 0], samples)
        assert_array_equal(sent.frame.known_symbols, [0, -1, -1, 0, 0])


@pytest.mark.parametrize(
    ("name", "content", "changes", "message"),
    [
        ("a.cf32", bytes(20), {}, "whole 8-byte"),
        ("a.cf32", b"", {}, "0 numbers"),
        ("a.cf32", bytes(8), {}, "too few"),
        ("a.cf32", b"\xff" * 32, {}, "NaN"),
        ("a.cf32", bytes(32), {"bits": "01"}, "2 bits"),
        ("a.cf32", bytes(32), {"noise_variance": 0}, "above 0"),
        ("a.cf32", bytes(32), {"seed": 1}, "only for simulated"),
        ("a.npy", b"\x93NUMPY", {}, "not a whole .npy"),
        ("a.wav", bytes(32), {}, "not a whole sound file"),
        ("a.bin", bytes(32), {}, "must be a .cf32"),
    ],
)
def test_a_bad_recording_is_refused_with_its_cause(tmp_path, name, content, changes, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        recorded(tmp_path / name, **changes)


def test_formats_are_warned_of_where_antennas_lift_the_snr_past_them():
    link = {"modulation": "qpsk", "taps": "rayleigh-1", "antennas": "1x4", "esn0_db": 0}
    scenario, formats = load_scenario(link), load_formats("default")
    assert not format_warnings(scenario, formats, 25)
    (warning,) = format_warnings(scenario, formats, 32)
    assert warning.startswith("qpsk, 1x4 rayleigh-1, 32 dB: the noise is weaker")
