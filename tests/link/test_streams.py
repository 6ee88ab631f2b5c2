import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, Modem, ber
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.modulation.constellations import labels
from refmodel.radio import quality
from refmodel.radio.framing import Framing
from refmodel.receivers.decoders.decoders import decode
from refmodel.receivers.estimation.reestimation import first_look
from refmodel.receivers.receiver import Decoding
from tests.link import standards
from tests.receivers.test_decoders import by_every_word

TAPS = np.array([0.6, -0.5j, 0.3 + 0.4j])


def bits(count):
    return np.random.default_rng(count).integers(0, 2, count).astype(np.uint8)


def heard(symbols, noise_variance):
    clean = np.convolve(symbols, TAPS)
    noise = np.random.default_rng(1).normal(0, (noise_variance / 2) ** 0.5, (len(clean), 2))
    return clean + noise @ [1, 1j]


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("rate", standards.SERIAL_TONE)
def test_each_mode_of_mil_std_188_110a_sends_the_symbols_of_its_description(rate, long):
    modem = Modem(standards.serial_tone_keys(rate, long))
    message = bits(modem.message_bits + 5)
    assert_allclose(modem.modulate(message), standards.serial_tone(rate, long, message), atol=1e-12)


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(("rate", "count"), [(600, 300), (1200, 40_000)])
def test_each_mode_of_stanag_4285_sends_the_symbols_of_its_description(rate, count, long):
    sent = Modem(standards.stanag_keys(rate, long)).modulate(bits(count))
    frames = -(-(count + 60) // (64 * rate // 600)) + (93 if long else 8)
    assert_allclose(sent, standards.stanag(rate, long, bits(count), frames), atol=1e-12)


@pytest.mark.parametrize("equalizer", ["golden", "fixed+ep"])
@pytest.mark.parametrize("rate", [150, 2400])
def test_a_modem_reads_a_message_of_any_length_through_a_scrambler(rate, equalizer):
    modem, message = Modem(standards.serial_tone_keys(rate, False), iterations=3), bits(1500)
    noise = 0.06 if rate == 2400 else 1.0
    samples = heard(standards.serial_tone(rate, False, message[:rate]), noise)
    found = modem.turbo(samples, TAPS, noise, equalizer=equalizer)
    expected = [*message[:rate], *map(int, standards.END_OF_MESSAGE)]
    assert found.message[: len(expected)].tolist() == expected


def test_a_broadcast_is_joined_in_the_middle_with_taps_from_its_own_symbols():
    framing, message = Framing.of(standards.stanag_keys(600, False)), bits(40 * 64)
    samples = heard(standards.stanag(600, False, message, 40), 0.2)
    symbols = range(15 * 256 - 9, 32 * 256 + 100)
    part = framing.stretch(range(14, 27), symbols)
    unknown = np.ones((1, 3, 1, 1), dtype=complex)
    frame = part.frame(samples[symbols.start : symbols.stop + 2, None], unknown, 1.0)
    frame = first_look(frame, "training")
    assert_allclose(frame.taps.ravel(), TAPS, atol=0.05)
    done = list(part.passes(frame, part.equalizer(None, None)))
    assert_array_equal(done[-1].decoded.message[16:] < 0, message[14 * 64 + 16 : 27 * 64])
    assert quality.raw_error_rate(part, done[0], done[-1]) < 0.05


def test_a_stretch_of_a_continuous_code_starts_and_ends_in_any_state():
    code = {"generators": [5, 7], "message_bits": 4, "continuous": True, "repeat": 2}
    framing = Framing.of({"modulation": "bpsk", "interleaver": "none", "code": code, "stream": {}})
    part = framing.stretch(range(1, 3))
    llrs = np.random.default_rng(0).normal(0, 2, 32)
    llrs[:8] = 0  # the steps that still hold bits of block 0
    (found,) = decode(part.code, [llrs.take(part.layout.positions)], Decoding())
    words = [ConvolutionalCode((5, 7, 5, 7), 12, terminated=False).encode(m) for m in labels(12)]
    chances = np.exp(-(np.array(words)[:, 16:] @ llrs))
    expected = [np.log(chances[bit == 0].sum() / chances[bit == 1].sum()) for bit in labels(12).T]
    assert_allclose(found.message, expected[4:], atol=1e-9)


def test_the_blocks_of_a_stream_are_code_words_of_their_own_unless_it_is_continuous():
    keys = {"modulation": "8psk", "known": 0, "known_points": "-1j", "interleaver": "none"}
    keys |= {"code": {"generators": [5, 7], "message_bits": 8}, "crc": {"polynomial": 0b1011}}
    block, whole, message = Modem(keys), Modem(keys, stream={"blocks": 1}), bits(10)
    assert_allclose(whole.modulate(message), np.r_[*map(block.modulate, message.reshape(2, 5))])
    found = whole.turbo(heard(whole.modulate(message), 0.01), TAPS, 0.01)
    assert (found.message.tolist(), found.doubt) == (message.tolist(), "")
    code = Framing.of(keys, stream={"blocks": 2}).code
    llrs = np.random.default_rng(0).normal(0, 2, code.coded_bits)
    halves = [by_every_word(ConvolutionalCode((5, 7), 8), half)[1] for half in np.split(llrs, 2)]
    assert_allclose(decode(code, [llrs], Decoding())[0].message, np.ravel(np.array(halves)[:, :5]))


def test_ber_counts_the_message_of_a_stream_and_not_what_empties_its_interleaver():
    keys = standards.stanag_keys(1200, False) | {"taps": "proakis-b", "esn0_db": [0, 10]}
    rates = ber(keys | {"iterations": 2}, equalizers="fixed", max_frames=2, jobs=1)
    assert rates.message_bits == 4 * 128 - 6
    noisy, clean = rates.ber("fixed")
    assert noisy.value > 0.01
    assert clean.value == 0


def test_a_modem_says_what_lengths_a_transmission_has():
    with pytest.raises(InputError, match="32 of preamble and then 1 or more blocks of 1,440"):
        Modem(standards.serial_tone_keys(600, False)).turbo(np.ones(2000), [1], 0.1)
