import numpy as np
import pytest
import scipy.integrate
import scipy.signal
import scipy.stats
from numpy.testing import assert_allclose
from scipy.special import j0

from refmodel import InputError, ber, fit_noise
from refmodel.config.scenario import load_scenario
from refmodel.config.source import transmissions
from refmodel.link.channel import fading
from refmodel.link.channel.noise import coloured_noise
from refmodel.link.modulation.pulses import raised_cosine, root_raised_cosine
from refmodel.link.randomness import stream

BASE = {"modulation": "qpsk", "taps": [1], "esn0_db": 10, "symbols": 30}


def channel(**keys):
    return load_scenario(BASE | keys).link.channels[0]


def lags(noise, count):
    return [np.vdot(noise[: len(noise) - lag], noise[lag:]) / len(noise) for lag in range(count)]


def textbook_raised_cosine(time, roll_off):
    return np.sinc(time) * np.cos(np.pi * roll_off * time) / (1 - (2 * roll_off * time) ** 2)


def test_ar_noise_is_stationary_from_its_first_sample():
    random, pole = stream(1), 0.95j
    noise = np.array([coloured_noise(random, 3, 2.0, (pole,)) for _ in range(20_000)])
    assert_allclose(np.mean(abs(noise) ** 2, axis=0), 2, rtol=0.03)
    assert np.mean(noise[:, 2] * noise[:, 0].conj()) == pytest.approx(2 * pole**2, abs=0.06)


def test_a_fit_finds_the_filter_that_made_a_recording():
    ar = np.array([1.2 + 0.3j, -0.5j, -0.2])
    white = np.random.default_rng(1).normal(size=(200_000, 2)) @ [1, 1j]
    noise = scipy.signal.lfilter([1], np.append(1, -ar * 0.7 ** np.arange(1, 4)), white)
    model = fit_noise(3, recording=noise)
    assert_allclose(model.ar, ar * 0.7 ** np.arange(1, 4), atol=0.01)
    assert model.variance == pytest.approx(noise.var(), rel=1e-3)


def test_loading_is_white_noise_added_and_rescues_a_singular_fit():
    assert fit_noise(1, autocorrelation=[2, 2], loading=0.25) == fit_noise(
        1, autocorrelation=[2.5, 2]
    )
    with pytest.raises(InputError, match="raise the loading"):
        fit_noise(1, autocorrelation=[2, 2])


def test_a_recording_takes_its_noise_from_a_recording_of_the_noise(tmp_path):
    noise = coloured_noise(stream(2), 50_000, 3.0, (0.8,))
    np.save(tmp_path / "noise.npy", noise)
    np.save(tmp_path / "two.npy", noise[:20].reshape(10, 2))
    keys = {"modulation": "qpsk", "taps": [[[1], [2]]], "samples": tmp_path / "two.npy"}
    keys["noise"] = {"recording": tmp_path / "noise.npy", "order": 1}
    (sent,) = transmissions(load_scenario(keys))
    assert_allclose([*sent.frame.noise_ar, sent.frame.noise_variance], [0.8, 3], rtol=0.04)
    assert_allclose(sent.frame.samples, noise[:20].reshape(10, 2))


@pytest.mark.parametrize("roll_off", [0, 0.25, 0.3, 1])
def test_the_pulses_are_the_transforms_of_their_spectra(roll_off):
    def spectrum(f):
        past = f - (1 - roll_off) / 2
        return np.cos(np.pi / 2 * past / roll_off) if past > 0 else 1.0

    def pulse(time, power):
        ends = 0, (1 + roll_off) / 2
        return (
            2
            * scipy.integrate.quad(
                lambda f: spectrum(f) ** power, *ends, weight="cos", wvar=2 * np.pi * time
            )[0]
        )

    times = np.array([0, 0.25, 0.5, 1, 1 / 1.2, 2, 3.3])
    assert_allclose(root_raised_cosine(times, roll_off), [pulse(t, 1) for t in times], atol=1e-7)
    assert_allclose(raised_cosine(times, roll_off), [pulse(t, 2) for t in times], atol=1e-7)


@pytest.mark.parametrize(
    ("packing", "kept", "whitened"), [(0.5, 15, 20), (0.4, 19, 24), (0.67, 11, 16)]
)
def test_the_receiver_keeps_the_thesiss_taps(packing, kept, whitened):
    found = channel(ftn={"packing": packing})
    assert (found.packing.taps, found.shape.taps) == (kept, whitened)


def test_the_link_has_the_whole_pulse_and_the_true_noise_whatever_the_receiver_keeps():
    packed = channel(ftn={"packing": 0.4, "taps": 3, "order": 1})
    truth = textbook_raised_cosine(0.4 * np.arange(14), 0.3)
    pulse = packed.send(np.eye(14, 1, dtype=complex), 120, stream(1))
    assert_allclose(pulse.samples[1:15, 0], truth, atol=2e-3)
    assert_allclose(pulse.taps.ravel(), truth[[1, 0, 1]], atol=2e-3)
    noise = packed.send(np.zeros((200_000, 1), dtype=complex), 10, stream(1)).samples[:, 0]
    assert_allclose(lags(noise, 14), 0.1 * truth, atol=1e-3)


