"""Flags that several commands share."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import refmodel
from refmodel.hardware.board.protocol import BAUD
from refmodel.support.errors import shown


def add_jobs(parser: ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, metavar="N", help="processes; by default one a core")


def add_scheduler(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers"
    )


def add_simulator(parser: ArgumentParser) -> None:
    parser.add_argument("--sim", default="verilator", help="verilator (the default) or icarus")
    add_hdl(parser)


def add_hdl(parser: ArgumentParser) -> None:
    parser.add_argument("--hdl", metavar="DIR", help="use these sources, not the bundled ones")


def add_netlist(parser: ArgumentParser) -> None:
    parser.add_argument("--netlist", metavar="TARGET", help="simulate the xc7 or ecp5 netlist")


def add_build(parser: ArgumentParser) -> None:
    parser.add_argument("--build", help="general, fast, compact or serial")
    parser.add_argument(
        "-G",
        "--parameter",
        dest="parameters",
        action="append",
        type=_parameter,
        metavar="NAME=VALUE",
        help="set one of the RTL's parameters, such as FOLD=4; repeat it for more",
    )


def add_part(parser: ArgumentParser, required: bool = False) -> None:
    meaning = "a name such as lfe5u-25f or xc7a35t, or a .toml file of capacities"
    parser.add_argument("--part", required=required, help=meaning)


def add_baud(parser: ArgumentParser) -> None:
    parser.add_argument("--baud", type=int, default=BAUD, metavar="N", help=f"{BAUD} by default")


def add_port(parser: ArgumentParser) -> None:
    parser.add_argument("--port", help="a board's serial port, in place of a simulator")
    add_baud(parser)


def opened_port(chosen: Namespace) -> AbstractContextManager[Any]:
    """A run opens a port at the usual rate itself, once it has checked its other arguments."""
    if chosen.port is None or chosen.baud == BAUD:
        return nullcontext(chosen.port)
    return refmodel.SerialBoard(chosen.port, chosen.baud)


def build_arguments(chosen: Namespace) -> dict[str, Any]:
    return {"build": chosen.build, "parameters": dict(chosen.parameters or ())}


def _parameter(setting: str) -> tuple[str, int]:
    if not (found := re.fullmatch(r"(\w+)=([0-9]{1,9})", setting)):
        raise ArgumentTypeError(
            f"expected a name and a number, as in FOLD=4, found {shown(setting)}"
        )
    return found[1], int(found[2])


def add_names(parser: ArgumentParser, flag: str, meaning: str) -> None:
    """A flag that may be repeated, or take a list with commas."""
    parser.add_argument(
        f"--{flag}", dest=f"{flag}s", action="extend", type=names, metavar="NAMES", help=meaning
    )


def add_output(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--out", metavar="DIR", help="for the results; by default in build/")


def output_folder(chosen: Namespace, command: str, name: str) -> Path:
    if chosen.out:
        return Path(chosen.out)
    return Path("build", command, Path(name).name.removesuffix(".toml"))


def add_study(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY.toml")
    add_output(parser)
    parser.add_argument("--target", help="xc7 or ecp5, in place of the study's")
    add_part(parser)


def add_bench(parser: ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO.toml")
    add_output(parser)
    add_names(parser, "equalizer", "as in golden,fixed,rtl,map; or presets, or formats files")
    parser.add_argument("--formats", help="for fixed and rtl, in place of the scenario's")
    add_simulator(parser)
    add_jobs(parser)


def bench_arguments(chosen: Namespace) -> dict[str, Any]:
    return picked(chosen, "equalizers", "formats", "sim", "hdl", "jobs")


def picked(chosen: Namespace, *flags: str) -> dict[str, Any]:
    return {flag: getattr(chosen, flag) for flag in flags}


def names(listed: str) -> list[str]:
    return [name.strip() for name in listed.split(",")]
