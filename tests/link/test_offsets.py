"""A carrier offset and a time scaling, against their closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from refmodel import InputError, ber, compare, write_vectors
from refmodel.config.scenario import load_scenario
from refmodel.link.randomness import stream
from tests.radio.transmitter import pulse

LINK = {"modulation": "qpsk", "esn0_db": 12, "symbols": 200, "symbol_rate_hz": 1000}
SYMBOLS = np.random.default_rng(0).choice([1, 1j, -1, -1j], 200)
TWO_PATHS = {"delays_ns": [0, 2.4e6], "powers": [1, 0.5]}


def channel(**keys):
    return load_scenario(LINK | keys).link.channels[0]


def sent_through(found):
    return found.send(SYMBOLS[:, None], 300, stream(1))


def raised_cosine(t):
    t = t + 1e-7
    return np.sinc(t) * np.cos(0.3 * np.pi * t) / (1 - (0.6 * t) ** 2)


@pytest.mark.parametrize(
    "keys",
    [
        {"taps": "proakis-c"},
        {"taps": "random-5", "samples_per_symbol": 2},
        {"taps": TWO_PATHS, "doppler": 0.01, "samples_per_symbol": 2},
    ],
)
def test_a_carrier_offset_turns_the_samples_and_the_taps_that_are_told(keys):
    still, turned = (sent_through(channel(**keys, carrier_offset_hz=hz)) for hz in (0, -17))
    moments = np.arange(still.samples.size).reshape(still.samples.shape) / still.samples.shape[1]
    ramp = np.exp(-2j * np.pi * 0.017 * moments)
    assert_allclose(turned.samples, still.samples * ramp, atol=1e-12)
    assert_allclose(turned.taps, still.taps * ramp[:, None, :, None], atol=1e-12)
    assert turned.noise_variance == pytest.approx(still.noise_variance)


@pytest.mark.parametrize("ppm", [30_000, -30_000])
@pytest.mark.parametrize(("taps", "phases"), [([1, 0, 0.5j], 1), (TWO_PATHS, 1), (TWO_PATHS, 2)])
def test_a_time_scaling_gives_the_samples_of_a_signal_that_is_played_faster(taps, phases, ppm):
    found = channel(taps=taps, time_scale_ppm=ppm, samples_per_symbol=phases)
    heard = sent_through(found)
    # The first tap lies a skirt before the first path, and further if the paths move that way.
    ahead = 2 + (found.drift.room if ppm > 0 else 0)
    moments = np.arange(heard.samples.size) / phases * (1 + ppm * 1e-6) - ahead
    shape = raised_cosine if phases == 1 else lambda t: pulse(t, 0.3)
    delays = (0, 2.4) if taps is TWO_PATHS else (0, 2)
    paths = np.array([shape(moments[:, None] - d - np.arange(200)) @ SYMBOLS for d in delays]).T
    gains = np.linalg.lstsq(paths, heard.samples.ravel())[0] if taps is TWO_PATHS else [1, 0.5j]
    assert_allclose(heard.samples.ravel(), paths @ gains, atol=5e-3 * np.linalg.norm(gains))
    assert heard.taps.shape[1] == found.shape.taps
    assert heard.noise_variance < 3e-3 * np.mean(abs(heard.samples) ** 2)  # of the untold taps


def test_the_noise_is_that_of_the_taps_without_offsets():
    found = channel(taps=[3, 4], carrier_offset=0.01, time_scale_ppm=1, skirt=8)
    assert found.send(SYMBOLS[:, None], 10, stream(1)).noise_variance == pytest.approx(2.5)


def test_tracked_taps_follow_both_and_a_bound_that_is_too_low_shows_in_the_errors():
    link = LINK | {"taps": [1, 0.5j], "carrier_offset_hz": 4, "time_scale_ppm": 1000}
    link |= {"code": {"generators": [5, 7], "message_bits": 1000}, "iterations": 2, "esn0_db": 9}
    link |= {"known": "0-31", "probes": "32+16", "max_frames": 2}
    link |= {"equalizers": ["golden@truth", "golden@decoder"]}
    del link["symbols"]
    assert not ber(link, jobs=1).errors[0].any()
    told_too_little = ber(link | {"max_doppler_hz": 0.01}, jobs=1).errors[0]
    assert told_too_little[:, 1].min() > 300
    with pytest.raises(InputError, match="tracking time-varying taps needs"):
        ber(link | {"max_doppler_hz": 0}, jobs=1)


def test_vectors_of_real_symbols_hold_the_turning_taps_and_every_corner(tmp_path):
    link = LINK | {"modulation": "bpsk", "taps": [1, 0.5], "symbols": 30, "frames": 1}
    link |= {"carrier_offset": 0.02, "time_scale_ppm": 1e4, "corners": True}
    write_vectors(link, tmp_path / "a.h5")
    assert compare(tmp_path / "a.h5").passed


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"carrier_offset": 0.1, "carrier_offset_hz": 1}, "not both"),
        ({"carrier_offset_hz": 501}, "outside the limits, -500 to 500"),
        ({"carrier_offset": 0.1, "cyclic_prefix": True}, "static taps"),
        ({"time_scale_ppm": 10, "ftn": {"packing": 0.5}}, r"not for \[ftn\]"),
        ({"time_scale_ppm": 1e4, "symbols": 30_000}, "drift by 304 symbols"),
    ],
)
def test_offsets_that_cannot_be_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        channel(taps=[1, 0.5], **keys)


def test_a_recorded_frame_takes_no_offset():
    keys = {"modulation": "qpsk", "taps": [1], "samples": "a.npy", "noise_variance": 1}
    with pytest.raises(InputError, match="only for simulated frames"):
        load_scenario(keys | {"carrier_offset": 0.01})
