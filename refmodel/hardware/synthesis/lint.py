"""`make lint`: the RTL by Verilator and by slang, in each kind of design and at each extreme."""

import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from refmodel.blocks.builds import named_core
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.rtl.parameters import SYMBOLS_LIMIT, TAPS_LIMIT, Core
from refmodel.blocks.formats import load_formats
from refmodel.blocks.tracker.tracking import MOST_BLOCKS
from refmodel.hardware.board.gateware import BOARD_TOP, board_sources
from refmodel.hardware.interface.sources import core_sources, write_sources
from refmodel.kit.hdl.tools import find_tool
from refmodel.support.cores import worker_count
from refmodel.support.files import PathLike
from refmodel.support.folders import scratch_folder


def _design(core: Core, board: bool, hdl: PathLike | None) -> tuple[dict[str, str], str, list[str]]:
    """Its sources, its top, and the flags that set its parameters."""
    if board:
        return board_sources(core, "lint", 75_000_000, 75, hdl), BOARD_TOP, []
    flags = [f"-G{name}={value}" for name, value in core.parameters.items()]
    return core_sources(core, hdl), block_of(core).top, flags


def lint(core: Core, board: bool = False, hdl: PathLike | None = None) -> str:
    """What Verilator objects to; nothing if the build is clean."""
    verilator, (sources, top, parameters) = find_tool("verilator"), _design(core, board, hdl)
    with scratch_folder() as folder:
        files = write_sources(sources, folder)
        done = subprocess.run(
            [verilator.program, "--lint-only", "-Wall", "--top-module", top, *parameters, *files],
            env=verilator.environment(),
            capture_output=True,
            text=True,
            check=False,
        )
    if done.returncode == 0:
        return ""
    return done.stderr.replace(str(folder), "hdl") or "no message"


def slang_lint(core: Core, board: bool, hdl: PathLike | None = None) -> str:
    """slang follows the standard more closely than the simulators, as vendors' tools do."""
    import pyslang

    sources, top, parameters = _design(core, board, hdl)
    with scratch_folder() as folder:
        files = write_sources(sources, folder)
        driver = pyslang.driver.Driver()
        driver.addStandardArgs()
        # A shift that leaves nothing is meant, where a list has one element.
        flags = ["-Werror", "-Wno-shift-count-overflow"]
        command = shlex.join(["slang", *flags, "--top", top, *parameters, *map(str, files)])
        clean = driver.parseCommandLine(command) and driver.processOptions()
        clean = clean and driver.parseAllSources() and driver.runFullCompilation(quiet=True)
    return "" if clean else "slang's objections are above"


def _designs() -> list[tuple[Core, bool]]:
    """One design of each kind, and then the ends of each parameter. True puts it on the board."""
    default, narrow = load_formats("default"), load_formats("narrow")
    kinds = [
        Core(default, taps=5, max_symbols=1024),
        Core(narrow, taps=2, max_symbols=30, slots=2, fold=2, complex=0, split=0),
        Core(narrow, taps=2, max_symbols=20, tx=4, rx=4, moving=1, tap_lanes=3),
        named_core(default, "serial", {"G0": 133, "G1": 171, "EP": 1}),
        named_core(default, "serial", {"G0": 5, "G1": 7, "EP": 1, "TRACKED_SETS": 9}),
    ]
    tracking = {"G0": 5, "G1": 7, "TRACKED_SETS": MOST_BLOCKS}
    ends = [
        Core(default, taps=TAPS_LIMIT, max_symbols=SYMBOLS_LIMIT, slots=16),
        Core(narrow, taps=2, max_symbols=1, slots=1),
        Core(narrow, taps=3, max_symbols=254, slots=3, fold=16, dsp_bits=9),
        named_core(default, "fast", {"COMPLEX": 0}),
        named_core(default, "compact"),
        named_core(narrow, "compact", {"TAPS": 2}),
        Core(narrow, taps=3, max_symbols=1, fold=3, complex=0, split=0, rx=2, tap_lanes=32),
        Core(narrow, taps=2, max_symbols=9, split=0, tx=3, moving=1),
        named_core(default, "serial"),
        named_core(default, "serial", {"MACS": 4, "TAPS": 16, "TX": 4, "RX": 4, "SPLIT": 1}),
        named_core(narrow, "serial", {"MACS": 4, "TAPS": 2, "MAX_SYMBOLS": 1, "MOVING": 0}),
        named_core(narrow, "serial", {"MACS": 2, "TAPS": 5, "COMPLEX": 0, "TAP_LANES": 3}),
        named_core(
            default, "serial", {"MACS": 8, "SLOTS": 3, "TAPS": 128, "G0": 5, "G1": 7, "EP": 1}
        ),
        named_core(narrow, "serial", {"MACS": 32, "TAPS": 2, "MAX_SYMBOLS": 1, "COMPLEX": 0}),
        named_core(narrow, "compact", {"G0": 13, "G1": 15, "G2": 7, "FEEDBACK": 13, "TX": 2}),
        named_core(narrow, "fast", {"G0": 1, "G1": 3, "EP": 1, "COMPLEX": 0, "MAX_STEPS": 2}),
        named_core(narrow, "serial", tracking | {"TAPS": 2, "TX": 3, "RX": 4, "FRAME_SYMBOLS": 1}),
        named_core(default, "serial", tracking | {"TAPS": 128, "FRAME_SYMBOLS": SYMBOLS_LIMIT}),
    ]
    small_board = Core(narrow, taps=2, max_symbols=9, tx=2, tap_lanes=32), True
    stock_board = named_core(default, "serial"), True
    return [*((core, False) for core in kinds + ends), small_board, stock_board]


def main() -> str | None:
    designs = _designs()
    find_tool("verilator")  # installed once, before the threads ask
    with ThreadPoolExecutor(worker_count(None)) as pool:
        found = pool.map(lambda design: lint(*design), designs)
        for (core, board), verilators in zip(designs, found, strict=True):
            if objections := verilators or slang_lint(core, board):
                top = BOARD_TOP if board else block_of(core).top
                return f"{top}, {core.formats.name} {core.parameters}:\n{objections}"
    return None


if __name__ == "__main__":
    sys.exit(main())
