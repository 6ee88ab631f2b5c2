import csv
import json
import tracemalloc

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal
import tomli_w
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, compare, receive
from refmodel.cli.main import main
from refmodel.vectors.reader import VectorFile
from tests.radio.transmitter import Station, audio, on_air

BURSTS = [(0.2, 20), (0.7, -47), (1.2003, 0), (1.7, 48), (2.2, 3)]  # 48 Hz is 2% of the rate
ECHO = {"paths": ((0, 0.8), (0.002, 0.6j))}


def sound(station, bursts=BURSTS, rate=8000, seconds=2.8, esn0_db=15, **more):
    heard, messages = on_air(station, bursts, rate, seconds, esn0_db + 3, **more)
    return audio(heard, rate, 1800), messages


def heard_at_8k(station, samples, out=None, **keys):
    return receive(station.link(carrier_hz=1800, **keys), samples, out, sample_rate_hz=8000)


@pytest.mark.parametrize(
    ("rate", "carrier"), [(8000, 1800), (44100, 1800), (4800, 0), (31_250.5, -9000)]
)
def test_every_burst_is_found_with_its_time_offset_and_level(rate, carrier):
    station, real = Station(), carrier > 0
    heard, messages = on_air(station, BURSTS, rate, 2.8, 12 + 3 * real, **ECHO)
    heard = heard * np.exp(2j * np.pi * carrier * np.arange(len(heard)) / rate)
    link = station.link(carrier_hz=carrier)
    found = receive(link, 1e-7 * (heard.real if real else heard), sample_rate_hz=rate)
    assert_array_equal(found.messages, messages)
    told = np.array([(b.start_s, b.offset_hz, b.esn0_db) for b in found.bursts])
    assert_allclose(told[:, 0], [start for start, _ in BURSTS], atol=0.3 / 2400)
    assert_allclose(told[:, 1], [offset for _, offset in BURSTS], atol=0.5)
    assert_allclose(told[:, 2], 12, atol=1)
    assert not any(burst.doubt for burst in found.bursts)


def test_the_whole_receivers_own_tracker_gives_the_bytes_and_the_level(tmp_path):
    station = Station()
    samples, messages = sound(station, BURSTS[:2], seconds=1.3, esn0_db=12, **ECHO)
    link = station.link(carrier_hz=1800, taps_from="decoder")
    found = receive(link, 1e-5 * samples, tmp_path, sample_rate_hz=8000, equalizer="fixed-receiver")
    for number, message in enumerate(messages):
        due = np.packbits(message, bitorder="little").tobytes()
        assert (tmp_path / f"message-{number}.bin").read_bytes() == due
    assert_allclose([burst.esn0_db for burst in found.bursts], [12, 12], atol=1)
    assert not any(burst.doubt for burst in found.bursts)


@pytest.mark.parametrize("probes", [True, False])
@pytest.mark.parametrize("coded", [True, False])
def test_fading_is_followed_from_probes_or_from_a_preamble_alone(probes, coded):
    station = Station(coded, probes)
    samples, messages = sound(station, esn0_db=18 if coded else 28, spread_hz=2, **ECHO)
    assert_array_equal(heard_at_8k(station, samples).messages, messages)


@pytest.mark.parametrize(
    ("probes", "symbols", "ppm", "channel"),
    [
        (True, 640, 2000, ECHO),
        (True, 3200, 200, ECHO),
        (False, 1920, -2000, ECHO),
        (True, 6400, -2000, {"spread_hz": 1, "paths": ((0, 0.7), (4.5 / 2400, 0.7))}),
        pytest.param(True, 48_000, 2000, ECHO, marks=pytest.mark.long),
        pytest.param(False, 19_200, 2000, ECHO, marks=pytest.mark.long),
    ],
)
def test_a_clock_that_is_off_loses_no_bit_of_two_bursts_in_a_row(probes, symbols, ppm, channel):
    station = Station(probes=probes, symbols=symbols)
    length = len(station.frame(np.zeros(station.message_bits))) / 2400 / (1 + ppm * 1e-6)
    bursts = [(0.1, 31), (0.1 + length, 31)]
    samples, messages = sound(station, bursts, seconds=2 * length + 0.2, ppm=ppm, **channel)
    found = heard_at_8k(station, samples)
    assert_array_equal(found.messages, messages)
    assert_allclose([each.start_s for each in found.bursts], [0.1, 0.1 + length], atol=0.0025)
    assert not any(each.doubt for each in found.bursts)


def test_bursts_without_a_gap_or_any_noise_are_told_apart():
    station = Station()
    length = len(station.frame(np.zeros(station.message_bits))) / 2400
    samples, messages = sound(station, [(0.1 + n * length, 10) for n in range(5)], esn0_db=300)
    assert_array_equal(heard_at_8k(station, samples).messages, messages)


def nothing(kind, count=8000 * 20):
    random, time = np.random.default_rng(3), np.arange(count) / 8000
    noise = random.normal(size=count)
    if kind == "hum":  # it repeats just as the probes do
        return 0.1 * noise + np.resize(random.normal(size=160), count)
    if kind == "another station":
        station = Station()
        station.known_bits = random.integers(0, 2, len(station.known_bits))
        return sound(station)[0]
    return {
        "noise": noise,
        "silence": 0 * noise,
        "a tone": np.cos(2 * np.pi * 1500 * time) + 0.01 * noise,
        "narrow noise": scipy.signal.lfilter([1], [1, -0.6, 0.99], noise),
        "clicks": noise * (random.random(count) < 0.002),
        "a chirp": scipy.signal.chirp(time % 1, 300, 1, 3300) + 0.1 * noise,
    }[kind]


