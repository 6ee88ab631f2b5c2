"""The two ends of a stream with valid and ready, in cocotb. Python sleeps while no beat moves."""

import random
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import cocotb
from cocotb.triggers import ClockCycles, Event, First, RisingEdge

BURSTS = (1, 1, 1, 2, 3, 12)  # the lengths of stalls, and of the runs between them
Beat = dict[str, int]  # each wire's bits


class Mismatch(AssertionError):
    """The RTL did something other than what was expected."""


@dataclass(frozen=True, eq=False)
class Stream:
    """A stream's cocotb handles. Without `ready`, every valid beat moves."""

    name: str
    clock: Any
    valid: Any
    ready: Any
    wires: Mapping[str, Any]  # those that a beat carries, such as "data" and "last"
    reset: Any = None  # nothing is taken or checked during it
    reset_level: int = 1
    joint: str = "_"  # between the stream's name and a wire's
    fail: Callable[[str], Exception] = Mismatch

    @classmethod
    def named(
        cls, dut: Any, name: str, clock: Any = None, reset: Any = None, reset_level: int = 1
    ) -> Self:
        """NAME and NAME_valid, with NAME_ready and NAME_last if they exist.

        The clock is `dut.clk` and the reset any `dut.rst`, unless others are given.
        """
        wires = {"data": getattr(dut, name)} | _those_there(dut, f"{name}_", "last")
        valid, ready = getattr(dut, f"{name}_valid"), getattr(dut, f"{name}_ready", None)
        clock = dut.clk if clock is None else clock
        reset = getattr(dut, "rst", None) if reset is None else reset
        return cls(name, clock, valid, ready, wires, reset, reset_level)

    @classmethod
    def axi(cls, dut: Any, prefix: str) -> Self:
        """An AXI4-Stream, on aclk and aresetn."""
        wires = _those_there(dut, f"{prefix}_t", "data", "last", "user")
        valid, ready = getattr(dut, f"{prefix}_tvalid"), getattr(dut, f"{prefix}_tready", None)
        return cls(prefix, dut.aclk, valid, ready, wires, dut.aresetn, 0, "_t")

    def port_name(self, wire: str) -> str:
        return self.name if (wire, self.joint) == ("data", "_") else self.name + self.joint + wire

    def in_reset(self) -> bool:
        return self.reset is not None and self.reset.value != 1 - self.reset_level

    def is_ready(self) -> bool:
        return self.ready is None or self.ready.value == 1

    def handshake(self) -> str:
        ports = {"valid": self.valid, "ready": self.ready}.items()
        return ", ".join(f"{self.port_name(n)} is {p.value}" for n, p in ports if p is not None)

    async def forbid_unknown(self, name: str, port: Any) -> None:
        while True:
            await RisingEdge(self.clock)
            if not str(port.value).strip("01"):
                await port.value_change
            elif not self.in_reset():
                raise self.fail(f"the output {name} is {port.value}")


class BeatSource:
    """Sends beats. With `stalls` it pauses at random, and then puts junk on the wires."""

    def __init__(self, stream: Stream, stalls: random.Random | None = None) -> None:
        self.stream, self.stalls = stream, stalls
        self.bursts: Sequence[int] = BURSTS
        self.pause = False  # while it is set, no further beat is offered
        self.delay = 0  # clocks before it starts, once it has had nothing to send
        self.moved = 0  # beats, since it was last cleared
        self._beats: deque[Beat] = deque()
        self._filled = Event()
        for port in (stream.valid, *stream.wires.values()):
            port.value = 0
        self._task = cocotb.start_soon(self._run())
        if stream.ready is not None:
            cocotb.start_soon(stream.forbid_unknown(stream.port_name("ready"), stream.ready))

    def send_packet(self, **wires: Sequence[int]) -> None:
        """Each wire's bits for each beat. "last" marks the end, and any other wire is zero."""
        for values in zip(*wires.values(), strict=True):
            self._beats.append(dict(zip(wires, values, strict=True)))
        if self._beats:
            self._beats[-1]["last"] = 1
            self._filled.set()

    def idle(self) -> bool:
        return not self._beats

    def clear(self) -> None:
        """Withdraw whatever has not been taken, as at a reset."""
        self._task.cancel()
        self._beats.clear()
        self.stream.valid.value = self.moved = 0
        self._task = cocotb.start_soon(self._run())

    async def _run(self) -> None:
        stream = self.stream
        run = 0  # the beats before the next pause
        await self._wait_for_beats()
        while True:
            if self.stalls and not run:
                self._withdraw()
                await ClockCycles(stream.clock, self.stalls.choice(self.bursts))
                run = self.stalls.choice(self.bursts)
            while self.pause:
                self._withdraw()
                await RisingEdge(stream.clock)
            stream.valid.value = 1
            for name, wire in stream.wires.items():
                wire.value = int(self._beats[0].get(name, 0))
            await RisingEdge(stream.clock)
            while not stream.is_ready():
                await RisingEdge(stream.ready)
                await RisingEdge(stream.clock)
            self._beats.popleft()
            self.moved += 1
            run = max(run - 1, 0)
            if not self._beats:
                await self._wait_for_beats()

    async def _wait_for_beats(self) -> None:
        self._withdraw()
        while not self._beats:
            self._filled.clear()
            await self._filled.wait()
        await ClockCycles(self.stream.clock, 1 + self.delay)
        while self.stream.in_reset():
            await RisingEdge(self.stream.clock)

    def _withdraw(self) -> None:
        self.stream.valid.value = 0
        if self.stalls:
            for wire in self.stream.wires.values():
                wire.value = self.stalls.getrandbits(len(wire))


