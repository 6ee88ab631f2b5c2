"""A synthesized build, as sources that the bench of the whole core can run."""

import logging
from collections.abc import Mapping

from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.hardware.interface.sources import core_sources, module_header, with_body
from refmodel.hardware.synthesis.yosys import mapping_passes, run_yosys
from refmodel.kit.hdl.syntax import defined
from refmodel.kit.hdl.tools import find_tool
from refmodel.support.errors import ToolError
from refmodel.support.files import PathLike
from refmodel.support.folders import scratch_folder

log = logging.getLogger(__name__)

_NETLIST = "lmmse_netlist"
_LIBRARIES = {"xc7": "xilinx/cells_sim.v", "ecp5": "lattice/cells_sim_ecp5.v"}


def netlist_sources(core: Core, target: str, hdl: PathLike | None = None) -> dict[str, str]:
    """The netlist goes inside the RTL's own ports and parameters, which the bench reads."""
    rtl, top = core_sources(core, hdl), block_of(core).top
    gates = gate_level(rtl, top, core.parameters, target, hdl, _NETLIST)
    shell = with_body(module_header(rtl, top), f"{_NETLIST} netlist (.*);")
    packages = {name: text for name, text in rtl.items() if defined(text, "package")}
    return packages | gates | {f"{top}.sv": shell}


def gate_level(
    sources: Mapping[str, str],
    top: str,
    parameters: Mapping[str, int],
    target: str,
    hdl: PathLike | None = None,
    name: str | None = None,
) -> dict[str, str]:
    """Memories are built of LUTs, because Yosys has no model of either family's block RAM."""
    log.info("synthesizing %s for %s", top, target)
    passes = ["setattr -unset ram_style m:*", *mapping_passes(target, top, "-nobram")]
    passes += ["setattr -mod -unset keep_hierarchy", "flatten", "splitnets", "opt_clean -purge"]
    if name:
        passes.append(f"rename {top} {name}")
    passes.append("write_verilog -noattr netlist.v")
    with scratch_folder() as folder:
        run_yosys(sources, top, parameters, passes, folder, hdl)
        gates = {"netlist.v": (folder / "netlist.v").read_text(encoding="utf-8")}
    gates["cells.v"] = _cell_models(target)
    return gates | ({"multiplier.v": _ecp5_multiplier()} if target == "ecp5" else {})


def _ecp5_multiplier() -> str:
    """Yosys has no model of it either, and uses it with no register and no input but A and B."""
    a, b, c, p = (
        ", ".join(f"{port}{bit}" for bit in reversed(range(bits)))
        for port, bits in [("A", 18), ("B", 18), ("C", 18), ("P", 36)]
    )
    return (
        f"module MULT18X18D(input {a}, {b}, {c}, SIGNEDA, SIGNEDB, SOURCEA, SOURCEB, output {p});\n"
        f"  wire signed [18:0] a = {{SIGNEDA & A17, {a}}}, b = {{SIGNEDB & B17, {b}}};\n"
        f"  assign {{{p}}} = a * b;\n"
        "endmodule\n"
    )


def _cell_models(target: str) -> str:
    share = find_tool("yosys").program.resolve().parents[1] / "share" / "yosys"
    path = share / _LIBRARIES[target]
    if not path.is_file():
        raise ToolError(f"{path}: Yosys's models of the cells are not there")
    if target == "xc7":  # it includes nothing, and has branches for each simulator
        return path.read_text(encoding="utf-8")
    import pyslang

    options = pyslang.parsing.PreprocessorOptions()
    options.predefines = ["NO_INCLUDES"]  # of the vendor's names for cells, which would come twice
    manager = pyslang.SourceManager()  # holds the text for as long as the tree is used
    tree = pyslang.syntax.SyntaxTree.fromFile(str(path), manager, pyslang.Bag([options]))
    return str(pyslang.syntax.SyntaxPrinter().print(tree).str())
