"""What a board adds around lmmse_board: a top, pin constraints and, for Xilinx, a script."""

import re
from collections.abc import Iterable

from refmodel.hardware.board.boards import Board
from refmodel.hardware.board.plls import PLL

FPGA_TOP = "lmmse_fpga"
_TOP = """\
`timescale 1ns / 1ps
`default_nettype none

module {top} (
{idle}    input  wire logic oscillator,
    input  wire logic uart_rx,
    output      logic uart_tx
);
  logic clk, locked;
  {pll} pll (.oscillator, .clk, .locked);
  lmmse_board board (.clk, .locked, .uart_rx, .uart_tx);
endmodule

`default_nettype wire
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


def top_source(board: Board) -> str:
    idle = "".join(f"    input  wire logic {port},\n" for port in _pulled_up(board))
    return _TOP.format(top=FPGA_TOP, pll=PLL, idle=idle)


def _pulled_up(board: Board) -> dict[str, str]:
    return {f"pulled_up_{n}": pin for n, pin in enumerate(board.pulled_up_pins)}


def _pins(board: Board) -> dict[str, str]:
    """By port."""
    return board.signal_pins | _pulled_up(board)


def _idles_high(port: str) -> bool:
    return port not in ("oscillator", "uart_tx")


def lpf(board: Board) -> str:
    lines = [f'FREQUENCY PORT "oscillator" {board.oscillator_mhz:g} MHZ;']
    for port, pin in _pins(board).items():
        pull = " PULLMODE=UP" if _idles_high(port) else ""
        lines.append(f'LOCATE COMP "{port}" SITE "{pin}";')
        lines.append(f'IOBUF PORT "{port}" IO_TYPE={board.io_standard}{pull};')
    return "\n".join([*lines, ""])


def xdc(board: Board) -> str:
    lines = [f"create_clock -period {1000 / board.oscillator_mhz:.3f} [get_ports oscillator]"]
    for port, pin in _pins(board).items():
        pull = " PULLUP TRUE" if _idles_high(port) else ""
        properties = f"{{PACKAGE_PIN {pin} IOSTANDARD {board.io_standard}{pull}}}"
        lines.append(f"set_property -dict {properties} [get_ports {port}]")
    lines += ["set_false_path -from [get_ports uart_rx]", "set_false_path -to [get_ports uart_tx]"]
    return "\n".join([*lines, ""])


def vivado_script(board: Board, files: Iterable[str]) -> str:
    def quoted(name: str) -> str:
        return re.sub(r"[^\w./-]", r"\\\g<0>", name)

    reads = "\n".join(f"read_verilog -sv [list {quoted(name)}]" for name in files)
    return _VIVADO.format(reads=reads, top=FPGA_TOP, part=board.package)
