"""A simulator that stays open and takes whole batches of frames."""

import os
import select
import time
import weakref
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from refmodel.fixed.model import run_fixed
from refmodel.fixed.stimulus import Stimulus
from refmodel.hardware.interface import packing
from refmodel.hardware.interface.clocks import patience
from refmodel.hardware.interface.parameters import Core
from refmodel.hardware.interface.sources import around_core, include_folders, rtl_sources
from refmodel.hardware.simulation.simulation import Build, Simulation, time_limit, work
from refmodel.support.arrays import Integers
from refmodel.support.errors import MismatchError
from refmodel.support.files import PathLike, bundled
from refmodel.support.folders import scratch_folder

_TOP, _EVENTS = "lmmse_harness", ("in", "out", "end")


class Harness:
    def __init__(self, core: Core, simulator: str, hdl: PathLike | None = None) -> None:
        self.core = core
        sources = rtl_sources(core.formats, hdl)
        sources[f"{_TOP}.sv"] = around_core(bundled("cocotb_tests") / f"{_TOP}.sv", core.parameters)
        build = Build(simulator, _TOP, sources, core.stream_parameters, (_TOP,), self_clocked=True)
        build = replace(build, includes=include_folders(hdl))
        build.folder()  # finds the simulator, or fails before there is anything to clean up
        held = ExitStack()
        self._folder = held.enter_context(scratch_folder())
        self._requests, self._replies = map(self._pipe, ("requests", "replies"))
        self._simulation = Simulation(build, "cocotb_tests.harness", ["serve"], {}, self._folder)
        self._release = weakref.finalize(
            self, _release, self._simulation, held, self._requests, self._replies
        )

    def close(self) -> None:
        self._release()

    def _play(self, stimuli: Sequence[Stimulus]) -> list[Integers]:
        """Each frame's beats as the core sent them: the LLR lanes, then tuser."""
        for name, words in packing.input_words(stimuli, self.core).items():
            (self._folder / f"{name}.bin").write_bytes(words.tobytes())
        clocks = max(patience(stimulus, self.core) for stimulus in stimuli)
        os.write(self._requests, f"{len(stimuli)} {clocks}\n".encode())
        deadline = time.monotonic() + time_limit(sum(work(each, self.core) for each in stimuli))
        while not select.select([self._replies], [], [], 0.2)[0]:
            if self._simulation.status is not None or time.monotonic() > deadline:
                self._simulation.check_room()
                cause = self._simulation.first_error()
                raise MismatchError(f"the build or the simulator broke off or hung: {cause}")
        os.read(self._replies, 1)
        if failed := self._simulation.failed_assertion():
            raise MismatchError(failed)
        packets = self._read_outputs()
        if len(packets) != len(stimuli):
            self._simulation.check_room()
            raise MismatchError(f"the RTL timed out after {len(packets)} of {len(stimuli)} frames")
        return packets

    def play_and_check(self, stimuli: Sequence[Stimulus]) -> tuple[list[Integers], int | None]:
        """The core's LLRs, and the first frame in which a bit is not the bit-true model's."""
        answers: list[Integers] = []
        for stimulus, found in zip(stimuli, self._play(stimuli), strict=True):
            expected = run_fixed(stimulus, self.core.formats).codes["llr"]
            bits = expected.shape[1]
            if not np.array_equal(found[:, :bits], expected) or found[:, bits:].any():
                return answers, len(answers)
            answers.append(found[:, :bits])
        return answers, None

    def clocks(self) -> list[Integers]:
        """When each frame of the last batch had its first sample, first LLR and last LLR."""
        lines = [line.split() for line in (self._folder / "clocks.txt").read_text().splitlines()]
        return [np.array([int(n) for way, n in lines if way == kind]) for kind in _EVENTS]

    def _pipe(self, name: str) -> int:
        os.mkfifo(self._folder / name)
        return os.open(self._folder / name, os.O_RDWR)

    def _read_outputs(self) -> list[Integers]:
        try:
            octets = bytes.fromhex((self._folder / "llrs.hex").read_text())
        except ValueError:
            raise MismatchError("the RTL put X or Z on its output") from None
        size = 1 + packing.beat_bits("llr", self.core.formats) // 8
        if not octets:
            return []
        beats = np.frombuffer(octets, np.uint8).reshape(-1, size)
        lanes = packing.unpack_llrs(beats[:, :0:-1], self.core.formats)
        ends = np.flatnonzero(beats[:, 0] & 1) + 1
        return np.split(np.column_stack([lanes, beats[:, 0] >> 1]), ends)[:-1]


def _release(simulation: Simulation, folder: ExitStack, *pipes: int) -> None:
    simulation.stop()
    for pipe in pipes:
        os.close(pipe)
    folder.close()
