"""The receiver with a tracker, through the calls that a user makes."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pyslang
import pytest
from numpy.testing import assert_array_equal

from refmodel import InputError, ber, compare, load_formats, regress, size, write_vectors
from refmodel.blocks.builds import core_with
from refmodel.blocks.equalizer.cost.memories import Ram
from refmodel.blocks.receiver.cost import loop_clocks, tracker_clocks, tracker_cost
from refmodel.config.scenario import load_scenario
from refmodel.hardware.cost.pace import kinds_of_frame
from refmodel.hardware.driver.checking import play_and_check
from refmodel.hardware.interface.sources import core_sources
from refmodel.hardware.simulation.harness import Harness
from refmodel.hardware.simulation.jobs import core_for
from refmodel.vectors.reader import VectorFile
from tests.hardware.test_regression import broken, failures
from tests.marks import long_case
from tests.vectors.forging import forge

TINY = {"modulation": "qpsk", "taps": "random-2", "esn0_db": 10, "known": "0-2", "iterations": 2}
TINY |= {"block": "receiver", "taps_from": "decoder", "first_sweeps": 1, "later_sweeps": 1}
TINY |= {"code": {"generators": [3, 1], "message_bits": 2}}
FADING = TINY | {"taps": "rayleigh-3", "doppler": 5e-4, "esn0_db": 2, "probes": "16+4"}
FADING |= {"code": {"generators": [5, 7], "message_bits": 100}, "first_sweeps": 3}
TARGET = Path(__file__).parents[2] / "examples" / "tracking-receiver.toml"


def test_its_memories_and_tables_are_those_in_its_sources():
    given = {"TAPS": 7, "TX": 2, "RX": 3, "FRAME_SYMBOLS": 300, "TRACKED_SETS": 21}
    core = core_with(load_formats("default"), given | {"G0": 5, "G1": 7, "MOVING": 1})
    options = pyslang.ast.CompilationOptions()
    options.topModules = {"lmmse_tracking"}
    options.paramOverrides = [f"{name}={value}" for name, value in given.items()]
    compilation, nodes = pyslang.ast.Compilation(pyslang.Bag([options])), []
    sources = "\n".join(core_sources(core).values())
    compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromText(sources))
    compilation.getRoot().visit(nodes.append)
    bodies = [each.body for each in nodes if isinstance(each, pyslang.ast.InstanceSymbol)]
    rams = Counter(
        Ram(*(int(body.find(name).value.value) for name in ("WIDTH", "DEPTH", "SLOTS")))
        for body in bodies
        if body.name == "lmmse_ram"
    )
    cost, kinds = tracker_cost(core), Counter(body.name for body in bodies)
    assert rams == Counter(cost.memories())
    assert kinds["lmmse_rom"] == 1 + sum(each.copies for each in cost.tables())
    assert kinds["lmmse_operator"] == len(cost.operators()) + len(cost.mapper_operators())


def test_its_own_bench_passes_on_words_that_are_too_short(tmp_path):
    result = regress(only="tracker", out=tmp_path)
    assert result.passed, failures(result)
    assert [each.file.stem for each in result.outcomes] == ["tracker-awkward"]


def test_five_passes_keep_up_with_28800_baud_and_the_tracker_takes_under_a_third():
    found = size(TARGET, "lfe5u-85f", clock_mhz=70).cheapest
    (frame,) = kinds_of_frame(load_scenario(TARGET), load_formats("default"))
    assert found.parameters["TRACKED_SETS"] == len(frame.tap) == 5
    assert tracker_clocks(frame) < 5 * found.frame_clocks / 3


@pytest.mark.parametrize(
    ("module", "right", "wrong", "named"),
    [
        ("lmmse_soft_symbols", "first ? '0 : gathered", "'0", "2, .*tracker.soft_mean"),
        long_case("lmmse_tracker_stream", ".SUBTRACT(1)", ".SUBTRACT(0)", "1, .*tap 1.*remainder"),
        long_case("lmmse_tracker_operands", "a <= WORD_W'(power)", "a <= '1", "1, .*tracker.stray"),
    ],
)
def test_a_fault_is_named_with_its_iteration(tmp_path, module, right, wrong, named):
    file, hdl = write_vectors(TINY, tmp_path / "a.h5"), broken(tmp_path, module, right, wrong)
    result = regress(file, sim="icarus", hdl=hdl, only="receiver.every_signal", out=tmp_path)
    assert re.search(f"frame 0, iteration {named}", result.outcomes[0].failure)


@pytest.mark.parametrize(
    ("path", "change", "message"),
    [
        ("tracker/sample", lambda codes: codes // 2, "stored .* is not what the bit-true model"),
        ("loop/passes/input_gain", lambda codes: codes + 1, "stored input_gain"),
    ],
)
def test_a_forged_file_is_caught(tmp_path, path, change, message):
    forge(file := write_vectors(TINY, tmp_path / "a.h5"), path, change)
    assert re.search(message, compare(file).failures[0])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"modulation": "16apsk"}, "the tracker takes bpsk"),
        ({"parameters": {"TRACKED_SETS": 2}}, "need TRACKED_SETS=9"),
        ({"parameters": {"TRACKED_SETS": 0}}, "with a tracker"),
        ({"parameters": {"TAP_LANES": 2}}, "TAP_LANES=1"),
    ],
)
def test_a_build_that_cannot_serve_the_link_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        ber(FADING | keys, equalizers="rtl-receiver", jobs=1)


@pytest.mark.long
@pytest.mark.parametrize("build", ["general", "serial"])
def test_it_gives_the_models_counts_in_the_predicted_time(tmp_path, build):
    link = FADING | {"build": build, "parameters": {"TAPS": 3}, "iterations": 3}
    names = ["fixed-receiver", "rtl-receiver"]
    (errors,) = ber(link, equalizers=names, max_frames=8, jobs=1).errors
    assert errors[:, 0, -1].any()
    assert_array_equal(errors[:, 0], errors[:, 1])

    file = write_vectors(link, tmp_path / "a.h5")
    core, _ = core_for(file)
    with VectorFile(file) as vectors, Harness(core, "verilator") as harness:
        frame = vectors[0].stimulus.last_pass_only()
        assert play_and_check(harness, [frame] * 2)[1] is None
        (took,) = np.diff(harness.clocks()[2])
    assert loop_clocks(frame, core) + tracker_clocks(frame) == pytest.approx(took, rel=0.02)


@pytest.mark.long
def test_its_netlist_passes_the_same_vectors(tmp_path):
    file = write_vectors(TINY | {"build": "serial"}, tmp_path / "a.h5")
    result = regress(file, out=tmp_path, only="receiver.back_to_back", netlist="ecp5")
    assert result.passed, failures(result)
