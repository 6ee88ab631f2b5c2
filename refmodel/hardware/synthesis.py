"""Runs Yosys for an FPGA family, module by module, and counts what each one takes."""

import json
import subprocess
import tempfile
from collections import Counter
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

from refmodel.hardware.parameters import TOP, Core
from refmodel.hardware.sources import rtl_sources, write_sources
from refmodel.hardware.tools import find_tool
from refmodel.support.errors import ToolError

# The hierarchy is kept, so that each operator's cost can be told from its neighbours'.
_COMMANDS = {"xc7": "synth_xilinx -family xc7 -noiopad", "ecp5": "synth_ecp5 -noflatten"}
TARGETS = tuple(_COMMANDS)


@dataclass(frozen=True)
class Resources:
    """LUTs include those used as memory or carry logic. Block RAM is in blocks of 18 kbit."""

    dsp: float = 0
    bram: float = 0
    lut: float = 0
    ff: float = 0

    def __add__(self, other: "Resources") -> "Resources":
        return Resources(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def __mul__(self, times: float) -> "Resources":
        return Resources(*(count * times for count in astuple(self)))


# By the start of a cell's name.
_CELLS = {
    **dict.fromkeys(["DSP48", "MULT18X18"], Resources(dsp=1)),
    **dict.fromkeys(["RAMB18", "DP16KD", "PDPW16KD"], Resources(bram=1)),
    "RAMB36": Resources(bram=2),
    **dict.fromkeys(["LUT", "SRL", "INV"], Resources(lut=1)),
    "CCU2C": Resources(lut=2),
    **dict.fromkeys(["RAM32M", "RAM64M", "RAM128X1D", "RAM256X1S"], Resources(lut=4)),
    **dict.fromkeys(["RAM32X1D", "RAM64X1D"], Resources(lut=2)),
    "TRELLIS_DPR16X4": Resources(lut=6),
    **dict.fromkeys(["FD", "TRELLIS_FF"], Resources(ff=1)),
}


@dataclass(frozen=True)
class Module:
    """One set of parameters of one module, without the modules inside it."""

    name: str
    parameters: dict[str, int]
    instances: int
    resources: Resources


def synthesize(core: Core, target: str) -> list[Module]:
    return _run(core, f"{_COMMANDS[target]} -top {TOP}")


def elaborate(core: Core) -> list[Module]:
    """The modules with their parameters, in seconds and with no resources."""
    return _run(core, "proc")


def _run(core: Core, passes: str) -> list[Module]:
    yosys = find_tool("yosys")
    settings = " ".join(f"-chparam {name} {value}" for name, value in core.parameters.items())
    script = f"hierarchy -top {TOP} {settings}; {passes}; write_json out.json"
    with tempfile.TemporaryDirectory() as folder:
        files = write_sources(rtl_sources(core.formats), Path(folder))
        command = [str(yosys.program), "-q", "-p", script, *(file.name for file in files)]
        done = subprocess.run(
            command,
            cwd=folder,
            env=yosys.environment(),
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            raise ToolError(f"yosys failed: {done.stderr.strip()[-300:]}")
        return _modules(json.loads(Path(folder, "out.json").read_text())["modules"])


def _modules(design: dict[str, Any]) -> list[Module]:
    cells = {
        name: Counter(cell["type"] for cell in module["cells"].values())
        for name, module in design.items()
        if "lmmse_" in name
    }
    instances: Counter[str] = Counter()

    def visit(name: str, times: int) -> None:
        instances[name] += times
        for child in cells[name].keys() & cells.keys():
            visit(child, times * cells[name][child])

    visit(TOP, 1)
    return [
        Module(
            next(part for part in name.split("\\") if part.startswith("lmmse_")),
            _parameters(design[name]),
            times,
            sum((_cell(kind) * count for kind, count in cells[name].items()), Resources()),
        )
        for name, times in sorted(instances.items())
    ]


def _parameters(module: dict[str, Any]) -> dict[str, int]:
    values = module.get("parameter_default_values", {})
    return {
        name: int(bits, 2) for name, bits in values.items() if len(bits) <= 32 and name != "ENTRIES"
    }


def _cell(kind: str) -> Resources:
    return next((cost for start, cost in _CELLS.items() if kind.startswith(start)), Resources())
