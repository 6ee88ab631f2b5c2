"""Asks GHDL what a VHDL entity's ports are, and for the entity as Verilog."""

import re
import subprocess
from collections.abc import Mapping
from pathlib import Path

from refmodel.kit.hdl.tools import find_tool, write_files
from refmodel.support.errors import InputError
from refmodel.support.folders import scratch_folder

# With the Synopsys packages and the relaxed rules that the vendors' tools take.
GHDL_FLAGS = ("--std=08", "-fsynopsys", "-frelaxed")
_DIRECTIONS = {"in": "input", "out": "output", "buffer": "output"}
_MOST_SECONDS = 300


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
        lines = [line for line in (done.stderr + done.stdout).splitlines() if "warning" not in line]
        said = next((line for line in lines if ":" in line), " ".join(lines))
        raise InputError(f"GHDL cannot {what}: {said.removeprefix('./')[:300]}")
