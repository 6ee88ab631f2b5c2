"""The serial engine beyond the stock scenarios: its limits, its clocks, and its diagnosis."""

import random
import re
import subprocess
from contextlib import closing

import pytest
from numpy.testing import assert_array_equal

from refmodel import InputError, ber, export, load_formats, regress, write_vectors
from refmodel.blocks.builds import named_core
from refmodel.blocks.equalizer.cost.latency import latency
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.blocks.equalizer.rtl.registers import COUNTED
from refmodel.blocks.equalizer.rtl.serial_program import package
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.config.scenario import load_scenario
from refmodel.hardware.driver.checking import play_and_check
from refmodel.hardware.simulation.harness import Harness
from refmodel.kit.hdl.tools import find_tool
from refmodel.link.randomness import stream
from refmodel.link.transmission import transmit
from tests.fixed.random_formats import random_formats
from tests.hardware.test_regression import FROZEN, broken, failures
from tests.marks import long_case

SMALL = {"modulation": "16qam", "taps": "random-3", "esn0_db": 12, "prior_information": 0.5}
SMALL |= {"symbols": 4, "build": "serial"}


def stimulus_of(keys, formats):
    scenario = load_scenario({"esn0_db": 14, "prior_information": 0.5} | keys)
    frame = transmit(scenario.link.conditions(0), stream(0)).frame
    return quantise_frame(frame, formats, scenario.receiver.mode)


def clocks_taken(harness, stimulus):
    assert play_and_check(harness, [stimulus])[1] is None
    (taken,), (first,), (last,) = harness.clocks()
    return first - taken, last - taken


@pytest.mark.parametrize("version", ["version-1", "version-2"])
def test_the_frozen_vectors_of_the_pipelined_engine_pass(tmp_path, version):
    file, only = FROZEN.with_stem(version), "equalizer.back_to_back"
    result = regress(file, out=tmp_path, build="serial", only=only, sim="icarus", frame=0)
    assert result.passed, failures(result)
    assert result.parameters[0]["MACS"] == 1


@pytest.mark.long
def test_64_taps_pass_and_a_step_takes_no_more_than_its_own_taps_allow():
    core = named_core(load_formats("default"), "serial", {"TAPS": 64})
    with closing(Harness(core, "verilator")) as harness:
        for taps, modulation in [(64, "32apsk"), (32, "64qam"), (13, "16qam"), (1, "qpsk")]:
            keys = {"modulation": modulation, "taps": f"random-{taps}", "symbols": 256}
            stimulus = stimulus_of(keys, core.formats)
            clocks = clocks_taken(harness, stimulus)
            assert clocks == latency(stimulus, core)
            assert clocks[1] / (255 + taps) <= 4 * taps**2 + 600


def test_four_accumulators_are_two_and_a_half_times_as_fast():
    """By the model of the clocks, which the tests beside this one hold to the RTL."""
    formats = load_formats("default")
    frame = stimulus_of({"modulation": "16qam", "taps": "random-32"}, formats)
    one, four = (latency(frame, named_core(formats, "serial", {"MACS": n})) for n in (1, 4))
    assert one.last_llr >= 2.5 * four.last_llr


@pytest.mark.parametrize(
    ("build", "parameters"),
    [
        ("serial", {"MACS": 4, "TX": 2}),
        long_case("serial", {"MACS": 2, "MOVING": 0, "TAP_LANES": 2, "TX": 2}),
        ("fast", {"SLOTS": 1, "MOVING": 1}),
        long_case("compact", {"SLOTS": 1, "FOLD": 3}),
    ],
)
def test_the_model_of_the_clocks_is_exact_but_for_the_phase_of_a_fold(build, parameters):
    small = {"TAPS": 3, "MAX_SYMBOLS": 8, "RX": 2, "SPLIT": 1}
    core = named_core(load_formats("narrow"), build, small | parameters)
    links = [
        {"modulation": "bpsk", "symbols": 1},
        {"modulation": "64qam", "taps": "random-3", "symbols": 3, "known": [1]},
        {"antennas": f"{core.tx}x2", "symbols": 2},
        {"symbols": 5, "window": 2, "overlap": 1},
        *[{"doppler": 0.1, "symbols": 4}] * core.moving,
    ]
    with closing(Harness(core, "icarus")) as harness:
        for keys in links:
            frame = stimulus_of({"modulation": "qpsk", "taps": "rayleigh-2"} | keys, core.formats)
            for found, due in zip(clocks_taken(harness, frame), latency(frame, core), strict=True):
                assert 0 <= due - found < core.fold, keys


@pytest.mark.parametrize(
    ("file", "right", "wrong", "signal"),
    [
        ("serial_program", "MINUS | HALF", "MINUS", r"backward\.correction\[0\]\.re"),
        ("lmmse_serial_scalars", "level[1:0], axis}", "level[1:0], 1'b0}", "point_probability"),
        ("lmmse_serial_addresses", "MATRIX && row > term.j", "MATRIX && 1'b0", "forward.coupling"),
    ],
)
def test_a_mismatch_names_the_first_signal_to_diverge(tmp_path, file, right, wrong, signal):
    vectors, hdl = write_vectors(SMALL, tmp_path / "a.h5"), broken(tmp_path, file, right, wrong)
    result = regress(vectors, sim="icarus", out=tmp_path, hdl=hdl, only="equalizer.back_to_back")
    (outcome,) = result.outcomes
    assert re.match(rf"frame 0, symbol \d+: \S*{signal}\S* is 0x", outcome.failure)


