import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import refmodel
from refmodel import InputError, Modem
from refmodel.cli.main import main
from refmodel.radio.waveform import Waveform
from tests.link import standards
from tests.radio.broadcasts import SERIAL_TONE, STANAG, heard, mode, sound, text

MESSAGE = text(200)
BITS = [byte >> place & 1 for byte in MESSAGE for place in range(8)]


def preamble(d1, d2, segments):
    phases = []
    for left in reversed(range(segments)):
        count = [4 + left // 16, 4 + left // 4 % 4, 4 + left % 4]
        for number in [0, 1, 3, 0, 1, 3, 1, 2, 0, d1, d2, *count, 0]:
            chips = zip(4 * standards.pattern(number), standards.PREAMBLE, strict=True)
            phases += [int(chip) + int(added) for chip, added in chips]
    return standards.turned(phases)


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("rate", standards.SERIAL_TONE)
def test_the_serial_tone_s_symbols_are_those_of_the_description(rate, long):
    d1, d2, *_ = standards.SERIAL_TONE[rate]
    data = standards.serial_tone(rate, long, BITS)[len(standards.PREAMBLE) :]
    expected = np.r_[preamble(d1 - 2 * long, d2, 24 if long else 3), data]
    assert_allclose(mode(SERIAL_TONE, f"{rate}{'SL'[long]}").symbols(MESSAGE), expected, atol=1e-9)


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("rate", [600, 1200])
def test_stanag_4285_s_symbols_are_those_of_the_description(rate, long):
    sent = mode(STANAG, f"{rate}{'SL'[long]}").symbols(MESSAGE)
    assert_allclose(sent, standards.stanag(rate, long, BITS, len(sent) // 256), atol=1e-9)


@pytest.mark.parametrize(("name", "d1", "d2"), [("75S", 7, 5), ("75L", 5, 5), ("4800S", 7, 6)])
def test_a_mode_that_is_only_named_has_its_preamble_and_is_not_sent(name, d1, d2):
    expected = preamble(d1, d2, 24 if name.endswith("L") else 3)
    assert_allclose(mode(SERIAL_TONE, name).stream.preamble, expected, atol=1e-9)
    with pytest.raises(InputError, match=f'"{name}" is recognised but not supported'):
        Waveform.of(SERIAL_TONE).mode(name)


def test_a_mode_is_a_link_for_modem_ber_and_vectors(tmp_path):
    modem = Modem(STANAG, mode="1200s")
    samples = np.convolve(modem.modulate(BITS[:100]), [1, 0.7j])
    assert_array_equal(modem.turbo(samples, [1, 0.7j], 0.05).message[:100], BITS[:100])

    link = tmp_path / "link.toml"
    keys = 'mode = "600S"\ntaps = [1, 0.5]\nesn0_db = [-6, 8]\nframes = 2\nstream.blocks = 1'
    link.write_text(f'waveform = "{SERIAL_TONE}"\nequalizers = "golden"\nmax_frames = 2\n{keys}')
    noisy, clean = (each[:, 0, -1].sum() for each in refmodel.ber(link).errors)
    assert (noisy > 20, clean) == (True, 0)
    refmodel.write_vectors(link, tmp_path / "a.h5")
    assert refmodel.compare(tmp_path / "a.h5").passed


def test_a_copy_that_is_edited_is_a_waveform_of_its_own(tmp_path, capsys):
    assert main(["waveform", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[STANAG] == ["600S", "600L", "1200S", "1200L"]
    assert main(["waveform", STANAG]) == 0
    added = '[modes.300S]\nlike = "600S"\ncode = { message_bits = 32, repeat = 2 }\n'
    (mine := tmp_path / "mine.toml").write_text(capsys.readouterr().out + added)
    samples = sound(Waveform.of(mine).mode("300S").symbols(MESSAGE[:80]))
    (found,) = heard(mine, samples)
    assert (found.mode, found.message[:80], found.doubt) == ("300S", MESSAGE[:80], "")
    (found,) = heard(STANAG, samples)
    assert (found.mode, found.decoded, found.message) == ("", False, b"")


def test_a_waveform_s_files_lie_beside_it_wherever_the_scenario_lies(tmp_path):
    (tmp_path / "points.txt").write_text("1\n-1\n")
    keys = 'symbols = 8\nknown = "0-1"\nknown_points = "points.txt"\n[modes.a]\nmodulation = "bpsk"'
    (tmp_path / "mine.toml").write_text(keys)
    assert_allclose(Modem({"waveform": tmp_path / "mine.toml"}).modulate([0] * 6)[:3], [1, -1, 1])


def test_a_message_that_would_end_early_is_refused():
    ending = bytes(int(standards.END_OF_MESSAGE[n : n + 8][::-1], 2) for n in range(0, 32, 8))
    with pytest.raises(InputError, match="in byte 3 the message holds the end-of-message word"):
        mode(SERIAL_TONE, "2400S").symbols(b"abc" + ending + bytes(18) + b"more")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("stanag4285", 'did you mean "stanag-4285"'),
        ({"waveform": "hf"}, "choose from mil-std-188-110a, stanag-4285"),
        ({"waveform": STANAG, "mode": "2400S"}, "choose from 600S, 600L, 1200S, 1200L"),
        ({"modulation": "bpsk", "mode": "a"}, r"no \[modes\]"),
        ({"modes": {"a": {"like": "a"}}}, '"like" must name a mode that stands above it'),
        ({"modes": {"a": 1}}, "expected a table"),
        ({"phases": "$b", "sequences": {"a": "04"}}, 'unknown sequence "b"'),
        ({"phases": "$a", "sequences": {"a": "0$a"}}, "holds itself"),
        (
            {"phases": "$a", "sequences": {"a": 999 * "$b", "b": 999 * "$c", "c": 999 * "0"}},
            "over 8,388,608 characters",
        ),
    ],
)
def test_a_waveform_that_is_wrong_is_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        Waveform.of(source).mode()
