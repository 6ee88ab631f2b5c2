"""Expectation propagation: its moments against direct sums, and its gain in the loop."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, ber, load_formats
from refmodel.blocks.equalizer.fixed.model import run_fixed, run_fixed_all
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.blocks.equalizer.golden.propagation import propagated_priors
from refmodel.blocks.receiver.propagation import propagate
from refmodel.link.frame import Feedback
from refmodel.link.mode import Mode, Windows
from refmodel.link.modulation.constellations import constellation, labels
from refmodel.support.arrays import join_parts
from tests.frames import send

DEFAULT = load_formats("default")
LINK = {"modulation": "16qam", "taps": "proakis-b", "ebn0_db": 8, "iterations": 5}
LINK["code"] = {"generators": [5, 7], "message_bits": 1021}


def drawn_feedback(points, symbols):
    generator = np.random.default_rng(1)
    weight = np.round(generator.uniform(0.1, 6, symbols) * 64) / 64
    sent = generator.choice(points.points, symbols)
    evidence = np.round(weight * sent * 64) / 64
    llrs = np.round(generator.normal(0, 3, (symbols, points.bits_per_symbol)) * 8) / 8
    return Feedback(llrs, weight, evidence)


def direct_moments(llrs, points):
    chances = np.exp(-llrs @ labels(points.bits_per_symbol).T.astype(float))
    chances /= chances.sum(axis=1, keepdims=True)
    mean = chances @ points.points
    return mean, chances @ abs(points.points) ** 2 - abs(mean) ** 2


@pytest.mark.parametrize("name", ["bpsk", "8psk", "64qam", "32apsk"])
def test_the_new_prior_times_the_last_message_has_the_posteriors_moments(name):
    points = constellation(name)
    feedback = drawn_feedback(points, 300)
    mean, variance = direct_moments(feedback.posterior_llrs, points)
    prior_mean, prior_variance = propagated_priors(feedback, points.axes)
    divides = 1 / variance - feedback.weight > 1 / 2
    assert 30 < divides.sum() < 270
    product = 1 / (1 / prior_variance + feedback.weight)
    product_mean = product * (prior_mean / prior_variance + feedback.evidence)
    assert_allclose(np.where(divides, product, prior_variance), variance, rtol=1e-9)
    assert_allclose(np.where(divides, product_mean, prior_mean), mean, atol=1e-9)


@pytest.mark.parametrize("name", ["bpsk", "16qam"])
def test_the_bit_true_moments_are_the_golden_ones_and_a_known_symbol_keeps_its_own(name):
    frame = send(name, "random-3", symbols=200).frame
    frame = replace(frame, known=np.arange(200) == 5, known_symbols=(np.arange(200) == 5) + 0j)
    feedback = drawn_feedback(frame.constellation, 200)
    codes = propagate(quantise_frame(frame, DEFAULT, Mode()), feedback, DEFAULT).codes
    mean, variance = propagated_priors(feedback, frame.constellation.axes)
    mean[5], variance[5] = 1, 0
    found = join_parts(DEFAULT["prior_mean"].values(codes.prior_mean))
    assert_allclose(found, mean.real.clip(-2, 2) + 1j * mean.imag.clip(-2, 2), atol=2e-3)
    assert_allclose(DEFAULT["prior_variance"].values(codes.prior_variance), variance, atol=2e-3)


def test_lanes_and_windows_take_the_propagated_moments():
    frame = send("16qam", "random-3", symbols=40).frame
    plain = quantise_frame(frame, DEFAULT, Mode(windows=Windows(16, 6)))
    given = propagate(plain, drawn_feedback(frame.constellation, 40), DEFAULT).stimulus
    alone = run_fixed(given, DEFAULT).codes
    assert_array_equal(alone["prior_mean"], given.moments.prior_mean)
    together = run_fixed_all([given, plain] * 8, DEFAULT)
    assert_array_equal(together[0].codes["llr"], alone["llr"])
    assert (together[1].codes["llr"] != alone["llr"]).any()


def test_it_changes_no_first_pass_and_then_leaves_far_fewer_errors():
    names = ["golden", "golden+ep", "fixed", "default+ep", "fixed-receiver+ep"]
    (errors,) = ber(LINK, equalizers=names, max_frames=16, jobs=1).errors
    assert_array_equal(errors[:, [0, 2], 0], errors[:, [1, 3], 0])
    last = errors[:, :, -1].sum(axis=0)
    assert 10 * last[[1, 3, 4]].max() < last[[0, 2]].min()


@pytest.mark.parametrize(
    "keys",
    [
        {"modulation": "bpsk", "taps": "random-4", "ebn0_db": 3},
        {"taps": "rayleigh-2", "antennas": "2x2", "doppler": 0.01, "noise": {"ar": 0.5}},
        {"taps": "random-4", "known": ["0-19"], "taps_from": "decoder"},
    ],
)
def test_it_is_no_worse_on_other_kinds_of_channel(keys):
    names = ["golden", "golden+ep", "fixed+ep"]
    (errors,) = ber(LINK | {"ebn0_db": 5} | keys, equalizers=names, max_frames=8, jobs=1).errors
    plain, *others = errors[:, :, -1].sum(axis=0)
    assert max(others) <= 1.2 * plain + 10


@pytest.mark.parametrize("name", ["map+ep", "rtl+ep", "golden+ep+ep"])
def test_an_equalizer_that_cannot_take_it_is_refused(name):
    with pytest.raises(InputError, match=r"only the golden|one pass"):
        ber(LINK, equalizers=name)
