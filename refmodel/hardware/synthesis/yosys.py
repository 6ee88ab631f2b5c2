"""Runs Yosys on a build of the core, and counts what each module takes."""

import ctypes
import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from refmodel.blocks.catalog import BLOCKS, block_of
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.resources import Resources
from refmodel.hardware.interface.sources import around_core, core_sources, include_folders
from refmodel.kit.hdl.tools import find_tool, without_spaces
from refmodel.kit.simulation.simulation import SimulatorBuild
from refmodel.support.errors import ToolError
from refmodel.support.files import PathLike, bundled
from refmodel.support.folders import OutputFolder, scratch_folder
from refmodel.support.processes import Child

# Lattice's wide LUTs would take more slices for these multiplexers than plain ones do.
COMMANDS = {
    "xc7": "synth_xilinx -family xc7 -flatten -noiopad -noclkbuf",
    "ecp5": "synth_ecp5 -nowidelut",
}
TARGETS = tuple(COMMANDS)
# Warnings that mean that Yosys has built something other than what the simulators run.
_MISREAD = "Resizing cell port|Latch inferred|out of bounds|has no driver|implicitly declared"
PINS, NETLIST = "lmmse_pins", "netlist.json"
_STATISTICS = "cells.json"
_COUNT = f"tee -o {_STATISTICS} stat -json"
_WRITTEN = ("yosys.ys", "yosys.log", NETLIST)
_TOPS = tuple(block.top for block in BLOCKS.values())
# These keep their boundaries, so that the cost model can tell one's cost from another's.
KEPT = (
    *_TOPS,
    "lmmse_operator",
    "lmmse_ram",
    "lmmse_row_lane",
    *(f"lmmse_{stage}" for stage in EQUALIZER_SIGNALS.stages[1:]),
)
# Yosys adds the parameters to a module's name if they are short.
_KEEP = "setattr -mod -set keep_hierarchy 1 " + " ".join(f"*{name} *{name}\\*" for name in KEPT)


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
    **dict.fromkeys(["CARRY4", "MUXF", "PFUMX", "L6MUX", "EHXPLLL", "$scopeinfo"], Resources()),
}
_HARD = tuple(start for start, cost in _CELLS.items() if cost.dsp or cost.bram)


@dataclass(frozen=True)
class Module:
    """One set of parameters of one module, without the modules kept inside it."""

    name: str
    parameters: dict[str, int]
    instances: int
    resources: Resources


def total(modules: list[Module]) -> Resources:
    return sum((module.resources * module.instances for module in modules), Resources())


def synthesize(core: Core, target: str, folder: Path, hdl: PathLike | None = None) -> list[Module]:
    """Leaves the log and the netlist in `folder`. The ECP5's has the core between its pins."""
    sources = core_sources(core, hdl)
    sources[f"{PINS}.sv"] = around_core(bundled("hdl") / "board" / f"{PINS}.sv", core)
    if target == "ecp5":
        return map_design(sources, PINS, core.stream_parameters, target, folder, hdl)
    return map_design(sources, block_of(core).top, core.parameters, target, folder, hdl)


def map_design(
    sources: Mapping[str, str],
    top: str,
    parameters: Mapping[str, int],
    target: str,
    folder: Path,
    hdl: PathLike | None = None,
) -> list[Module]:
    """The pins around the core are not counted."""
    passes = ["opt_clean -purge", "blackbox =A:whitebox", f"write_json {NETLIST}"]
    run_yosys(sources, top, parameters, mapping_passes(target, top) + passes, folder, hdl)
    return _modules(folder / NETLIST, _TOPS if top == PINS else (top,), counted=True)


def hard_blocks(
    sources: Mapping[str, str], top: str, parameters: Mapping[str, int], target: str
) -> Resources:
    """The DSP slices and block RAMs alone, which Yosys maps long before the logic."""
    passes = [_KEEP, f"{COMMANDS[target]} -top {top} -run :map_ffram"]
    passes += ["setattr -mod -unset keep_hierarchy", "flatten", _COUNT]
    with scratch_folder() as folder:
        run_yosys(sources, top, parameters, passes, folder)
        cells = _counted(folder).items()
    return sum((_cell(kind) * n for kind, n in cells if kind.startswith(_HARD)), Resources())


def mapping_passes(target: str, top: str, options: str = "") -> list[str]:
    return [_KEEP, f"{COMMANDS[target]} {options} -top {top} -run :check", "check -assert"]


def elaborate(core: Core) -> list[Module]:
    """Every module with its parameters, in seconds and with no resources."""
    with scratch_folder() as folder:
        passes = ["proc", f"write_json {NETLIST}"]
        run_yosys(core_sources(core), block_of(core).top, core.parameters, passes, folder)
        return _modules(folder / NETLIST, _TOPS, counted=False)


