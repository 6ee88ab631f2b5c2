import itertools
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp

from refmodel import InputError, equalize, load_formats
from refmodel.blocks.equalizer.golden.model import run_golden, symbol_priors
from refmodel.config.scenario import load_scenario
from refmodel.config.source import transmissions
from refmodel.link.mode import Mode
from refmodel.link.modulation.constellations import labels
from refmodel.receivers.catalog import equalizer_name

LINK = {"modulation": "qpsk", "taps": "random-3", "esn0_db": 8, "symbols": 12}


def sent(**keys):
    (one,) = transmissions(load_scenario(LINK | keys))
    return replace(one.frame, genie=one.frame.constellation.modulate(one.bits)).normalised()


def named(name):
    return equalizer_name(name).make(load_formats("default"), Mode())


def llrs(name, frame):
    return named(name).equalize(frame).llrs


def dense_gaussians(frame, mean, variance, rows_of=lambda _: slice(None)):
    """Each symbol's LMMSE estimate from these samples, with its own prior left out."""
    whole, found = frame.matrix().toarray(), []
    for symbol in range(frame.symbols):
        channel, others = whole[rows_of(symbol)], np.arange(frame.symbols) != symbol
        rest = (channel * variance * others) @ channel.conj().T
        own = np.linalg.solve(rest + frame.noise_variance * np.eye(len(rest)), channel[:, symbol])
        left = frame.samples.ravel()[rows_of(symbol)] - channel @ (mean * others)
        found.append((np.vdot(own, channel[:, symbol]).real, np.vdot(own, left)))
    return np.transpose(found)


@pytest.mark.parametrize(
    "keys",
    [{}, {"modulation": "16qam", "known": 3}, {"modulation": "bpsk", "taps": "proakis-c"}],
)
def test_a_window_over_the_whole_frame_is_the_golden_model(keys):
    frame = sent(prior_information=0.5, **keys)
    assert_allclose(llrs("mmse-29", frame), run_golden(frame, Mode())["llr"], atol=1e-9)


@pytest.mark.parametrize(("window", "esn0_db"), [(15, 10), (15, 50), (6, 10), (2, 10)])
def test_the_recursive_inverse_does_not_drift_from_the_direct_one(window, esn0_db):
    frame = sent(taps="proakis-c", esn0_db=esn0_db, symbols=1500, prior_information=0.6)
    past = (window - 5) // 2
    expected = dense_gaussians(
        frame, *symbol_priors(frame), lambda n: slice(max(n - past, 0), n - past + window)
    )
    assert_allclose(named(f"mmse-{window}").gaussians(frame), expected, rtol=1e-5)


def test_the_three_forms_agree_without_priors_and_are_ordered_with_them():
    names = "mmse-15", "mmse-lc-15", "mmse-na-15"
    frame = sent(taps="random-5", symbols=60)
    for name in names[1:]:  # but for the ends, where the exact form knows of the silence
        assert_allclose(llrs(name, frame)[15:-15], llrs(names[0], frame)[15:-15], atol=1e-9)
    frame, measured = sent(taps="proakis-c", symbols=40_000, prior_information=0.7), []
    for name in names:
        weight, evidence = named(name).gaussians(frame)
        measured.append(np.mean(abs(evidence / (1 + weight) - frame.genie) ** 2))
        assert measured[-1] == pytest.approx(np.mean(1 / (1 + weight)), rel=0.03)
    assert measured[0] < measured[1] < measured[2]


@pytest.mark.parametrize("keys", [{}, {"modulation": "16qam"}, {"known": [2, 7]}])
def test_on_a_graph_without_cycles_app_nodes_give_the_map_equalizer(keys):
    frame = sent(taps={"powers": [4, 0, 0, 1]}, prior_information=0.3, **keys)
    assert_allclose(llrs("bp-app-5", frame), llrs("map", frame), atol=1e-7)


def test_glued_nodes_on_one_tap_are_the_best_detector_at_once():
    frame = sent(antennas="3x2", taps="rayleigh-1", symbols=4)
    bits, taps = labels(6), frame.taps[0, 0]
    images = frame.constellation.modulate(bits.reshape(-1, 2)).reshape(-1, 3) @ taps.T
    scores = -(abs(frame.samples[:, None] - images) ** 2).sum(axis=2) / frame.noise_variance
    expected = [logsumexp(scores[:, b == 0], 1) - logsumexp(scores[:, b == 1], 1) for b in bits.T]
    assert_allclose(llrs("bp-glued-app-1", frame).reshape(4, 6), np.transpose(expected), atol=1e-9)
    assert_allclose(llrs("bp-glued-lmmse-1", frame), llrs("golden", frame), atol=1e-9)
    assert not np.allclose(llrs("bp-glued-mf-1", frame), llrs("golden", frame), atol=0.01)


