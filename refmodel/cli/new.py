"""Start a project for a block of your own: a model, its RTL, a Makefile and a pytest file."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

import refmodel
from refmodel.cli.printing import print_json


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="no file in it is replaced")
    parser.add_argument("--vhdl", action="store_true", help="VHDL-2008, and not SystemVerilog")


def run(chosen: Namespace) -> bool:
    folder = chosen.folder
    files = refmodel.new(folder, vhdl=chosen.vhdl)
    if chosen.json:
        print_json({"folder": folder, "files": files})
    else:
        print(f"wrote in {folder}:", *(file.relative_to(folder) for file in files), sep="\n  ")
        print(f"next: make -C {shlex.quote(str(folder))}")
    return True
