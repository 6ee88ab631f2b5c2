"""What `transmit` writes, measured by means that share no code with it."""

import json
import tracemalloc

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal
import scipy.stats
import sigmf
import tomli_w
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, receive, through_channel, transmit
from refmodel.cli.main import main
from tests.radio.transmitter import Station, pulse, qpsk

PLAIN = {"modulation": "qpsk", "symbols": 4000, "symbol_rate_hz": 2400, "roll_off": 0.25}
MESSAGE = np.random.default_rng(0).bytes(1000)


def bits_of(message):
    return np.unpackbits(np.frombuffer(message, np.uint8), bitorder="little")


def textbook(sent, symbols, paths=((0, 1),), speed=1.0):
    """Complex baseband, from paths whose delays are in symbols."""
    periods = (np.arange(len(sent.samples)) / sent.sample_rate_hz - sent.start_s) * 2400 * speed
    places = periods[:, None] - np.arange(len(symbols))
    return sum(gain * pulse(places - delay, 0.25) @ symbols for delay, gain in paths)


@pytest.mark.parametrize(("rate", "carrier"), [(8000, 1800), (11_025, 1800), (7777.7, -900)])
def test_the_samples_are_the_textbooks_with_echoes_and_both_offsets(rate, carrier):
    link = PLAIN | {"symbols": 200, "carrier_hz": carrier, "taps": [4, 0, 3j]}
    link |= {"carrier_offset_hz": 31, "time_scale_ppm": -2000}
    sent = transmit(link, MESSAGE[:50], sample_rate_hz=rate, silence_s=0.2)
    wanted = textbook(sent, qpsk(bits_of(MESSAGE[:50])), [(0, 0.8), (2, 0.6j)], 0.998)
    wanted *= np.exp(2j * np.pi * (carrier * 0.998 + 31) * np.arange(len(wanted)) / rate)
    assert_allclose(sent.samples, 2**0.5 * wanted.real if carrier > 0 else wanted, atol=6e-3)


def test_the_spectrum_is_a_raised_cosine_and_55_db_down_outside_it():
    sent = transmit(PLAIN, MESSAGE + np.random.default_rng(1).bytes(9000), sample_rate_hz=9600)
    hertz, density = scipy.signal.welch(sent.samples, 9600, "blackmanharris", 256, detrend=False)
    density /= density[abs(hertz) < 900].mean()
    assert_allclose(density[abs(hertz) < 900], 1, atol=0.15)
    assert_allclose(density[abs(hertz) == 1200], 0.5, atol=0.06)
    assert density[abs(hertz) > 1700].max() < 10**-5.5


@pytest.mark.parametrize("iq", [False, True])
def test_the_snr_is_the_signals_power_over_the_noise_in_3_khz(iq):
    keys = {"sample_rate_hz": 16_000, "iq": iq, "silence_s": 2}
    link = PLAIN | {"carrier_hz": 1800}
    clean, noisy = transmit(link, MESSAGE, **keys), transmit(link, MESSAGE, snr_db=7, **keys)
    power = np.sum(abs(clean.samples) ** 2) / 16_000 / (4000 / 2400)
    noise = noisy.samples - clean.samples
    hertz, density = scipy.signal.welch(noise, 16_000, return_onesided=not iq)
    in_band = density[(hertz > 300) & (hertz < 3300)].mean() * 3000
    assert 10 * np.log10(power / in_band) == pytest.approx(7, abs=0.15)
    assert noisy.esn0_db == pytest.approx(7 + 10 * np.log10(3000 / 2400))
    assert_allclose(transmit(link, MESSAGE, esn0_db=noisy.esn0_db, **keys).samples, noisy.samples)


def test_coloured_noise_has_its_lags_behind_the_matched_filter():
    keys = {"sample_rate_hz": 4800, "silence_s": 8}
    noisy = transmit(PLAIN, MESSAGE, channel={"noise": {"ar": [0.7]}, "esn0_db": 3}, **keys)
    noise = noisy.samples - transmit(PLAIN, MESSAGE, **keys).samples
    matched = np.convolve(noise, pulse(np.arange(-40, 41) / 2, 0.25) / 2, "same")[::2]
    lags = [np.mean(matched[n:] * matched[: len(matched) - n].conj()) for n in range(3)]
    assert_allclose(lags, 10**-0.3 * 0.7 ** np.arange(3), atol=0.015)


