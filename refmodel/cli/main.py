"""`refmodel`. Exit status 0: passed; 1: a mismatch or a missed budget; 2: bad input or no tool."""

import argparse
import importlib
import logging
import signal
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from refmodel.support.errors import InputError, MismatchError, ToolError
from refmodel.support.inputs import guarding_inputs

_COMMANDS = (
    *("new", "vectors", "compare", "regress"),
    *("export", "check", "equalize", "receive", "transmit", "waveform"),
    *("ber", "exit", "rank", "capacity", "reproduce", "explore", "sweep"),
    *("size", "synth", "package", "parameters"),
    *("bitstream", "board"),
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    # No abbreviated flags: a new flag must not break a script that shortened an old one.
    parser = _Parser(
        prog="refmodel",
        description="An LMMSE turbo equalizer for FPGAs, with its models and benches.",
        epilog="Exit status 0: passed; 1: a mismatch or a missed budget; 2: bad input or no tool.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"refmodel {version('refmodel')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in _COMMANDS:
        module = importlib.import_module(f"refmodel.cli.{name}")
        summary, _, details = (module.__doc__ or "").partition("\n\n")
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=details or None,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
        command.set_defaults(run=module.run)
    return parser


@guarding_inputs
def main(arguments: Sequence[str] | None = None) -> int:
    chosen = _parser().parse_args(arguments)
    handler, log = logging.StreamHandler(sys.stderr), logging.getLogger("refmodel")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    # So that a kill, like Ctrl-C, stops the simulators and removes half-written files.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return 0 if chosen.run(chosen) else 1
    except (InputError, ToolError, OSError, MemoryError) as error:
        print("refmodel:", *(str(error) or "out of memory").splitlines(), file=sys.stderr)
        return 2
    except MismatchError as error:
        print(f"refmodel: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("refmodel: interrupted", file=sys.stderr)
        return 130
    finally:
        log.removeHandler(handler)
        signal.signal(signal.SIGTERM, previous)
