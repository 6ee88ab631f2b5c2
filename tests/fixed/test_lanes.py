"""Frames side by side give the very bits of the integer model, which the restatements hold."""

import random
import re
from dataclasses import replace

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from refmodel import load_formats
from refmodel.accel.batches import in_batches
from refmodel.accel.jit import holds_lanes
from refmodel.accel.lane_codes import LANE_BITS
from refmodel.accel.lanes import LANES
from refmodel.blocks.equalizer.fixed import model
from refmodel.blocks.equalizer.fixed.backward import backward
from refmodel.blocks.equalizer.fixed.chain import Chain
from refmodel.blocks.equalizer.fixed.limits import accumulator_bits
from refmodel.blocks.equalizer.fixed.model import run_fixed, run_fixed_all
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.blocks.equalizer.golden.model import golden_outputs, run_golden
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.config.scenario import load_scenario
from refmodel.config.source import transmissions
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.link.mode import Mode, Windows
from refmodel.receivers.decoders.bcjr import bcjr, bcjr_rows
from refmodel.support.files import bundled
from tests.fixed.random_formats import random_formats

LINK = {"esn0_db": [-3, 9, 33], "prior_information": [0, 0.5, 0.9, 1], "symbols": 24, "known": 5}
CHANNELS = [
    {"modulation": "bpsk", "taps": "proakis-b"},
    {"modulation": "bpsk", "taps": "random-3"},
    {"modulation": "8psk", "taps": "random-4"},
    {"modulation": "256qam", "taps": "thesis"},
    {"modulation": "16qam", "taps": "rayleigh-2", "antennas": "2x2", "doppler": 0.02},
    {"modulation": "qpsk", "taps": "random-2", "noise": {"ar": "0.6j"}},
]


def frames_of(keys, seed=0):
    scenario = LINK | {"frames": 11, "corners": True, "max_symbols": 24, "seed": seed} | keys
    return [sent.frame for sent in transmissions(load_scenario(scenario))]


@pytest.fixture
def batches(monkeypatch):
    sizes = []
    monkeypatch.setattr(model, "Chain", lambda *given: sizes.append(len(given[0])) or Chain(*given))
    return sizes


def assert_same_bits(frames, formats, mode):
    stimuli = [quantise_frame(frame, formats, mode) for frame in frames]
    for stimulus, found in zip(
        stimuli, run_fixed_all(stimuli, formats, EQUALIZER_SIGNALS), strict=True
    ):
        expected = run_fixed(stimulus, formats, EQUALIZER_SIGNALS)
        for name in EQUALIZER_SIGNALS:
            assert_array_equal(found.codes[name], expected.codes[name], name)
        assert_array_equal(found.gain_exponent, expected.gain_exponent)
        assert (found.overflows, found.clamps) == (expected.overflows, expected.clamps)


@pytest.mark.parametrize("keys", CHANNELS)
@pytest.mark.parametrize(
    "formats", ["default", "narrow", bundled("vectors") / "formats" / "awkward.toml"]
)
def test_every_signal_and_count_is_the_same_in_lanes(batches, formats, keys):
    assert_same_bits(frames_of(keys), load_formats(formats), Mode())
    assert LANES in batches


@pytest.mark.parametrize("seed", range(30))
def test_so_it_is_with_any_formats_and_modes(batches, seed):
    generator, formats = random.Random(seed), None
    # Odd seeds go to the very edge of what a float64 holds.
    while not formats or accumulator_bits(formats, 4) not in range(
        LANE_BITS * (seed % 2), LANE_BITS + 1
    ):
        formats = random_formats(generator, (-6, 4), 60)
    windows = Windows(7, 5) if seed % 3 == 0 else None
    mode = Mode(generator.random() < 0.3, generator.random() < 0.3, windows)
    keys = {"modulation": generator.choice(["bpsk", "8psk", "64qam"]), "taps": "random-4"}
    assert_same_bits(frames_of(keys, seed), formats, mode)
    assert LANES in batches


def test_formats_too_wide_for_a_float64_stay_on_integers(batches):
    formats = random_formats(random.Random(3), (0, 5), 600)
    assert_same_bits(frames_of(CHANNELS[2]), formats, Mode())
    assert set(batches) == {1}


def test_frames_of_several_kinds_come_back_in_their_own_order():
    frames = [frame for keys in CHANNELS for frame in frames_of(keys)[:4]]
    random.Random(1).shuffle(frames)
    frames += [replace(frame, circular=True) for frame in frames]
    assert_same_bits(frames, load_formats("default"), Mode())


def test_the_golden_model_gives_the_same_floats_in_lanes():
    frames = [frame for keys in CHANNELS for frame in frames_of(keys)]
    for frame, (llrs, _) in zip(frames, golden_outputs(frames, Mode()), strict=True):
        assert_array_equal(llrs, run_golden(frame, Mode())["llr"])


@pytest.mark.parametrize("sure", [3, 60], ids=["usual", "some underflow"])
def test_the_decoder_gives_the_same_floats_in_lanes(sure):
    code = ConvolutionalCode((0o133, 0o171), 40)
    words = np.random.default_rng(1).normal(size=(11, code.coded_bits))
    words[[2, 9]] *= sure**2
    for word, *found in zip(words, *bcjr_rows(code, words), strict=True):
        for ours, alone in zip(found, bcjr(code, word), strict=True):
            assert_array_equal(ours, alone)


def test_the_compiled_loop_has_vector_instructions():
    formats = load_formats("default")
    run_fixed_all([quantise_frame(f, formats, Mode()) for f in frames_of(CHANNELS[0])], formats)
    (signature,) = (each for each in backward.signatures if holds_lanes(each[0]))
    fresh = numba.njit(signature)(backward.py_func)  # a cached kernel has no listing
    listing = fresh.inspect_asm(signature)
    assert len(re.findall(r"mulpd|fmul\S*\s+v\d+\.2d|fmul\.2d", listing)) > 50


def test_the_lanes_can_be_switched_off(monkeypatch):
    def ways():
        return in_batches([0] * 8, lambda _: (0, 1), lambda _: "alone", lambda b: ["lane"] * 8)

    assert ways() == ["lane"] * 8
    monkeypatch.setenv("REFMODEL_LANES", "0")
    assert ways() == ["alone"] * 8
