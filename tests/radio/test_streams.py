import csv
import json
import tracemalloc

import numpy as np
import pytest

import refmodel
from refmodel import InputError
from refmodel.cli.main import main
from refmodel.radio.waveform import Waveform, message_end
from refmodel.vectors.reader import VectorFile
from tests.link.standards import END_OF_MESSAGE
from tests.radio.broadcasts import RATE, SERIAL_TONE, STANAG, heard, mode, silence, sound, text
from tests.radio.test_receive import nothing

MESSAGE = text(8000)


def serial_tone(name, count, first=0):
    return mode(SERIAL_TONE, name).symbols(MESSAGE[first : first + count])


def stanag(name, count, first=0):
    return mode(STANAG, name).symbols(MESSAGE[first : first + count])


def undoubted_errors(found, sent):
    count = min(len(found.message), len(sent))
    wrong = np.frombuffer(found.message, np.uint8, count) != np.frombuffer(sent, np.uint8, count)
    for first, last in found.doubted_bytes:
        wrong[first : last + 1] = False
    return wrong.sum()


@pytest.mark.parametrize(("interleaver", "gap_s"), [("S", 0), ("L", 0.4)])
def test_each_rate_of_the_serial_tone_is_told_from_the_one_before(interleaver, gap_s):
    names = [f"{rate}{interleaver}" for rate in (2400, 1200, 600, 300, 150)]
    sent = [np.r_[serial_tone(name, 30, 30 * n), silence(gap_s)] for n, name in enumerate(names)]
    found = heard(SERIAL_TONE, sound(*sent, snr_db=20, spread_hz=0.5, offset_hz=-72))
    expected = [(name, MESSAGE[30 * n :][:30], "") for n, name in enumerate(names)]
    assert [(each.mode, each.message, each.doubt) for each in found] == expected
    starts = np.cumsum([0, *map(len, sent[:-1])]) / 2400
    assert [each.start_s for each in found] == pytest.approx(starts, abs=0.004)
    assert [each.offset_hz for each in found] == pytest.approx([-72] * 5, abs=1)


@pytest.mark.parametrize("name", ["600S", "600L", "1200S", "1200L"])
def test_a_broadcast_s_mode_shows_in_its_code_though_most_of_it_is_zeros(name):
    samples = sound(silence(0.3), stanag(name, 48), silence(0.3), snr_db=14, spread_hz=1)
    (found,) = heard(STANAG, samples)
    assert (found.mode, found.message.rstrip(b"\0"), found.doubt) == (name, MESSAGE[:48], "")


@pytest.mark.parametrize(
    ("name", "count", "missed", "least"),
    [("2400S", 1000, 4003, 600), ("1200L", 1400, 20_011, 680), ("150S", 70, 5003, 40)],
)
def test_a_serial_tone_is_joined_by_its_probes_and_its_bytes_by_its_end(name, count, missed, least):
    samples = sound(serial_tone(name, count)[missed:], snr_db=20, spread_hz=1)
    (found,) = heard(SERIAL_TONE, samples)
    assert (found.mode, found.doubt) == (name, "its start is missing")
    assert found.length >= least
    assert MESSAGE[:count].endswith(found.message)


@pytest.mark.parametrize(("name", "count"), [("600S", 2600), ("1200L", 3500)])
def test_a_broadcast_is_joined_and_left_in_the_middle(name, count):
    symbols = stanag(name, count)[24_003:-24_100]
    (found,) = heard(STANAG, sound(symbols, snr_db=14, spread_hz=1, offset_hz=31), ppm=300)
    assert (found.mode, found.doubt) == (name, "its start is missing; its end is missing")
    assert found.message in MESSAGE
    assert found.length > 0.9 * len(symbols) / 2400 * int(name[:-1]) / 8


def test_stretches_join_up_while_the_clock_is_off_and_the_carrier_drifts():
    channel = {"snr_db": 24, "spread_hz": 1, "offset_hz": -50, "drift_hz_s": 3.5}
    samples = sound(silence(0.2), serial_tone("2400S", 6500), **channel)
    (found,) = heard(SERIAL_TONE, samples, ppm=-2000)
    assert (found.message, found.doubt) == (MESSAGE[:6500], "")
    assert found.clock_ppm == pytest.approx(-2000, abs=60)


