"""Write the SystemVerilog package that gives the RTL a set of formats."""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli.printing import print_written


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("formats", metavar="FORMATS", help="a preset or a formats file")
    parser.add_argument("-o", "--output", metavar="eq_pkg.sv", required=True)


def run(chosen: Namespace) -> bool:
    print_written(refmodel.write_rtl_parameters(chosen.formats, chosen.output), chosen.json)
    return True
