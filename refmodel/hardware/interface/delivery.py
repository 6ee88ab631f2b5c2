"""Writes what an integrator needs to put one build of the core into a design."""

from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.rtl.parameters import TOP, Core
from refmodel.config.scenario import ScenarioLike
from refmodel.hardware.interface.c_header import c_header
from refmodel.hardware.interface.named_build import named_build
from refmodel.hardware.interface.self_test import MAKEFILE, self_test_files
from refmodel.hardware.interface.shipped import FORMATS_FILE
from refmodel.hardware.interface.sources import dma_sources
from refmodel.hardware.synthesis.routing import CLOCK_MHZ
from refmodel.kit.formats import FormatsLike
from refmodel.support.files import PathLike, read_text
from refmodel.support.folders import OutputFolder
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import checked, within

_DRIVER = Path(__file__).parents[1] / "driver" / "c"
_FUSESOC = """\
CAPI=2:
name: refmodel:dsp:{top}:{version}
description: A factor-graph LMMSE turbo equalizer with AXI4-Stream and AXI4-Lite ports

filesets:
  rtl:
    file_type: systemVerilogSource
    files:
{files}
  dma:
    file_type: verilogSource
    files:
{dma}
  constraints:
    files:
      - tool_vivado? (constraints/{top}.xdc): {{file_type: xdc}}
      - tool_quartus? (constraints/{top}.sdc): {{file_type: SDC}}
      - tool_diamond? (constraints/{top}.lpf): {{file_type: LPF}}

parameters:
  SYNTHESIS:
    description: Leaves out the assertions. Most tools define it themselves, but Quartus does not.
    datatype: bool
    paramtype: vlogdefine

targets:
  default:
    filesets: [rtl]
    toplevel: {block}
  dma:
    description: The core inside the wrapper for a DMA engine
    filesets: [rtl, dma]
    toplevel: {top}_dma
  lint:
    description: Verilator with every warning
    filesets: [rtl]
    toplevel: {block}
    flow: lint
    flow_options: {{tool: verilator, verilator_options: [-Wall]}}
  synth:
    description: The core alone; choose --tool, and give your own part after the core's name
    filesets: [rtl, constraints]
    parameters: [SYNTHESIS=true]
    toplevel: {block}
    default_tool: vivado
    # The core alone has too many ports to be placed. Only Diamond's flow goes on past synthesis.
    tools:
      vivado: {{part: xc7a200tsbg484-1, pnr: none}}
      quartus: {{family: Cyclone V, device: 5CGXFC9E7F35C8, pnr: none}}
      diamond: {{part: LFE5U-85F-8BG756C}}
"""


@guarding_inputs
def package(
    formats: FormatsLike | ScenarioLike,
    out: PathLike,
    *,
    build: str | None = None,
    parameters: Mapping[str, int] | None = None,
    clock_mhz: float = CLOCK_MHZ,
) -> list[Path]:
    """Write the sources, a file list, a FuseSoC core, constraints, a DMA wrapper and a C driver.

    Args:
        formats: A preset, a formats file or a `Formats`; or a scenario or a vector file, which
            gives the build too. A vector file adds a self-test, which `make test` runs there.
        out: The folder. Only files that an earlier run wrote there are replaced.
        build: "general", "fast", "compact" or "serial": the defaults that the top module is given.
            It takes the place of a file's own. With neither, it is "general".
        parameters: Values in place of the build's, such as {"TAPS": 8}. With a code, as in
            {"G0": 133, "G1": 171}, the block is turbo_receiver.
        clock_mhz: For the constraints. It is what you ask of your tools, not a promise.
    """
    core, vectors = named_build(formats, build, parameters)
    sources = dma_sources(core)
    rtl = {f"rtl/{name}": text for name, text in sources.items() if name.endswith(".sv")}
    dma = {f"dma/{name}": text for name, text in sources.items() if name.endswith(".v")}
    listed = {
        key: "\n".join(f"      - {name}" for name in names)
        for key, names in [("files", rtl), ("dma", dma)]
    }
    files = rtl | dma | _constraints(checked(float, clock_mhz, within(1, 2000)))
    files |= {f"driver/{path.name}": read_text(path) for path in _driver_files(core)}
    files |= {
        f"{TOP}.f": "".join(f"{name}\n" for name in rtl),
        f"{TOP}.core": _FUSESOC.format(
            top=TOP, block=block_of(core).top, version=version("refmodel"), **listed
        ),
        f"{TOP}.h": c_header(core),
        FORMATS_FILE: core.formats.to_toml(),
    }
    if vectors:
        files |= self_test_files(vectors, core)
    results = OutputFolder(out)
    written = results.write_all(files)
    # An earlier package's receiver or self-test would pass for this one's.
    for pattern in ("rtl/*", "driver/*", "selftest/*", MAKEFILE):
        results.remove(pattern, but=files)
    return written


def _driver_files(core: Core) -> list[Path]:
    """Those in a folder are for the builds whose header sets the constant of its name."""
    constants, paths = block_of(core).driver_constants(core), sorted(_DRIVER.rglob("*.[ch]"))
    return [path for path in paths if path.parent == _DRIVER or constants.get(path.parent.name)]


def _constraints(clock_mhz: float) -> dict[str, str]:
    note = "The core has one clock, and every path in it takes one cycle. Its reset is synchronous."
    clock = f"# {note}\ncreate_clock -name aclk -period {1000 / clock_mhz:.3f} [get_ports aclk]\n"
    return {
        f"constraints/{TOP}.xdc": clock,
        f"constraints/{TOP}.sdc": clock,
        f"constraints/{TOP}.lpf": f'# {note}\nFREQUENCY PORT "aclk" {clock_mhz:g} MHZ;\n',
    }
