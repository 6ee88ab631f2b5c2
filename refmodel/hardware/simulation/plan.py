"""What a regression's options come to: the jobs for a file, and what they leave unchecked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from refmodel.blocks.block import Bench
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.hardware.interface.dma import DMA_TOP
from refmodel.hardware.interface.sources import (
    core_sources,
    dma_sources,
    include_folders,
    is_package,
    needed_by,
)
from refmodel.hardware.simulation.benches import (
    BENCHES,
    USUAL,
    VISIBLE,
    bench_parameters,
    select_benches,
    serves,
)
from refmodel.hardware.simulation.dut import Dut
from refmodel.hardware.simulation.jobs import CoreJob, core_for
from refmodel.hardware.synthesis.netlist import netlist_sources
from refmodel.hardware.synthesis.yosys import TARGETS
from refmodel.kit.simulation.jobs import repeating_command
from refmodel.kit.simulation.simulation import SimulatorBuild
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.schema import one_of
from refmodel.vectors.reader import VectorFile


@dataclass(frozen=True)
class Plan:
    sim: str
    hdl: PathLike | None
    dut: Dut | None
    build: str | None
    parameters: Mapping[str, int]
    netlist: str | None
    frame: int | None
    waves: bool
    benches: list[Bench]

    @classmethod
    def of(
        cls,
        sim: str,
        hdl: PathLike | None = None,
        dut: Dut | None = None,
        build: str | None = None,
        parameters: Mapping[str, int] | None = None,
        netlist: str | None = None,
        frame: int | None = None,
        only: str | None = None,
        waves: bool = False,
    ) -> Self:
        benches = select_benches(only)
        if dut and (hdl is not None or netlist is not None):
            raise InputError("a DUT file names its own sources; leave out hdl and netlist")
        benches = dut.benches(benches) if dut else benches
        if netlist is not None:
            netlist = one_of("target", netlist, TARGETS)
            if not (benches := [bench for bench in benches if bench.whole]):
                raise InputError("a netlist has no stages; only the equalizer's bench runs on it")
        return cls(sim, hdl, dut, build, parameters or {}, netlist, frame, waves, benches)

    def unchecked(self, cores: Sequence[Core] = ()) -> list[str]:
        """Of the benches that these builds have or, with none given, of them all."""
        had = [
            bench
            for bench in BENCHES
            if not cores or any(serves(bench, block_of(core), bool(core.macs)) for core in cores)
        ]
        chosen = {bench.name: bench.tests for bench in self.benches}
        whole = [bench for bench in had if bench.name in chosen]
        others = [b.name for b in had if b in USUAL and b.name not in chosen and not self.dut]
        unchecked = [f"the benches of {', '.join(others)}"] if others else []
        for bench in whole:
            unchecked += [f"the test {t}" for t in bench.tests if t not in chosen[bench.name]]
        if self.frame is not None:
            unchecked.append(f"any frame but {self.frame}")
        if is_package(self.hdl) and all(bench.top != DMA_TOP for bench in self.benches):
            unchecked.append("the DMA wrapper (--only dma32, --only dma64)")
        return [*unchecked, *self.dut.unchecked] if self.dut else unchecked

    def narrowed(self, tests: tuple[str, ...], stages: bool) -> Self:
        """With only these tests of the whole core, and with or without the stages' benches."""
        benches = [
            replace(each, tests=tuple(t for t in each.tests if t in tests)) if each.whole else each
            for each in self.benches
            if each.whole or stages
        ]
        return replace(self, benches=[each for each in benches if each.tests])

    def jobs(self, path: Path, folder: Path) -> list[CoreJob]:
        core, steps = core_for(path, self.frame, self.build, self.parameters, self.hdl)
        benches = [
            bench for bench in self.benches if serves(bench, block_of(core), bool(core.macs))
        ]
        if not benches:
            engine = "serial engine" if core.macs else "pipelined engine"
            top, name = block_of(core).top, self.benches[0].name
            raise InputError(f"{path}: {top} with the {engine} has no bench {name}")
        if self.netlist:
            sources = netlist_sources(core, self.netlist, self.hdl)
        elif benches[0].top == DMA_TOP:  # which runs alone
            sources = dma_sources(core, self.hdl)
        else:
            sources = core_sources(core, self.hdl)
        with VectorFile(path) as vectors:
            checksum = vectors.checksum
        jobs = [
            CoreJob(
                path,
                None if self.frame is None else [self.frame],
                bench,
                self._simulator_build(bench, core, sources),
                folder / bench.name,
                self._command(path),
                steps,
                core=core,
                checksum=checksum,
            )
            for bench in benches
        ]
        return [self.dut.adapted(job) for job in jobs] if self.dut else jobs

    def _simulator_build(
        self, bench: Bench, core: Core, sources: Mapping[str, str]
    ) -> SimulatorBuild:
        build = SimulatorBuild(
            self.sim, bench.top, sources, bench_parameters(bench, core), VISIBLE, self.waves
        )
        build = replace(build, driven=(*build.driven, *bench.inputs))
        if self.dut:
            return build
        needed = sources if self.netlist else needed_by(bench.top, sources)
        return replace(build, sources=needed, includes=include_folders(self.hdl))

    def _command(self, path: Path) -> str:
        flags: dict[str, object] = {
            "sim": self.sim,
            "hdl": self.hdl,
            "dut": self.dut.where if self.dut else None,
            "build": self.build,
            "netlist": self.netlist,
            "budget-db": self.dut.budget_db if self.dut else None,
        }
        changes = (f"-G{name}={value}" for name, value in self.parameters.items())
        return repeating_command(path, flags, *changes)