@pytest.mark.parametrize("equalizer", ["golden", "fixed+ep"])
def test_the_turbo_loop_mends_what_one_pass_gets_wrong(equalizer):
    samples = sound(serial_tone("2400L", 1400), snr_db=9, spread_hz=1)
    (once,) = heard({"waveform": SERIAL_TONE, "iterations": 1}, samples, equalizer=equalizer)
    (looped,) = heard(SERIAL_TONE, samples, equalizer=equalizer)
    assert once.message != MESSAGE[:1400]
    assert "not sure" in once.doubt
    assert looped.message == MESSAGE[:1400]


def test_the_long_interleaver_rides_through_an_outage():
    symbols = serial_tone("2400L", 1400)
    symbols[15_000:16_500] = 0
    (found,) = heard(SERIAL_TONE, sound(symbols, snr_db=20))
    assert (found.message, found.doubt) == (MESSAGE[:1400], "")


def test_what_an_outage_destroys_is_doubted_and_the_rest_keeps_its_place():
    symbols = serial_tone("2400S", 2000)
    symbols[6000:9600] = 0
    (found,) = heard(SERIAL_TONE, sound(symbols, snr_db=20, spread_hz=1))
    assert (found.length, undoubted_errors(found, MESSAGE)) == (2000, 0)
    assert found.doubt
    assert sum(last + 1 - first for first, last in found.doubted_bytes) < 1100


@pytest.mark.parametrize("lost_symbols", [100, 480], ids=["the probes slip", "only the code does"])
def test_after_lost_samples_the_rest_is_found_again(lost_symbols):
    samples = np.delete(sound(serial_tone("2400S", 3000)), np.arange(4 * lost_symbols) + 24_000)
    before, after = heard(SERIAL_TONE, samples)
    assert ("its end is missing" in before.doubt, "start is missing" in after.doubt) == (True, True)
    assert undoubted_errors(before, MESSAGE) == 0
    assert undoubted_errors(after, MESSAGE[3000 - after.length : 3000]) == 0
    assert before.length + after.length > 2600


@pytest.mark.parametrize("lost_symbols", [48, 160], ids=["the probes still match", "nothing does"])
def test_a_broadcast_that_loses_samples_says_that_bytes_are_missing(lost_symbols):
    samples = np.delete(sound(stanag("1200S", 450)), np.arange(4 * lost_symbols) + 13_000)
    before, after = heard(STANAG, samples)
    assert (before.doubt, after.doubt) == ("its end is missing", "its start is missing")
    assert MESSAGE.startswith(before.message)
    assert MESSAGE[:450].endswith(after.message.rstrip(b"\0"))
    assert before.length + after.length > 380


@pytest.mark.parametrize("pause", [62, 1024 + 31, 1024 + 48, 1024 - 31])
def test_a_broadcast_does_not_swallow_the_next_whose_known_symbols_match_in_part(pause):
    samples = sound(stanag("1200S", 160), np.zeros(pause), stanag("1200S", 160, 160))
    found = [(each.message.rstrip(b"\0"), each.doubt) for each in heard(STANAG, samples)]
    assert found == [(MESSAGE[:160], ""), (MESSAGE[160:320], "")]


def test_a_broadcast_that_changes_its_mode_gives_a_message_for_each():
    before, after = heard(STANAG, sound(stanag("600S", 300), stanag("1200S", 1200, 300)))
    assert (before.mode, before.message[:300]) == ("600S", MESSAGE[:300])
    assert after.mode == "1200S"
    assert MESSAGE[300:1500] in after.message


def test_an_echo_beyond_the_link_s_delay_is_not_taken_for_another_signal():
    symbols = serial_tone("600L", 150)
    late = np.r_[np.zeros(20), symbols]
    early = np.r_[symbols, np.zeros(20)] * np.where(np.arange(len(late)) < 21_000, 1, 0.5)
    (found,) = heard(SERIAL_TONE, sound(early + 0.9 * late))
    assert found.message == MESSAGE[:150]
    assert found.stop_s == pytest.approx(9.6, abs=0.1)


