import shutil
import subprocess

import numpy as np
import pytest

from refmodel import load_formats
from refmodel.blocks.equalizer.rtl import packing
from refmodel.blocks.equalizer.rtl.package import PACKAGE_FILE, array_parameter, package_source
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.equalizer.rtl.registers import COUNTED, REGISTERS, counter_address
from refmodel.hardware.interface.sources import rtl_sources, write_sources
from refmodel.hardware.synthesis import lint, netlist
from refmodel.kit.hdl.tools import find_tool
from refmodel.support.files import bundled

DEFAULT = load_formats("default")
ROM_FILES = ("eq_pkg.sv", "eq_fmt.sv", "lmmse_rom.sv")


def run_tool(name, *arguments):
    tool = find_tool(name)
    return subprocess.run(
        [tool.program, *arguments], env=tool.environment(), capture_output=True, text=True
    )


def test_the_committed_package_is_that_of_the_default_formats():
    assert (bundled("hdl") / "pkg" / PACKAGE_FILE).read_text() == package_source(DEFAULT), (
        "write it again: refmodel parameters default -o hdl/pkg/eq_pkg.sv"
    )


@pytest.mark.parametrize("fold", [1, 3])
@pytest.mark.slow
def test_yosys_reads_it_with_no_latch_loop_or_warning(tmp_path, fold):
    files = write_sources(rtl_sources(DEFAULT), tmp_path)
    script = (
        "hierarchy -check -top lmmse_equalizer -chparam TAPS 2 -chparam MAX_SYMBOLS 16 "
        f"-chparam FOLD {fold}; proc; select -assert-none t:$*latch* t:$sr; opt_clean; "
        "check -assert; memory_collect; select -assert-min 4 t:$mem_v2"
    )
    done = run_tool("yosys", "-q", "-p", script, *files)
    warnings = [line for line in done.stderr.splitlines() if "with list of registers" not in line]
    assert (done.returncode, warnings) == (0, [])


@pytest.mark.parametrize("parameter", ["TAPS=1", "MAX_SYMBOLS=0", "SLOTS=0"])
def test_a_parameter_out_of_range_stops_elaboration_with_a_message(tmp_path, parameter):
    files = write_sources(rtl_sources(DEFAULT), tmp_path)
    done = run_tool(
        "verilator", "--lint-only", "--top-module", "lmmse_equalizer", f"-G{parameter}", *files
    )
    assert done.returncode != 0
    assert f"{parameter.partition('=')[0]} must be" in done.stderr


def test_no_register_moves():
    later = {"engine": 0x14, "table": 0x40, "table_data": 0x44, "tap_lanes": 0x18}
    later |= {"reset": 0x94, "intake": 0x98, "scratch": 0x9C, "table_tag": 0x48}
    later |= {"interrupts": 0xA0, "interrupt_enable": 0xA4, "epoch": 0xA8}
    assert {name: REGISTERS[name].address for name in later} == later
    addresses = [register.address for name, register in REGISTERS.items() if name not in later]
    assert addresses == [0, 4, 8, 12, 16, 32, 36, 40, 44, 48, 52, 56, 128, 132, 136, 140, 144, 256]
    assert " ".join(COUNTED).startswith(
        "point_probability prior_mean prior_variance coupling error innovation_variance "
        "variance_inverse precision gain state_mean covariance projection residual curvature "
        "correction dual_mean dual_precision pull shrinkage shrinkage_inverse weight evidence "
        "metric llr"
    )
    assert counter_address("prior_variance", clamps=True) == 0x114


def test_a_beat_is_packed_as_the_manual_says():
    fields = {"sample": [[1, -2]], "prior_llr": [[3, -256]], "known_symbol": [[-1, 0x12345]]}
    beat = packing.pack(
        "sample", DEFAULT, **{name: np.array(codes) for name, codes in fields.items()}
    )
    assert beat.tobytes().hex() == "0100feff" + "030000ff" + "0000" * 6 + "ffffff452301"


def test_a_users_bench_builds_with_a_timescale_and_implicit_nets_of_its_own(tmp_path):
    sources = rtl_sources(DEFAULT)
    for name, text in sources.items():
        assert text.startswith("`timescale 1ns / 1ps\n`default_nettype none\n"), name
    sources["user.sv"] = (
        "`timescale 1ns/1ps\nmodule user; assign implicit = 0;\n"
        "lmmse_equalizer core(.aclk(implicit)); endmodule"
    )
    flags = ["--lint-only", "-Wno-IMPLICIT", "-Wno-PINMISSING", "--top-module", "user"]
    done = run_tool("verilator", *flags, *write_sources(sources, tmp_path))
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("linter", "wrong", "said"),
    [
        pytest.param(lint.lint, "{1'b1, word}", "WIDTHTRUNC", marks=pytest.mark.slow),
        (lint.slang_lint, "later", "used before its declaration"),
    ],
    ids=["verilator", "slang"],
)
def test_each_linter_passes_a_sound_board_and_names_a_fault(tmp_path, capfd, linter, wrong, said):
    core = Core(load_formats("narrow"), taps=2, max_symbols=4, slots=1, complex=0, split=0)
    assert linter(core, board=True) == ""
    shutil.copytree(bundled("hdl"), hdl := tmp_path / "hdl")
    ram = hdl / "common" / "lmmse_ram.sv"
    text = ram.read_text().replace("read_data <= word;", f"read_data <= {wrong};")
    ram.write_text(text.replace("endmodule", "wire later = 0;\nendmodule"))
    objections = linter(core, board=True, hdl=hdl)
    assert objections
    assert said in objections + capfd.readouterr().err


