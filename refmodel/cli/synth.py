"""Find a build's area, clock and throughput with Yosys, nextpnr and simulation.

Clocks are counted on 16-QAM, or on BPSK in a real build. `size` counts them for your link.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_result
from refmodel.support.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.h5", nargs="?", help="with --dut: for its formats")
    parser.add_argument("--dut", metavar="MY.toml", help="count the cells of your own RTL")
    parser.add_argument("--target", default="ecp5", help="ecp5 (the default) or xc7")
    options.add_part(parser)
    options.add_build(parser)
    parser.add_argument("--formats", help="a preset or a file; narrow for ecp5, else default")
    options.add_hdl(parser)
    parser.add_argument("--no-route", dest="route", action="store_false", help="stop after Yosys")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="for the placer")
    options.add_output(parser)


def run(chosen: Namespace) -> bool:
    device = Path(chosen.part).stem if chosen.part else chosen.target
    subject = Path(chosen.dut).stem if chosen.dut else chosen.build
    folder = options.output_folder(chosen, "synth", "-".join(filter(None, [device, subject])))
    result = _of_theirs(chosen, folder) if chosen.dut else _of_ours(chosen, folder)
    print_result(result, chosen.json, folder=folder)
    if not chosen.json:
        print(f"the logs and the {'sources' if chosen.dut else 'netlist'} are in {folder}")
    return bool(result.passed)


def _of_ours(chosen: Namespace, folder: Path) -> Any:
    if chosen.file:
        raise InputError("a vector file is for --dut; for our core, give --formats and --build")
    flags = options.picked(chosen, "formats", "hdl", "route", "seed", "part")
    return refmodel.synth(chosen.target, out=folder, **flags, **options.build_arguments(chosen))


def _of_theirs(chosen: Namespace, folder: Path) -> Any:
    if chosen.formats or chosen.hdl or chosen.build or chosen.parameters:
        raise InputError(
            "your RTL is built as its DUT file and the vector file say; "
            "leave out --formats, --hdl, --build and -G"
        )
    flags = options.picked(chosen, "target", "part")
    return refmodel.synth_dut(chosen.dut, chosen.file, out=folder, **flags)
