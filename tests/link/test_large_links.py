"""Links at the models' limits of 256 taps and 8 receive branches, which are past the RTL's."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import refmodel
from refmodel import InputError, equalize, load_formats
from refmodel.blocks.equalizer.fixed.model import run_fixed, run_fixed_all
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.config.scenario import load_scenario
from refmodel.config.source import transmissions
from refmodel.link.mode import Mode
from refmodel.receivers.estimation.reestimation import first_look
from tests.fixed.restatement import FractionNumbers, FxpNumbers, Restatement
from tests.golden.test_channels import assert_dense, block_matrix, covariance, gaussian

LINK = {"modulation": "qpsk", "esn0_db": 6, "symbols": 3, "frames": 1}
LONG, WIDE = {"taps": "random-256"}, {"taps": "random-2", "antennas": "1x8"}


def frames(**keys):
    return [sent.frame for sent in transmissions(load_scenario(LINK | keys))]


@pytest.mark.parametrize(
    ("length", "rx", "tx", "ar"),
    [(256, 1, 1, [0.5, *[0.02j] * 15]), (20, 8, 1, []), (3, 8, 4, [0.6])],
)
def test_the_golden_model_is_the_dense_lmmse(length, rx, tx, ar):
    times, count = 5, 4 + length
    taps, samples = gaussian(0, length, rx, tx), gaussian(1, count, rx)
    priors = gaussian(2, times * tx, 2).real
    names = "prior_mean", "prior_variance", "weight", "evidence"
    signals = equalize(samples, taps, 9, "qpsk", priors, noise_ar=ar, record=names).signals
    channel = block_matrix(np.broadcast_to(taps, (count, *taps.shape)), times)
    assert_dense(signals, samples.ravel(), channel, np.kron(covariance(ar, 9, count), np.eye(rx)))


@pytest.mark.parametrize(
    ("keys", "numbers", "formats"),
    [
        (WIDE, FxpNumbers, "narrow"),
        pytest.param(LONG, FractionNumbers, "default", marks=pytest.mark.long),
    ],
)
def test_the_bit_true_model_equals_its_restatement(keys, numbers, formats):
    (frame,), formats = frames(**keys | {"symbols": 2}), load_formats(formats)
    stimulus = quantise_frame(frame, formats, Mode())
    stimulus = replace(stimulus, sample=stimulus.sample[:3])  # the tail would take hours
    run = run_fixed(stimulus, formats)
    for name, expected in Restatement(stimulus, formats, numbers()).run().items():
        assert_array_equal(run.values(name), expected, name)


@pytest.mark.parametrize("keys", [LONG, WIDE])
def test_frames_side_by_side_keep_their_bits(keys):
    formats = load_formats("narrow")
    stimuli = [quantise_frame(frame, formats, Mode()) for frame in frames(**keys, frames=3)]
    together = run_fixed_all(stimuli, formats)[2]
    assert_array_equal(together.codes["evidence"], run_fixed(stimuli[2], formats).codes["evidence"])


@pytest.mark.parametrize(
    ("keys", "refusal"),
    [(LONG, "256 taps are past the RTL's limit"), (WIDE, "branches are past the RTL's limit of 4")],
)
def test_vectors_are_judged_in_bounded_memory_and_the_rtl_refuses_them(tmp_path, keys, refusal):
    path = refmodel.write_vectors(LINK | keys | {"corners": "spectral-null"}, tmp_path / "a.h5")
    tracemalloc.start()
    verdict = refmodel.compare(path, budget_db=0.01)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert verdict.passed
    assert most < 1 << 27
    with pytest.raises(InputError, match=refusal):
        refmodel.regress(path)


@pytest.mark.parametrize("doppler", [0, 1e-5])
def test_the_estimators_find_256_taps_at_each_of_8_antennas(doppler):
    (true,) = frames(**LONG, antennas="1x8", symbols=1500, known="0-1499", esn0_db=10)
    found = first_look(true, "training", doppler)
    error = np.mean(np.sum(abs(found.taps - true.taps) ** 2, axis=1))
    assert_allclose(error, 0.1 * 256 / (1500 - 256), rtol=0.3)  # that of least squares


def test_tracking_refuses_a_frame_whose_taps_would_not_fit():
    (frame,) = frames(**LONG, antennas="1x8", known=0)
    with pytest.raises(InputError, match="past the limit of 33,554,432"):
        first_look(replace(frame, samples=np.zeros((17_000, 8), complex)), "training", 1e-4)