@pytest.mark.long
def test_packing_1_lies_on_the_curve_without_isi():
    link = BASE | {"ftn": {"packing": 1}, "esn0_db": 7, "symbols": 2000, "equalizers": "golden"}
    (rate,) = ber(link, jobs=1).ber("golden")
    assert rate.low < scipy.stats.norm.sf(10**0.35) < rate.high


@pytest.mark.long
def test_the_bound_with_two_antennas_lies_on_the_curve_of_maximum_ratio_combining():
    link = BASE | {"taps": "rayleigh-1", "antennas": "2x2", "esn0_db": 6, "equalizers": "mfb"}
    (rate,) = ber(link | {"symbols": 10}, frame_errors=1500, jobs=1).ber("mfb")
    flip = (1 - (1 + 2 / 10**0.6) ** -0.5) / 2  # Proakis and Salehi, "Digital Communications"
    assert rate.low < flip**2 * (1 + 2 * (1 - flip)) < rate.high


def test_fading_taps_have_their_profiles_powers_and_are_independent():
    faded, random = channel(taps={"powers": [1, 4, 0, 1]}, antennas="2x1"), stream(1)
    taps = np.array([faded.draw(random).ravel() for _ in range(20_000)])
    assert_allclose(
        taps.T @ taps.conj() / len(taps), np.diag(np.repeat([1, 4, 0, 1], 2) / 6), atol=0.015
    )


def test_doppler_gives_clarkes_autocorrelation():
    gains = fading.path_gains(stream(1), 20_000, 0.02, 60)
    assert_allclose(
        np.mean(gains * gains[0].conj(), axis=1), j0(2 * np.pi * 0.02 * np.arange(60)), atol=0.025
    )


@pytest.mark.parametrize(
    ("name", "spread_ns"),
    [
        ("epa", 43),
        ("eva", 357),
        ("etu", 991),
        ("tdl-a30", 30),
        ("tdl-b100", 100),
        ("tdl-c300", 300),
    ],
)
def test_each_profile_has_the_delay_spread_that_its_standard_states(name, spread_ns):
    delays, powers_db = map(np.array, fading.PROFILES[name])
    assert np.cov(delays, aweights=10 ** (powers_db / 10), ddof=0) ** 0.5 == pytest.approx(
        spread_ns, abs=0.6
    )


def test_paths_a_whole_symbol_apart_are_taps_and_hertz_are_cycles_a_symbol():
    profile = {"delays_ns": [0, 2000], "powers_db": [0, -10]}
    found = channel(taps=profile, symbol_rate_hz=1e6, doppler_hz=300)
    assert_allclose(
        (found.paths[found.told] ** 2).sum(axis=1),
        np.array([0, 0, 10, 0, 1, 0, 0]) / 11,
        atol=1e-12,
    )
    assert found.doppler == pytest.approx(3e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"taps": "eva", "symbol_rate_hz": 1e6, "doppler_hz": 5000, "antennas": "2x2"},
        {
            "taps": "gsm-tu6",
            "symbol_rate_hz": 270_833,
            "samples_per_symbol": 2,
            "noise": {"ar": [0.5, 0.1, 0.1]},
        },
        {
            "taps": "rayleigh-2",
            "antennas": "2x2",
            "doppler": 0.01,
            "ftn": {"packing": 1, "taps": 5},
        },
        {"taps": [[[1, 0.5]], [["2j", 0]]], "noise": {"autocorrelation": [1, 0.5]}},
    ],
)
def test_the_receivers_model_explains_the_samples_and_has_the_promised_shape(keys):
    scenario = load_scenario(BASE | keys | {"esn0_db": 100, "skirt": 8})
    (sent,) = transmissions(scenario)
    frame = sent.frame
    assert_allclose(
        frame.matrix() @ frame.constellation.modulate(sent.bits), frame.samples.ravel(), atol=0.02
    )
    sets, *shape = frame.whitened().taps.shape
    assert (*shape, sets > 1) == scenario.link.channels[0].shape


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"antennas": "2x2"}, "need taps that are drawn"),
        ({"antennas": "two"}, "transmit x receive"),
        ({"antennas": "1x9", "taps": "random-2"}, "1 to 4 and 1 to 8"),
        ({"doppler": 0.01}, "needs taps that fade"),
        ({"taps": "rayleigh-2", "doppler_hz": 5}, '"symbol_rate_hz" is missing'),
        ({"taps": "eva"}, 'needs "symbol_rate_hz"'),
        ({"taps": "etu", "symbol_rate_hz": 6e7}, "spans 305 taps"),
        ({"taps": {"powers": [1, 1], "delays_ns": [0]}}, "1 delays and 2 powers"),
        ({"taps": [[[1, 2]], [[1]]]}, "rectangular"),
        ({"noise": {"ar": [1.01]}}, "unstable"),
        ({"noise": {"ar": [0.5], "autocorrelation": [1]}}, "give one of"),
        ({"noise": {"autocorrelation": [1, 0.5], "order": 3}}, "lags 0 to 3"),
        ({"ftn": {"packing": 0.5, "taps": 4}}, "must be odd"),
        ({"ftn": {"packing": 0.5}, "noise": {"ar": [0.5]}}, "takes no"),
        ({"ftn": {"packing": 1.2}}, "outside the limits"),
        ({"ftn": {"packing": 0.5}, "window": 20, "overlap": 18}, "from 19 up"),
    ],
)
def test_a_channel_that_cannot_be_is_refused_with_its_cause(keys, message):
    with pytest.raises(InputError, match=message):
        channel(**keys)
