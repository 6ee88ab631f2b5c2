"""A board in a simulator, behind a pseudo-terminal. It differs from a real one in its cable."""

import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Self

from refmodel.hardware.board.gateware import BOARD_TOP, board_sources
from refmodel.hardware.interface.sources import include_folders
from refmodel.hardware.simulation.jobs import core_for
from refmodel.hardware.synthesis.netlist import gate_level
from refmodel.hardware.synthesis.yosys import TARGETS
from refmodel.kit.simulation.simulation import SIMULATORS, Simulation, SimulatorBuild
from refmodel.support.errors import ToolError
from refmodel.support.files import PathLike, bundled, read_text
from refmodel.support.folders import scratch_folder
from refmodel.support.schema import one_of

PORT_FILE = "port"
_CABLE, _CLOCKS_A_BIT = "lmmse_cable", 4


class VirtualBoard:
    """Runs the board's top in a simulator until it is closed. Its serial port is `port`.

    Args:
        file: Vectors, whose formats it has and whose frames it is large enough for.
        build: In place of the file's.
        parameters: Values for the RTL's parameters.
        hdl: A folder of sources for the core, in place of the bundled ones.
        netlist: "ecp5" or "xc7": run what Yosys makes of the board's top. It is slow.
        sim: "verilator" or "icarus".
    """

    def __init__(
        self,
        file: PathLike,
        *,
        build: str | None = None,
        parameters: Mapping[str, int] | None = None,
        hdl: PathLike | None = None,
        netlist: str | None = None,
        sim: str = "verilator",
    ) -> None:
        sim = one_of("simulator", sim, SIMULATORS)
        core, _ = core_for(Path(file), None, build, parameters, hdl)
        sources = board_sources(core, "virtual", 0, _CLOCKS_A_BIT, hdl)
        if netlist is not None:
            gates = gate_level(sources, BOARD_TOP, {}, one_of("target", netlist, TARGETS), hdl)
            sources = {"board_pkg.sv": sources["board_pkg.sv"]} | gates
        if hdl is not None:  # as in silicon, no assertion stops a user's core that has gone wrong
            sources = {"as_synthesized.sv": "`define SYNTHESIS\n"} | sources
        sources[f"{_CABLE}.sv"] = read_text(bundled("cocotb_tests") / f"{_CABLE}.sv")
        built = SimulatorBuild(sim, _CABLE, sources, {}, (_CABLE,), self_clocked=True)
        built = replace(built, includes=include_folders(hdl))
        with ExitStack() as held:
            folder = held.enter_context(scratch_folder())
            self._simulation = Simulation(built, "cocotb_tests.cable", ["serve"], {}, folder)
            held.callback(self._simulation.stop)
            while not (folder / PORT_FILE).exists():
                self._check_running()
            self.port = (folder / PORT_FILE).read_text()
            self._held = held.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._held.close()

    def wait(self) -> None:
        """Serve until this process is interrupted."""
        while True:
            self._check_running()

    def _check_running(self) -> None:
        if self._simulation.status is not None:
            self._simulation.check_room()
            raise ToolError(f"the virtual board broke off: {self._simulation.first_error()}")
        time.sleep(0.1)
