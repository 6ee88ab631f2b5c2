import random

import numpy as np
import pytest
from fxpmath import Fxp
from numpy.testing import assert_allclose, assert_array_equal

from refmodel import InputError, equalize, load_formats
from refmodel.blocks.equalizer.fixed.forward import forward
from refmodel.blocks.equalizer.fixed.model import run_fixed
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.blocks.equalizer.golden.model import run_golden
from refmodel.blocks.equalizer.rtl.registers import COUNTED
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.config.scenario import load_scenario
from refmodel.config.source import transmissions
from refmodel.link.mode import Mode
from refmodel.support.files import bundled
from tests.fixed.random_formats import random_formats
from tests.fixed.restatement import FractionNumbers, FxpNumbers, Restatement
from tests.frames import arguments, send
from tests.marks import long_unless

EVERY_MODE = bundled("vectors") / "formats" / "awkward.toml"


def assert_restated(frame, formats, numbers, mode):
    stimulus = quantise_frame(frame, formats, mode)
    run = run_fixed(stimulus, formats)
    for name, expected in Restatement(stimulus, formats, numbers).run().items():
        assert_array_equal(run.values(name), expected, name)


@pytest.mark.parametrize(
    ("formats", "modulation", "taps", "esn0_db"),
    [
        long_unless(formats == usual, formats, *link)
        for formats in ("narrow", EVERY_MODE)
        for usual, *link in [
            (EVERY_MODE, "bpsk", "proakis-b", 3),
            ("narrow", "bpsk", "random-2", 14),
            (EVERY_MODE, "8psk", "random-3", 8),
            ("narrow", "64qam", "random-3", 18),
        ]
    ],
)
def test_the_model_equals_its_restatement_in_fxpmath(formats, modulation, taps, esn0_db):
    frame = send(modulation, taps, esn0_db, symbols=6, priors=0.5, known=(range(2, 3),)).frame
    assert_restated(frame, load_formats(formats), FxpNumbers(), Mode())


@pytest.mark.parametrize("seed", range(12))
def test_any_legal_formats_equal_exact_fractions_at_every_corner(seed):
    generator = random.Random(seed)
    # Odd seeds widen words until the accumulators refuse more.
    formats = random_formats(generator, (0, 5), 600) if seed % 2 else random_formats(generator)
    formats = formats if seed else load_formats("default")
    scenario = {
        "modulation": generator.sample(["bpsk", "qpsk", "8psk", "16qam", "256qam"], 3),
        "taps": ["random-3", "proakis-b"],
        "esn0_db": [5, 30],
        "prior_information": 0.5,
        "symbols": 8,
        "max_symbols": 9,
        "corners": True,
        "seed": seed,
    }
    for sent in transmissions(load_scenario(scenario)):
        mode = Mode(generator.random() < 0.3, generator.random() < 0.3)
        assert_restated(sent.frame, formats, FractionNumbers(), mode)


@pytest.mark.parametrize(
    ("numbers", "formats", "keys"),
    [
        (FxpNumbers, "narrow", {"antennas": "2x2", "taps": "rayleigh-1", "noise": {"ar": "0.5j"}}),
        (FractionNumbers, EVERY_MODE, {"antennas": "3x2", "doppler": 0.05, "modulation": "bpsk"}),
        (FractionNumbers, "default", {"samples_per_symbol": 2, "taps": "random-5"}),
        (FractionNumbers, "default", {"ftn": {"packing": 0.67}, "modulation": "bpsk", "taps": [1]}),
    ],
)
def test_other_channels_equal_the_restatement(numbers, formats, keys):
    usual = {"modulation": "16qam", "taps": "rayleigh-2", "esn0_db": 9, "prior_information": 0.5}
    (sent,) = transmissions(load_scenario(usual | {"symbols": 3, "known": 1} | keys))
    assert_restated(sent.frame, load_formats(formats), numbers(), Mode())


def test_a_state_past_32_places_is_refused_by_formats_whose_sums_could_wrap():
    given = np.ones((32, 4)), np.ones((32, 4, 4)), 1, "qpsk"
    assert equalize(*given, formats="default").llrs.shape == (1, 4, 2)
    with pytest.raises(InputError, match="the accumulators have 64"):
        equalize(*given, formats=random_formats(random.Random(3), (0, 5), 600))


def test_the_widest_formats_do_not_wrap_at_32_taps_of_full_scale():
    formats = random_formats(random.Random(3), (0, 5), 600)
    scenario = {"modulation": "qpsk", "taps": [1] * 32, "esn0_db": 40, "symbols": 2}
    *_, sent = transmissions(load_scenario(scenario | {"corners": "full-scale"}))
    assert_restated(sent.frame, formats, FractionNumbers(), Mode())


def test_the_golden_model_has_every_signal_that_is_rounded():
    """`compare` passes over a signal that it lacks."""
    frame = send("16qam", "random-2", 9, symbols=2).frame
    only_in_integers = {"point_probability", "variance_inverse", "shrinkage_inverse", "metric"}
    assert set(COUNTED) - run_golden(frame, Mode(), COUNTED).keys() == only_in_integers


def test_every_signal_reads_as_an_fxp_of_its_format():
    frame, formats = send("16qam", priors=0.5).frame, load_formats("default")
    signals = equalize(*arguments(frame), formats="default", record="all").signals
    for name in EQUALIZER_SIGNALS:
        number, chosen = signals[name], formats[name]
        assert isinstance(number, Fxp)
        assert (number.signed, number.n_word, number.n_frac) == (
            chosen.signed,
            chosen.word,
            chosen.fraction,
        )
    golden = equalize(*arguments(frame), record="forward").signals
    gain = signals["gain"].get_val() @ [1, 1j] * 2.0 ** signals["gain_exponent"][:, None]
    assert_allclose(gain, golden["gain"], atol=0.02)
    assert_allclose(
        signals["precision"].get_val() * 2 ** signals["noise_exponent"],
        golden["precision"],
        rtol=0.05,
    )


def test_saturations_and_clamps_are_counted():
    result = equalize([100, 0.1, -100j], [1], 1e-9, "qpsk", formats="default")
    assert result.overflows["sample"] == 2
    assert result.clamps["noise"] == 1


def test_other_formats_compile_nothing():
    for seed in range(3):
        equalize(*arguments(send().frame), formats=random_formats(random.Random(seed)))
    assert len(forward.signatures) <= 2  # for a lone frame, and for lanes


@pytest.mark.parametrize("table", [[0, 1], np.exp(2j * np.pi * np.arange(16) / 16) * 3])
def test_a_table_of_points_comes_close_to_the_golden_model(table):
    frame = send(table, esn0_db=3, priors=0.3).frame
    roomy = load_formats("default").changed(point_energy="u24.21", metric_energy="u17.15")
    assert_allclose(
        equalize(*arguments(frame), formats=roomy).llrs, equalize(*arguments(frame)).llrs, atol=0.2
    )


def test_a_table_that_the_formats_cannot_hold_is_refused():
    with pytest.raises(InputError, match="in point, which its format"):
        equalize([1], [1], 1, [0] * 7 + [1], formats="default")
