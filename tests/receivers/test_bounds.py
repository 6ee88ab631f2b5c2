from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import log_expit, logsumexp

from refmodel import InputError, equalize
from refmodel.link.mode import Mode
from refmodel.link.modulation.constellations import labels
from refmodel.receivers.baselines.bound import MatchedFilterBound
from tests.frames import arguments, send


@pytest.mark.parametrize(
    ("modulation", "taps", "symbols"),
    [
        ("bpsk", "random-5", 9),
        ("bpsk", "proakis-c", 2),
        ("qpsk", "random-3", 5),
        ("8psk", "random-2", 4),
        ("16qam", [1], 2),
    ],
)
@pytest.mark.parametrize("esn0_db", [3, 45])
@pytest.mark.parametrize("known", [{}, {1: 0.3}])
def test_map_equals_the_sum_over_every_sequence(modulation, taps, symbols, esn0_db, known):
    frame = send(modulation, taps, esn0_db, symbols, priors=0.3).frame
    bits = labels(frame.prior_llrs.size)
    sequences = frame.constellation.modulate(bits.reshape(-1, frame.prior_llrs.shape[1])).reshape(
        -1, symbols
    )
    sequences[:, list(known)] = list(known.values())
    outputs = np.array([np.convolve(sequence, frame.taps.ravel()) for sequence in sequences])
    scores = log_expit(frame.prior_llrs.ravel() * (1 - 2.0 * bits)).sum(axis=1)
    scores -= np.sum(abs(frame.samples[:, 0] - outputs) ** 2, axis=1) / frame.noise_variance
    expected = [logsumexp(scores[bit == 0]) - logsumexp(scores[bit == 1]) for bit in bits.T]
    found = equalize(*arguments(frame), equalizer="map", known_symbols=known).llrs
    assert_allclose((found + frame.prior_llrs).ravel(), expected, rtol=1e-9, atol=1e-8)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_with_certain_priors_every_equalizer_meets_the_bound(modulation):
    sent = send(modulation, "random-4", priors=1)
    frame = replace(sent.frame, genie=sent.frame.constellation.modulate(sent.bits))
    bound = MatchedFilterBound(Mode()).equalize(replace(frame, prior_llrs=0 * frame.prior_llrs))
    for name in ("golden", "map"):
        assert_allclose(equalize(*arguments(frame), equalizer=name).llrs, bound.llrs, rtol=1e-8)


def test_for_bpsk_sens_heuristic_is_wang_and_poors_mapper():
    frame = send("bpsk", priors=0.5).frame
    assert_allclose(
        equalize(*arguments(frame), equalizer="heuristic-sen").llrs,
        equalize(*arguments(frame)).llrs,
        atol=1e-6,
    )


def test_guos_heuristic_takes_the_prior_llr_from_the_posterior_gaussians():
    sample, noise, prior = 0.3, 0.5, 1.2
    mean = np.tanh(prior / 2)
    posterior = 2 * (mean / (1 - mean**2) + sample / (noise / 2))
    found = equalize([sample], [1], noise, "bpsk", [prior], equalizer="heuristic-guo").llrs
    assert found.item() == pytest.approx(posterior - prior)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"equalizer": "map"}, "past the limit"),
        ({"equalizer": "mfb"}, "must be told"),
        ({"equalizer": "map", "formats": "default"}, "bit-true model"),
        ({"equalizer": "viterbi"}, "unknown equalizer"),
    ],
)
def test_what_an_equalizer_cannot_do_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        equalize(*arguments(send("64qam", "thesis").frame), **options)