def test_wrong_bytes_of_a_block_that_is_cut_short_are_among_the_doubted():
    (found,) = heard(SERIAL_TONE, sound(serial_tone("600L", 150)[:19_000], snr_db=1))
    assert found.length == 150
    assert found.message != MESSAGE[:150]
    assert undoubted_errors(found, MESSAGE) == 0


def test_the_end_of_message_word_ends_nothing_without_its_zeros():
    word = bytes(int(END_OF_MESSAGE[n : n + 8][::-1], 2) for n in range(0, 32, 8))
    message = b"before" + word + bytes(4) + b"after" + bytes(400)
    (found,) = heard(SERIAL_TONE, sound(mode(SERIAL_TONE, "2400S").symbols(message)))
    assert (found.message, found.doubt) == (message, "")


def test_the_bits_of_an_outage_end_no_message():
    stream, faint = mode(SERIAL_TONE, "2400S").stream, np.random.default_rng(0).normal(0, 0.01, 999)
    faint[100:132] = 0.01 * (1 - 2.0 * stream.end_bits)
    assert message_end(stream, faint) is None
    faint[100:132] *= 1000
    assert message_end(stream, faint) == 100


@pytest.mark.parametrize("symbols", [12, 750, 1600])
def test_a_recording_that_ends_too_soon_gives_no_bytes(symbols):
    found = heard(SERIAL_TONE, sound(serial_tone("600S", 5)[:symbols]))
    assert [(each.mode, each.decoded) for each in found] == [("600S", False)] * (symbols > 100)


def with_random_data(known):
    turns = np.random.default_rng(0).integers(8, size=len(known)) / 8
    return np.where(known != 0, known, np.exp(2j * np.pi * turns))


@pytest.mark.parametrize(
    ("waveform", "name", "first", "named"),
    [
        (SERIAL_TONE, "75S", -1440, "75S"),
        (SERIAL_TONE, "4800S", 700, "4800S"),
        (SERIAL_TONE, "2400S", -1440, "2400S"),
        (STANAG, "1200S", 0, ""),
    ],
)
def test_a_signal_that_is_not_decoded_gives_no_bytes_and_status_1(
    waveform, name, first, named, tmp_path, capsys
):
    known = mode(waveform, name).known_symbols(range(first, 7200))
    if name == "75S":  # it has no probes
        known[-first:] = 0
    np.save(tmp_path / "a.npy", sound(with_random_data(known)))
    command = ["receive", waveform, str(tmp_path / "a.npy"), "-o", str(tmp_path), "--json"]
    assert main([*command, "--sample-rate", str(RATE), "--pictures", "0"]) == 1
    (row,) = json.loads(capsys.readouterr().out)["transmissions"]
    assert (row["mode"], row["decoded"], bool(row["doubt"])) == (named, False, True)
    assert not list(tmp_path.glob("*.bin"))


@pytest.mark.parametrize("waveform", [SERIAL_TONE, STANAG])
def test_noise_tones_and_the_other_waveform_give_no_transmission(waveform):
    other = stanag("600S", 150) if waveform == SERIAL_TONE else serial_tone("600S", 150)
    kinds = ["noise", "silence", "a tone", "narrow noise", "clicks", "a chirp", "hum"]
    samples = np.concatenate([sound(other), *(nothing(kind, 2 * RATE) for kind in kinds)])
    assert heard(waveform, samples) == ()


