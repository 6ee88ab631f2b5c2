"""AXI4-Stream's ends and rules, written so that Python sleeps while no beat can move."""

import random
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, Event, First, RisingEdge

_BURSTS = (1, 1, 1, 2, 3, 12)  # clocks


def burst(generator: random.Random) -> int:
    return generator.choice(_BURSTS)


async def high(port: Any) -> None:
    if port.value != 1:
        await RisingEdge(port)


class Source:
    """Sends packets. The library's source wakes at every clock for which a beat waits."""

    def __init__(self, dut: Any, prefix: str) -> None:
        self._clock = dut.aclk
        self._valid, self._ready = (getattr(dut, f"{prefix}_{n}") for n in ("tvalid", "tready"))
        names = (name for name in ("tdata", "tlast", "tuser") if hasattr(dut, f"{prefix}_{name}"))
        self._wires = {name: getattr(dut, f"{prefix}_{name}") for name in names}
        self._beats: deque[dict[str, int]] = deque()
        self._filled = Event()
        self.stalls: random.Random | None = None  # for pauses, with junk on the other wires
        self.delay = 0  # clocks before it starts, once it has had nothing to send
        self._valid.value = 0
        self._task = cocotb.start_soon(self._run())

    def send(self, data: list[int], user: Iterable[int] = ()) -> None:
        users = iter(user)
        for place, word in enumerate(data, start=1):
            self._beats.append(
                {"tdata": word, "tlast": place == len(data), "tuser": next(users, 0)}
            )
        self._filled.set()

    def idle(self) -> bool:
        return not self._beats

    def clear(self) -> None:
        self._task.cancel()
        self._beats.clear()
        self._valid.value = 0
        self._task = cocotb.start_soon(self._run())

    async def _run(self) -> None:
        run = 0  # the beats before the next pause
        while True:
            if not self._beats:
                self._withdraw()
                self._filled.clear()
                await self._filled.wait()
                await ClockCycles(self._clock, 1 + self.delay)
                continue
            if self.stalls and not run:
                self._withdraw()
                await ClockCycles(self._clock, burst(self.stalls))
                run = burst(self.stalls)
            self._valid.value = 1
            for name, wire in self._wires.items():
                wire.value = int(self._beats[0][name])
            await RisingEdge(self._clock)
            while self._ready.value != 1:
                await RisingEdge(self._ready)
                await RisingEdge(self._clock)
            self._beats.popleft()
            run = max(run - 1, 0)

    def _withdraw(self) -> None:
        self._valid.value = 0
        if self.stalls:
            for wire in self._wires.values():
                wire.value = self.stalls.getrandbits(len(wire))


async def stall_sink(sink: Any, generator: random.Random) -> None:
    """Pause the library's sink in random bursts, for as long as beats are offered."""
    while True:
        await high(sink.bus.tvalid)
        sink.pause = not sink.pause
        await ClockCycles(sink.clock, burst(generator))


async def watch_offers(dut: Any, prefix: str, broken: Callable[[], Exception]) -> None:
    """An offered beat stays as it is until it is taken."""
    names = (f"{prefix}_{name}" for name in ("tvalid", "tdata", "tuser", "tlast", "tkeep"))
    valid, *_ = wires = [getattr(dut, name) for name in names if hasattr(dut, name)]
    ready, offered = getattr(dut, f"{prefix}_tready"), None
    while True:
        if offered is None:
            await high(valid)
        await RisingEdge(dut.aclk)
        now = [wire.value for wire in wires]
        if dut.aresetn.value and offered not in (None, now):
            raise broken()
        offered = now if dut.aresetn.value and valid.value and not ready.value else None
        if offered is not None:
            await First(*(wire.value_change for wire in (*wires, ready, dut.aresetn)))


async def until_stalled(clock: Any, waiting: Any, late: Any) -> None:
    """Returns at the first clock at which one side of a handshake is high and the other is low."""
    while True:
        await high(waiting)
        await RisingEdge(clock)
        if waiting.value == 1 and late.value == 0:
            return
