"""turbo_receiver through the calls that a user makes. Its benches run in the stock regression."""

import re
import subprocess
from collections import Counter
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pyslang
import pytest
from numpy.testing import assert_array_equal

from refmodel import (
    InputError,
    VirtualBoard,
    ber,
    check,
    compare,
    export,
    load_formats,
    regress,
    size,
    write_vectors,
)
from refmodel.blocks.builds import core_with
from refmodel.blocks.decoder.block import DECODER
from refmodel.blocks.decoder.clocks import decoder_clocks
from refmodel.blocks.equalizer.cost.memories import Ram
from refmodel.blocks.receiver.block import RECEIVER
from refmodel.blocks.receiver.cost import decoder_cost, loop_clocks
from refmodel.blocks.receiver.loop import run_loop
from refmodel.config.scenario import load_scenario
from refmodel.hardware.driver.checking import play_and_check
from refmodel.hardware.interface.sources import block_files, core_sources
from refmodel.hardware.simulation.harness import Harness
from refmodel.hardware.simulation.jobs import core_for
from refmodel.hardware.synthesis.yosys import run_yosys
from refmodel.kit.hdl.tools import find_tool
from refmodel.support.files import bundled
from refmodel.vectors.reader import VectorFile
from tests.hardware.test_regression import broken
from tests.hardware.test_rtl import icarus
from tests.marks import long_case
from tests.vectors.forging import forge

SMALL = {"modulation": "qpsk", "taps": "proakis-b", "ebn0_db": 0, "iterations": 3, "known": [2]}
SMALL |= {"code": {"generators": [5, 7], "message_bits": 40}, "block": "receiver+ep"}
SMALL |= {"build": "serial", "parameters": {"TAPS": 3, "MAX_SYMBOLS": 64, "MOVING": 0}}
TINY = SMALL | {"code": {"generators": [5, 7], "message_bits": 3}, "iterations": 2}
TARGET = Path(__file__).parents[2] / "examples" / "receiver.toml"


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return write_vectors(SMALL | {"frames": 2}, tmp_path_factory.mktemp("receiver") / "small.h5")


@pytest.mark.parametrize("name", ["loop_pkg.sv", "tracker_pkg.sv"])
def test_the_bundled_package_is_the_generated_one(name):
    due = RECEIVER.packages[name].source(load_formats("default"))
    assert block_files(RECEIVER)[name].read_text() == due


@pytest.mark.long
def test_it_gives_the_models_counts_after_every_pass_in_the_predicted_time(small):
    names = ["fixed-receiver+ep", "rtl-receiver+ep"]
    (errors,) = ber(SMALL, equalizers=names, max_frames=8, jobs=1).errors
    assert errors[:, 0, -1].any()
    assert_array_equal(errors[:, 0], errors[:, 1])

    core, _ = core_for(small)
    with VectorFile(small) as vectors, Harness(core, "verilator") as harness:
        stimuli = [case.stimulus for case in vectors]
        stimuli = [replace(stimuli[0], loop=replace(stimuli[0].loop, every_pass=False))] * 2
        assert play_and_check(harness, stimuli)[1] is None
        (took,) = np.diff(harness.clocks()[2])
    assert loop_clocks(stimuli[0], core) == pytest.approx(took, rel=0.01)


def test_five_passes_keep_up_with_9600_baud_and_the_decoder_takes_under_a_quarter():
    found = size(TARGET, "lfe5u-45f", 9600, clock_mhz=70)
    assert (found.cheapest.build, found.cheapest.parameters["EP"]) == ("serial", 1)
    code = load_scenario(TARGET).link.coding.code
    assert decoder_clocks(code) < found.cheapest.frame_clocks / 4


@pytest.mark.parametrize(
    ("generators", "message_bits", "lanes"),
    [
        ([13, 15], 66, 2),  # two segments, and one share of the states
        ([133, 171], 1, 16),
        *(long_case([133, 171, 165], 32 * lanes, lanes) for lanes in (1, 2, 4, 8, 16)),
        *(long_case([53, 75], 20, lanes) for lanes in (2, 4, 8)),
        *(long_case([23, 35], 20, lanes) for lanes in (2, 4)),
    ],
)
def test_the_decoders_lanes_change_no_bit_and_its_clocks_are_exact(
    tmp_path, generators, message_bits, lanes
):
    """On a punctured code, and with path metrics that are coarser than the LLRs."""
    puncture = ["11", "10", "01"][: len(generators)]
    code = {"generators": generators, "message_bits": message_bits, "puncture": puncture}
    link = TINY | {"code": code, "parameters": {"DECODER_LANES": lanes}}
    formats = load_formats("default").changed(path_metric="s11.3")
    file = write_vectors(link, tmp_path / "a.h5", formats=formats)
    sim = "icarus" if message_bits < 100 else "verilator"
    result = regress(file, sim=sim, only="decoder", out=tmp_path)
    assert result.passed, result.outcomes


