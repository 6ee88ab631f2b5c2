import zlib

import komm
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp

from refmodel import InputError, Modem, ber
from refmodel.config.scenario import load_scenario
from refmodel.link.coding.convolutional import ConvolutionalCode, TailBitingCode
from refmodel.link.coding.crc import Crc
from refmodel.receivers.decoders.bcjr import bcjr_closed
from refmodel.receivers.decoders.decoders import decode
from refmodel.receivers.receiver import Decoding
from tests.link.standards import pairs
from tests.receivers.test_decoders import by_every_word

BASE = {"modulation": "bpsk", "taps": [1], "esn0_db": 3}
CODE = {"generators": [5, 7], "message_bits": 8}
CRC = {"polynomial": 0x11021, "start": 0xFFFF}


def code_of(**keys):
    return load_scenario(BASE | {"interleaver": "none"} | keys).link.coding.code


def test_a_tail_biting_word_is_komms():
    message = np.random.default_rng(0).integers(0, 2, 20).astype(np.uint8)
    plain = komm.ConvolutionalCode([[0o155, 0o117]])  # komm has the present input lowest
    expected = komm.TerminatedConvolutionalCode(plain, 20, "tail-biting").encode(message)
    code = code_of(code={"generators": [133, 171], "message_bits": 20, "tail_biting": True})
    assert_array_equal(code.encode(message), expected)


@pytest.mark.parametrize("max_log", [False, True])
@pytest.mark.parametrize(
    "keys",
    [
        {"code": CODE | {"tail_biting": True}},
        {"code": CODE | {"generators": [13, 17], "tail_biting": True, "puncture": ["110", "101"]}},
        {"code": CODE | {"repeat": 3}, "interleaver": "random"},
        {"code": CODE | {"generators": [1]}, "scrambler": {"kind": "bits", "table": "011"}},
        {
            "code": CODE | {"tail_biting": True, "repeat": 2},
            "scrambler": {"kind": "bits", "table": "01101"},
        },
    ],
)
def test_the_decoder_equals_the_sum_over_every_codeword(keys, max_log):
    code = code_of(**keys)
    llrs = np.random.default_rng(1).normal(0, 3, code.coded_bits)
    (found,) = decode(code, [llrs], Decoding(max_log))
    extrinsic, message = by_every_word(code, llrs, np.max if max_log else logsumexp)
    assert_allclose(found.extrinsic, extrinsic, atol=1e-9)
    assert_allclose(found.message, message, atol=1e-9)


def test_a_long_tail_biting_word_is_decoded_as_by_trying_every_start_state():
    trellis = ConvolutionalCode((0o133, 0o171), 300, puncture=("110", "101"), terminated=False)
    code, random = TailBitingCode(trellis), np.random.default_rng(2)
    signs = 1 - 2.0 * code.encode(random.integers(0, 2, 300).astype(np.uint8))
    llrs = random.normal(6 * signs, 12**0.5)
    (found,) = decode(code, [llrs], Decoding())
    extrinsic, message = bcjr_closed(trellis, llrs, False)
    assert_allclose(found.extrinsic, extrinsic, atol=0.01)
    assert_allclose(found.message, message, atol=0.01)


def test_repeated_bits_go_a_step_at_a_time():
    keys = {"generators": [133, 171], "message_bits": 8, "terminated": False, "repeat": 2}
    message = np.array([1, 0, 1, 1, 0, 0, 1, 0], dtype=np.uint8)
    assert_array_equal(
        code_of(code=keys).encode(message), np.ravel([2 * p for p in pairs(message)])
    )


@pytest.mark.parametrize(
    ("crc", "check"),  # from Cook's "Catalogue of parametrised CRC algorithms"
    [(Crc(0x11021, 0xFFFF), 0x29B1), (Crc(0x107), 0xF4), (Crc(0x1864CFB), 0xCDE703)],
)
def test_a_crc_gives_its_check_value(crc, check):
    found = crc.of(np.unpackbits(np.frombuffer(b"123456789", np.uint8)))
    assert int("".join(map(str, found)), 2) == check


def test_bytes_sent_lowest_bit_first_end_with_zlibs_crc():
    crc = {"polynomial": 0x104C11DB7, "start": 0xFFFFFFFF, "xor": 0xFFFFFFFF}
    code, text = code_of(code={"generators": [1], "message_bits": 72}, crc=crc), b"hello"
    sent = code.encode(np.unpackbits(np.frombuffer(text, np.uint8), bitorder="little"))
    expected = text + zlib.crc32(text).to_bytes(4, "little")
    assert np.packbits(sent, bitorder="little").tobytes() == expected