def test_wattersons_paths_have_their_delays_powers_and_spread_in_one_recording():
    sounding = {"points": [1, -1], "symbols": 8, "symbol_rate_hz": 2400, "roll_off": 0.25}
    message = np.random.default_rng(2).bytes(6000)
    keys = {"sample_rate_hz": 4800, "silence_s": 0}
    sent = transmit(sounding | {"symbols": 48_000}, message, **keys).samples
    keys |= {"channel": "watterson-2.5ms-6hz"}
    heard = transmit(sounding | {"symbols": 48_000}, message, **keys).samples[: len(sent)]
    # Each delay's gain, by least squares over 10 ms at a time. 2.5 ms are 12 samples.
    delayed = np.column_stack([np.roll(sent, n) for n in (0, 6, 12, 18)])[96:96_000]
    fits = np.linalg.pinv(delayed.reshape(-1, 48, 4)) @ heard[96:96_000].reshape(-1, 48, 1)
    gains = fits[:, :, 0].T
    assert_allclose(np.mean(abs(gains) ** 2, axis=1), [0.5, 0, 0.5, 0], atol=0.05)
    assert abs(np.mean(gains[0] * gains[2].conj())) < 0.08
    for gain in gains[::2]:
        hertz, density = scipy.signal.welch(gain, 100, detrend=False, return_onesided=False)
        density[abs(hertz) > 12] = 0
        assert 2 * np.sqrt(density @ hertz**2 / density.sum()) == pytest.approx(6, rel=0.08)
        assert scipy.stats.kstest(2 * abs(gain) ** 2, "expon").statistic < 0.06


def test_measured_responses_change_at_their_own_pace(tmp_path):
    np.save(tmp_path / "h.npy", np.exp(0.02j * np.arange(400))[:, None] * [1, 0, 0])
    taps = {"responses": tmp_path / "h.npy", "responses_a_second": 100}
    clean = transmit(PLAIN, MESSAGE, sample_rate_hz=4800).samples
    heard = transmit(PLAIN, MESSAGE, sample_rate_hz=4800, channel={"taps": taps}).samples
    gain = (heard[: len(clean)] * clean.conj())[1300:9000]
    assert_allclose(
        np.angle(gain * gain[0].conj() / np.exp(2j * np.arange(7700) / 4800)), 0, atol=1e-3
    )


def test_a_recording_meets_the_same_channel_as_a_message_and_keeps_its_scale():
    link, keys = PLAIN | {"carrier_hz": 1800}, {"sample_rate_hz": 8000, "silence_s": 1}
    clean = transmit(link, MESSAGE, **keys).samples
    channel = {"taps": "watterson-2ms-1hz", "carrier_offset_hz": 9, "seed": 4}
    wanted = transmit(link, MESSAGE, channel=channel, **keys).samples[: len(clean)]
    assert_allclose(through_channel(300 * clean, 8000, channel), 300 * wanted, atol=1)
    noise = through_channel(300 * clean, 8000, {}, snr_db=10) / 300 - clean
    assert noise.var() * 3000 / 4000 == pytest.approx(0.1, rel=0.04)


