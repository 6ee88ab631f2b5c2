"""Run a virtual board, and print its serial port."""

import json
import logging
from argparse import ArgumentParser, Namespace

import refmodel
from refmodel.cli import options


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("action", choices=["serve"])
    parser.add_argument(
        "file", metavar="FILE.h5", help="vectors that the board must be able to take"
    )
    options.add_build(parser)
    options.add_simulator(parser)
    options.add_netlist(parser)


def run(chosen: Namespace) -> bool:
    flags = options.picked(chosen, "hdl", "netlist", "sim") | options.build_arguments(chosen)
    with refmodel.VirtualBoard(chosen.file, **flags) as board:
        print(json.dumps({"port": board.port}) if chosen.json else board.port, flush=True)
        logging.getLogger(__name__).info("serving; Ctrl-C ends it")
        board.wait()
    return True
