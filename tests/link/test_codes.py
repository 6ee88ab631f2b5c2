import komm
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from refmodel import InputError
from refmodel.config.scenario import load_scenario
from refmodel.io.alist import read_alist
from refmodel.link.coded import send_message
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.coding.interleavers import interleaver
from refmodel.link.randomness import random_bits, stream
from tests.link.alists import HAMMING, WIMAX, alist, write_alist

LINK = {"modulation": "8psk", "taps": [1], "ebn0_db": 3}
CODE = {"generators": [5, 7], "message_bits": 20}


def in_komm(code):
    """komm's lowest bit is the present input, where ours is the highest."""

    def mirrored(polynomial):
        return int(f"{polynomial:0{code.memory + 1}b}"[::-1], 2)

    feedback = code.feedback and [mirrored(code.feedback)]
    machine = komm.ConvolutionalCode([list(map(mirrored, code.generators))], feedback)
    mode = "zero-termination" if code.terminated else "direct-truncation"
    pattern = code.puncture and [list(map(int, row)) for row in code.puncture]
    return komm.TerminatedConvolutionalCode(machine, code.message_bits, mode, pattern)


@pytest.mark.parametrize(
    "code",
    [
        ConvolutionalCode((0o133, 0o171), 30),
        ConvolutionalCode((0o23, 0o33), 30, feedback=0o23),
        ConvolutionalCode((0o13, 0o15, 0o3), 30, feedback=0o15, terminated=False),
        ConvolutionalCode((0o133, 0o171), 30, puncture=("110", "101")),
    ],
)
def test_the_convolutional_encoder_equals_komms(code):
    for message in random_bits(stream(1), 5, 30):
        assert_array_equal(code.encode(message), in_komm(code).encode(message))


def test_the_impulse_response_is_the_octal_digits_from_the_left():
    word = ConvolutionalCode((0o133, 0o171), 1).encode(np.ones(1, np.uint8))
    assert ["".join(map(str, word[i::2])) for i in (0, 1)] == ["1011011", "1111001"]


@pytest.mark.parametrize(
    ("matrix", "message_bits"),
    [
        (HAMMING, 4),
        (HAMMING[:, ::-1], 4),
        (np.vstack([HAMMING, HAMMING[0] ^ HAMMING[1]]), 4),
        (WIMAX, 288),
    ],
)
def test_ldpc_words_meet_every_check_and_carry_the_message(tmp_path, matrix, message_bits):
    code = read_alist(write_alist(tmp_path, matrix))
    assert code.message_bits == message_bits
    for message in random_bits(stream(1), 10, message_bits):
        word = code.encode(message)
        assert not (matrix @ word % 2).any()
        assert_array_equal(word[code.message_positions], message)


@pytest.mark.parametrize(
    "text",
    [
        alist(HAMMING, padded=False),
        "# a title\n\n" + alist(HAMMING).replace("\n", " \r\n"),
        "\ufeff" + alist(HAMMING),
    ],
)
def test_alist_files_load_as_people_save_them(tmp_path, text):
    (tmp_path / "a").write_bytes(text.encode())
    assert_array_equal(read_alist(tmp_path / "a").edge_bits, np.nonzero(HAMMING)[1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (alist(HAMMING)[:-6], "cut short"),
        (alist(HAMMING).replace("2 3 4 7", "2 3 4 9"), "one matrix"),
        (alist(HAMMING) + "5", "one matrix"),
        (alist(HAMMING.T), "must come first"),
        ("7 3 x", "'x' is not"),
        ("99999999 3 3 3", "at most"),
    ],
)
def test_a_bad_alist_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=message):
        read_alist(tmp_path / "a")


@pytest.mark.parametrize(("length", "spread"), [(50, 4), (1000, 20), (4096, 42)])
def test_an_s_random_interleaver_keeps_neighbours_apart(length, spread):
    permutation = interleaver("s-random", length, stream(1), spread)
    assert sorted(permutation) == list(range(length))
    for distance in range(1, spread + 1):
        assert abs(permutation[distance:] - permutation[:-distance]).min() > spread


def test_a_message_goes_round_the_known_symbols_and_pays_for_its_tail():
    scenario = load_scenario(LINK | {"code": CODE, "known": ["0-1", 9]})
    message = send_message(scenario.link.conditions(0), scenario.link.coding, stream(1))
    frame = message.sent.frame
    assert frame.symbols == 15 + 3
    assert not frame.known[message.places // 3].any()
    assert_array_equal(
        message.sent.bits.ravel()[message.places], scenario.link.coding.code.encode(message.bits)
    )
    assert 1 / (frame.noise_variance * 20 / 44 * 3) == pytest.approx(10**0.3)


@pytest.mark.parametrize(
    ("code", "changes", "message"),
    [
        ({"generators": [5, 8]}, {}, "octal"),
        ({"generators": [7777, 1]}, {}, "memory 10"),
        ({"feedback": 3}, {}, "as long as"),
        ({"puncture": ["11"]}, {}, "one row for each"),
        ({"puncture": ["10", "00"]}, {}, "fewer coded bits"),
        ({"iterations": 3}, {}, "belongs above"),
        ({}, {"symbols": 9}, "the code sets"),
        ({}, {"esn0_db": 9}, "not both"),
        ({}, {"interleaver": "s-random", "spread": 9}, "found no interleaver"),
        ({}, {"code": None, "iterations": 3}, "needs a .code."),
    ],
)
def test_a_bad_code_is_refused_with_its_cause(code, changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(LINK | {"code": CODE | code} | changes)


def test_a_drawn_ldpc_code_is_regular_and_has_no_cycle_of_four():
    code = load_scenario(LINK | {"code": {"ldpc": [320, 160]}}).link.coding.code
    rows = np.split(code.edge_bits, code.check_starts[1:-1])
    checks = np.array([np.bincount(row, minlength=320) for row in rows])
    assert (checks.shape, code.message_bits) == ((160, 320), 160)
    assert set(checks.sum(axis=0)) == {3}
    assert set(checks.sum(axis=1)) <= {5, 6, 7}
    assert np.triu(checks @ checks.T, 1).max() == 1
    assert not (checks @ code.encode(random_bits(stream(1), 160)) % 2).any()
