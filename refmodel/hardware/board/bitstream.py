"""From formats and a build to a bitstream for a board."""

import logging
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from refmodel.blocks.builds import named_core
from refmodel.blocks.equalizer.cost.fitted import block_rams
from refmodel.blocks.formats import load_formats
from refmodel.blocks.resources import Resources
from refmodel.hardware.board import tops
from refmodel.hardware.board.boards import Board, load_board
from refmodel.hardware.board.gateware import board_memories, board_sources
from refmodel.hardware.board.plls import PLL, make_pll
from refmodel.hardware.board.protocol import BAUD
from refmodel.hardware.cost.estimate import estimate, sure_shortages, too_close
from refmodel.hardware.interface.sources import shipped_core
from refmodel.hardware.synthesis import routing, yosys
from refmodel.hardware.synthesis.parts import Part
from refmodel.kit.formats import FormatsLike
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.folders import OutputFolder, own_folder
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import checked, within
from refmodel.support.text_tables import Printable

log = logging.getLogger(__name__)
CLOCK_MHZ = {"ecp5": 75.0, "xc7": 100.0}
_BIT, _CONFIG, _MOST_BAUD_ERROR = f"{tops.FPGA_TOP}.bit", "design.config", 0.02


@dataclass(frozen=True)
class Bitstream(Printable):
    board: str
    folder: Path
    formats: str
    parameters: dict[str, int]
    clock_mhz: float
    baud: int
    resources: Resources  # Yosys's counts; for Xilinx, the logic is an estimate of the core's
    failure: str | None = None
    fmax_mhz: float | None = None  # nextpnr's
    file: Path | None = None  # only if it fits and meets timing; never for Xilinx
    commands: tuple[str, ...] = ()  # what to run next
    too_close: tuple[str, ...] = ()  # estimates of which only Vivado can tell whether they fit

    @property
    def passed(self) -> bool:
        return self.failure is None


@guarding_inputs
def bitstream(
    board: PathLike,
    out: PathLike,
    *,
    formats: FormatsLike | None = None,
    build: str | None = None,
    parameters: Mapping[str, int] | None = None,
    hdl: PathLike | None = None,
    clock_mhz: float | None = None,
    baud: int = BAUD,
    seed: int = 1,
) -> Bitstream:
    """Make a bitstream for an ECP5 board, or for Xilinx write the sources and a Vivado script.

    Args:
        board: A name such as "ulx3s-25f", or a board file.
        out: The folder for the sources, the logs and the bitstream.
        formats: A preset, a formats file or a `Formats`. By default, "default".
        build: "serial" (the default), "compact", "fast" or "general".
        parameters: Values for the RTL's parameters in place of the build's.
        hdl: A folder of sources for the core, in place of the bundled ones. A package is built
            as it is.
        clock_mhz: The core's clock: by default 75 on an ECP5, and 100 on a Xilinx part.
        baud: The serial port's.
        seed: For the placer.
    """
    name, pins, part = load_board(board)
    core = shipped_core(hdl, formats, build, parameters) or named_core(
        load_formats("default" if formats is None else formats), build or "serial", parameters
    )
    seed = checked(int, seed, within(1, 2**31 - 1), name="seed")
    baud = checked(int, baud, within(300, 10**8), name="baud")
    wanted = CLOCK_MHZ[part.family] if clock_mhz is None else clock_mhz
    wanted = checked(float, wanted, within(5, 400), name="the clock")
    pll = make_pll(part.family, pins.oscillator_mhz, wanted)
    clock_hz = round(1e6 * pll.mhz)
    clocks_a_bit = round(clock_hz / baud)
    if clocks_a_bit < 8 or abs(clock_hz / clocks_a_bit / baud - 1) > _MOST_BAUD_ERROR:
        raise InputError(f"a clock of {pll.mhz:g} MHz cannot make {baud:,} baud; lower the rate")
    sources = board_sources(core, name, clock_hz, clocks_a_bit, hdl)
    sources |= {f"{PLL}.v": pll.source, f"{tops.FPGA_TOP}.sv": tops.top_source(pins)}
    with own_folder(Path(out)) as folder:
        results = OutputFolder(folder)
        results.reserve([_BIT, _CONFIG, "ecppack.log"])
        (folder / _BIT).unlink(missing_ok=True)  # an old one must not outlive a run that fails
        if part.family == "ecp5":
            log.info("synthesizing with Yosys: see %s", folder / "yosys.log")
            used = yosys.total(yosys.map_design(sources, tops.FPGA_TOP, {}, "ecp5", folder, hdl))
            short, close = part.shortages(used), []
        else:
            own_blocks = block_rams(*board_memories(core, name, clock_hz, hdl), part.family)
            used = estimate(core, part.family) + Resources(bram=own_blocks)
            short, close = sure_shortages(used, part), too_close(used, part)
            files = {f"rtl/{each}": text for each, text in sources.items()}
            script = tops.vivado_script(pins, files)
            results.write_all(files | {"pins.xdc": tops.xdc(pins), "build.tcl": script})
        result = Bitstream(name, folder, core.formats.name, core.parameters, pll.mhz, baud, used)
        if short:
            return replace(result, failure=f"it does not fit: it takes {' and '.join(short)}")
        load = shlex.join(["openFPGALoader", "-b", pins.loader, str(folder / _BIT)])
        if part.family != "ecp5":
            run = shlex.join(["vivado", "-mode", "batch", "-source", str(folder / "build.tcl")])
            return replace(result, commands=(run, load), too_close=tuple(close))
        result = _routed(result, pins, part, seed, routing.Placer.suiting(core))
        return replace(result, commands=(load,)) if result.passed else result


def _routed(
    result: Bitstream, pins: Board, part: Part, seed: int, placer: routing.Placer
) -> Bitstream:
    folder = result.folder
    OutputFolder(folder).write("pins.lpf", tops.lpf(pins))
    log.info("placing and routing with nextpnr: see %s", folder / "nextpnr.log")
    more = ["--lpf", "pins.lpf", "--textcfg", _CONFIG]
    timing = routing.route(folder, seed, part, placer, pins.package, more)
    result = replace(result, fmax_mhz=timing.fmax_mhz)
    if timing.fmax_mhz < result.clock_mhz:
        return replace(
            result,
            failure=f"timing is not met: {timing.fmax_mhz:.1f} of {result.clock_mhz:g} MHz "
            f"({timing.critical_path}); try another --seed, or a lower --clock-mhz",
        )
    options = ["--compress", _CONFIG, _BIT]
    routing.run_trellis("ecppack", options, folder, folder / "ecppack.log", folder / _BIT)
    return replace(result, file=folder / _BIT)
