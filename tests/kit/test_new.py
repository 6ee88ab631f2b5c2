"""`refmodel new`, and the `fit` that it gives the RTL."""

import itertools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from fxpmath import Fxp

import refmodel
from refmodel.cli.main import main
from refmodel.kit import Format
from refmodel.kit.hdl.tools import find_tool
from refmodel.kit.rounding import ROUNDINGS

ROOT = Path(__file__).parents[2]
EXACT_W, EXACT_F = 6, 2
FORMATS = [
    Format(*each)
    for each in itertools.product(
        (False, True), (2, 4, 9), (-5, -1, 1, 2, 4), ROUNDINGS, ("saturate", "wrap")
    )
]


@pytest.mark.parametrize("name", ["Makefile", "rtl/fit.sv", "rtl/smoother_pkg.sv", "rtl"])
def test_nothing_is_written_if_a_file_of_the_users_is_in_the_way(tmp_path, capsys, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("precious")
    assert main(["new", str(tmp_path)]) == 2
    assert name in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["precious"]


def test_a_repository_keeps_its_own_gitignore(tmp_path):
    (tmp_path / ".gitignore").write_text("precious")
    assert tmp_path / "rtl" / "smoother.vhd" in refmodel.new(tmp_path, vhdl=True)
    assert (tmp_path / ".gitignore").read_text() == "precious"


def test_the_manuals_smoother_is_the_projects(tmp_path):
    refmodel.new(tmp_path)
    page = (ROOT / "docs" / "own-block.md").read_text(encoding="utf-8")
    for name in ("smoother.py", "smoother.toml", "formats.toml"):
        assert f"\n{(tmp_path / name).read_text()}```" in page


@pytest.mark.parametrize("edited", ["smoother.py", "beside.py", "smoother.toml", "formats.toml"])
def test_make_remakes_what_an_edit_outdates(tmp_path, edited):
    def plan():
        return subprocess.check_output(["make", "-n"], cwd=tmp_path, text=True)

    refmodel.new(tmp_path)
    (tmp_path / "build").mkdir()
    for name in ("beside.py", "build/smoother.h5", "rtl/smoother_pkg.sv"):
        (tmp_path / name).touch()
    for path in tmp_path.rglob("*"):
        os.utime(path, (1e9, 1e9))
    assert "refmodel regress" in plan() and "refmodel vectors" not in plan()
    (tmp_path / edited).touch()
    assert "refmodel vectors" in plan() and "refmodel parameters" in plan()


@pytest.mark.slow
def test_the_projects_pytest_file_passes(tmp_path):
    refmodel.new(tmp_path, vhdl=True)
    command = [sys.executable, "-m", "pytest"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "2 passed" in done.stdout, done.stdout


def run(tool, folder, *arguments, program=None):
    found = find_tool(tool)
    command, variables = [program or found.program, *arguments], found.environment()
    return subprocess.check_output(command, cwd=folder, env=variables, text=True)


def codes_in_systemverilog(folder):
    fits = "".join(
        f"s{n}_t c{n}; fit #({EXACT_W}, {EXACT_F}, S{n}_FORMAT) f{n} (exact, c{n});\n"
        for n in range(len(FORMATS))
    )
    shown = "".join(f'$display("%b", c{n});' for n in range(len(FORMATS)))
    (folder / "top.sv").write_text(
        f"module top; import all_pkg::*; logic [{EXACT_W - 1}:0] exact;\n{fits}"
        f"initial for (int n = -32; n < 32; n++) begin exact = n; #1; {shown} end endmodule"
    )
    run("icarus", folder, "-g2012", "all_pkg.sv", "rtl/fit_pkg.sv", "rtl/fit.sv", "top.sv")
    return run("icarus", folder, "a.out", program="vvp")


def codes_in_vhdl(folder):
    listed = ", ".join(f"S{n}_FORMAT" for n in range(len(FORMATS)))
    (folder / "top.vhd").write_text(f"""
        library ieee; use ieee.std_logic_1164.all, ieee.numeric_std.all, ieee.fixed_pkg.all;
        use std.textio.all, work.fit_pkg.all, work.all_pkg.all;
        entity top is end;
        architecture test of top is constant FORMATS : integer_vector := ({listed});
        begin process variable exact : sfixed({EXACT_W - EXACT_F - 1} downto -{EXACT_F}); begin
          for n in -32 to 31 loop for k in FORMATS'range loop
            exact := to_sfixed(std_logic_vector(to_signed(n, {EXACT_W})), exact);
            write(output, to_string(fit(exact, FORMATS(k))) & LF);
            assert fit(value(fit(exact, FORMATS(k)), FORMATS(k)), FORMATS(k))
              = fit(exact, FORMATS(k)) severity failure;
          end loop; end loop; wait;
        end process; end;""")
    sources = "all_pkg.vhd", "rtl/fit_pkg.vhd", "top.vhd"
    return run("ghdl", folder, "-c", "--std=08", *sources, "-r", "top")


@pytest.mark.parametrize("suffix", [".sv", ".vhd"])
def test_the_rtls_fit_agrees_with_fxpmath_on_every_value_of_small_formats(tmp_path, suffix):
    refmodel.new(tmp_path, vhdl=suffix == ".vhd")
    (tmp_path / "all.toml").write_text(
        "".join(
            f's{n} = {{format="{own}", rounding="{own.rounding}", overflow="{own.overflow}"}}\n'
            for n, own in enumerate(FORMATS)
        )
    )
    refmodel.write_rtl_parameters(tmp_path / "all.toml", tmp_path / f"all_pkg{suffix}")
    printed = {".sv": codes_in_systemverilog, ".vhd": codes_in_vhdl}[suffix](tmp_path)
    found = np.array([int(word, 2) for word in printed.split()]).reshape(64, -1)
    for own, codes in zip(FORMATS, found.T, strict=True):
        due = Fxp(np.arange(-32, 32) / 2**EXACT_F, like=own.fxp(0)).val
        assert codes.tolist() == (due.astype(int) % 2**own.word).tolist(), own
