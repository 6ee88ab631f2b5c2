"""Runs every bench on every vector file, with the RTL built as each file needs."""

import logging
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from refmodel.hardware.board.port import Port
from refmodel.hardware.board.regression import regress_board
from refmodel.hardware.interface.sources import replaced_package
from refmodel.hardware.simulation.plan import Plan
from refmodel.hardware.simulation.stock import stock_run
from refmodel.kit.formats import FormatsLike
from refmodel.kit.hdl.tools import find_tool
from refmodel.kit.simulation.jobs import run_jobs
from refmodel.kit.simulation.results import JUNIT, Regression, junit_xml, reporting
from refmodel.kit.simulation.simulation import SIMULATORS, prune_builds
from refmodel.support.cores import worker_count
from refmodel.support.errors import InputError, listed
from refmodel.support.files import PathLike
from refmodel.support.folders import own_folder
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import choice
from refmodel.vectors.compare import compare

log = logging.getLogger(__name__)


@guarding_inputs
def regress(
    files: PathLike | Iterable[PathLike] = (),
    *,
    sim: str = "verilator",
    out: PathLike = "build",
    hdl: PathLike | None = None,
    dut: PathLike | None = None,
    formats: FormatsLike | None = None,
    build: str | None = None,
    parameters: Mapping[str, int] | None = None,
    netlist: str | None = None,
    frame: int | None = None,
    only: str | None = None,
    waves: bool = False,
    jobs: int | None = None,
    everything: bool = False,
    port: Port | None = None,
) -> Regression:
    """Check the RTL against vector files, bit for bit. Read `passed` on the result.

    Args:
        files: Vector files. With none, the stock scenarios are written to `out` and run.
        sim: "verilator" or "icarus".
        out: The folder for logs, waveforms and the JUnit file. Runs at the same time each get
            a folder of their own in it.
        hdl: A folder of sources to test in place of the bundled ones. A package is tested as it
            is, and a file, a build or a parameter that contradicts it is refused.
        dut: A TOML file that names your own core or stage, and maps its ports.
        formats: For the stock scenarios, in place of theirs. Their budgets then do not apply.
        build: "general", "fast", "compact" or "serial", in place of each file's. It grows to fit.
        parameters: Values for the RTL's parameters, such as {"FOLD": 4}. These never grow.
        netlist: "xc7" or "ecp5": run the whole core's bench on what Yosys makes of it. It is slow.
        frame: Run this frame alone.
        only: Run one bench, or one test as "bench.test".
        waves: Write waveforms beside the logs.
        jobs: Simulators at once; by default one for each core.
        everything: Run every test on every stock scenario, and not only the quick set.
        port: A board, in place of a simulator: its serial port, or a `Transport`.
    """
    sim = choice("simulator", SIMULATORS)(sim)
    given = [files] if isinstance(files, str) or not isinstance(files, Iterable) else files
    paths = list(dict.fromkeys(map(Path, given)))
    if port is not None:
        simulated: dict[str, object] = {
            "hdl": hdl,
            "dut": dut,
            "formats": formats,
            "build": build,
            "only": only,
        }
        simulated |= {"netlist": netlist, "waves": waves or None, "parameters": parameters or None}
        if unwanted := [name for name, value in simulated.items() if value is not None]:
            raise InputError(f"a board has its own RTL and build; leave out {listed(unwanted)}")
        return regress_board(paths, port, out, frame)
    with ExitStack() as held:
        results = held.enter_context(reporting(Path(out, sim)))
        junit = results.path / JUNIT
        plan = Plan.of(sim, hdl, dut, build, parameters, netlist, frame, only, waves)
        workers, stock = worker_count(jobs), None
        if paths and formats is not None:
            raise InputError("a vector file has its own formats; give these to `refmodel vectors`")
        plans, purposes = [plan] * len(paths), [""] * len(paths)
        if not paths:
            folder = held.enter_context(own_folder(Path(out, "vectors")))
            stock = stock_run(plan, folder, formats, everything)
            paths, plans = stock.paths, list(stock.plans.values())
            purposes = [each.purpose for each in stock.plans]
        by_file = [
            own.jobs(path, results.path / name)
            for own, path, name in zip(plans, paths, _folder_names(paths), strict=True)
        ]
        cores = [queue[0].core for queue in by_file]
        unchecked = stock.unchecked if stock else plan.unchecked(cores)
        if package := next(filter(None, (replaced_package(core, hdl) for core in cores)), None):
            unchecked.append(f"{package}, which was generated again for other formats")
        comparisons = tuple(compare(path) for path in paths)
        simulator = f"{sim} {find_tool(sim).version}"
        prune_builds()
        finished = dict(run_jobs([job for queue in by_file for job in queue], workers))
        outcomes = tuple(outcome for place in sorted(finished) for outcome in finished[place])
        built = tuple(core.parameters for core in cores)
        result = Regression(
            simulator, comparisons, built, outcomes, junit, tuple(unchecked), tuple(purposes)
        )
        results.write(JUNIT, junit_xml(result))
    return result


def _folder_names(paths: list[Path]) -> list[str]:
    stems = [path.stem for path in paths]
    return [f"{stem}-{n}" if stems.count(stem) > 1 else stem for n, stem in enumerate(stems)]
