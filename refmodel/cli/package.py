"""Write a build's sources, file list, FuseSoC core, constraints, C driver and self-test."""

from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options
from refmodel.cli.printing import print_folder


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "formats",
        metavar="SOURCE",
        nargs="?",
        default="default",
        help="a preset, a formats file, a scenario, or a vector file, which adds a self-test",
    )
    options.add_output(parser)
    options.add_build(parser)
    parser.add_argument("--clock-mhz", type=float, metavar="MHZ", help="for the constraints; 100")


def run(chosen: Namespace) -> bool:
    folder = options.output_folder(chosen, "package", chosen.formats.removesuffix(".h5"))
    clock = {} if chosen.clock_mhz is None else {"clock_mhz": chosen.clock_mhz}
    files = refmodel.package(chosen.formats, folder, **options.build_arguments(chosen), **clock)
    print_folder(folder, files, chosen.json)
    return True