def test_the_command_writes_bytes_and_vectors_and_leaves_nothing_stale(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sent.bin").write_bytes(MESSAGE[:100])
    air = ["--channel", "watterson-2ms-1hz", "--snr-db", "20", "--carrier-offset", "20"]
    assert main(["transmit", SERIAL_TONE, "sent.bin", "--mode", "1200S", *air, "-o", "a.wav"]) == 0
    command = ["receive", SERIAL_TONE, "a.wav", "-o", "out"]
    assert main([*command, "--vectors", "a.h5", "--formats", "default"]) == 0
    assert "1 found, 1 decoded, 0 of them in doubt" in capsys.readouterr().out
    assert (tmp_path / "out" / "message-0.bin").read_bytes() == MESSAGE[:100]
    assert (tmp_path / "out" / "message-0.png").exists()
    with (tmp_path / "out" / "transmissions.csv").open() as table:
        assert [(row["mode"], row["length"]) for row in csv.DictReader(table)] == [("1200S", "100")]
    with VectorFile("a.h5") as vectors:
        assert {case.stimulus.shape.moving for case in vectors} == {True}
    assert refmodel.compare("a.h5").passed

    assert main(["receive", STANAG, "a.wav", "-o", "out"]) == 1
    assert not list(tmp_path.glob("out/message-*"))


OWN = {
    **{"modulation": "qpsk", "symbol_rate_hz": 2400, "carrier_hz": 1800, "roll_off": 0.25},
    **{"probes": "50+13", "known_phases": "0000044004040", "max_delay_symbols": 4},
    "code": {"generators": [23, 35], "message_bits": 496},
    "crc": {"polynomial": 0x11021, "start": 0xFFFF},
    "scrambler": {"taps": [5, 9], "start": 0x1FF},
    "stream": {
        "preamble_phases": np.random.default_rng(5).integers(8, size=90).tolist(),
        "end_bits": END_OF_MESSAGE,
    },
}


def test_a_user_s_own_stream_is_received_and_each_block_s_crc_is_asked():
    symbols = Waveform.of(OWN).mode().symbols(MESSAGE[:400])
    (found,) = heard(OWN, sound(silence(0.1), symbols, snr_db=12, offset_hz=9))
    assert (found.mode, found.message, found.doubt) == ("", MESSAGE[:400], "")

    # Without the CRC's start, the third block is a word of the code that only its CRC gives away.
    other = Waveform.of(OWN | {"crc": {"polynomial": 0x11021}}).mode().symbols(MESSAGE[:400])
    third = slice(90 + 2 * 630, 90 + 3 * 630)
    symbols[third] = other[third]
    (found,) = heard(OWN, sound(symbols, snr_db=12))
    assert (found.doubt, found.doubted_bytes) == ("its CRC fails", ((120, 179),))


def test_a_scrambled_burst_with_a_crc_is_received_and_written_as_bytes(tmp_path):
    link = {key: value for key, value in OWN.items() if key != "stream"}
    samples = sound(silence(0.1), Waveform.of(link).mode().symbols(MESSAGE[:60]), silence(0.1))
    found = refmodel.receive(link, samples, tmp_path, sample_rate_hz=RATE, pictures=0)
    assert [burst.doubt for burst in found.bursts] == [""]
    assert (tmp_path / "message-0.bin").read_bytes() == MESSAGE[:60]


@pytest.mark.parametrize("bits", [497, 499, 500, 502])
def test_without_a_preamble_or_an_ending_bytes_are_counted_from_a_block_s_start(bits):
    link = OWN | {"code": {"generators": [23, 35], "message_bits": bits}, "stream": {}}
    del link["probes"]
    link |= {"known": ["0-63"], "known_phases": OWN["stream"]["preamble_phases"][:64]}
    (found,) = heard(link, sound(silence(0.1), Waveform.of(link).mode().symbols(MESSAGE[:240])))
    assert found.message[:240] == MESSAGE[:240]


def test_a_stream_without_probes_is_refused():
    link = {key: value for key, value in OWN.items() if key not in ("probes", "known_phases")}
    with pytest.raises(InputError, match="in every block"):
        heard(link, nothing("noise", 999))


@pytest.mark.long
def test_memory_does_not_grow_with_a_transmission(tmp_path):
    def peak(count):
        refmodel.transmit(STANAG, text(count), tmp_path / "a.wav", snr_db=20, sample_rate_hz=8000)
        tracemalloc.start()
        (found,) = refmodel.receive(STANAG, tmp_path / "a.wav").transmissions
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert found.message.startswith(text(count))
        return most

    assert peak(18_000) < 1.1 * peak(3000)
