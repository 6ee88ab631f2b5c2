"""`synth --dut` on a user's own RTL."""

import json

import pytest

from refmodel import InputError, ToolError, synth_dut
from refmodel.cli.main import main
from refmodel.kit.hdl import ghdl
from tests.kit.test_regress import SMOOTHER, VERILOG, VHDL, dut_file, vectors_of
from tests.marks import long_case

PRODUCTS = """
module products #(parameter int LANES = 1) (
    input  logic clk,
    input  logic [LANES-1:0][15:0] a, b,
    output logic [LANES-1:0][31:0] y,
    input  logic [3:0] bits,
    output logic parity
);
  always_ff @(posedge clk) parity <= ^bits;
  for (genvar n = 0; n < LANES; n++) assign y[n] = $signed(a[n]) * $signed(b[n]);
endmodule
"""
# Each output has something that GHDL 2.0 translates wrongly.
AWKWARD_MODEL = """
import numpy as np

def stimulus(rng):
    return {"input": rng.integers(-30000, 30000, 40).astype(float)}

def model(f, input):
    chosen = np.where(input % 4 == 0, 3, np.where(input % 4 == 1, input, input // 8))
    return {"output": input * (input // 2) + np.maximum(abs(input), 9000) + chosen - 5}
"""
AWKWARD = """
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
entity awkward is
  port (clk, rst, input_valid : in std_logic; INPUT : in signed(15 downto 0);
        output_valid : out std_logic; output : out signed(31 downto 0));
end;
architecture rtl of awkward is
  signal logic : signed(15 downto 0) := (others => '0');
  signal wide  : signed(39 downto 0);
begin
  with INPUT(1 downto 0) select
    logic <= to_signed(3, 16) when "00", INPUT when "01", shift_right(INPUT, 3) when others;
  wide <= resize(logic, 40) + to_signed(-5, 40);
  process (clk) begin
    if rising_edge(clk) then
      output_valid <= input_valid and not rst;
      output <= INPUT * shift_right(INPUT, 1) + maximum(abs INPUT, to_signed(9000, 16))
        + wide(31 downto 0);
    end if;
  end process;
end;
"""


@pytest.fixture(scope="module")
def smoother(tmp_path_factory):
    return vectors_of(tmp_path_factory.mktemp("vectors"), "smoother", SMOOTHER, frames=1)


@pytest.mark.parametrize("target", ["ecp5", long_case("xc7")])
def test_three_products_and_a_parity_take_the_cells_that_they_must(tmp_path, capsys, target):
    (tmp_path / "my products.sv").write_text(PRODUCTS)
    keys = {"sources": "my products.sv", "top": "products", "parameters": {"LANES": 3}}
    flags = ["--dut", dut_file(tmp_path, keys), "--target", target, "-o", tmp_path / "out"]
    assert main(["synth", *map(str, flags), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [found[name] for name in ("dsp", "lut", "ff", "bram")] == [3, 1, 1, 0]


@pytest.mark.long
def test_a_filter_has_the_same_registers_and_like_logic_in_both_languages(smoother, tmp_path):
    verilog, vhdl = (synth_dut(dut_file(tmp_path, keys), smoother) for keys in (VERILOG, VHDL))
    assert verilog.ff == vhdl.ff == 14 + 2  # y, with its valid and last
    assert 0.7 < verilog.lut / vhdl.lut < 1.4


def test_vhdl_that_ghdl_mistranslates_is_repaired_or_else_refused(tmp_path, monkeypatch):
    (tmp_path / "awkward.py").write_text(AWKWARD_MODEL)
    (tmp_path / "awkward.vhd").write_text(AWKWARD)
    formats = {"input": "s16.0", "output": "s32.0"}
    file = vectors_of(tmp_path, "awkward", formats, model="awkward.py", frames=1)
    lacking = {f"{port}_{wire}": False for port in formats for wire in ("ready", "last")}
    keys = {"sources": "awkward.vhd", "top": "awkward", "ports": lacking, "tests": "back_to_back"}
    found = synth_dut(dut_file(tmp_path, keys), file)
    assert (found.dsp, found.ff) == (1, 33)
    monkeypatch.setitem(ghdl._REPAIRS, r"signed\(n\w+\) \*", "signed(1) *")
    with pytest.raises(InputError, match=r"as GHDL translates it, it fails .* beat 0: output is"):
        synth_dut(tmp_path / "dut.toml", file)


def test_without_a_vector_file_vhdl_is_refused_and_a_missing_package_is_named(tmp_path):
    with pytest.raises(InputError, match="give a vector file"):
        synth_dut(dut_file(tmp_path, VHDL))
    with pytest.raises(ToolError, match=r"smoother.sv:3:.*smoother_pkg"):
        synth_dut(dut_file(tmp_path, VERILOG))
