"""The area of a user's own RTL, as its DUT file builds it."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

from refmodel.hardware.simulation.dut import CoreDutKeys, load_dut
from refmodel.hardware.simulation.plan import Plan
from refmodel.hardware.synthesis import yosys
from refmodel.hardware.synthesis.parts import synthesis_part
from refmodel.kit.hdl.ghdl import as_verilog
from refmodel.kit.models.vectors import BLOCK as MODEL
from refmodel.kit.simulation.dut import Wiring, load_design
from refmodel.kit.simulation.jobs import REPEAT, Job, run_jobs
from refmodel.kit.simulation.model_regression import ModelDutKeys, ModelPlan
from refmodel.kit.simulation.simulation import GHDL, SimulatorBuild
from refmodel.kit.vector_files import stored_block
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike
from refmodel.support.folders import own_folder, scratch_folder
from refmodel.support.inputs import guarding_inputs
from refmodel.support.text_tables import Parts, Printable, TextTable

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DutSynthesis(Printable):
    """Yosys's counts. Nothing was placed or routed."""

    target: str
    device: str
    top: str
    parameters: dict[str, int]
    lut: int
    ff: int
    dsp: int
    bram: int  # blocks of 18 kbit
    fits: bool
    unchecked: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return self.fits

    def _parts(self) -> Parts:
        built = "".join(f" {name}={value}" for name, value in self.parameters.items())
        yield f"{self.top}{built} on the {self.device}"
        yield TextTable(["figure", "kind", "value"], yosys.area_rows(self), text_columns=2)
        yield f"not checked: {'; '.join(self.unchecked)}"


class _EitherKeys(CoreDutKeys, ModelDutKeys):
    """With no vector file, nothing tells which kind a DUT file is of."""


@guarding_inputs
def synth_dut(
    dut: PathLike,
    vectors: PathLike | None = None,
    *,
    target: str = "ecp5",
    part: PathLike | None = None,
    out: PathLike | None = None,
) -> DutSynthesis:
    """Count the LUTs, flip-flops, DSP slices and block RAMs of your own RTL with Yosys.

    Args:
        dut: A DUT file, as `regress` takes it.
        vectors: A vector file, for whose formats the RTL is built as `regress` builds it. VHDL
            needs one, on which its translation to Verilog is checked.
        target: "ecp5", the default, for an ECP5-85F; or "xc7" for a Kintex-7 325T.
        part: In place of the target's: a name such as "lfe5u-25f", or a file of capacities.
        out: A folder for the sources and the log.
    """
    device = synthesis_part(part, target)
    unchecked = ["the clock, since nothing was routed"]
    with scratch_folder() if out is None else own_folder(Path(out)) as folder:
        if vectors is None:
            build = _as_it_is(dut)
            unchecked.append("the formats of its package, since no vector file was given")
        else:
            job = _job(dut, Path(vectors), folder / "translation")
            build = job.build
        mapped = _translated(job) if build.simulator == GHDL else build
        log.info("synthesizing with Yosys: see %s", folder / "yosys.log")
        used = yosys.count_cells(mapped, device.family, folder)
    counts = round(used.lut), round(used.ff), round(used.dsp), round(used.bram)
    return DutSynthesis(
        *(device.family, device.title, build.top, dict(build.parameters)),
        *counts,
        fits=not device.shortages(used),
        unchecked=tuple(unchecked),
    )


def _as_it_is(dut: PathLike) -> SimulatorBuild:
    design = load_design(dut, _EitherKeys)
    with located(dut):
        if design.vhdl:
            raise InputError(
                "Yosys takes no VHDL, so GHDL translates it; "
                "give a vector file too, on which the translation is checked"
            )
        named = any(isinstance(value, str) for value in design.keys.parameters.values())
        if named or design.keys.bundled:
            raise InputError("it is built from our sources or parameters, so give a vector file")
        return design.build("icarus", Wiring({}, {}, {}), {}, {}, waves=False)


def _job(dut: PathLike, vectors: Path, folder: Path) -> Job:
    if stored_block(vectors) == MODEL:
        return ModelPlan(load_design(dut, ModelDutKeys), "icarus").job(vectors, folder)[0]
    return Plan.of("icarus", dut=load_dut(dut)).jobs(vectors, folder)[0]


def _translated(job: Job) -> SimulatorBuild:
    """GHDL's Verilog is not always right, so it is counted only once it has passed the bench."""
    own = job.build
    assert job.dut
    with located(job.dut["where"]):
        sources = {f"{own.top}.v": as_verilog(own.sources, own.data, own.top, own.parameters)}
        build = replace(own, simulator="icarus", sources=sources, parameters={}, includes=())
        log.info("checking GHDL's translation to Verilog on %s", job.file)
        check = replace(job, build=build, dut=job.dut | {"probes": {}}, stop_early=True)
        ((_, outcomes),) = run_jobs([check], workers=1)
        if failure := next((each.failure for each in outcomes if each.failure), None):
            raise InputError(
                f"as GHDL translates it, it fails {job.file}: "
                f"{' '.join(failure.partition(REPEAT)[0].split())}. If `refmodel regress` passes "
                "the VHDL, the fault is GHDL's. A known cause is a negative integer beside a "
                "signed of over 32 bits, which to_signed cures"
            )
    return build