def test_the_program_gives_each_signal_the_number_and_the_parts_that_the_model_does():
    program = package("serial_program")
    for name in COUNTED:
        operand, signal = program[name.upper()], EQUALIZER_SIGNALS[name]
        assert (operand & program["ID"]) == signal.counter, name
        assert bool(operand & program["COMPLEX"]) == signal.complex, name


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        (
            "PULL,               SHRINKAGE_INVERSE",
            "32'd50, SHRINKAGE_INVERSE",
            "not counted in eq_pkg, nor listed",
        ),
        ("    CURVATURE, ONCE,", "    RESIDUAL, ONCE,", "no line computes"),
        ("PRECISION,          ERROR,", "PRECISION, CURVATURE,", "has a row in b_rows"),
        ("PRECISION,          ERROR,", "SAMPLE, ERROR,", "has a row in a_rows"),
    ],
)
def test_what_the_program_lacks_is_named(tmp_path, right, wrong, message):
    vectors = write_vectors(SMALL, tmp_path / "a.h5")
    hdl = broken(tmp_path, "serial_program", right, wrong)
    result = regress(vectors, sim="icarus", out=tmp_path, hdl=hdl, only="equalizer.back_to_back")
    assert message in failures(result)[0]


def test_a_table_of_points_goes_through_the_exported_bench(tmp_path):
    keys = SMALL | {"modulation": ["32apsk", "256qam", "qpsk", "32apsk"], "symbols": 1}
    export(write_vectors(keys, tmp_path / "a.h5"), "memh", tmp_path / "bench")
    icarus = find_tool("icarus")
    command = "iverilog -g2012 -s lmmse_bench -f bench.f && vvp a.out"
    done = subprocess.run(
        command, shell=True, cwd=tmp_path / "bench", env=icarus.environment(), capture_output=True
    )
    assert b"PASSED: all 4 beats match" in done.stdout


@pytest.mark.long
def test_in_the_loop_it_makes_the_bit_true_models_errors():
    link = {"modulation": "16apsk", "ring_ratio": 3.15, "taps": "proakis-b", "ebn0_db": 2}
    link |= {"iterations": 2, "build": "serial", "code": {"generators": [5, 7], "message_bits": 10}}
    (errors,) = ber(link, equalizers=["rtl", "fixed"], sim="icarus", max_frames=2, jobs=1).errors
    assert errors.any()
    assert_array_equal(errors[:, 0], errors[:, 1])


@pytest.mark.parametrize(
    ("keys", "arguments", "message"),
    [
        ({"modulation": "256qam"}, {"build": "fast"}, 'use build = "serial"'),
        ({"taps": "random-33"}, {"build": "general"}, 'build = "serial" .* takes them'),
        ({"taps": "random-65", "antennas": "2x1"}, {}, "past the RTL's limit of 128$"),
        ({}, {"parameters": {"MACS": 3}}, "1, 2, 4, 8, 16 or 32"),
        ({}, {"parameters": {"SLOTS": 2}}, "leave out SLOTS, or raise MACS to 8"),
        ({}, {"parameters": {"MACS": 8, "SLOTS": 17}}, "at most 16 slots"),
        ({}, {"parameters": {"FOLD": 2}}, "leave out FOLD"),
        ({}, {"build": "fast", "parameters": {"TAP_SETS": 2}}, "TAP_SETS is a parameter of"),
        ({}, {"only": "forward"}, "serial engine has no bench forward"),
        ({"noise": {"ar": [0.5, 0.1]}}, {"parameters": {"TAP_SETS": 2}}, "need TAP_SETS=3"),
    ],
)
def test_what_a_build_cannot_take_is_refused_with_the_cure(tmp_path, keys, arguments, message):
    with pytest.raises(InputError, match=message):
        regress(write_vectors(SMALL | keys, tmp_path / "a.h5"), out=tmp_path, **arguments)


@pytest.mark.parametrize(
    ("keys", "parameters"),
    [
        ({"doppler": 0.01, "taps": "rayleigh-2", "symbols": 2}, {"TAP_SETS": 3, "MACS": 2}),
        ({"modulation": "bpsk", "taps": "proakis-b"}, {"COMPLEX": 0, "MOVING": 0}),
        ({"antennas": "4x4", "taps": "random-2"}, {"MACS": 4, "TAP_LANES": 5}),
        ({"window": 8, "overlap": 4, "symbols": 90, "doppler": 0.01, "taps": "rayleigh-3"}, {}),
        ({"modulation": "bpsk", "taps": [1], "ftn": {"packing": 0.4}, "symbols": 40}, {}),
    ],
)
@pytest.mark.long
def test_other_builds_pass_every_bench(tmp_path, keys, parameters):
    vectors = write_vectors(SMALL | keys, tmp_path / "a.h5")
    result = regress(vectors, out=tmp_path, parameters=parameters)
    assert result.passed, failures(result)


@pytest.mark.parametrize("seed", [0, *map(long_case, range(1, 12))])
def test_random_legal_formats_match(tmp_path, seed):
    formats = random_formats(random.Random(seed))
    keys = SMALL | {"modulation": ["16qam", "bpsk"], "esn0_db": [25, 0], "symbols": 3}
    keys |= {"corners": ["full-scale", "least-noise", "wrong-priors"]}
    vectors = write_vectors(keys, tmp_path / "a.h5", formats=formats)
    result = regress(vectors, sim="icarus", out=tmp_path, only="equalizer.back_to_back")
    assert result.passed, failures(result)
