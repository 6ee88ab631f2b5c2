"""What a board adds around lmmse_board: a PLL, pin constraints and, for Xilinx, a script."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from refmodel.hardware.board.boards import Board
from refmodel.hardware.synthesis.routing import run_trellis
from refmodel.support.files import read_text
from refmodel.support.folders import scratch_folder

FPGA_TOP, PLL = "lmmse_fpga", "board_pll"
TOP_SOURCE = f"""\
`timescale 1ns / 1ps
`default_nettype none

module {FPGA_TOP} (
    input  wire logic oscillator,
    input  wire logic uart_rx,
    output      logic uart_tx
);
  logic clk, locked;
  {PLL} pll (.oscillator, .clk, .locked);
  lmmse_board board (.clk, .locked, .uart_rx, .uart_tx);
endmodule

`default_nettype wire
"""
_XILINX_PLL = """\
`timescale 1ns / 1ps

module {name} (input wire oscillator, output wire clk, output wire locked);
  wire feedback, unbuffered;
  MMCME2_BASE #(
      .CLKIN1_PERIOD({period:.3f}), .CLKFBOUT_MULT_F({times}.0), .CLKOUT0_DIVIDE_F({over}.0)
  ) mmcm (
      .CLKIN1(oscillator), .CLKFBIN(feedback), .CLKFBOUT(feedback), .CLKOUT0(unbuffered),
      .LOCKED(locked), .PWRDWN(1'b0), .RST(1'b0));
  BUFG buffer (.I(unbuffered), .O(clk));
endmodule
"""
_VIVADO = """\
# vivado -mode batch -source build.tcl
cd [file dirname [file normalize [info script]]]
{reads}
read_xdc pins.xdc
synth_design -top {top} -part {part} -verilog_define SYNTHESIS
opt_design
place_design
route_design
report_timing_summary -file timing.txt
report_utilization -file utilization.txt
foreach check {{-setup -hold}} {{
  if {{[get_property SLACK [get_timing_paths $check]] < 0}} {{
    error "timing is not met; see timing.txt"
  }}
}}
write_bitstream -force {top}.bit
"""
_XILINX_VCO_MHZ = 600, 1200  # of the slowest speed grade


class Pll(NamedTuple):
    source: str
    mhz: float  # the nearest that it can make


def ecp5_pll(board: Board, mhz: float) -> Pll:
    names = ["-n", PLL, "--clkin_name", "oscillator", "--clkout0_name", "clk"]
    options = ["-i", f"{board.oscillator_mhz:g}", "-o", f"{mhz:g}", *names, "-f", "pll.v"]
    with scratch_folder() as folder:
        run_trellis("ecppll", options, folder, folder / "ecppll.log", folder / "pll.v")
        source = read_text(folder / "pll.v")
    over, times = (int(re.findall(rf"{name}_DIV\((\d+)", source)[0]) for name in ("CLKI", "CLKFB"))
    return Pll(source, board.oscillator_mhz * times / over)


def xilinx_pll(board: Board, mhz: float) -> Pll:
    low, high = _XILINX_VCO_MHZ
    factors = (n for n in range(2, 65) if low <= n * board.oscillator_mhz <= high)
    ways = [(n, over) for n in factors for over in range(1, 129)] or [(64, 128)]
    times, over = min(ways, key=lambda way: abs(board.oscillator_mhz * way[0] / way[1] - mhz))
    period = 1000 / board.oscillator_mhz
    source = _XILINX_PLL.format(name=PLL, period=period, times=times, over=over)
    return Pll(source, board.oscillator_mhz * times / over)


def _pins(board: Board) -> dict[str, str]:
    names = ("oscillator", "uart_rx", "uart_tx")
    return {name: getattr(board, f"{name}_pin") for name in names}


def lpf(board: Board) -> str:
    lines = [f'FREQUENCY PORT "oscillator" {board.oscillator_mhz:g} MHZ;']
    for port, pin in _pins(board).items():
        pull = " PULLMODE=UP" * (port == "uart_rx")
        lines.append(f'LOCATE COMP "{port}" SITE "{pin}";')
        lines.append(f'IOBUF PORT "{port}" IO_TYPE={board.io_standard}{pull};')
    return "\n".join([*lines, ""])


def xdc(board: Board) -> str:
    lines = [f"create_clock -period {1000 / board.oscillator_mhz:.3f} [get_ports oscillator]"]
    for port, pin in _pins(board).items():
        properties = f"{{PACKAGE_PIN {pin} IOSTANDARD {board.io_standard}}}"
        lines.append(f"set_property -dict {properties} [get_ports {port}]")
    lines += ["set_false_path -from [get_ports uart_rx]", "set_false_path -to [get_ports uart_tx]"]
    return "\n".join([*lines, ""])


def vivado_script(board: Board, files: Iterable[str]) -> str:
    def quoted(name: str) -> str:
        return re.sub(r"[^\w./-]", r"\\\g<0>", name)

    reads = "\n".join(f"read_verilog -sv [list {quoted(name)}]" for name in files)
    return _VIVADO.format(reads=reads, top=FPGA_TOP, part=board.package)