@pytest.mark.parametrize("lanes", [2, 16])
def test_the_decoders_memories_and_tables_are_those_in_its_sources(lanes):
    core = core_with(load_formats("narrow"), {"G0": 133, "G1": 171, "DECODER_LANES": lanes})
    sources = pyslang.syntax.SyntaxTree.fromText("\n".join(core_sources(core).values()))
    options = pyslang.ast.CompilationOptions()
    options.topModules = {DECODER.top}
    options.paramOverrides = ["G0=133", "G1=171", "MAX_STEPS=1024", f"DECODER_LANES={lanes}"]
    compilation, nodes = pyslang.ast.Compilation(pyslang.Bag([options])), []
    compilation.addSyntaxTree(sources)
    compilation.getRoot().visit(nodes.append)
    bodies = [each.body for each in nodes if isinstance(each, pyslang.ast.InstanceSymbol)]
    rams = Counter(
        Ram(*(int(body.find(name).value.value) for name in ("WIDTH", "DEPTH", "SLOTS")))
        for body in bodies
        if body.name == "lmmse_ram"
    )
    (table,) = decoder_cost(core).tables()
    assert rams == Counter(decoder_cost(core).memories())
    assert sum(body.name == "lmmse_rom" for body in bodies) == table.copies


def test_size_gives_the_decoder_the_fewest_lanes_that_keep_up():
    link = SMALL | {"code": {"generators": [133, 171], "message_bits": 250}, "parameters": {}}

    def fast(rate):
        return size(link, "xc7k325t", rate).options[-1]

    narrow = fast(1)
    wider = fast(1.6 * narrow.sustained_hz)
    assert narrow.parameters["DECODER_LANES"] == 1
    assert (wider.parameters["DECODER_LANES"], wider.short_of) == (4, ())
    assert wider.resources.lut > narrow.resources.lut
    assert fast(1e9).parameters["DECODER_LANES"] == 16


@pytest.mark.parametrize(
    ("module", "right", "wrong", "named"),
    [
        long_case("lmmse_trellis_lane", "aligned_q - (", "aligned_q + (", "1, step 1, forward"),
        ("lmmse_propagation", ".base(mean_q)", ".base('0)", "2, symbol 0: propagation.offset"),
    ],
)
def test_a_fault_is_named_with_its_iteration(tmp_path, module, right, wrong, named):
    file, hdl = write_vectors(TINY, tmp_path / "a.h5"), broken(tmp_path, module, right, wrong)
    result = regress(file, sim="icarus", hdl=hdl, only="receiver.back_to_back", out=tmp_path)
    assert f"frame 0, iteration {named}" in result.outcomes[0].failure


@pytest.mark.parametrize(
    ("module", "right", "wrong", "claim"),
    [
        ("lmmse_loop_control", "<= idle && ", "<= ", "replayed only when idle"),
        long_case("lmmse_exchange", "PRIORS;\n      else", "PRIORS; end else begin", "a job stays"),
    ],
)
def test_a_broken_handshake_fails_its_assertion(tmp_path, module, right, wrong, claim):
    file, hdl = write_vectors(TINY, tmp_path / "a.h5"), broken(tmp_path, module, right, wrong)
    result = regress(file, sim="icarus", hdl=hdl, only="receiver.back_to_back", out=tmp_path)
    (log,) = tmp_path.rglob("simulator.log")
    assert not result.passed
    assert re.search(f"assertion failed in .*{claim}", log.read_text())


def test_the_decoders_rows_come_to_an_end_in_yosyss_netlist_too(tmp_path):
    names = ("loop_types.sv", "decoder_schedule.sv", "lmmse_row_sequencer.sv")
    sources = {name: block_files(RECEIVER)[name].read_text() for name in names}
    passes = ["synth", "write_verilog -noattr gates.v"]
    run_yosys(sources, "lmmse_row_sequencer", {}, passes, tmp_path)
    bench = """
      logic clk = 0, rst = 1, start = 0, valid;
      int states = 0;
      lmmse_row_sequencer rows (.clk, .rst, .start, .last_step(10'd99), .valid);
      initial for (int clock = 0; clock < 10000; clock++) begin
        #1 clk = 1;
        #1 clk = 0;
        rst = clock < 2;
        start = clock == 4;
        states += valid === 1;
        if (clock == 9999) $display("%0d", states);
      end"""
    # Each step forward and back, the closing row, and three whole segments forward again.
    rows = 2 * 100 + 1 + 3 * 32
    assert int(icarus(tmp_path, bench, flags=[tmp_path / "gates.v"])) == 4 * rows


