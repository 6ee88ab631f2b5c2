import subprocess
import sys
from pathlib import Path

import pytest

from refmodel import InputError, load_formats, package, regress
from refmodel.cli.main import main
from refmodel.kit.hdl.tools import find_tool
from tests.hardware.test_regression import FROZEN, failures

FUSESOC, CORE = Path(sys.executable).with_name("fusesoc"), "refmodel:dsp:lmmse_equalizer"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    flags = ["--build", "compact", "-G", "TAPS=3", "--clock-mhz", "125"]
    assert main(["package", "narrow", "-o", str(folder), *flags]) == 0
    return folder


def run(folder, tool, *command):
    environment = find_tool(tool).environment()
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_file_list_compiles_to_the_chosen_build(folder, tmp_path):
    (tmp_path / "show.sv").write_text(
        'module show; lmmse_equalizer c(); initial $display("%0d %0d %0d %0d %0d", '
        "c.TAPS, c.FOLD, c.SLOTS, c.SPLIT, eq_pkg::GAIN_W); endmodule"
    )
    compile_ = [
        "iverilog",
        "-g2012",
        "-s",
        "show",
        "-o",
        tmp_path / "show",
        "-f",
        "lmmse_equalizer.f",
    ]
    assert run(folder, "icarus", *compile_, tmp_path / "show.sv").returncode == 0
    assert run(folder, "icarus", "vvp", tmp_path / "show").stdout == "3 9 32 0 13\n"


def test_fusesoc_lints_it_and_fails_on_a_fault(tmp_path):
    package("narrow", tmp_path, parameters={"TAPS": 2})
    command = [FUSESOC, "--cores-root", ".", "run", "--target", "lint", CORE]
    done = run(tmp_path, "verilator", *command)
    assert done.returncode == 0, done.stdout + done.stderr
    module = tmp_path / "rtl" / "lmmse_egress.sv"
    module.write_text(module.read_text().replace("endmodule", "logic idle; endmodule"))
    assert run(tmp_path, "verilator", *command[:4], "--clean", *command[4:]).returncode != 0


@pytest.mark.parametrize(
    ("tool", "flags", "part", "macro"),
    [
        ("vivado", [], "set_property part xc7a200t", "verilog_define {SYNTHESIS=1"),
        ("vivado", ["--part", "xc7z020clg400-1"], "part xc7z020clg400-1", "SYNTHESIS=1"),
        ("quartus", [], "-name DEVICE 5CGX", 'VERILOG_MACRO "SYNTHESIS=1"'),
        ("diamond", [], "-dev LFE5U-85F", "VERILOG_DIRECTIVES {SYNTHESIS="),
    ],
)
def test_fusesoc_gives_each_vendors_tool_a_part_and_no_assertions(
    folder, tmp_path, tool, flags, part, macro
):
    command = [FUSESOC, "--cores-root", folder, "run", "--setup", "--target", "synth"]
    done = run(tmp_path, "icarus", *command, "--tool", tool, CORE, *flags)
    assert done.returncode == 0, done.stdout + done.stderr
    project = "".join(path.read_text() for path in tmp_path.rglob("*.tcl"))
    assert part in project
    assert macro in project


def test_the_header_compiles_and_holds_the_manuals_values(folder, tmp_path):
    expected = {
        "REG_SUBMIT": 0x80,
        "REG_WINDOW": 0x34,
        "REG_OVERFLOWS_PRIOR_VARIANCE": 0x110,
        "MODE_OBSERVATION_MASK": 0x30,
        "MODE_MAX_LOG_SHIFT": 8,
        "MODULATION_16QAM": 3,
        "OBSERVATION_SPLIT": 2,
        "TAPS": 3,
        "SAMPLE_BEAT_BYTES": 2 * 2 + 8 * 1 + 2 * 2,
        "KNOWN_SYMBOL_OFFSET": 12,
        "LLR_FRACTION": 2,
    }
    claims = (f'_Static_assert(LMMSE_{name} == {n}, "{name}");' for name, n in expected.items())
    (tmp_path / "a.c").write_text("\n".join(['#include "lmmse_equalizer.h"'] * 2 + [*claims]))
    # A machine with no compiler of its own has the one that came with Verilator.
    compiler = next(find_tool("verilator").program.parent.glob("*-gcc"), "cc")
    flags = ["-std=c11", "-Wall", "-Werror", "-pedantic", "-fsyntax-only", "-I."]
    done = run(folder, "verilator", compiler, *flags, tmp_path / "a.c")
    assert (done.returncode, done.stderr) == (0, "")


def test_the_constraints_and_formats_are_those_asked_for(folder):
    assert "-period 8.000" in (folder / "constraints" / "lmmse_equalizer.xdc").read_text()
    assert '"aclk" 125 MHZ' in (folder / "constraints" / "lmmse_equalizer.lpf").read_text()
    written = load_formats(folder / "lmmse_equalizer.formats.toml")
    assert written.signals == load_formats("narrow").signals


def test_a_package_does_not_replace_the_formats_file_that_it_is_made_from(tmp_path):
    (own := tmp_path / "lmmse_equalizer.formats.toml").write_text('base = "narrow"')
    with pytest.raises(InputError, match="overwrite an input"):
        package(own, tmp_path)
    assert own.read_text() == 'base = "narrow"'


@pytest.mark.parametrize(("bench", "version"), [("dma32", "version-2"), ("dma64", "version-1")])
def test_the_dma_wrapper_carries_frames_and_their_flags(tmp_path, bench, version):
    result = regress(FROZEN.with_stem(version), sim="icarus", out=tmp_path, only=bench)
    assert result.passed, failures(result)


def lint_wrapper(folder, bits):
    files = sorted(str(path.relative_to(folder)) for path in folder.glob("dma/*.v"))
    flags = ["--lint-only", "-Wall", "+1364-2001ext+v", f"-GDATA_BITS={bits}"]
    flags += ["--top-module", "lmmse_equalizer_dma", "-f", "lmmse_equalizer.f"]
    return run(folder, "verilator", "verilator", *flags, *files)


@pytest.mark.parametrize("bits", [32, 64])
def test_the_packaged_dma_wrapper_is_plain_verilog_and_lints_clean(folder, bits):
    done = lint_wrapper(folder, bits)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("bits", [16, 128])
def test_the_dma_wrapper_refuses_another_width(folder, bits):
    done = lint_wrapper(folder, bits)
    assert done.returncode != 0
    assert "DATA_BITS_must_be_32_or_64" in done.stderr
