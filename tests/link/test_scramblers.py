import komm
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, Modem, ber, compare, explore, write_vectors
from refmodel.blocks.equalizer.golden.dense import convolution_matrix, dense_extrinsic
from refmodel.blocks.equalizer.golden.model import run_golden
from refmodel.blocks.formats import load_formats
from refmodel.config.scenario import load_scenario
from refmodel.link.coded import send_message
from refmodel.link.mode import Mode
from refmodel.link.modulation.scramblers import fibonacci
from refmodel.link.randomness import stream
from refmodel.receivers.catalog import equalizer_name
from refmodel.receivers.estimation.reestimation import first_look, reestimated
from refmodel.receivers.lmmse import stimulus_of
from tests.link.standards import turned

TAPS = np.array([0.7, -0.5, 0.4])
TABLE, PROBE = "7430515022", "0135"
LINK = {"taps": TAPS, "esn0_db": 9, "symbols": 20, "known": "3-6", "known_phases": PROBE}
SCRAMBLED = LINK | {"scrambler": {"table": TABLE}}
CODE = {"generators": [5, 7], "message_bits": 30}


def sent(keys, **changes):
    link = load_scenario(keys, **changes).link
    return send_message(link.conditions(0), link.coding, stream(1)).sent


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "16qam"])
def test_the_equalizer_under_a_scrambler_is_the_dense_lmmse_of_the_turned_columns(modulation):
    frame = sent(SCRAMBLED, modulation=modulation).frame
    channel, samples = convolution_matrix(TAPS, 20) * turned(2 * TABLE), frame.samples[:, 0]
    samples = samples - channel[:, 3:7] @ turned(PROBE)
    channel, noise = np.delete(channel, range(3, 7), axis=1), frame.noise_variance
    if modulation == "bpsk":
        channel, samples = (np.concatenate([each.real, each.imag]) for each in (channel, samples))
        noise /= 2
    weight, evidence = dense_extrinsic(samples, channel, noise, np.zeros(16), np.ones(16))
    found = run_golden(frame, Mode())
    assert_allclose(found["weight"][~frame.known], weight, rtol=1e-9)
    assert_allclose(found["evidence"][~frame.known], evidence, rtol=1e-9)


@pytest.mark.parametrize(
    "name", ["fixed", "white", "mfb", "map", "heuristic-guo", "m-bcjr-8", "bp-lmmse-5"]
)
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_an_equalizer_that_takes_changing_taps_reads_scrambled_symbols(name, modulation):
    one = sent(SCRAMBLED, modulation=modulation, esn0_db=25)
    llrs = equalizer_name(name).make(load_formats("default"), Mode()).equalize(one.frame).llrs
    assert_array_equal((llrs < 0)[~one.frame.known], one.bits[~one.frame.known])


@pytest.mark.parametrize("name", ["mmse-5", "fde"])
def test_an_equalizer_for_static_taps_refuses_scrambled_symbols(name):
    equalizer = equalizer_name(name).make(load_formats("default"), Mode())
    with pytest.raises(InputError, match="taps"):
        equalizer.equalize(sent(SCRAMBLED, modulation="qpsk").frame)


@pytest.mark.parametrize("doppler", [0, 1e-4])
def test_the_estimators_find_the_channels_own_taps_under_a_scrambler(doppler):
    keys = {"modulation": "bpsk", "symbols": 400, "known": "0-39", "known_phases": "10*0135"}
    one = sent(SCRAMBLED | keys, esn0_db=30)
    first = first_look(one.frame, "training", doppler)
    assert_allclose(first.taps[0].ravel(), TAPS, atol=0.03)
    later = reestimated(first, 50 - 100.0 * one.bits, doppler)
    assert_allclose(later.taps[-1].ravel(), TAPS, atol=0.015)


@pytest.mark.parametrize(
    ("modulation", "values", "rotates"),
    [
        ("16qam", ["1", "-1j", "0", "0.5"], False),
        ("bpsk", ["1", "-1", "0", "0.5"], False),
        ("bpsk", ["1", "-1j", "0.6+0.8j", "0"], True),
        ("qpsk", ["3", "-1j", "2-5j", "0"], True),
    ],
)
def test_known_points_off_the_constellation_reach_the_core_whole(modulation, values, rotates):
    keys = {key: LINK[key] for key in ("taps", "esn0_db", "symbols", "known")}
    keys |= {"modulation": modulation, "known_points": values}
    assert load_scenario(keys).link.rotates == rotates
    frame, formats = sent(keys, esn0_db=120).frame, load_formats("default")
    symbols = np.linalg.lstsq(convolution_matrix(TAPS, 20), frame.samples[:, 0])[0]
    assert_allclose(symbols[3:7], list(map(complex, values)), atol=1e-4)
    stimulus = stimulus_of(frame, formats, Mode())
    assert not any(stimulus.overflows.values())
    assert stimulus.shape.moving == rotates
    known = formats["prior_mean"].values(stimulus.known_symbol[6:2:-1]) @ [1, 1j]
    taps = formats["tap"].values(stimulus.tap[min(6, len(stimulus.tap) - 1), :, 0, 0]) @ [1, 1j]
    sample = formats["sample"].values(stimulus.sample[6, 0]) @ [1, 1j]
    assert taps @ known[:3] == pytest.approx(sample, abs=1e-3)