@pytest.mark.parametrize("name", ["bp-lmmse-3", "bp-mf-3", "bp-glued-mf-3", "bp-app-3", "fde"])
@pytest.mark.parametrize("cyclic", [False, True])
def test_with_certain_priors_each_is_the_matched_filter(name, cyclic):
    frame = sent(antennas="2x2", taps="rayleigh-2", esn0_db=0, cyclic_prefix=cyclic)
    signs = np.column_stack([frame.genie.real, frame.genie.imag])
    frame = replace(frame, prior_llrs=np.sign(signs) * np.inf)
    assert_allclose(llrs(name, frame), llrs("mfb", frame), atol=1e-6)


def test_the_cost_of_propagation_follows_the_taps_that_are_not_zero():
    def cost(*powers):
        return named("bp-app-6").multiplications(sent(taps={"powers": powers}, symbols=3000))

    assert cost(1, *[0] * 29, 1, 1) == pytest.approx(cost(1, 1, 1), rel=0.02)
    assert cost(1, 1, 1, 1) > 4 * cost(1, 1, 1)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("dfe", {"taps": "rotated-6"}),
        ("fde", {"cyclic_prefix": True}),
        ("fde", {"cyclic_prefix": True, "antennas": "2x3", "symbols": 2}),
        ("fde-time", {"cyclic_prefix": True, "antennas": "3x2"}),
    ],
)
def test_without_priors_feedback_leaves_the_linear_mmse_equalizer(name, keys):
    frame = sent(**keys)
    expected = dense_gaussians(frame, np.zeros(frame.symbols), np.ones(frame.symbols))
    assert_allclose(named(name).gaussians(frame), expected, atol=1e-9)


def test_the_filters_are_those_of_the_thesis():
    frame = sent(taps="rotated-3", prior_information=0.5, symbols=40)
    h, eye, soft = frame.taps[0, 0], np.eye(3), symbol_priors(frame)[0].reshape(-1, 3)
    p = np.diag(np.mean(abs(soft) ** 2, axis=0))  # (3.26)
    seen = np.linalg.solve(h @ h.conj().T + frame.noise_variance * eye, h)
    a, d = np.linalg.inv(p - p @ h.conj().T @ seen @ p), p @ h.conj().T @ seen - p
    feedback = a @ (d - np.diag(np.diag(a @ d) / np.diag(a)))  # (3.18), (3.19)
    forward = seen @ (eye + p @ feedback)  # (3.15)
    estimates = frame.samples @ forward.conj() - soft @ feedback.conj()
    weight, evidence = named("dfe").gaussians(frame)
    assert_allclose((evidence / (1 + weight)).reshape(-1, 3), estimates, atol=1e-9)


@pytest.mark.parametrize("cyclic", [False, True])
def test_feedback_in_time_equals_feedback_in_frequency(cyclic):
    frame = sent(antennas="2x2", prior_information=0.5, cyclic_prefix=cyclic)
    assert_allclose(llrs("fde-time", frame), llrs("fde", frame), atol=1e-9)


def test_a_cyclic_prefix_makes_the_convolution_circular():
    frame = sent(cyclic_prefix=True, esn0_db=120)
    circular = np.fft.ifft(np.fft.fft(frame.genie) * np.fft.fft(frame.taps.ravel(), 12))
    assert_allclose(frame.samples[:, 0], circular, atol=1e-5)
    found = equalize(
        circular, frame.taps.ravel(), 1e-3, "qpsk", cyclic_prefix=True, equalizer="fde"
    )
    assert_allclose(frame.constellation.modulate(found.llrs < 0), frame.genie)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        *(
            (n, {"cyclic_prefix": True}, "cyclic")
            for n in ["golden", "fixed", "map", "m-bcjr-4", "mmse-9"]
        ),
        ("fixed", {"taps": "rotated-6"}, "up to 4"),
        ("mmse-9", {"antennas": "1x2"}, "one antenna"),
        ("dfe", {}, "one tap"),
        ("fde", {"noise": {"ar": 0.5}}, "white noise"),
        ("bp-app-2", {"taps": "random-20", "symbols": 30}, "past the limit"),
    ],
)
def test_a_frame_that_an_equalizer_cannot_take_is_refused(name, keys, message):
    with pytest.raises(InputError, match=message):
        llrs(name, sent(**keys))


@pytest.mark.parametrize(
    ("name", "esn0_db"),
    [
        *itertools.product(
            ["mmse-9", "mmse-lc-9", "mmse-na-1", "bp-app-4", "bp-mf-4", "fde"], [-100, 120]
        )
    ],
)
def test_extreme_noise_and_wrong_priors_give_finite_llrs(name, esn0_db):
    frame = sent(esn0_db=esn0_db)
    for priors in (0.0, np.inf):
        assert np.isfinite(llrs(name, replace(frame, prior_llrs=np.full((12, 2), priors)))).all()
