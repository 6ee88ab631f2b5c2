"""Asks GHDL what a VHDL entity's ports are, and for the entity as Verilog."""

import re
import subprocess
from collections.abc import Callable, Mapping
from pathlib import Path

from refmodel.kit.hdl.tools import find_tool, write_files
from refmodel.support.errors import InputError
from refmodel.support.folders import scratch_folder

# With the Synopsys packages and the relaxed rules that the vendors' tools take.
GHDL_FLAGS = ("--std=08", "-fsynopsys", "-frelaxed")
_DIRECTIONS = {"in": "input", "out": "output", "buffer": "output"}
_MOST_SECONDS = 300
# GHDL 2.0's Verilog has these faults. Each is a pattern, and what it should have been.
_REPAIRS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r'"([01xz]+)"': lambda found: f"{len(found[1])}'b{found[1]}",
    r"(\$signed\(\S+\)) >> ": r"\1 >>> ",
    r"= ([\w']+) ([*/%]) ([\w']+); // s(mul|div|rem)": r"= $signed(\1) \2 $signed(\3);",
    r"(\w+) <= std_logic_vector\(abs (\S+)\);": r"assign \1 = \2 < 0 ? -\2 : \2;",
    r"(\w+) <= (\S+) when (.+) else (\S+);": r"assign \1 = \3 ? \2 : \4;",
    r"always @\*\s+(\w+ = \S+;) // \(isignal\)\s+initial\s+.*": r"assign \1",
    # Names that are keywords in Verilog. As keywords they begin a declaration.
    r"(?m)^([ (]*(?:input|output|reg|wire) (?!<?=))|\b(input|output|reg|wire|time|edge|table)\b": (
        lambda found: found[1] or f"\\{found[2]} "
    ),
}


def entity_ports(
    sources: Mapping[str, str], data: Mapping[str, str], entity: str, generics: Mapping[str, int]
) -> dict[str, str]:
    """The direction of each, by its name in lower case."""
    with scratch_folder() as folder:
        _analyse(sources, data, entity, folder)
        flags = "--disp-tree=port", "--stop-time=0ns"
        done = _run(folder, "-r", entity, *_settings(generics), *flags)
    ports = re.findall(r"^[+`]-(\w+) \[port (\w+)\]", done.stdout, flags=re.M)
    if not ports:  # an assertion may fail at the start, which is for the bench to report
        _require(done, f"build {entity}")
    return {name: _DIRECTIONS.get(mode, "inout") for name, mode in ports}


def as_verilog(
    sources: Mapping[str, str], data: Mapping[str, str], entity: str, generics: Mapping[str, int]
) -> str:
    """With its names in lower case. Simulate it before you trust it."""
    netlists = []
    with scratch_folder() as folder:
        _analyse(sources, data, entity, folder)
        for form in ([], ["--out=verilog"]):
            done = _run(folder, "--synth", "--no-formal", *form, *_settings(generics), entity)
            _require(done, f"synthesize {entity}")
            netlists.append(done.stdout.lower())
    vhdl, verilog = netlists
    verilog = _with_defaults(verilog, vhdl)
    for fault, repair in _REPAIRS.items():
        verilog = re.sub(fault, repair, verilog)
    return f'`begin_keywords "1364-2001-noconfig"\n{verilog}`end_keywords\n'


def _with_defaults(verilog: str, vhdl: str) -> str:
    """GHDL 2.0 leaves the default out of each `case`, though its netlist in VHDL has it."""
    defaults = dict(re.findall(r"select (\w+) <=[^;]*\n *(.+) when others;", vhdl))

    def completed(last_choice: re.Match[str]) -> str:
        net = last_choice[1]
        value = re.sub(r"'(.)'", r"1'b\1", defaults.get(net, "'x'")).removeprefix("wrap_")
        value = re.sub(r"\((\d+) downto 0 => (.+)\)", r"{(\1 + 1){\2}}", value)
        return f"{last_choice[0]}      default: {net} <= {value};\n"

    return re.sub(r"'b[01]+: (\w+) <= .*\n(?= *endcase)", completed, verilog)


def _analyse(
    sources: Mapping[str, str], data: Mapping[str, str], entity: str, folder: Path
) -> None:
    write_files(folder, {**data, **sources})
    _require(_run(folder, "-i", *(f"./{name}" for name in sources)), f"build {entity}")
    _require(_run(folder, "-m", entity), f"build {entity}")


def _settings(generics: Mapping[str, int]) -> list[str]:
    return [f"-g{name}={value}" for name, value in generics.items()]


def _run(folder: Path, command: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    tool = find_tool("ghdl")
    try:
        return subprocess.run(
            [tool.program, command, *GHDL_FLAGS, *arguments],
            cwd=folder,
            env=tool.environment(),
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_MOST_SECONDS,
        )
    except subprocess.TimeoutExpired as error:
        raise InputError(f"GHDL was stopped after {_MOST_SECONDS} s in {command}") from error


def _require(done: subprocess.CompletedProcess[str], what: str) -> None:
    if done.returncode:
        lines = [line for line in (done.stderr + done.stdout).splitlines() if ":" in line]
        said = next((line for line in lines if not re.search("warning|:note:", line)), done.stderr)
        raise InputError(f"GHDL cannot {what}: {said.removeprefix('./')[:300]}")
