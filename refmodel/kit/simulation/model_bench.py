"""The cocotb tests of a user's block: its vectors go through its streams, each frame from reset."""

import random
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge

from refmodel.kit.models.vectors import ModelFrame, ModelVectors
from refmodel.kit.simulation.drivers import Sink, Source
from refmodel.kit.simulation.order import Order, start_clock
from refmodel.kit.simulation.probes import Probes
from refmodel.kit.simulation.scoreboard import Scoreboard
from refmodel.kit.simulation.streams import BURSTS, Mismatch, Stream

_STILL_CLOCKS = 64  # without a beat, after which a design that is held up counts as full


@cocotb.test()
async def back_to_back(dut: Any) -> None:
    bench = _ModelBench(dut, "back_to_back")
    for frame in bench.order.frames:
        await bench.run(frame)


@cocotb.test()
async def random_stalls(dut: Any) -> None:
    bench = _ModelBench(dut, "random_stalls")
    ends: list[Source | Sink] = [*bench.sources.values(), *bench.sinks.values()]
    first = bench.order.frames[0]
    for frame in bench.order.frames:
        await bench.run(frame, stalled=ends)
    # Chance may miss a stall of the last beat, and seldom fills a deep queue.
    for end in ends:
        await bench.run(first, stalled=[end], bursts=(1,))
    for sink in bench.sinks.values():
        async with bench.playing(first):
            sink.pause = True
            await bench.until_still()
            sink.pause = False


@cocotb.test()
async def reset_in_mid_frame(dut: Any) -> None:
    """Early, midway and at the end of the input, with the outputs flowing or held up."""
    bench = _ModelBench(dut, "reset_in_mid_frame")
    victim, follower = bench.order.frames[-1], bench.order.frames[0]
    beats = sum(map(len, bench.order.vectors[victim].stimulus.values()))
    for sent, held in [
        (1, False),
        (2, True),
        (beats // 2 | 1, False),
        (beats, False),
        (beats, True),
    ]:
        await bench.begin(victim)
        for sink in bench.sinks.values():
            sink.pause = held
        await bench.until_still(most_sent=sent)
        await bench.run(follower)


class _ModelBench:
    def __init__(self, top: Any, test: str) -> None:
        self.test, self.frame = test, 0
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
        start_clock(self.clock)
        cocotb.start_soon(self.probes.watch(self.clock))

    async def run(
        self, frame: int, stalled: Iterable[Source | Sink] = (), bursts: tuple[int, ...] = BURSTS
    ) -> None:
        generator = random.Random(frame)  # so that the frame alone meets the same stalls
        async with self.playing(frame):
            for end in stalled:
                end.stalls, end.bursts = generator, bursts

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

    async def begin(self, frame: int) -> ModelFrame:
        await FallingEdge(self.clock)
        self.order.ports.rst.value = 1
        self.probes.expect({})
        for source in self.sources.values():
            source.stalls = None
            source.clear()
        await ClockCycles(self.clock, self.order.dut["reset_clocks"], FallingEdge)
        self.order.ports.rst.value = 0
        self.frame = frame
        data: ModelFrame = self.order.vectors[frame]
        self.probes.expect(data.trace)
        for sink in self.sinks.values():
            sink.stalls, sink.pause = None, False
            sink.clear()
        for name, source in self.sources.items():
            source.send(data.stimulus[name])
        return data

    async def until_still(self, most_sent: float = float("inf")) -> None:
        """Until the inputs have stopped moving, or have sent this many beats."""
        sent = quiet = 0
        while quiet < _STILL_CLOCKS and sent < most_sent:
            await FallingEdge(self.clock)
            before, sent = sent, sum(source.moved for source in self.sources.values())
            quiet = 0 if sent > before else quiet + 1
        await RisingEdge(self.clock)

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
        return self.order.failure(f"frame {self.frame}{joint}{what}", self.test, alone)
