import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, Modem, equalize, equalize_batch, receive, transmit
from tests.radio.transmitter import Station

TAPS = np.array([0.227, 0.46, 0.688, 0.46, 0.227])


def through(symbols, variance, seed=0):
    noise = np.random.default_rng(seed).normal(size=(len(symbols) + 4, 2)) @ [1, 1j]
    return np.convolve(symbols, TAPS) + np.sqrt(variance / 2) * noise


@pytest.mark.parametrize("station", [Station(), Station(probes=False), Station(coded=False)])
def test_it_sends_what_a_transmitter_written_apart_sends(station):
    message = np.random.default_rng(1).integers(0, 2, station.message_bits)
    assert_allclose(Modem(station.link()).modulate(message), station.frame(message), atol=1e-15)


def test_its_loop_is_the_one_that_a_user_would_write():
    modem = Modem({"modulation": "qpsk", "code": {"generators": [5, 7], "message_bits": 998}})
    message, priors = np.random.default_rng(1).integers(0, 2, 998), None
    samples, errors = through(modem.modulate(message), 0.15), []
    for _ in range(5):
        decided = modem.decode(equalize(samples, TAPS, 0.15, "qpsk", priors).llrs)
        priors = decided.llrs
        errors.append(np.sum(decided.message != message))
    assert errors[0] > 20 > 2 > errors[-1]
    assert_allclose(modem.turbo(samples, TAPS, 0.15).message_llrs, decided.message_llrs)
    fixed = modem.turbo(samples, TAPS, 0.15, equalizer="fixed-receiver+ep")
    assert_array_equal(fixed.message, message)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda modem: modem.encode([0, 1]), "must be 634 bits"),
        (lambda modem: modem.encode([2] * 634), "each 0 or 1"),
        (lambda modem: modem.decode(np.zeros(1280)), r"shape \(1024, 2\)"),
        (lambda modem: modem.turbo(np.ones(50), TAPS, 1), "give 46 symbols"),
        (lambda _: equalize_batch(np.ones((3, 9)), np.ones((2, 2)), 1, "bpsk"), "taps of 2"),
        (lambda _: equalize_batch([[1, 1], [1, np.nan]], [1], 1, "bpsk"), "frame 1: samples"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call(Modem(Station().link()))


@pytest.mark.parametrize("formats", [None, "default"])
@pytest.mark.parametrize("shared", [True, False])
def test_a_batch_gives_what_each_frame_gives_alone(formats, shared):
    random = np.random.default_rng(2)
    samples = [through(random.choice([-1, 1], 40 + 9 * (n > 8)), 0.1, n) for n in range(11)]
    taps = np.outer(np.ones(11) if shared else random.uniform(0.9, 1.1, 11), TAPS)
    priors = [random.normal(size=(len(each) - 4, 1)) for each in samples]
    found = equalize_batch(samples, TAPS if shared else taps, 0.1, "bpsk", priors, formats=formats)
    for each, *frame, prior in zip(found, samples, taps, priors, strict=True):
        alone = equalize(*frame, 0.1, "bpsk", prior, formats=formats)
        assert_allclose(each.llrs, alone.llrs, rtol=1e-9)


@pytest.mark.parametrize("coded", [True, False])
@pytest.mark.parametrize("fault", [None, "cut-out", "phase jump", "ten times the noise"])
def test_a_wrong_message_is_doubted_and_a_right_one_is_not(coded, fault):
    code = {"code": {"generators": [133, 171], "message_bits": 300}}
    modem = Modem({"modulation": "qpsk"} | (code if coded else {"symbols": 300}))
    random, taps, variance = np.random.default_rng(4), [0.9, 0.4j], 0.1 if coded else 0.03
    for _ in range(10):
        message = random.integers(0, 2, modem.message_bits)
        samples = np.convolve(modem.modulate(message), taps)
        samples[150:] *= {"cut-out": 0, "phase jump": np.exp(1.9j)}.get(fault, 1)
        deviation = np.sqrt(variance * (10 if fault == "ten times the noise" else 1) / 2)
        samples += random.normal(0, deviation, (len(samples), 2)) @ [1, 1j]
        found = modem.turbo(samples, taps, variance)
        assert bool(found.doubt) == (found.message != message).any() == bool(fault)


def test_real_noise_is_no_reason_for_doubt():
    modem, random = Modem({"modulation": "bpsk", "symbols": 2000}), np.random.default_rng(5)
    for _ in range(20):
        sent = np.convolve(modem.modulate(random.integers(0, 2, 2000)).real, [1, 0.3])
        assert not modem.turbo(sent + random.normal(0, 0.2, 2001), [1, 0.3], 0.08).doubt


def test_llrs_that_are_no_codeword_are_doubted():
    modem = Modem({"modulation": "bpsk", "code": {"generators": [133, 171], "message_bits": 200}})
    llrs = 40 * modem.modulate(np.arange(200) % 3 % 2).real
    assert not modem.decode(llrs).doubt
    assert "do not fit the code" in modem.decode(np.random.default_rng(6).permutation(llrs)).doubt


def test_receive_reads_a_scrambled_burst_and_its_crc_decides_doubt(tmp_path):
    crc = {"polynomial": 0x11021, "start": 0xFFFF}
    link = {
        **{"phases": "04", "symbol_rate_hz": 2400, "carrier_hz": 1800, "crc": crc},
        **{"known": "0-63", "probes": "32+16", "known_phases": "80*0"},
        "scrambler": {"polynomial": 0x1053, "start": 0xBAD, "shifts": 8},
        "code": {"generators": [133, 171], "message_bits": 96, "tail_biting": True, "repeat": 2},
    }
    channel = {"taps": [1, 0, "0.7j"], "esn0_db": 4, "carrier_offset_hz": 10}
    transmit(link | channel, b"ten bytes.", tmp_path / "burst.wav", sample_rate_hz=9600)
    found = receive(link, tmp_path / "burst.wav")
    assert np.packbits(found.messages, bitorder="little").tobytes() == b"ten bytes."
    assert found.bursts[0].doubt == ""
    other = receive(link | {"crc": crc | {"start": 0}}, tmp_path / "burst.wav")
    assert other.bursts[0].doubt == "its CRC fails"
