"""Held taps in both engines, in the whole receiver, and behind the Python driver."""

from contextlib import closing

import pytest
from numpy.testing import assert_array_equal

from refmodel import Driver, equalize, load_formats, regress, write_vectors
from refmodel.blocks.builds import named_core
from refmodel.blocks.equalizer.cost.latency import latency
from refmodel.config.scenario import load_scenario
from refmodel.config.source import transmissions
from refmodel.hardware.simulation.harness import Harness
from tests.hardware.test_serial import clocks_taken, stimulus_of
from tests.marks import long_case

LINK = {"modulation": "qpsk", "taps": "rayleigh-2", "doppler": 0.05, "esn0_db": 10, "hold": 3}
NARROW = load_formats("narrow")


@pytest.mark.parametrize("sim", ["icarus", long_case("verilator")])
@pytest.mark.parametrize(
    ("keys", "only"),
    [
        ({"symbols": 5, "parameters": {"TAPS": 3, "MAX_SYMBOLS": 8}}, "equalizer.channels"),
        long_case({"symbols": 5, "build": "serial", "parameters": {"TAP_SETS": 3}}, "equalizer"),
        (
            {"block": "receiver", "build": "serial", "iterations": 2, "noise": {"ar": [0.5]}}
            | {"code": {"generators": [5, 7], "message_bits": 3}}
            | {"parameters": {"TAPS": 3, "MAX_SYMBOLS": 8, "TAP_SETS": 3}},
            "receiver.back_to_back",
        ),
    ],
    ids=["pipelined", "serial", "receiver"],
)
def test_the_benches_pass_with_held_taps(tmp_path, keys, only, sim):
    file = write_vectors(LINK | keys, tmp_path / "a.h5", formats="narrow")
    result = regress(file, sim=sim, only=only, out=tmp_path)
    assert result.passed, result.outcomes


def test_the_driver_sends_each_set_once_and_the_clocks_are_as_counted():
    parameters = {"TAPS": 2, "MAX_SYMBOLS": 30, "RX": 3, "SLOTS": 1, "MOVING": 1, "TAP_LANES": 1}
    core, link = named_core(NARROW, "fast", parameters), LINK | {"symbols": 7}
    (frame,) = (sent.frame for sent in transmissions(load_scenario(link)))
    given = frame.samples, frame.taps, frame.noise_variance, "qpsk"
    with closing(Harness(core, "icarus")) as harness:
        driver = Driver(harness)
        request = driver.prepare(*given, hold=3)
        assert (len(request.taps.data), request.settings["mode"] >> 24) == (3 * 2, 2)
        assert "shorten the hold" in request.warnings[-1]
        due = equalize(*given, formats=NARROW, hold=3).llrs
        assert_array_equal(driver.submit([request])[0], due[:, 0])
        for keys in [{}, {"antennas": "1x3", "hold": 2}]:
            stimulus = stimulus_of(link | keys, NARROW)
            assert clocks_taken(harness, stimulus) == latency(stimulus, core), keys