def run_yosys(
    sources: Mapping[str, str],
    top: str,
    parameters: Mapping[str, int],
    passes: list[str],
    folder: Path,
    hdl: PathLike | None = None,
) -> None:
    """`hdl` is where included files are."""
    settings = " ".join(f"-chparam {name} {value}" for name, value in parameters.items())
    files = " ".join(json.dumps(f"rtl/{name}") for name in sources)
    includes = " ".join(f"-I{without_spaces(Path(each))}" for each in include_folders(hdl))
    reading = [f"read_verilog -defer -sv {includes} {files}", f"hierarchy -top {top} {settings}"]
    _run_script([*reading, *passes], sources, folder)


def count_cells(build: SimulatorBuild, target: str, folder: Path) -> Resources:
    """Of a user's design. slang reads it, since Yosys's own reader takes less SystemVerilog."""
    options = ["--single-unit", "--timescale 1ns/1ps", f"--top {build.top}"]
    options += ["--allow-use-before-declare", "--relax-enum-conversions"]
    options += ["--ignore-timing", "--ignore-assertions", "--unroll-limit 1000000", "-I rtl"]
    options += [f"-G {name}={value}" for name, value in build.parameters.items()]
    options += [f'-I "{each}"' for each in build.includes]
    options += [f'"rtl/{name}"' for name in build.sources if not name.endswith("vh")]
    results = OutputFolder(folder)
    results.write_all({**build.data, "slang.f": "\n".join([*options, ""])})
    results.reserve([_STATISTICS])
    passes = ["read_slang -f slang.f", "delete t:$print"]
    passes += [f"{COMMANDS[target]} -top {build.top} -run :check", "check -assert"]
    _run_script([*passes, _COUNT], build.sources, folder)
    return sum((_cell(kind) * count for kind, count in _counted(folder).items()), Resources())


def area_rows(result: Any) -> list[tuple[str, str, str]]:
    counts = {"LUTs": result.lut, "flip-flops": result.ff, "DSP slices": result.dsp}
    counts["block RAMs of 18 kbit"] = result.bram
    values = {name: f"{count:,}" for name, count in counts.items()}
    values["fits"] = "yes" if result.fits else "NO"
    return [(name, "synthesis estimate", value) for name, value in values.items()]


def _run_script(script: list[str], sources: Mapping[str, str], folder: Path) -> None:
    yosys, results = find_tool("yosys"), OutputFolder(folder)
    results.write_all({f"rtl/{name}": text for name, text in sources.items()})
    results.reserve(_WRITTEN)
    (folder / "yosys.ys").write_text("\n".join([*script, ""]), encoding="utf-8")
    command = [str(yosys.program), "-e", _MISREAD, "yosys.ys"]
    with Child(command, folder, yosys.environment(), folder / "yosys.log") as child:
        if child.wait():
            of_slang = re.search(r"(?m)^(.*: )?error: .*", child.log.read_text(errors="replace"))
            raise ToolError(f"yosys failed: {of_slang[0] if of_slang else child.last_error()}")


def _counted(folder: Path) -> dict[str, int]:
    design = json.loads((folder / _STATISTICS).read_text(encoding="utf-8"))["design"]
    return dict(design["num_cells_by_type"])


def _modules(netlist: Path, tops: tuple[str, ...], counted: bool) -> list[Module]:
    design: dict[str, Any] = json.loads(netlist.read_text(encoding="utf-8"))["modules"]
    names = {key: found[0] for key in design if (found := re.search(r"(lmmse|turbo)_\w+", key))}
    cells = {key: Counter(cell["type"] for cell in design[key]["cells"].values()) for key in names}
    instances: Counter[str] = Counter()

    def visit(key: str, times: int) -> None:
        instances[key] += times
        for child in cells[key].keys() & cells.keys():
            visit(child, times * cells[key][child])

    def own(key: str) -> Resources:
        if not counted:
            return Resources()
        kinds = cells[key].keys() - cells.keys()
        return sum((_cell(kind) * cells[key][kind] for kind in kinds), Resources())

    visit(next(key for key, name in names.items() if name in tops), 1)
    return [
        Module(names[key], _parameters(design[key]), times, own(key))
        for key, times in sorted(instances.items())
    ]


def _parameters(module: dict[str, Any]) -> dict[str, int]:
    values = module.get("parameter_default_values", {})
    return {
        name: ctypes.c_int32(int(bits, 2)).value
        for name, bits in values.items()
        if len(bits) <= 32 and name != "ENTRIES"
    }


def _cell(kind: str) -> Resources:
    for start, cost in _CELLS.items():
        if kind.startswith(start):
            return cost
    raise ToolError(f"yosys left a cell that we cannot count: {kind}")
