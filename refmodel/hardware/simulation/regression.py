"""Runs every bench on every vector file, with the RTL built as each file needs."""

import logging
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from refmodel.hardware.board.port import Port
from refmodel.hardware.board.regression import regress_board
from refmodel.hardware.interface.sources import replaced_package
from refmodel.hardware.simulation.dut import load_dut
from refmodel.hardware.simulation.jobs import link_columns
from refmodel.hardware.simulation.plan import Plan
from refmodel.hardware.simulation.stock import StockRun, stock_run
from refmodel.kit.formats import FormatsLike
from refmodel.kit.models.vectors import BLOCK as MODEL
from refmodel.kit.simulation.dut import load_design, simulator_for
from refmodel.kit.simulation.model_regression import ModelDutKeys, ModelPlan, regress_model
from refmodel.kit.simulation.regression import FileRun, folders_for, run_regression
from refmodel.kit.simulation.results import Regression, reporting
from refmodel.kit.simulation.simulation import GHDL, SIMULATORS
from refmodel.kit.vector_files import stored_block
from refmodel.support.cores import worker_count
from refmodel.support.errors import InputError, listed
from refmodel.support.files import PathLike
from refmodel.support.folders import OutputFolder, own_folder
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import one_of
from refmodel.vectors.compare import LinkComparison, compare_link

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
    budget_db: float | None = None,
) -> Regression:
    """Check the RTL against vector files, bit for bit. Read `passed` on the result.

    Args:
        files: Vector files. With none, the stock scenarios are written to `out` and run.
        sim: "verilator" or "icarus". A DUT file with VHDL sources runs on GHDL.
        out: The folder for logs, waveforms and the JUnit file. Runs at the same time each get
            a folder of their own in it.
        hdl: A folder of sources to test in place of the bundled ones. A package is tested as it
            is, and a file, a build or a parameter that contradicts it is refused.
        dut: A TOML file that names your own block, core or stage, and maps its ports.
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
        budget_db: Judge the LLRs of your core or LLR mapper by their loss, and not bit for bit.
    """
    sim = one_of("simulator", sim, SIMULATORS if dut is None else (*SIMULATORS, GHDL))
    given = [files] if isinstance(files, str) or not isinstance(files, Iterable) else files
    paths = list(dict.fromkeys(map(Path, given)))
    if budget_db is not None and dut is None:
        raise InputError("budget_db is for RTL of your own; name it in a DUT file")
    for_ours: dict[str, object] = {
        "hdl": hdl,
        "formats": formats,
        "build": build,
        "netlist": netlist,
        "parameters": parameters or None,
        "budget_db": budget_db,
    }
    if port is not None:
        simulated = for_ours | {"dut": dut, "only": only, "waves": waves or None}
        _refuse("a board has its own RTL and build", simulated)
        return regress_board(paths, port, out, frame)
    with ExitStack() as held:
        results = held.enter_context(reporting(Path(out, simulator_for(dut, sim))))
        blocks = {stored_block(path) for path in paths}
        if MODEL in blocks:
            if len(blocks) > 1 or dut is None:
                raise InputError(
                    "the vectors of your own model need --dut, with a DUT file that names its RTL, "
                    "and cannot share a run with those of our blocks"
                )
            _refuse("your model's RTL is built as its DUT file says", for_ours)
            modelled = ModelPlan(load_design(dut, ModelDutKeys), sim, frame, only, waves)
            return regress_model(paths, modelled, results, worker_count(jobs))
        own = None if dut is None else load_dut(dut, budget_db)
        plan = Plan.of(sim, hdl, own, build, parameters, netlist, frame, only, waves)
        workers, stock = worker_count(jobs), None
        if paths and formats is not None:
            raise InputError("a vector file has its own formats; give these to `refmodel vectors`")
        if not paths:
            folder = held.enter_context(own_folder(Path(out, "vectors")))
            stock = stock_run(plan, folder, formats, everything)
        return _regress_ours(paths, plan, stock, results, workers)


def _regress_ours(
    paths: list[Path], plan: Plan, stock: StockRun | None, results: OutputFolder, workers: int
) -> Regression[LinkComparison]:
    plans, purposes = [plan] * len(paths), [""] * len(paths)
    if stock:
        paths, plans = stock.paths, list(stock.plans.values())
        purposes = [each.purpose for each in stock.plans]
    by_file = [
        own.jobs(path, folder)
        for own, path, folder in zip(plans, paths, folders_for(paths, results), strict=True)
    ]
    cores = [queue[0].core for queue in by_file]
    unchecked = stock.unchecked if stock else plan.unchecked(cores)
    if package := next(filter(None, (replaced_package(core, plan.hdl) for core in cores)), None):
        unchecked.append(f"{package}, which was generated again for other formats")
    files = []
    for path, jobs, purpose in zip(paths, by_file, purposes, strict=True):
        found, built = compare_link(path), jobs[0].core.parameters
        files.append(FileRun(jobs, found, built, link_columns(found, built), purpose))
    return run_regression(files, unchecked, results, workers)


def _refuse(reason: str, arguments: Mapping[str, object]) -> None:
    if unwanted := [name for name, value in arguments.items() if value is not None]:
        raise InputError(f"{reason}; leave out {listed(unwanted)}")
