"""Holds the `fit` that users' RTL gets to fxpmath, on every value of many small formats."""

import itertools
import subprocess
from pathlib import Path

import numpy as np
from fxpmath import Fxp

from refmodel import write_rtl_parameters
from refmodel.kit import Format
from refmodel.kit.hdl.tools import find_tool
from refmodel.kit.rounding import ROUNDINGS

EXACT_W, EXACT_F = 6, 2
FORMATS = [
    Format(*each)
    for each in itertools.product(
        (False, True), (2, 4, 9), (-5, -1, 1, 2, 4), ROUNDINGS, ("saturate", "wrap")
    )
]


def misfitted(folder: Path, suffix: str) -> list[Format]:
    """The formats with a wrong code. The folder has the sources of `fit`, as .sv or as .vhd."""
    (folder / "all.toml").write_text(
        "".join(
            f's{n} = {{format="{own}", rounding="{own.rounding}", overflow="{own.overflow}"}}\n'
            for n, own in enumerate(FORMATS)
        )
    )
    write_rtl_parameters(folder / "all.toml", folder / f"all_pkg{suffix}")
    printed = {".sv": _codes_in_systemverilog, ".vhd": _codes_in_vhdl}[suffix](folder)
    found = np.array([int(word, 2) for word in printed.split()]).reshape(64, -1)
    values = np.arange(-32, 32) / 2**EXACT_F
    return [
        own
        for own, codes in zip(FORMATS, found.T, strict=True)
        if (codes != Fxp(values, like=own.fxp(0)).val.astype(int) % 2**own.word).any()
    ]


def _run(tool: str, folder: Path, *arguments: str, program: str | None = None) -> str:
    found = find_tool(tool)
    command, variables = [program or found.program, *arguments], found.environment()
    return subprocess.check_output(command, cwd=folder, env=variables, text=True)


def _codes_in_systemverilog(folder: Path) -> str:
    fits = "".join(
        f"s{n}_t c{n}; fit #({EXACT_W}, {EXACT_F}, S{n}_FORMAT) f{n} (exact, c{n});\n"
        for n in range(len(FORMATS))
    )
    shown = "".join(f'$display("%b", c{n});' for n in range(len(FORMATS)))
    (folder / "top.sv").write_text(
        f"module top; import all_pkg::*; logic [{EXACT_W - 1}:0] exact;\n{fits}"
        f"initial for (int n = -32; n < 32; n++) begin exact = n; #1; {shown} end endmodule"
    )
    _run("icarus", folder, "-g2012", "all_pkg.sv", "fit_pkg.sv", "fit.sv", "top.sv")
    return _run("icarus", folder, "a.out", program="vvp")


def _codes_in_vhdl(folder: Path) -> str:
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
    sources = "all_pkg.vhd", "fit_pkg.vhd", "top.vhd"
    return _run("ghdl", folder, "-c", "--std=08", *sources, "-r", "top")