def test_a_crc_decides_doubt_whatever_the_llrs_say():
    keys = {"modulation": "bpsk", "code": CODE | {"message_bits": 48}}
    plain, checked = Modem(keys), Modem(keys, crc=CRC)
    message = np.random.default_rng(3).integers(0, 2, 48)
    sure_but_wrong, faint = plain.modulate(message), checked.modulate(message[:32])
    assert plain.turbo(sure_but_wrong, [1], 0.1).doubt == ""
    assert checked.turbo(sure_but_wrong, [1], 0.1).doubt == "its CRC fails"
    assert checked.decode(20 * sure_but_wrong.real).doubt == "its CRC fails"
    assert plain.turbo(faint, [1], 4).doubt != ""
    found = checked.turbo(faint, [1], 4)
    assert (found.message.tolist(), found.doubt) == (message[:32].tolist(), "")


def test_neither_silence_nor_a_short_crc_that_holds_by_chance_is_trusted():
    keys = {"modulation": "bpsk", "code": CODE | {"message_bits": 48}}
    assert Modem(keys, crc={"polynomial": 0x11021}).decode(np.zeros(100)).doubt
    modem, random = Modem(keys, crc={"polynomial": 0b111}), np.random.default_rng(4)
    doubts = {modem.decode(random.normal(0, 2, 100)).doubt for _ in range(30)}
    assert "" not in doubts
    assert len(doubts) > 1


def test_a_crc_stops_the_loop_and_its_bits_cost_energy():
    keys = {"modulation": "bpsk", "code": CODE | {"message_bits": 48}, "crc": CRC}
    modem = Modem(keys, early_stop=True)
    assert modem.turbo(modem.modulate(np.ones(32)), [1], 4).iterations == 1
    link = load_scenario(keys, taps=[1], ebn0_db=0).link
    assert link.esn0_db[0] == pytest.approx(10 * np.log10(32 / 100))


@pytest.mark.parametrize("equalizer", ["fixed-receiver", "rtl-receiver"])
@pytest.mark.parametrize(
    "keys",
    [
        {"code": CODE | {"tail_biting": True}},
        {"code": CODE | {"repeat": 2}},
        {"code": CODE, "crc": {"polynomial": 0b1011}},
        {"code": CODE, "stream": {}},
        {"code": CODE, "scrambler": {"kind": "bits", "table": "01"}},
    ],
)
def test_the_whole_receiver_refuses_what_its_decoder_cannot_do(keys, equalizer):
    with pytest.raises(InputError, match="bit-true decoder takes"):
        ber(BASE | keys, equalizers=equalizer, max_frames=1, jobs=1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"code": CODE | {"continuous": True}}, r"needs a \[stream\]"),
        ({"interleaver": "convolutional", "rows": 4}, r"needs a \[stream\]"),
        ({"code": CODE | {"tail_biting": True, "terminated": True}}, "cannot be both"),
        ({"code": CODE | {"tail_biting": True, "feedback": 7}}, 'takes no "feedback"'),
        ({"code": CODE | {"continuous": True, "puncture": ["110", "101"]}}, "whole periods"),
        ({"code": CODE | {"continuous": True}, "stream": {}, "crc": CRC}, "has none"),
        ({"interleaver": "step", "step": 5}, "no factor with the 20 coded bits"),
        ({"step": 3}, 'needs interleaver = "step"'),
        ({"crc": CRC}, "its 16 bits are among the code's 8"),
        ({"crc": {"polynomial": 0x1021, "start": 0xFFFF}}, "its highest term too"),
        ({"crc": {}}, 'the key "polynomial" is missing'),
        ({"scrambler": {}}, 'give one of "polynomial", "taps" and "table"'),
        ({"scrambler": {"polynomial": 0x53, "start": 0xBAD}}, "register of 6 bits"),
        ({"scrambler": {"table": "08"}}, r"\[scrambler\]: table: .* from 0 to 7, found 8"),
        ({"scrambler": {"table": "0", "skip": "0-20"}}, "symbol 20 is outside the frame"),
        ({"scrambler": {"table": "0"}, "antennas": "2x2", "taps": "random-1"}, "one transmit"),
        (
            {"known": "0-2", "known_phases": "04"},
            '2 "known_phases", but the "known" symbols hold 3',
        ),
        ({"known": 0, "known_phases": "0", "known_bits": "0"}, "give one of"),
        ({"known": 0, "known_phases": "9999999*0"}, "longer than"),
        ({"known": 0, "known_phases": "zero"}, "expected digits"),
        ({"known": 0, "stream": {}}, 'must be told the "known_bits"'),
        ({"scrambler": {"table": "01"}, "hold": 2}, 'leave "hold" out'),
        ({"phases": "04"}, 'in place of "modulation"'),
        ({"stream": {"end_bits": "012"}}, "end_bits: .* from 0 to 1"),
    ],
)
def test_a_link_that_cannot_be_meant_is_refused_with_its_cause(keys, message):
    with pytest.raises(InputError, match=message):
        load_scenario(BASE | {"code": CODE} | keys)