def test_known_phases_have_the_size_of_1_in_the_table_of_points():
    modem = Modem({"points": [3, -3], "symbols": 3, "known": "0-1", "known_phases": "24"})
    assert_allclose(modem.modulate([1]), [1j, -1, -3])


@pytest.mark.parametrize("text", ["0135\n", "0\n1\n3\n5\n", "# a probe\n0, 1, 3, 5"])
def test_phases_may_come_from_a_file(tmp_path, text):
    (tmp_path / "probe.csv").write_text(text)
    link = load_scenario(LINK, modulation="qpsk", known_phases=tmp_path / "probe.csv").link
    assert_allclose(link.known_points, turned(PROBE), atol=1e-15)


def test_points_may_come_from_a_file(tmp_path):
    np.save(tmp_path / "probe.npy", [1, 0.5j])
    keys = {"modulation": "qpsk", "symbols": 5, "probes": "1+2"}
    symbols = Modem(keys, known_points=tmp_path / "probe.npy").modulate([0, 0, 0, 0])
    assert_array_equal(symbols[[1, 2, 4]], [1, 0.5j, 1])


def test_a_register_with_taps_gives_komms_sequence():
    expected = komm.LFSRSequence(0b100101).bit_sequence
    start = int(expected[:5] @ 2 ** np.arange(5))
    assert_array_equal(fibonacci((2, 5), start, 1, 31), expected)


def test_a_scrambler_of_bits_inverts_the_datas_bits_in_the_order_sent():
    keys = {"modulation": "qpsk", "code": CODE, "known": 1, "known_bits": "01"}
    message = np.random.default_rng(0).integers(0, 2, 30)
    modem = Modem(keys, scrambler={"kind": "bits", "table": "110", "skip": 0})
    changed = modem.encode(message) ^ Modem(keys).encode(message)
    assert changed.ravel().tolist() == [0] * 4 + ([1, 1, 0] * 21)[:62]
    found = modem.turbo(np.convolve(modem.modulate(message), TAPS), TAPS, 0.01)
    assert (found.message.tolist(), found.doubt) == (message.tolist(), "")


@pytest.mark.parametrize(
    "scrambler", [{"table": TABLE}, {"kind": "bits", "taps": [2, 5], "start": 1}]
)
@pytest.mark.parametrize("equalizer", ["golden+ep", "fixed+ep@decoder"])
def test_the_turbo_loop_gains_through_a_scrambler(scrambler, equalizer):
    keys = {"modulation": "8psk", "taps": "proakis-b", "esn0_db": 14, "scrambler": scrambler}
    keys |= {
        "known": "0-39",
        "known_phases": 4 * TABLE[::-1],
        "code": CODE | {"message_bits": 1500},
    }
    rates = ber(keys, equalizers=equalizer, max_frames=2, jobs=1)
    assert rates.ber(equalizer, iteration=1)[0].value > 0.01
    assert rates.ber(equalizer)[0].value < 0.001


def test_vectors_keep_the_rotated_taps_and_take_corners(tmp_path):
    write_vectors(SCRAMBLED | {"modulation": "bpsk", "corners": True}, tmp_path / "a.h5")
    assert compare(tmp_path / "a.h5").passed


def test_a_scrambled_frame_whose_taps_would_fill_the_memory_is_refused():
    frame = sent(SCRAMBLED, modulation="qpsk", taps="random-256", symbols=140_000).frame
    with pytest.raises(InputError, match="past the limit"):
        frame.normalised()


@pytest.mark.long
def test_explore_finds_formats_for_scrambled_bpsk(tmp_path):
    keys = {"modulation": "bpsk", "symbols": 200, "esn0_db": [4, 6], "budget_db": 0.3}
    assert explore(SCRAMBLED | keys, out=tmp_path, jobs=1).passed
