import subprocess

import pytest

from refmodel import InputError, bitstream
from refmodel.cli.main import main
from refmodel.hardware.board import tops
from refmodel.hardware.board.boards import load_board
from refmodel.hardware.tools import find_tool

SMALL = {"formats": "narrow", "parameters": {"TAPS": 2, "MAX_SYMBOLS": 16}}
OWN = """part = "xc7a35t"
package = "xc7a35tcpg236-1"
oscillator_pin = "W5"
oscillator_mhz = 12
uart_tx_pin = "A18"
uart_rx_pin = "B18"
loader = "basys3"
"""


@pytest.mark.long
def test_a_xilinx_board_gets_sources_that_elaborate_with_the_makers_cells(tmp_path, capsys):
    flags = ["--formats", "narrow", "-G", "TAPS=2", "-G", "MAX_SYMBOLS=16", "-o", str(tmp_path)]
    assert main(["bitstream", "--board", "Arty-A7-100", *flags]) == 0
    assert "openFPGALoader -b arty_a7_100t" in capsys.readouterr().out
    pins, script = ((tmp_path / name).read_text() for name in ("pins.xdc", "build.tcl"))
    assert "{PACKAGE_PIN D10 IOSTANDARD LVCMOS33} [get_ports uart_tx]" in pins
    assert "-part xc7a100tcsg324-1" in script
    files = " ".join(line[23:-1] for line in script.splitlines() if line.startswith("read_verilog"))
    steps = "read_verilog -lib +/xilinx/cells_sim.v +/xilinx/cells_xtra.v; "
    steps += f"read_verilog -defer -sv {files}; hierarchy -check -top lmmse_fpga"
    yosys = find_tool("yosys")
    done = subprocess.run([yosys.program, "-q", "-p", steps], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_a_board_of_the_users_own_gets_a_clock_and_a_baud_rate_that_agree(tmp_path):
    (board := tmp_path / "mine.toml").write_text(OWN)
    result = bitstream(board, tmp_path, clock_mhz=90, baud=115200, **SMALL)
    assert (result.passed, result.clock_mhz, result.file) == (True, 90, None)
    assert "CLOCKS_A_BIT = 781" in (tmp_path / "rtl" / "board_pkg.sv").read_text()
    with pytest.raises(InputError, match="cannot make 20,000,000 baud"):
        bitstream(board, tmp_path, baud=20_000_000)
    board.write_text(OWN.replace('"W5"', '"W5} ; exec x"'))
    with pytest.raises(InputError, match="oscillator_pin: expected letters"):
        bitstream(board, tmp_path)


def test_a_build_that_does_not_fit_fails_and_no_old_bitstream_is_left(tmp_path):
    bitstream("arty-a7-100", tmp_path, **SMALL)
    (old := tmp_path / "lmmse_fpga.bit").write_text("from Vivado")
    result = bitstream("arty-a7-100", tmp_path, build="fast")
    assert "of 240 DSP slices" in result.failure
    assert not (old.exists() or result.commands)


def test_the_ecp5s_pll_reports_the_clock_that_it_really_makes():
    _, board, _ = load_board("ulx3s-25f")
    assert tops.ecp5_pll(board, 75).mhz == 75
    assert tops.ecp5_pll(board, 76).mhz == 75


@pytest.mark.long
def test_the_32_tap_serial_build_meets_timing_on_the_ulx3s(tmp_path):
    result = bitstream("ulx3s-25f", tmp_path)
    assert result.passed, result.failure
    assert b"LFE5U-25F-6CABGA381" in result.file.read_bytes()[:100]


@pytest.mark.long
def test_a_clock_that_is_too_fast_gives_no_bitstream(tmp_path):
    result = bitstream("colorlight-i9", tmp_path, clock_mhz=200, **SMALL)
    assert "timing is not met" in result.failure
    assert not list(tmp_path.glob("*.bit"))
