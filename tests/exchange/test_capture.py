import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, equalize, equalize_capture, regress
from refmodel.cli.main import main
from refmodel.link.modulation.constellations import constellation
from tests.frames import plain, send

TAPS = np.array([300 + 100j, -900j, 400])


def capture(phases=1, noise=400.0, seed=0):
    """80 QPSK symbols, 1,000 samples into 3,000 of noise."""
    random = np.random.default_rng(seed)
    bits = random.integers(0, 2, (80, 2), dtype=np.uint8)
    samples = random.normal(0, (noise / 2) ** 0.5, (3000, 2)) @ [1, 1j]
    burst = np.convolve(np.kron(constellation("qpsk").modulate(bits), np.arange(phases) == 0), TAPS)
    samples[1000 : 1000 + len(burst)] += burst
    return samples, bits


@pytest.mark.parametrize("phases", [1, 2])
def test_known_bits_alone_give_the_position_the_taps_and_the_other_bits(phases):
    samples, bits = capture(phases)
    burst = {"known_at": 20, "symbols": 80, "tap_count": 3, "samples_per_symbol": phases}
    found = equalize_capture(samples, "qpsk", known_bits=bits[20:50], **burst)
    assert (found.start, found.symbols, found.estimated) == (1000, 80, True)
    assert_allclose(found.taps, TAPS, atol=12)
    assert_array_equal(found.llrs < 0, bits)


@pytest.mark.parametrize(("taps", "status"), [(TAPS, 0), (TAPS[::-1], 1)])
def test_the_command_fails_if_the_samples_do_not_fit_the_taps(tmp_path, monkeypatch, taps, status):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", capture()[0][1000:1082])
    np.save("taps.npy", taps)
    command = "equalize in.npy --taps taps.npy --noise-variance 400 --modulation qpsk -o llrs.npy"
    assert main(command.split()) == status


def test_the_noise_variance_is_unbiased():
    fit = {"start": 1000, "symbols": 80, "tap_count": 4}
    found = [
        equalize_capture(samples, "qpsk", known_bits=bits[:14], **fit).noise_variance
        for samples, bits in (capture(seed=seed) for seed in range(200))
    ]
    assert np.mean(found) == pytest.approx(400, rel=3 / (7 * 200) ** 0.5)


