"""Write the SystemVerilog or VHDL package that gives the RTL a set of formats."""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli.printing import print_written


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "formats",
        metavar="FORMATS",
        help="a preset, a formats or vector file, or your model's scenario",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        required=True,
        help="eq_pkg.sv; for your model, NAME.sv or NAME.vhd",
    )


def run(chosen: Namespace) -> bool:
    print_written(refmodel.write_rtl_parameters(chosen.formats, chosen.output), chosen.json)
    return True