@pytest.mark.parametrize(
    ("name", "flags"),
    [("a.wav", []), ("a.wav", ["--iq", "--carrier", "1800"]), ("a.sigmf-meta", [])],
)
def test_receive_reads_back_the_bursts_that_the_command_writes(tmp_path, capsys, name, flags):
    station = Station()
    link = station.link(carrier_hz=1800, taps=[1, 0, "0.5j"], esn0_db=14, carrier_offset_hz=-30)
    (tmp_path / "link.toml").write_text(tomli_w.dumps(link | {"time_scale_ppm": 80}))
    (tmp_path / "message").write_bytes(MESSAGE[:150])
    files = [str(tmp_path / each) for each in ("link.toml", "message", name)]
    flags = [*flags, "--sample-rate", "9600", "--json"]
    assert main(["transmit", *files[:2], "-o", files[2], *flags]) == 0
    told = json.loads(capsys.readouterr().out)
    found = receive(files[0], files[2])
    assert_array_equal(found.messages.ravel(), np.pad(bits_of(MESSAGE[:150]), (0, 2 * 634 - 1200)))
    first = found.bursts[0]
    assert first.start_s == pytest.approx(told["start_s"], abs=2e-4)
    assert first.offset_hz == pytest.approx(-30 + 1800 * 80e-6, abs=0.5)


def test_other_readers_find_the_samples_unclipped(tmp_path):
    keys = {"sample_rate_hz": 4800, "esn0_db": -20, "channel": "watterson-2ms-1hz"}
    wanted = transmit(PLAIN, MESSAGE, **keys).samples
    transmit(PLAIN, MESSAGE, tmp_path / "a.wav", **keys)
    rate, codes = scipy.io.wavfile.read(tmp_path / "a.wav")
    assert (rate, codes.dtype) == (4800, np.int16)
    assert_allclose(
        codes.ravel(), wanted.view(float) * 29_000 / abs(wanted.view(float)).max(), atol=0.51
    )
    transmit(PLAIN, MESSAGE, tmp_path / "a.sigmf-meta", **keys)
    recording = sigmf.fromfile(tmp_path / "a.sigmf-meta")
    recording.validate()
    assert_allclose(recording.read_samples(), wanted, rtol=1e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sample_rate_hz": 6000, "carrier_hz": 1800}, "takes 6,600 samples a second"),
        ({"carrier_hz": 1500, "carrier_offset_hz": -10}, "must lie above 0"),
        ({"sample_rate_hz": 8000.5}, "whole number"),
        ({"snr_db": 3, "esn0_db": 3}, "not both"),
        ({"snr": 3}, 'did you mean "snr_db"'),
        ({"channel": {"esn0_db": [3, 4]}}, "2 noise levels"),
        ({"channel": {"taps": ["proakis-b", "proakis-c"]}}, "2 channels"),
        ({"channel": {"taps": "rayleigh-2", "antennas": "1x2"}}, "one antenna"),
        ({"channel": {"tap": [1]}}, 'did you mean "taps"'),
        ({"channel": "waterson-2ms-1hz"}, "unknown channel"),
        ({"sample_rate_hz": 4e8, "silence_s": 100}, "past the limit"),
    ],
)
def test_what_cannot_be_recorded_is_refused_and_leaves_the_file(tmp_path, keys, message):
    (out := tmp_path / "a.wav").write_text("kept")
    with pytest.raises(InputError, match=message):
        transmit(PLAIN, MESSAGE, out, **keys)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["kept"]


def test_memory_does_not_grow_with_the_recording(tmp_path):
    def peak(message):
        tracemalloc.start()
        keys = {
            "mode": "2400S",
            "sample_rate_hz": 8000,
            "channel": "watterson-2ms-1hz",
            "snr_db": 9,
        }
        transmit("mil-std-188-110a", message, tmp_path / "a.wav", **keys)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(b"a")
    assert peak(MESSAGE * 27) < 1.3 * peak(MESSAGE * 9)


def test_receive_finds_the_level_of_a_lone_burst():
    link = Station().link(carrier_hz=1800, taps=[1, 0, "0.5j"], esn0_db=14)
    sent = transmit(link, MESSAGE[:70], sample_rate_hz=8000)
    (burst,) = receive(link, sent.samples, sample_rate_hz=8000).bursts
    assert burst.esn0_db == pytest.approx(14, abs=0.5)


def test_the_message_is_never_overwritten(tmp_path):
    (message := tmp_path / "a.wav").write_bytes(MESSAGE)
    with pytest.raises(InputError, match="would overwrite an input"):
        transmit(PLAIN, message, message)
