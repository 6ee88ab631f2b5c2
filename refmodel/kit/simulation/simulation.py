"""Builds a module, once for each set of sources and parameters, and runs a bench on it.

cocotb's runner reads the process's environment and exits when a simulator crashes, so each run
has a process of its own: `python -m refmodel.kit.simulation.runner`.
"""

import errno
import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from refmodel.kit.hdl.tools import find_tool
from refmodel.support.errors import ToolError
from refmodel.support.files import bundled, cache_folder
from refmodel.support.processes import Child

SIMULATORS = ("verilator", "icarus")  # for Verilog
GHDL = "ghdl"
JOB_VARIABLE = "REFMODEL_JOB"
LOG, RESULTS, BINS = "simulator.log", "results.xml", "bins.txt"
REFUSAL, MEASURED = "refusal.txt", "measured.json"  # a bench may leave these too
# As lmmse_assert prints it, and as Icarus prints an $error.
_ASSERTION = re.compile(r"assertion failed in .*|^ERROR: .*", re.M)
_TEST_BEGINS = re.compile(r"cocotb\.regression +running ")
_USUAL_INPUTS = (
    "*clk",
    "rst",
    "aresetn",
    "in_*",
    "s_ax*",
    "m_axis*",
    "request",
    "frames",
    "patience",
)
_LEAST_ROOM = 1 << 18  # bytes
_UNUSED_DAYS = 14  # after which a build leaves the cache


@dataclass(frozen=True)
class SimulatorBuild:
    simulator: str
    top: str
    sources: Mapping[str, str]
    parameters: Mapping[str, int]
    visible: tuple[str, ...]  # the modules whose signals a bench may read
    waves: bool = False
    self_clocked: bool = False  # the HDL makes the clock, so the time goes there and not to Python
    coverage: bool = False  # Verilator leaves each line's count in coverage.dat
    includes: tuple[str, ...] = ()  # folders in which to look for an `include
    # The top's inputs that a bench writes. All logic behind them is worked out at each waking.
    driven: tuple[str, ...] = _USUAL_INPUTS
    data: Mapping[str, str] = field(default_factory=dict)  # files that the design reads as it runs

    def folder(self) -> Path:
        runner = Path(__file__).with_name("runner.py").read_text(encoding="utf-8")
        tools = str(find_tool(self.simulator)), version("cocotb"), sys.prefix, runner
        digest = hashlib.sha256(json.dumps([asdict(self), tools]).encode()).hexdigest()
        return cache_folder() / "builds" / f"{self.top}-{digest[:16]}"


class Simulation(Child):
    """A running bench. It finds `job` as JSON, and leaves its log and results, in `folder`."""

    def __init__(
        self,
        build: SimulatorBuild,
        module: str,
        tests: list[str],
        job: dict[str, Any],
        folder: Path,
        stop_early: bool = False,
    ) -> None:
        self.folder = folder = folder.absolute()
        folder.mkdir(parents=True, exist_ok=True)
        for stale in (RESULTS, BINS, REFUSAL, MEASURED, "dump.vcd", "dump.fst", "dump.ghw"):
            (folder / stale).unlink(missing_ok=True)
        order = {"build": asdict(build), "folder": str(build.folder()), "module": module}
        (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")
        (folder / "order.json").write_text(json.dumps(order | {"tests": tests}), encoding="utf-8")
        variables = {JOB_VARIABLE: str(folder / "job.json")}
        variables |= {"COCOTB_MAX_FAILURES": "1"} if stop_early else {}
        command = [sys.executable, "-P", "-m", "refmodel.kit.simulation.runner"]
        super().__init__(command, folder, _environment(build.simulator) | variables, folder / LOG)
        self.started = self._looked = time.monotonic()
        self._tests_begun = 1  # the first shares its time with the build

    def has_hung(self, seconds: float) -> bool:
        """Whether no test began in a whole period of this length. Each test gets at least one."""
        if time.monotonic() < self._looked + seconds:
            return False
        begun = count_begun(self.log)
        hung = begun <= self._tests_begun
        self._looked, self._tests_begun = time.monotonic(), begun
        return hung

    def failed_assertion(self) -> str | None:
        """Verilator stops at one, but Icarus only prints it."""
        found = _ASSERTION.search(self.log.read_text(errors="replace"))
        return found and f"{found[0]} (see {self.log})"

    def check_room(self) -> None:
        """A run that broke off on a full disk says nothing about the RTL."""
        said = os.strerror(errno.ENOSPC) in self.log.read_text(errors="replace")
        for folder in (self.folder, cache_folder(), Path(tempfile.gettempdir())):
            if folder.exists() and shutil.disk_usage(folder).free < _LEAST_ROOM:
                raise ToolError(f"{folder}: the disk is full")
        if said:
            raise ToolError(f"the disk filled up (see {self.log})")


def count_begun(log: Path) -> int:
    """The tests that have begun, by a simulator's log. None begins if the build fails."""
    return len(_TEST_BEGINS.findall(log.read_text(errors="replace")))


def time_limit(steps: int) -> float:
    """Benches count clocks. These seconds, far above any honest test, are for a hung simulator."""
    return 900 + 0.5 * steps


def prune_builds() -> None:
    for folder in (cache_folder() / "builds").glob("*/"):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _UNUSED_DAYS * 86400:
                shutil.rmtree(folder)


def _environment(simulator: str) -> dict[str, str]:
    """Without the variables by which a caller's shell could change or skip what cocotb runs."""
    steering = ("COCOTB_", "GPI_", "PYTEST_", "SIM_CMD_", "WAVES", "GUI", "MAKEFLAGS", "MFLAGS")
    inherited = find_tool(simulator).environment()
    variables = {
        name: value
        for name, value in inherited.items()
        if not name.startswith(steering) and name != "PYTHONOPTIMIZE"
    }
    roots = [str(bundled("cocotb_tests").parent), str(Path(__file__).resolve().parents[3])]
    variables["PYTHONPATH"] = os.pathsep.join(filter(None, [*roots, inherited.get("PYTHONPATH")]))
    variables["COCOTB_REWRITE_ASSERTION_FILES"] = ""  # it would recompile NumPy and Numba each run
    variables["REFMODEL_CACHE"] = str(cache_folder())
    if shutil.which("ccache", path=variables["PATH"]):
        variables |= {"OBJCACHE": "ccache", "CCACHE_DIR": str(cache_folder() / "ccache")}
        variables |= {"CCACHE_MAXSIZE": "500M", "CCACHE_DEPEND": "1"}  # a miss preprocesses once
    return variables
