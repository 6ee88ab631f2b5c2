import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp

from refmodel import InputError, ber, load_error_rates, write_vectors
from refmodel.config.scenario import read_document
from refmodel.link.randomness import complex_gaussian, stream
from refmodel.studies.multiuser.fading import Fading
from refmodel.studies.multiuser.frames import send
from refmodel.studies.multiuser.gsir import iterate
from refmodel.studies.multiuser.nodes import Evidence, transfer
from refmodel.studies.multiuser.receivers import RECEIVERS
from refmodel.studies.multiuser.uplink import parse_uplink
from refmodel.support.files import bundled

LINK = {"modulation": "qpsk", "ebn0_db": 0, "max_frames": 8, "seed": 1}


def scenario(ofdm=(), **changes):
    return LINK | changes | {"ofdm": {"users": 4, "antennas": 4} | dict(ofdm)}


def uplink(ofdm=(), **changes):
    return parse_uplink(*read_document(scenario(ofdm, **changes)))


def last_llrs(receiver, link, frame):
    return list(RECEIVERS[receiver](link, frame))[-1]


@pytest.mark.parametrize("profile", ["uniform", "exponential-jakes"])
def test_the_fading_is_correlated_as_a_sum_of_paths_with_that_profile_is(profile):
    random, fading = np.random.default_rng(1), Fading(profile, 0.08, 0.06)
    chance = random.random((2, 200_000))
    if profile == "uniform":
        delays, dopplers = 0.08 * chance[0], 0.06 * (2 * chance[1] - 1)
    else:
        delays, dopplers = -0.08 * np.log(chance[0]), 0.06 * np.cos(np.pi * chance[1])
    gains = fading.draw(stream(1), 4, 5, 200, 200)
    for time, tone in [(0, 0), (3, 0), (0, 4), (2, 1)]:
        expected = np.exp(2j * np.pi * (dopplers * time - delays * tone)).mean()
        assert np.mean(gains[0, 0].conj() * gains[time, tone]) == pytest.approx(expected, abs=0.02)
    for (turn, drift), neighbour in zip(fading.transfers, (gains[1, 0], gains[0, 1]), strict=True):
        assert np.mean(abs(neighbour - turn * gains[0, 0]) ** 2) == pytest.approx(drift, rel=0.02)


def test_the_transfer_nodes_give_the_dense_smoother_without_each_places_own_evidence():
    random, turn, drift = stream(1), np.exp(0.3j), 0.2
    weight, pull = random.random_sample(6) + 0.1, complex_gaussian(random, 6, 1)
    found = Evidence(np.zeros((1, 6, 1)), np.zeros((1, 6, 1), dtype=complex))
    transfer(Evidence(weight.reshape(1, 6, 1), pull.reshape(1, 6, 1)), turn, drift, found)
    steps = (np.eye(6, k=1) - turn * np.eye(6))[:-1]
    for place, others in enumerate(1 - np.eye(6)):
        covariance = np.linalg.inv(steps.conj().T @ steps / drift + np.diag(weight * others))
        mean = (covariance @ (pull * others))[place]
        assert found.weight[0, place, 0] == pytest.approx(1 / covariance[place, place].real)
        assert found.pull[0, place, 0] == pytest.approx(mean / covariance[place, place])


def test_maximum_ratio_combining_meets_its_closed_form():
    """Proakis and Salehi's error rate for BPSK on two Rayleigh branches."""
    ofdm = {"users": 16, "antennas": 2, "symbols": 8, "subcarriers": 8, "repetition": 1}
    link = scenario(ofdm, modulation="bpsk", equalizers="mrc", max_frames=600, frame_errors=600)
    (row, *_) = ber(link, jobs=1).rows()
    alone = (1 - math.sqrt(1 / 2)) / 2
    assert row["ber_low"] < alone**2 * (3 - 2 * alone) < row["ber_high"] < 1.1 * row["ber_low"]


@pytest.mark.parametrize("modulation", ["bpsk", "8psk", "64qam"])
def test_one_user_with_known_gains_gets_maximum_ratio_combining(modulation):
    link = uplink({"users": 1}, modulation=modulation)
    frame = send(link, 0, stream(1))
    assert_allclose(last_llrs("pcsi", link, frame), last_llrs("mrc", link, frame), atol=1e-9)


