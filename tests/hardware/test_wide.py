"""The serial engine with row lanes and slots: its bits, its clocks, and its diagnosis."""

import random
import re
from contextlib import closing

import pytest

from refmodel import load_formats, regress, write_vectors
from refmodel.blocks.builds import named_core
from refmodel.blocks.equalizer.cost.latency import latency, sustained_clocks
from refmodel.hardware.driver.checking import play_and_check
from refmodel.hardware.simulation.harness import Harness
from tests.fixed.random_formats import random_formats
from tests.hardware.test_regression import broken, failures
from tests.hardware.test_serial import clocks_taken, stimulus_of
from tests.marks import long_case

WIDE = {"MACS": 8, "SLOTS": 2, "TAPS": 3, "MAX_SYMBOLS": 8}
SMALL = {"modulation": "qpsk", "taps": "random-3", "esn0_db": 12, "prior_information": 0.5}
SMALL |= {"symbols": 2, "build": "serial", "parameters": WIDE}
FRAMES = "equalizer.back_to_back"


def test_windows_that_share_the_lanes_give_the_models_bits_in_the_models_clocks():
    core = named_core(load_formats("default"), "serial", WIDE | {"TAPS": 9, "SLOTS": 3})
    links = [
        {"modulation": "qpsk", "taps": "rayleigh-2", "symbols": 7, "window": 2, "overlap": 1},
        {"modulation": "16qam", "taps": "random-9", "symbols": 2, "known": [1]},
    ]
    with closing(Harness(core, "icarus")) as harness:
        for keys in links:
            frame = stimulus_of(keys, core.formats)
            assert clocks_taken(harness, frame) == latency(frame, core), keys


@pytest.mark.parametrize(("taps", "slots", "most"), [(16, 8, 110), (32, 5, 220)])
def test_a_lane_for_each_row_takes_under_seven_clocks_a_tap(taps, slots, most):
    """By the model of the clocks, which the tests beside this one hold to the RTL."""
    parameters = {"MACS": taps, "TAPS": taps, "SLOTS": slots}
    core = named_core(load_formats("default"), "serial", parameters)
    keys = {"modulation": "16qam", "taps": f"random-{taps}", "symbols": 256}
    assert sustained_clocks(stimulus_of(keys, core.formats), core) <= most * 256


@pytest.mark.long
@pytest.mark.parametrize(("taps", "slots"), [(16, 8), (32, 5)])
def test_frames_that_come_back_to_back_take_the_clocks_that_size_counts(taps, slots):
    parameters = {"MACS": taps, "TAPS": taps, "SLOTS": slots, "MOVING": 0}
    core = named_core(load_formats("default"), "serial", parameters)
    keys = {"modulation": "16qam", "taps": f"random-{taps}", "symbols": 256}
    frame = stimulus_of(keys, core.formats)
    with closing(Harness(core, "verilator")) as harness:
        assert play_and_check(harness, [frame] * 4 * slots)[1] is None
        ends = harness.clocks()[2]
    taken = (ends[3 * slots - 1] - ends[slots - 1]) / (2 * slots)
    assert taken == pytest.approx(sustained_clocks(frame, core), abs=1)


@pytest.mark.long
@pytest.mark.parametrize("parameters", [{"MACS": 1}, {"MACS": 8, "SLOTS": 2}], ids=str)
def test_128_taps_give_the_models_bits_in_the_models_clocks(parameters):
    sizes = {"TAPS": 128, "MAX_SYMBOLS": 8, "MOVING": 0}
    core = named_core(load_formats("default"), "serial", sizes | parameters)
    with closing(Harness(core, "verilator")) as harness:
        for taps in (128, 65, 1):
            keys = {"modulation": "qpsk", "taps": f"random-{taps}", "symbols": 3}
            frame = stimulus_of(keys, core.formats)
            assert clocks_taken(harness, frame) == latency(frame, core), taps


@pytest.mark.parametrize(
    ("file", "right", "wrong", "signal"),
    [
        (
            "lmmse_row_roles",
            "a_is_element && row > column",
            "a_is_element && 1'b0",
            r"coupling\[2\]",  # row 1 has only the new symbol's zero under the diagonal
        ),
        long_case("serial_program", "MINUS | HALF", "MINUS", r"backward\.correction\[0\]\.re"),
        long_case("lmmse_row_dots", "left[LOW+:TOTAL_W] +", "left[LOW+:TOTAL_W] -", "innovation"),
    ],
)
def test_a_mismatch_in_windows_that_overlap_names_the_first_signal(
    tmp_path, file, right, wrong, signal
):
    keys = SMALL | {"symbols": 4, "window": 2, "overlap": 2}
    vectors, hdl = write_vectors(keys, tmp_path / "a.h5"), broken(tmp_path, file, right, wrong)
    (outcome,) = regress(vectors, sim="icarus", out=tmp_path, hdl=hdl, only=FRAMES).outcomes
    assert re.match(rf"frame 0, .*: \S*{signal}\S* is 0x", outcome.failure)


@pytest.mark.parametrize("seed", [0, *map(long_case, range(1, 12))])
def test_random_legal_formats_match(tmp_path, seed):
    keys = SMALL | {"modulation": ["16qam", "bpsk"], "esn0_db": [25, 0]}
    keys |= {"corners": ["full-scale", "least-noise", "wrong-priors"]}
    vectors = write_vectors(keys, tmp_path / "a.h5", formats=random_formats(random.Random(seed)))
    result = regress(vectors, sim="icarus", out=tmp_path, only=FRAMES)
    assert result.passed, failures(result)


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "parameters"),
    [
        ({"modulation": "bpsk", "taps": "proakis-b"}, {"COMPLEX": 0, "MOVING": 0}),
        ({"antennas": "4x4", "taps": "random-3"}, {"SLOTS": 1, "TAP_LANES": 5}),
        ({"doppler": 0.01, "taps": "rayleigh-2"}, {"TAP_SETS": 3, "SLOTS": 5}),
    ],
)
def test_other_builds_pass_every_bench(tmp_path, keys, parameters):
    vectors = write_vectors(SMALL | keys | {"parameters": WIDE | parameters}, tmp_path / "a.h5")
    result = regress(vectors, out=tmp_path)
    assert result.passed, failures(result)


@pytest.mark.long
def test_the_whole_receiver_propagates_through_windows_in_several_slots(tmp_path):
    keys = {"block": "receiver+ep", "modulation": "16qam", "taps": "random-2", "ebn0_db": 6}
    keys |= {"code": {"generators": [5, 7], "message_bits": 10}, "iterations": 2}
    keys |= {"window": 2, "overlap": 1, "build": "serial", "parameters": WIDE}
    vectors = write_vectors(keys, tmp_path / "a.h5")
    result = regress(vectors, sim="icarus", out=tmp_path, only="receiver.back_to_back")
    assert result.passed, failures(result)
