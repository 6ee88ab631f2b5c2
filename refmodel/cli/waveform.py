"""List the waveforms that are known by name, or print one's file, to copy and edit."""

from argparse import ArgumentParser, Namespace

from refmodel.cli.printing import print_json
from refmodel.support.errors import InputError, unknown
from refmodel.support.files import read_text
from refmodel.support.schema import parse_toml
from refmodel.support.text_tables import table_text


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="print this one's file")


def run(chosen: Namespace) -> bool:
    from refmodel.config.waveforms import SHIPPED, supported_modes

    if chosen.name is None:
        modes = {name: supported_modes(path) for name, path in SHIPPED.items()}
        if chosen.json:
            print_json(modes)
        else:
            rows = ([name, " ".join(each)] for name, each in modes.items())
            print(table_text(["waveform", "modes"], rows, text_columns=2))
        return True
    if (path := SHIPPED.get(name := chosen.name.lower())) is None:
        raise InputError(unknown("waveform", name, SHIPPED))
    if chosen.json:
        print_json(parse_toml(read_text(path), name))
    else:
        print(read_text(path), end="")
    return True
