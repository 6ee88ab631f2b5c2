"""Make a bitstream of the core behind a serial port, for a board.

For an ECP5 it runs Yosys, nextpnr and ecppack, and prints the openFPGALoader command.
If the design does not fit or misses its clock, the status is 1 and no bitstream is
left. For a Xilinx board it writes the sources, the constraints and a Vivado script that
stops if timing fails.

By default the core runs at 75 MHz on an ECP5, and at 100 MHz on a Xilinx part. You get
the nearest clock that the PLL can make with 10 MHz or more at its phase detector, and
the timing check and the port's divider follow that clock. If you give `--baud`, give it
to the commands that use the board too.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_json

if TYPE_CHECKING:
    from refmodel.hardware.board.bitstream import Bitstream


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--board", required=True, help="a name such as ulx3s-25f, or a .toml file")
    parser.add_argument("--formats", help='a preset or a file; by default "default"')
    options.add_build(parser)
    options.add_hdl(parser)
    parser.add_argument("--clock-mhz", type=float, metavar="MHZ", help="the core's clock")
    options.add_baud(parser)
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="for the placer")
    options.add_output(parser)


def run(chosen: Namespace) -> bool:
    folder = options.output_folder(chosen, "bitstream", Path(chosen.board).name)
    flags = options.picked(chosen, "formats", "hdl", "clock_mhz", "baud", "seed")
    result = refmodel.bitstream(chosen.board, folder, **flags, **options.build_arguments(chosen))
    if chosen.json:
        print_json(result)
    else:
        _print_bitstream(result)
    return result.passed


def _print_bitstream(result: "Bitstream") -> None:
    built = " ".join(f"{name}={value}" for name, value in result.parameters.items())
    used = result.resources
    print(f"{result.board} with {result.formats} formats: {built}")
    print(
        f"{used.lut:,.0f} LUTs, {used.ff:,.0f} flip-flops, {used.dsp:,.0f} DSP slices, "
        f"{used.bram:,.0f} block RAMs; {result.clock_mhz:g} MHz, {result.baud:,} baud"
    )
    if result.failure:
        print(f"FAILED: {result.failure}")
    elif result.file:
        print(f"timing is met, up to {result.fmax_mhz:.1f} MHz. Load {result.file} with:")
    else:
        print(f"wrote the sources in {result.folder}. The logic is an estimate of the core's.")
        if result.too_close:
            print(f"It may not fit: it takes {' and '.join(result.too_close)}.")
        print("We have not run Vivado on them. Build and load the bitstream with:")
    for command in result.commands:
        print(f"  {command}")