def test_a_clock_added_in_the_schedules_changes_no_bit(tmp_path):
    hdl = broken(tmp_path, "interleaver_schedule", "OPERAND_AT + 2", "OPERAND_AT + 3")
    path = block_files(RECEIVER, hdl)["decoder_schedule.sv"]
    text, count = re.subn(r"(int \w+_AT = )", r"\g<1>1 + ", path.read_text())
    assert count == 5
    path.write_text(text)
    file = write_vectors(TINY, tmp_path / "a.h5")
    result = regress(file, sim="icarus", hdl=hdl, only="receiver.back_to_back", out=tmp_path)
    assert result.passed, result.outcomes


@pytest.mark.parametrize("modulation", ["16apsk", long_case("256qam")])
def test_it_takes_a_loaded_constellation(tmp_path, modulation):
    link = TINY | {"block": "receiver", "modulation": modulation, "ebn0_db": 8}
    file = write_vectors(link, tmp_path / "a.h5")
    result = regress(file, sim="icarus", only="receiver.back_to_back", out=tmp_path)
    assert result.passed, result.outcomes


def test_its_exported_bench_passes_and_its_tables_hold_every_pass(tmp_path):
    file, tool = write_vectors(TINY, tmp_path / "a.h5"), find_tool("icarus")
    export(file, "memh", tmp_path / "memh")
    command = "iverilog -g2012 -s lmmse_bench -f bench.f && vvp a.out"
    done = subprocess.run(
        command, shell=True, cwd=tmp_path / "memh", env=tool.environment(), capture_output=True
    )
    assert b"PASSED: all 6 beats match" in done.stdout
    with pytest.raises(InputError, match="whole receiver"):
        check(file, tmp_path / "memh" / "dump.txt")
    export(file, "sigmf", tmp_path / "sigmf")
    export(file, "npz", tmp_path / "npz")
    with VectorFile(file) as vectors, np.load(tmp_path / "npz" / "vectors.npz") as tables:
        stimulus = vectors[0].stimulus
        due = run_loop(stimulus, stimulus.loop, vectors.header.formats).codes["message_llr"]
        assert_array_equal(tables["message"]["message_llr"], due[:, :3].ravel())


def test_a_file_names_its_block_the_released_one_passes_and_a_forged_pass_is_caught(
    small, tmp_path
):
    plain = write_vectors(SMALL | {"block": "equalizer"}, tmp_path / "plain.h5")
    for path, block in [(plain, "equalizer"), (small, "receiver")]:
        with h5py.File(path) as file:
            assert file.attrs["block"] == block
    assert compare(bundled("vectors") / "frozen" / "version-3.h5").passed
    forged = write_vectors(TINY, tmp_path / "forged.h5")
    forge(forged, "loop/passes/extrinsic_llr", lambda codes: codes + 1)
    assert "stored extrinsic_llr" in compare(forged).failures[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"modulation": "16apsk"}, "expectation propagation takes"),
        ({"taps_from": "decoder", "noise_scale": 2}, "finds its own noise"),
        ({"parameters": {"G0": 7}}, "its code needs G0=5"),
        ({"parameters": {"PLACES": 20}}, "need PLACES=86"),
        ({"code": {"ldpc": [40, 20]}}, "convolutional"),
    ],
)
def test_what_it_cannot_take_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        ber(SMALL | keys, equalizers="rtl-receiver+ep", jobs=1)


@pytest.mark.long
def test_it_passes_over_the_virtual_boards_port_which_refuses_the_equalizers_frames(
    small, tmp_path
):
    plain = write_vectors(SMALL | {"block": "equalizer"}, tmp_path / "plain.h5")
    with VirtualBoard(small) as board:
        assert regress(small, port=board.port, out=tmp_path).passed
        with pytest.raises(InputError, match="the build is turbo_receiver"):
            regress(plain, port=board.port, out=tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("bench", ["dma32", "dma64"])
def test_it_passes_inside_the_wrapper_for_a_dma_engine(tmp_path, bench):
    file = write_vectors(TINY | {"frames": 3}, tmp_path / "a.h5")
    assert regress(file, sim="icarus", only=bench, out=tmp_path).passed
