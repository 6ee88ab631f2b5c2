"""The cocotb tests of a user's block: its vectors go through its streams, each frame from reset."""

import itertools
import math
import random
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge

from refmodel.kit.models.vectors import ModelFrame, ModelVectors
from refmodel.kit.simulation.drivers import Sink, Source
from refmodel.kit.simulation.order import Order, start_clock
from refmodel.kit.simulation.probes import Probes
from refmodel.kit.simulation.scoreboard import Scoreboard
from refmodel.kit.simulation.streams import BURSTS, Mismatch, Stream

_STILL_CLOCKS = 64  # beyond the longest wait so far, after which a design is full or empty
_End = Source | Sink


@cocotb.test()
async def back_to_back(dut: Any) -> None:
    bench = _ModelBench(dut, "back_to_back")
    for frame in bench.order.frames:
        await bench.run(frame)


@cocotb.test()
async def random_stalls(dut: Any) -> None:
    bench = _ModelBench(dut, "random_stalls")
    sinks = [sink for sink in bench.sinks.values() if sink.stream.ready is not None]
    ends: list[_End] = [*bench.sources.values(), *sinks]
    for frame in bench.order.frames:
        await bench.run(frame, stalled=ends)
    # Chance may miss a stall of the last beat, and seldom fills or drains a deep queue.
    first = bench.order.frames[0]
    for end in ends:
        await bench.run(first, stalled=[end], bursts=(1,))
        half = end.moved // 2
        async with bench.playing(first):
            for beats in (0, half):
                await bench.until_still(end, beats)
                end.pause = True
                await bench.until_still(end)
                end.pause = False


@cocotb.test()
async def reset_in_mid_frame(dut: Any) -> None:
    """In each phase of a frame, and once more when its outputs have been held up."""
    bench = _ModelBench(dut, "reset_in_mid_frame")
    victim, follower = bench.order.frames[-1], bench.order.frames[0]
    for clocks in _moments(await bench.course(victim)):
        await bench.begin(victim)
        await ClockCycles(bench.clock, clocks, FallingEdge)
        bench.history = f", after a reset {clocks} clocks into frame {victim}"
        await bench.run(follower)
    await bench.begin(victim)
    for sink in bench.sinks.values():
        sink.pause = True
    await bench.until_still(sink)
    bench.history = f", after a reset with the outputs of frame {victim} held up"
    await bench.run(follower)


def _moments(course: list[tuple[int, int]]) -> list[int]:
    """The first, a middle and the last clock of each phase, such as load, compute and unload."""
    edges = set()
    for counts in zip(*course, strict=True):
        edges.add(next(clock for clock, count in enumerate(counts) if count))
        edges.add(counts.index(counts[-1]))
    moments = {min(edges)}
    for start, end in itertools.pairwise(sorted(edges)):
        odd_half = ((end - start) // 2) | 1  # a counter is seldom zero after an odd count
        moments |= {start, min(start + odd_half, end - 1), end - 1}
    return sorted(moments)


class _ModelBench:
    def __init__(self, top: Any, test: str) -> None:
        self.test, self.frame, self.history = test, 0, ""
        self.order = order = Order(top, ModelVectors)
        self.clock, formats, signals = order.ports.clk, order.vectors.formats, order.vectors.signals
        with order.refusing():
            self.probes = Probes(top, order.dut["probes"], formats)
        order.ports.rst.value = 1
        self.sources = {n: Source(self._stream(n), formats[n]) for n in order.dut["inputs"]}
        self.sinks = {
            name: Sink(self._stream(name), formats[name], complex=signals[name].complex)
            for name in order.dut["outputs"]
        }
        self._longest_wait = self._due = 0
        start_clock(self.clock)
        cocotb.start_soon(self.probes.watch(self.clock))

    async def run(
        self, frame: int, stalled: Iterable[_End] = (), bursts: tuple[int, ...] = BURSTS
    ) -> None:
        generator = random.Random(frame)  # so that the frame alone meets the same stalls
        async with self.playing(frame):
            for end in stalled:
                end.stalls, end.bursts = generator, bursts

    async def course(self, frame: int) -> list[tuple[int, int]]:
        """Run a frame. For each of its clocks, the beats that had gone in and come out."""
        counts = []

        async def record() -> None:
            while True:
                await FallingEdge(self.clock)
                counts.append(self._moved())

        async with self.playing(frame):
            recording = cocotb.start_soon(record())
        recording.cancel()
        return counts

    @asynccontextmanager
    async def playing(self, frame: int) -> AsyncIterator[None]:
        """Start a frame, let the caller disturb its streams, and check all of it."""
        data = await self.begin(frame)
        yield
        board = Scoreboard(*self.sinks.values(), patience=self.order.dut["patience"])
        for name, sink in self.sinks.items():
            board.expect(sink, data.expected[name])
        try:
            await board.finish(*self.sources.values())
        except Mismatch as mismatch:
            raise self._failure(str(mismatch)) from None
        if wrong := self.probes.first or self.probes.missing():
            raise self._located(f"{wrong}, though every output was right")
        self._longest_wait, self.history = max(self._longest_wait, board.longest_wait), ""

    async def begin(self, frame: int) -> ModelFrame:
        await FallingEdge(self.clock)
        self.order.ports.rst.value = 1
        self.probes.expect({})
        await FallingEdge(self.clock)  # a sender with the same reset still offers its beat till now
        for source in self.sources.values():
            source.stalls = None
            source.clear()
        await ClockCycles(self.clock, self.order.dut["reset_clocks"] - 1, FallingEdge)
        self.order.ports.rst.value = 0
        self.frame = frame
        data: ModelFrame = self.order.vectors[frame]
        self._due = sum(map(len, data.expected.values()))
        self.probes.expect(data.trace)
        for sink in self.sinks.values():
            sink.stalls, sink.pause = None, False
            sink.clear()
        for name, source in self.sources.items():
            source.send(data.stimulus[name])
        return data

    async def until_still(self, end: _End, most_beats: float = math.inf) -> None:
        """Until no stream moves any more, or this one has moved so many beats."""
        moved, quiet = self._moved(), 0
        while quiet < _STILL_CLOCKS + self._longest_wait and end.moved < most_beats:
            await FallingEdge(self.clock)
            before, moved = moved, self._moved()
            quiet = quiet + 1 if moved == before else 0
            if moved[1] > self._due:  # a design that gives extra beats may never be still
                return

    def _moved(self) -> tuple[int, int]:
        sent = sum(source.moved for source in self.sources.values())
        return sent, sum(sink.moved for sink in self.sinks.values())

    def _stream(self, name: str) -> Stream:
        def port(suffix: str) -> Any:
            there = self.order.has_port(name + suffix)
            return getattr(self.order.ports, name + suffix) if there else None

        wires = {"data": port("")}
        if (last := port("_last")) is not None:
            wires["last"] = last
        handshake = port("_valid"), port("_ready")
        return Stream(name, self.clock, *handshake, wires, self.order.ports.rst, fail=self._failure)

    def _failure(self, what: str) -> Mismatch:
        if self.probes.first:
            what = f"{self.probes.first}\n  which led to {what}"
        return self._located(what)

    def _located(self, what: str) -> Mismatch:
        joint = ", " if what.startswith(("beat ", "value ")) else ": "
        alone = self.frame if self.test == "back_to_back" else None
        where = f"frame {self.frame}{self.history}"
        return self.order.failure(where + joint + what, self.test, alone)