@pytest.mark.parametrize("probes", [True, False])
@pytest.mark.parametrize(
    "kind",
    ["noise", "silence", "a tone", "narrow noise", "clicks", "a chirp", "hum", "another station"],
)
def test_what_is_no_burst_yields_none(kind, probes):
    found = heard_at_8k(Station(probes=probes), nothing(kind))
    assert (found.bursts, found.messages.shape) == ((), (0, 634))


@pytest.mark.parametrize(
    ("keys", "channel", "doubt"),
    [
        ({"rows": 40}, {}, "do not fit the code"),
        ({}, {"esn0_db": 0.5, **ECHO}, "not sure"),
        ({}, {"seconds": 0.38}, "only a part"),
    ],
)
def test_a_wrong_message_is_doubted(keys, channel, doubt):
    station = Station()
    samples, messages = sound(station, BURSTS[:1], **{"seconds": 1} | channel)
    found = heard_at_8k(station, samples, **keys)
    assert (found.messages != messages).any()
    assert doubt in found.bursts[0].doubt


def test_memory_does_not_grow_with_the_recording(tmp_path):
    def peak(seconds):
        noise = np.random.default_rng(0).integers(-99, 99, 8000 * seconds, dtype=np.int16)
        scipy.io.wavfile.write(tmp_path / "a.wav", 8000, noise)
        tracemalloc.start()
        receive(Station().link(carrier_hz=1800), tmp_path / "a.wav")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(150) < 1.1 * peak(30)


def test_the_command_writes_all_and_a_later_run_leaves_nothing_stale(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    station = Station(symbols=160)
    samples, messages = sound(station, BURSTS[:2], seconds=1, **ECHO)
    (tmp_path / "link.toml").write_text(tomli_w.dumps(station.link(carrier_hz=1800)))
    scipy.io.wavfile.write("a.wav", 8000, (5000 * samples).astype(np.int16))
    scipy.io.wavfile.write("noise.wav", 8000, nothing("noise", 8000).astype(np.float32))
    command = ["receive", "link.toml", "a.wav", "-o", "out", "--vectors", "a.h5", "--json"]
    assert main([*command, "--formats", "default"]) == 0
    assert len(json.loads(capsys.readouterr().out)["bursts"]) == 2
    assert_array_equal(np.load("out/messages.npy"), messages)
    data = np.load("out/llrs.npy")[0, 64:].reshape(-1, 48, 2)[:, :32]
    sent = station.frame(messages[0])[64:].reshape(-1, 48)[:, :32]
    assert_array_equal(np.sign(data) @ [1, 1j], np.round(sent * np.sqrt(2)))
    with (tmp_path / "out" / "bursts.csv").open() as table:
        assert [row["start_sample"] for row in csv.DictReader(table)] == ["1600", "5600"]
    with VectorFile("a.h5") as vectors:
        assert [case.stimulus.shape.moving for case in vectors] == [True] * 6
    assert compare("a.h5").passed
    assert (tmp_path / "out" / "burst-1.png").exists()

    assert main(["receive", "link.toml", "noise.wav", "-o", "out"]) == 1
    assert "no burst" in capsys.readouterr().out
    assert len(np.load("out/messages.npy")) == 0
    assert not list(tmp_path.glob("out/*.png"))


def test_vectors_replace_no_file_of_another_kind(tmp_path):
    (notes := tmp_path / "notes.txt").write_text("mine")
    link = Station(symbols=160).link(carrier_hz=1800)
    with pytest.raises(InputError, match="no vector file"):
        receive(link, np.ones(100), sample_rate_hz=8000, vectors=notes)
    assert notes.read_text() == "mine"


def test_the_whole_receiver_gets_vectors_of_its_own(tmp_path):
    station = Station(symbols=160)
    samples, messages = sound(station, BURSTS[:1], seconds=0.5, **ECHO)
    link = station.link(carrier_hz=1800, block="receiver+ep")
    receive(link, samples, sample_rate_hz=8000, vectors=tmp_path / "a.h5")
    with VectorFile(tmp_path / "a.h5") as vectors:
        (case,) = vectors
    assert_array_equal(case.loop.codes["message_llr"][-1, :154] < 0, messages[0])


@pytest.mark.parametrize(
    ("keys", "rate", "cause"),
    [
        ({}, None, "does not say its sample rate"),
        ({}, 2000, "1 to 100,000 times the symbol rate"),
        ({"carrier_hz": 14e6}, 8000, "place within the recording"),
        ({"carrier_hz": 0}, 8000, 'is real, so it needs a "carrier_hz"'),
        ({"symbol_rate_hz": None}, 8000, "symbol_rate_hz"),
        ({"known_bits": None}, 8000, 'must be told the "known_bits"'),
        ({"known": "0-9", "known_bits": "01" * 10}, 8000, 'takes 32 "known" symbols'),
    ],
)
def test_a_link_that_cannot_be_received_is_refused(keys, rate, cause):
    link = Station(probes=False).link(**{"carrier_hz": 1800} | keys)
    with pytest.raises(InputError, match=cause):
        receive(link, nothing("noise", 999), sample_rate_hz=rate)
