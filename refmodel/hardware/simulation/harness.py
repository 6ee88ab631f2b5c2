"""A simulator that stays open and takes whole batches of frames."""

import os
import select
import time
import weakref
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from refmodel.blocks.equalizer.rtl.clocks import SPARE_CLOCKS
from refmodel.blocks.equalizer.rtl.packing import Beats, beat_bits
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.hardware.driver.records import input_records, packets_in, write_records
from refmodel.hardware.driver.transport import Batch, Packet, Transport
from refmodel.hardware.interface.sources import around_core, core_sources, include_folders
from refmodel.kit.simulation.simulation import Simulation, SimulatorBuild, time_limit
from refmodel.support.arrays import Integers
from refmodel.support.errors import MismatchError
from refmodel.support.files import PathLike, bundled
from refmodel.support.folders import scratch_folder

_TOP, _READ = "lmmse_harness", 1 << 15  # that bit of an address makes a write a read


class Harness(Transport):
    def __init__(self, core: Core, simulator: str, hdl: PathLike | None = None) -> None:
        self.core, self.formats, self.parameters = core, core.formats, core.parameters
        sources = core_sources(core, hdl)
        sources[f"{_TOP}.sv"] = around_core(bundled("cocotb_tests") / f"{_TOP}.sv", core)
        build = SimulatorBuild(
            simulator, _TOP, sources, core.stream_parameters, (_TOP,), self_clocked=True
        )
        build = replace(build, includes=include_folders(hdl))
        build.folder()  # finds the simulator, or fails before there is anything to clean up
        held = ExitStack()
        self._folder = held.enter_context(scratch_folder())
        self._requests, self._replies = map(self._pipe, ("requests", "replies"))
        self._simulation = Simulation(build, "cocotb_tests.harness", ["serve"], {}, self._folder)
        self._release = weakref.finalize(
            self, _release, self._simulation, held, self._requests, self._replies
        )
        self._clocks: list[Integers] = []

    def close(self) -> None:
        self._release()

    def play(self, batch: Batch) -> list[Packet]:
        self._run(input_records(batch), len(batch.samples), batch.patience)
        if batch.samples:
            self._clocks = [np.array(self._events(kind)) for kind in ("in", "out", "end")]
        try:
            records = bytes.fromhex((self._folder / "llrs.hex").read_text())
        except ValueError:
            raise MismatchError("the RTL put X or Z on its output") from None
        return packets_in(records, 1 + beat_bits("llr", self.formats) // 8)

    def read(self, addresses: Sequence[int]) -> list[int]:
        reads = write_records([(address | _READ, 0) for address in addresses])
        nothing = reads[:0]
        self._run({"writes": reads, "taps": nothing, "samples": nothing}, 0, SPARE_CLOCKS)
        if len(values := self._events("read")) != len(addresses):
            raise MismatchError("the RTL refused a read of a register, or gave X or no answer")
        return values

    def clocks(self) -> list[Integers]:
        """When each frame of the last batch had its first sample, first LLR and last LLR."""
        return self._clocks

    def _run(self, records: Mapping[str, Beats], frames: int, patience: int) -> None:
        for name, words in records.items():
            (self._folder / f"{name}.bin").write_bytes(words.tobytes())
        os.write(self._requests, f"{frames} {min(patience, 2**31 - 1)}\n".encode())
        deadline = time.monotonic() + time_limit(frames * patience // 100)
        while not select.select([self._replies], [], [], 0.2)[0]:
            if self._simulation.status is not None or time.monotonic() > deadline:
                self._simulation.check_room()
                cause = self._simulation.first_error()
                raise MismatchError(f"the build or the simulator broke off or hung: {cause}")
        os.read(self._replies, 1)
        self._simulation.check_room()
        if failed := self._simulation.failed_assertion():
            raise MismatchError(failed)

    def _events(self, kind: str) -> list[int]:
        lines = (line.split() for line in (self._folder / "events.txt").read_text().splitlines())
        return [int(value) for name, value in lines if name == kind and value.isdigit()]

    def _pipe(self, name: str) -> int:
        os.mkfifo(self._folder / name)
        return os.open(self._folder / name, os.O_RDWR)


def _release(simulation: Simulation, folder: ExitStack, *pipes: int) -> None:
    simulation.stop()
    for pipe in pipes:
        os.close(pipe)
    folder.close()