def test_maximum_likelihood_is_the_sum_over_every_choice():
    link = uplink({"users": 2, "antennas": 2, "symbols": 2, "subcarriers": 4, "repetition": 1})
    frame, points = send(link, 3, stream(1)), link.constellation.points
    found = last_llrs("ml", link, frame).reshape(2, -1, 2)
    pairs = np.array(list(itertools.product(range(4), repeat=2)))
    for user, symbol, bit in np.ndindex(found.shape):
        (cell,) = link.cells[user, symbol]
        misses = frame.samples[cell] - points[pairs] @ frame.gains[cell].T
        scores = -np.sum(abs(misses) ** 2, axis=1) / frame.noise_variance
        ones = (pairs[:, user] >> (1 - bit)) % 2 == 1
        expected = logsumexp(scores[~ones]) - logsumexp(scores[ones])
        assert found[user, symbol, bit] == pytest.approx(expected)


def test_gsir_reads_nothing_of_the_truth_and_its_gains_improve():
    link = uplink({"users": 8, "antennas": 8})
    frame = send(link, 0, stream(1))
    blind = replace(frame, gains=None, symbols=None, messages=None)
    first, *_, last = iterate(link, blind)
    before, after = (np.mean(abs(each.gains.mean - frame.gains) ** 2) for each in (first, last))
    assert after < before / 4
    assert after < frame.noise_variance / 10
    assert np.mean((last.llrs < 0) != frame.messages) < 1e-3


def test_damping_ends_the_divergence_on_a_badly_conditioned_channel():
    def errors(damping):
        link = uplink({"users": 8, "antennas": 8, "damping": damping}, modulation="64qam", seed=0)
        frame = send(link, 14, stream(0))
        return np.count_nonzero((last_llrs("pcsi", link, frame) < 0) != frame.messages)

    assert errors(0) > 1000
    assert errors(0.2) < 10


def test_a_run_is_the_same_on_any_number_of_workers_and_opens_again(tmp_path):
    link = scenario(equalizers=["gsir", "pcsi", "mrc"], max_frames=20)
    alone, shared = ber(link, jobs=1), ber(link, tmp_path, jobs=2)
    assert_array_equal(alone.errors, shared.errors)
    assert_array_equal(alone.errors, load_error_rates(tmp_path / "ber.h5").errors)
    estimated, known, bound = alone.errors[0].sum(axis=0)
    assert estimated[0] > estimated[-1] > known[-1] > bound[-1] > 0


def test_the_frozen_scenario_with_every_key_still_runs():
    result = ber(bundled("vectors") / "frozen" / "uplink-version-1.toml", jobs=1)
    assert (result.message_bits, result.errors[0].shape) == (48, (2, 4, 3))
    assert result.esn0_db[0] == pytest.approx(10 * math.log10(2 / 3 / 2))


def test_ldpc_beats_repetition_alone_at_the_same_rate():
    ofdm, changes = {"antennas": 8}, {"equalizers": "gsir", "ebn0_db": -1, "max_frames": 12}
    plain = ber(scenario(ofdm, **changes), jobs=1)
    coded = ber(scenario(ofdm | {"repetition": 3}, code={"ldpc": [320, 240]}, **changes), jobs=1)
    assert (coded.esn0_db, coded.message_bits) == (plain.esn0_db, plain.message_bits)
    assert coded.errors[0][..., -1].sum() < plain.errors[0][..., -1].sum() / 2


@pytest.mark.parametrize(
    ("link", "message"),
    [
        (scenario({"user": 2}), 'did you mean "users"'),
        (scenario({"users": 256, "antennas": 256}), "past the limit"),
        (scenario({"pilot_spacing": 1}), "the pilots leave 0 cells"),
        (scenario({"pilot_spacing": [2, 2, 2]}), "one number, or two"),
        (scenario({"users": 8}, equalizers="ml"), r"4\^8 choices"),
        (scenario(equalizers="golden"), "unknown receiver"),
        (scenario(modulation=["bpsk", "qpsk"]), "one modulation"),
        (scenario(taps="proakis-b"), 'unknown key "taps"'),
        (scenario(code={"ldpc": [640, 320]}), "a user sends 480"),
        (LINK | {"ofdm": 3}, "expected a table"),
    ],
)
def test_bad_input_is_named(link, message):
    with pytest.raises(InputError, match=message):
        ber(link, jobs=1)


def test_only_ber_takes_an_uplink_and_only_in_floating_point(tmp_path):
    with pytest.raises(InputError, match="only for `refmodel ber`"):
        write_vectors(scenario(), tmp_path / "v.h5")
    with pytest.raises(InputError, match="takes no formats"):
        ber(scenario(), formats="narrow")
