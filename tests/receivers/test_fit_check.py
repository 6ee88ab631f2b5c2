import numpy as np
import pytest

from refmodel import InputError, ber, equalize, equalize_capture, write_vectors
from refmodel.link.modulation.pulses import root_raised_cosine
from tests.frames import plain, send


def warnings_of(frame, change=lambda samples: samples, **options):
    samples, taps = plain(frame)
    arguments = taps, frame.noise_variance, frame.constellation
    return " ".join(equalize(change(samples), *arguments, **options).warnings)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "64qam"])
@pytest.mark.parametrize("symbols", [1, 7, 3000])
def test_samples_that_fit_raise_no_warning(modulation, symbols):
    for seed, esn0_db in enumerate(range(-10, 50, 3)):
        taps = ("random-5", "proakis-c", [1])[seed % 3]
        assert warnings_of(send(modulation, taps, esn0_db, symbols, seed=seed).frame) == ""


@pytest.mark.parametrize(
    ("change", "sign"),
    [
        (lambda samples: samples + 3 + 3j, "innovations"),
        (lambda samples: samples / 128, "innovations"),
        (lambda samples: samples * 0, "innovations"),
        (lambda samples: samples * np.exp(0.002j * np.arange(len(samples))), "equalized points"),
        (lambda samples: samples.conj(), "equalized points"),
        (lambda samples: np.r_[samples[:-300], 3 * samples[-300:]], "innovations"),
    ],
)
def test_samples_that_do_not_fit_are_called_out(change, sign, caplog):
    said = warnings_of(send("qpsk", [0.8, "0.4j", 0.2], 20, 5000).frame, change)
    assert "do not fit the taps and the noise" in said and sign in said
    assert said in caplog.text


def test_clamped_noise_and_a_saturated_input_are_called_out(tmp_path, caplog):
    frame = send("16qam", "proakis-b", 35, 100).frame
    assert warnings_of(frame, formats="default") == ""
    assert "max_noise_exponent" in warnings_of(frame, formats="narrow")
    assert "input saturates" in warnings_of(frame, lambda samples: 9 * samples, formats="default")
    link = {"modulation": "16qam", "taps": "proakis-b", "esn0_db": 35, "formats": "narrow"}
    for run in (
        lambda: write_vectors(link, tmp_path / "a.h5"),
        lambda: ber(link, max_frames=1, jobs=1),
    ):
        caplog.clear()
        run()
        assert "max_noise_exponent" in caplog.text


@pytest.mark.parametrize("rate", [1.05, 1.5, 2, 4, 8])
def test_known_symbols_are_not_found_at_the_wrong_rate(rate):
    for seed in range(10):
        random = np.random.default_rng(seed)
        symbols = random.choice([1.0, -1.0], 400)
        times = np.arange(int(400 * rate)) / rate
        samples = np.pad(root_raised_cosine(times[:, None] - np.arange(400), 0.35) @ symbols, 300)
        samples = samples + random.normal(0, 0.07, (len(samples), 2)) @ [1, 1j]
        with pytest.raises(InputError, match="not in the capture"):
            equalize_capture(samples, "bpsk", known=symbols[100:200])