def test_the_command_writes_llrs_a_plot_and_vectors_that_the_rtl_passes(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    samples, taps = plain(send("16qam", "random-2", 20, symbols=12).frame)
    np.save("in.npy", samples)
    np.savetxt("taps.txt", taps)
    command = "equalize in.npy --taps taps.txt --noise-variance 0.01 --modulation 16QAM -o llrs.npy"
    assert main(command.split()) == 0
    assert_allclose(np.load("llrs.npy"), equalize(samples, taps, 0.01, "16qam").llrs)
    assert (tmp_path / "llrs.png").read_bytes().startswith(b"\x89PNG")
    capsys.readouterr()
    assert main([*command.split(), "--formats", "narrow", "--vectors", "case.h5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["symbols"] == 12
    fixed = equalize(samples, taps, 0.01, "16qam", formats="narrow")
    assert_array_equal(np.load("llrs.npy"), fixed.llrs)
    assert regress("case.h5", sim="icarus", only="equalizer.back_to_back").passed


def test_asking_for_vectors_leaves_the_bit_true_model_its_windows(tmp_path):
    samples, taps = plain(send("qpsk", "proakis-c", 10, symbols=40).frame)
    windows, told = {"window": 4, "overlap": 4}, {"taps": taps, "noise_variance": 0.1}
    due = equalize(samples, taps, 0.1, "qpsk", equalizer="fixed", **windows).llrs
    assert (due != equalize(samples, taps, 0.1, "qpsk", equalizer="fixed").llrs).any()
    told |= windows | {"vectors": tmp_path / "case.h5"}
    assert_array_equal(equalize_capture(samples, "qpsk", equalizer="fixed", **told).llrs, due)
    golden = equalize(samples, taps, 0.1, "qpsk").llrs
    assert_array_equal(equalize_capture(samples, "qpsk", **told).llrs, golden)


def test_a_warning_about_the_formats_is_no_misfit():
    frame = send("16qam", "proakis-b", 35, 100).frame
    (samples, taps), noise = plain(frame), frame.noise_variance
    found = equalize_capture(samples, "16qam", taps=taps, noise_variance=noise, formats="narrow")
    assert found.fits and "max_noise_exponent" in found.warnings[0]


def test_antennas_come_from_arrays_of_three_axes(tmp_path):
    random = np.random.default_rng(1)
    samples, taps = random.normal(size=(9, 2, 2)) @ [1, 1j], random.normal(size=(3, 2, 2))
    np.save(tmp_path / "taps.npy", taps)
    samples.astype("<c8").tofile(tmp_path / "two.cf32")
    found = equalize_capture(
        tmp_path / "two.cf32", "qpsk", taps=tmp_path / "taps.npy", noise_variance=1
    )
    assert_allclose(found.llrs, equalize(samples, taps, 1, "qpsk").llrs, atol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give the taps, or known symbols"),
        ({"taps": TAPS}, "need a noise variance"),
        ({"known_bits": np.random.default_rng(9).integers(0, 2, 60)}, "not in the capture"),
        ({"known_bits": [0, 1] * 6}, "6 known symbols are too few"),
        ({"known": np.ones(40)}, "repeat too much"),
        ({"known_bits": [0, 1, 1]}, "2 to a symbol"),
        ({"taps": TAPS, "noise_variance": 1, "start": 2990, "symbols": 80}, "has 3,000"),
        ({"taps": TAPS, "noise_variance": 1, "out": "llrs.txt"}, "a .npy file"),
    ],
)
def test_what_cannot_work_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        equalize_capture(capture()[0], "qpsk", **options)


def test_the_capture_is_never_the_output(tmp_path):
    np.save(path := tmp_path / "a.npy", np.ones(5))
    with pytest.raises(InputError, match="overwrite an input"):
        equalize_capture(path, "bpsk", path, taps=[1], noise_variance=1)
    assert_array_equal(np.load(path), np.ones(5))


GSM_TRAINING = np.array([int(bit) for bit in "00100101110000100010010111"])


def among_data(seed, holds_training):
    """5,000 BPSK symbols at 20 dB, through one to five taps."""
    random = np.random.default_rng(seed)
    bits = random.integers(0, 2, 5000)
    if holds_training:
        bits[2061:2087] = GSM_TRAINING
    taps = random.normal(size=(1 + seed % 5, 2)) @ [1, 1j]
    samples = np.convolve(1 - 2.0 * bits, taps / np.linalg.norm(taps))
    return samples + random.normal(0, 0.07, (len(samples), 2)) @ [1, 1j], bits[2000:2148]


@pytest.mark.parametrize("seed", range(20))
def test_a_short_training_is_found_among_data_only_if_it_is_there(seed):
    burst = {"known_bits": GSM_TRAINING, "known_at": 61, "symbols": 148}
    with pytest.raises(InputError, match="not in the capture"):
        equalize_capture(among_data(seed, False)[0], "bpsk", **burst)
    samples, bits = among_data(seed, True)
    found = equalize_capture(samples, "bpsk", **burst)
    assert_array_equal(found.llrs[10:-10, 0] < 0, bits[10:-10])


def test_known_bits_may_run_together_behind_a_comment(tmp_path):
    samples, bits = capture()
    rows = ["".join(map(str, pair)) for pair in bits[:30]]
    (tmp_path / "bits.txt").write_text("\n".join(["# the preamble", *rows]))
    found = equalize_capture(samples, "qpsk", known_bits=tmp_path / "bits.txt", symbols=80)
    assert_array_equal(found.llrs < 0, bits)
