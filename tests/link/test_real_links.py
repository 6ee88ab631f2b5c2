import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, ber, compare, write_vectors
from refmodel.config.scenario import load_scenario
from refmodel.link.randomness import stream

BASE = {"modulation": "qpsk", "esn0_db": 10, "taps": [1]}
CODE = {"generators": [5, 7], "message_bits": 4}


def channel(**keys):
    return load_scenario(BASE | keys).link.channels[0]


def test_wattersons_paths_are_equal_independent_and_of_gaussian_spectrum():
    found = channel(taps="watterson-mid-disturbed", symbol_rate_hz=500)  # one symbol apart
    taps = np.array([found.draw(stream(n), 400)[:, 2:4, 0, 0] for n in range(600)])
    assert_allclose(np.mean(abs(taps) ** 2, axis=(0, 1)), 0.5, rtol=0.1)
    assert abs(np.mean(taps[..., 0] * taps[..., 1].conj())) < 0.05
    for lag in (50, 150, 350):
        measured = 2 * np.mean(taps[:, lag:] * taps[:, :-lag].conj())
        assert measured == pytest.approx(np.exp(-2 * (np.pi * 0.5 * lag / 500) ** 2), abs=0.06)


def test_probes_follow_the_data_and_a_code_keeps_all_its_bits():
    link = load_scenario(BASE | {"known": "0-2", "probes": "2+1", "code": CODE}).link
    assert (sorted(set().union(*link.known)), link.symbols) == ([0, 1, 2, 5, 8, 11], (12,))


def test_the_block_interleaver_loads_and_fetches_as_mil_std_188_110_says():
    keys = {"interleaver": "block", "rows": 40, "row_step": 9, "column_step": -17}
    code = {"generators": [133, 171], "message_bits": 11514}
    matrix, row = np.empty((40, 576), int), 0
    for bit in range(23040):
        matrix[row, bit // 40], row = bit, (row + 9) % 40
    fetched = [matrix[row, (first - 17 * row) % 576] for first in range(576) for row in range(40)]
    assert_array_equal(load_scenario(BASE | keys, code=code).link.coding.permutation, fetched)


@pytest.mark.parametrize("first", [0, 1])
def test_an_interleaver_from_a_file_counts_from_0_or_1(tmp_path, first):
    order, file = np.random.default_rng(0).permutation(12), tmp_path / "order.csv"
    np.savetxt(file, order + first, "%d")
    link = load_scenario(BASE, code=CODE, interleaver=file).link
    assert_array_equal(link.coding.permutation, order)
    np.savetxt(file, order // 2, "%d")
    with pytest.raises(InputError, match="each of the 12 coded bits once"):
        load_scenario(BASE, code=CODE, interleaver=file)


def test_each_frame_takes_one_of_many_responses_with_their_levels_kept(tmp_path):
    np.save(tmp_path / "h.npy", [[3, 0, 0], [0, 0, 1j]])
    found = channel(taps={"responses": tmp_path / "h.npy"})
    drawn = {tuple(np.round(found.draw(stream(n)).ravel() * 5**0.5, 9)) for n in range(20)}
    assert drawn == {(3, 0, 0), (0, 0, 1j)}


def test_taps_over_time_move_at_their_own_pace(tmp_path):
    np.save(tmp_path / "h.npy", np.outer(np.exp(0.01j * np.arange(500)), [0.8, 0.6, 0]))
    taps = {"responses": tmp_path / "h.npy", "responses_a_second": 100}
    found = channel(taps=taps, symbol_rate_hz=1000)
    turned = np.unwrap(np.angle(found.draw(stream(0), 1001)[:, 0, 0, 0]))
    assert turned[-1] - turned[0] == pytest.approx(1, abs=1e-4)
    with pytest.raises(InputError, match="the measured taps last for 4,991"):
        found.draw(stream(0), 6000)


@pytest.mark.long
def test_a_sounding_at_its_carrier_serves_vectors_and_error_rates(tmp_path):
    sounded = np.zeros((200, 2))
    sounded[50], sounded[150] = 0.8, 0.6  # two symbols and 24.5 turns of the carrier apart
    scipy.io.savemat(tmp_path / "h.mat", {"FIR": {"h": sounded}})
    taps = {"responses": f"{tmp_path}/h.mat:FIR.h", "sample_rate_hz": 5e6, "carrier_hz": 1.225e6}
    link = BASE | {"symbol_rate_hz": 1e5, "taps": taps | {"each": "column", "length": 3}}
    found = channel(**link).draw(stream(0)).ravel()
    assert_allclose(found * 0.8 / found[0], [0.8, 0, -0.6], atol=1e-9)
    assert compare(write_vectors(link, tmp_path / "a.h5")).passed
    assert ber(link | {"max_frames": 4}, jobs=1).errors[0].any()