class BeatSink:
    """Takes beats into `beats`. It fails at X, and at an offer that changes before it is taken."""

    def __init__(self, stream: Stream, stalls: random.Random | None = None) -> None:
        self.stream = stream
        self.bursts: Sequence[int] = BURSTS
        self.beats: deque[Beat] = deque()
        self.moved = 0  # beats, since it was last cleared
        self._stalls, self._pause, self._taken = stalls, False, Event()
        if stream.ready is not None:
            stream.ready.value = 0
        self._pacing = cocotb.start_soon(self._pace())
        cocotb.start_soon(self._take())
        cocotb.start_soon(stream.forbid_unknown(stream.port_name("valid"), stream.valid))

    @property
    def pause(self) -> bool:
        """While it is set, ready is low."""
        return self._pause

    @pause.setter
    def pause(self, pause: bool) -> None:
        self._pause = pause
        self._pace_anew()

    @property
    def stalls(self) -> random.Random | None:
        """With a generator, ready is low in random bursts."""
        return self._stalls

    @stalls.setter
    def stalls(self, stalls: random.Random | None) -> None:
        self._stalls = stalls
        self._pace_anew()

    def clear(self) -> None:
        self.beats.clear()
        self.moved = 0

    async def packet(self) -> list[Beat]:
        """The beats up to the next that is marked last."""
        packet: list[Beat] = []
        while not (packet and packet[-1]["last"]):
            while not self.beats:
                self._taken.clear()
                await self._taken.wait()
            packet.append(self.beats.popleft())
        return packet

    def _pace_anew(self) -> None:
        self._pacing.cancel()
        self._pacing = cocotb.start_soon(self._pace())

    async def _pace(self) -> None:
        if (ready := self.stream.ready) is None:
            return
        await RisingEdge(self.stream.clock)  # a write at any other time might race the clock
        ready.value = int(not self._pause)
        while self._stalls and not self._pause:
            for level in (0, 1):
                ready.value = level
                for _ in range(self._stalls.choice(self.bursts)):
                    await self._offer()

    async def _offer(self) -> None:
        """Returns at the next clock at which valid is high."""
        while True:
            await high(self.stream.valid)
            await RisingEdge(self.stream.clock)
            if self.stream.valid.value == 1:
                return

    async def _take(self) -> None:
        stream = self.stream
        while True:
            await self._offer()
            offered = self._wires()
            while not (stream.in_reset() or stream.is_ready()):
                ports = stream.valid, stream.ready, stream.reset, *stream.wires.values()
                await First(*(port.value_change for port in ports if port is not None))
                await RisingEdge(stream.clock)
                if not stream.in_reset():
                    self._check_held(offered)
            if not stream.in_reset():
                self._keep(offered)

    def _wires(self) -> dict[str, str]:
        return {name: str(wire.value) for name, wire in self.stream.wires.items()}

    def _check_held(self, offered: Mapping[str, str]) -> None:
        if self.stream.valid.value != 1:
            raise self._failure("valid", "was withdrawn before the beat was taken")
        for name, bits in self._wires().items():
            if bits != offered[name]:
                raise self._failure(name, "changed while the beat was stalled")

    def _keep(self, offered: Mapping[str, str]) -> None:
        for name, bits in offered.items():
            if bits.strip("01"):
                raise self._failure(name, f"is {bits}")
        self.beats.append({name: int(bits, 2) for name, bits in offered.items()})
        self.moved += 1
        self._taken.set()

    def _failure(self, wire: str, what: str) -> Exception:
        return self.stream.fail(f"beat {self.moved}: {self.stream.port_name(wire)} {what}")


async def high(port: Any) -> None:
    if port.value != 1:
        await RisingEdge(port)


def _those_there(dut: Any, prefix: str, *names: str) -> dict[str, Any]:
    return {name: getattr(dut, prefix + name) for name in names if hasattr(dut, prefix + name)}