def icarus(tmp_path, bench, *modules, flags=()):
    """What the bench prints."""
    hdl = bundled("hdl")
    (top := tmp_path / "bench.sv").write_text(f"module bench;\n{bench}\nendmodule\n")
    files = [hdl / "pkg" / "eq_pkg.sv", hdl / "pkg" / "eq_fmt.sv"]
    files += [next(hdl.rglob(f"{module}.sv")) for module in modules]
    built = run_tool("icarus", "-g2012", *flags, "-s", "bench", "-o", tmp_path / "a", *files, top)
    assert built.returncode == 0, built.stderr
    vvp = find_tool("icarus").program.with_name("vvp")
    return subprocess.run([vvp, "-n", tmp_path / "a"], capture_output=True, text=True).stdout


@pytest.mark.parametrize("flags", [[], ["-DYOSYS"]], ids=["any tool", "yosys"])
def test_a_table_has_the_same_entries_in_the_form_of_each_tool(tmp_path, flags):
    entries = np.random.default_rng(1).integers(0, 2**11, 70)
    bench = f"""
      {array_parameter("ENTRIES", entries, 11)}
      logic clk = 0;
      logic [7:0] index;
      logic [10:0] entry;
      lmmse_rom #(.INDEX_W(8), .WIDTH(11), .DEPTH(70), .ENTRIES(ENTRIES))
          rom (.clk, .enable(1'b1), .index, .entry);
      initial for (int i = 0; i < 256; i++) begin
        index = i; #1 clk = 1; #1 clk = 0; $display("%0d", entry);
      end"""
    read = icarus(tmp_path, bench, "lmmse_rom", flags=flags).split()
    assert list(map(int, read)) == [entries[min(i, 69)] for i in range(256)]


@pytest.mark.parametrize("depth", [4, 100])
def test_a_word_read_in_the_clock_that_writes_it_is_neither_the_old_nor_the_new(tmp_path, depth):
    bench = f"""
      logic clk = 0, write = 1;
      logic [7:0] given, word;
      lmmse_ram #(.WIDTH(8), .DEPTH({depth}), .INDEX_W(2)) ram (
          .clk, .write, .write_slot(1'b0), .write_index(2'd1), .write_data(given), .read(1'b1),
          .read_slot(1'b0), .read_index(2'd1), .read_data(word));
      task tick; #1 clk = 1; #1 clk = 0; endtask
      initial begin
        given = 5; tick; given = 6; tick; write = 0;
        tick; $display("%0d", word); tick; $display("%0d", word);
      end"""
    collided, later = icarus(tmp_path, bench, "lmmse_ram").split()
    assert collided not in ("5", "6")
    assert later == "6"


@pytest.mark.parametrize(("clocks", "stopped"), [(1, False), (2, True)])
def test_a_byte_given_to_a_busy_uart_fails_an_assertion(tmp_path, clocks, stopped):
    bench = f"""
      logic clk = 0, rst = 1, send = 0;
      lmmse_uart uart (.clk, .rst, .rx(1'b1), .send, .to_send(8'd0));
      task tick; #1 clk = 1; #1 clk = 0; endtask
      initial begin
        repeat (5) tick; rst = 0; tick; send = 1; repeat ({clocks}) tick; send = 0; tick;
      end"""
    said = icarus(tmp_path, bench, "lmmse_uart", "lmmse_assert")
    assert ("a byte is sent only when ready" in said) == stopped


@pytest.mark.long
def test_a_table_keeps_its_entries_in_an_ecp5s_cells(tmp_path):
    entries = np.random.default_rng(2).integers(0, 2**5, 20)
    sources = {n: text for n, text in rtl_sources(DEFAULT).items() if n in ROM_FILES}
    sources["top.sv"] = f"""
      module top (input clk, input [4:0] index, output [4:0] entry);
        {array_parameter("ENTRIES", entries, 5)}
        lmmse_rom #(.INDEX_W(5), .WIDTH(5), .DEPTH(20), .ENTRIES(ENTRIES))
            rom (.clk, .enable(1'b1), .index, .entry);
      endmodule"""
    gates = write_sources(netlist.gate_level(sources, "top", {}, "ecp5"), tmp_path)
    bench = """
      logic clk = 0;
      logic [4:0] index, entry;
      top rom (.clk, .index, .entry);
      initial for (int i = 0; i < 20; i++) begin
        index = i; #1 clk = 1; #1 clk = 0; $display("%0d", entry);
      end"""
    assert list(map(int, icarus(tmp_path, bench, flags=gates).split())) == list(entries)
