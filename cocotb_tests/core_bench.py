"""Drives the whole core through its AXI ports, and checks everything that comes out."""

import itertools
import logging
import random
from collections import Counter
from collections.abc import Awaitable, Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import cocotb
import numpy as np
from cocotb.queue import Queue
from cocotb.triggers import (
    FallingEdge,
    RisingEdge,
    SimTimeoutError,
    Timer,
    with_timeout,
)
from cocotbext import axi

from cocotb_tests.job import BenchJob
from cocotb_tests.loop_probe import LoopProbe
from cocotb_tests.probes import Probe, rows_of
from cocotb_tests.serial_probe import SerialProbe
from cocotb_tests.transfers import Transfer
from refmodel.blocks.catalog import ADDRESSES, block_of
from refmodel.blocks.equalizer.rtl.clocks import SPARE_CLOCKS
from refmodel.blocks.equalizer.rtl.packing import beat_bits, unpack_llrs
from refmodel.blocks.equalizer.rtl.registers import COUNTED, FAULTS, REGISTERS, counter_address
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.receiver.rtl.parameters import ReceiverCore
from refmodel.kit.hdl.registers import Write
from refmodel.kit.simulation.order import CLOCK_NS, start_clock
from refmodel.kit.simulation.streams import BURSTS, BeatSink, BeatSource, Mismatch, Stream, high
from refmodel.support.arrays import Integers

Result = TypeVar("Result")

_WANDER_CLOCKS = 3  # an address is decoded a clock after it is registered
_OUTPUTS = [
    *(f"s_axil_{name}" for name in ("awready", "wready", "bvalid", "bresp")),
    *(f"s_axil_{name}" for name in ("arready", "rvalid", "rdata", "rresp")),
    *("s_axis_taps_tready", "s_axis_samples_tready"),
    *(f"m_axis_llrs_{name}" for name in ("tvalid", "tdata", "tuser", "tlast")),
]
# Each kind of stall: a signal that is high while another is low.
STALLS = {
    "taps late": ("s_axis_taps_tready", "s_axis_taps_tvalid"),
    "taps held up": ("s_axis_taps_tvalid", "s_axis_taps_tready"),
    "samples late": ("s_axis_samples_tready", "s_axis_samples_tvalid"),
    "samples held up": ("s_axis_samples_tvalid", "s_axis_samples_tready"),
    "LLRs late": ("m_axis_llrs_tready", "m_axis_llrs_tvalid"),
    "LLRs held up": ("m_axis_llrs_tvalid", "m_axis_llrs_tready"),
    "write data late": ("s_axil_awvalid", "s_axil_wvalid"),
    "write address late": ("s_axil_wvalid", "s_axil_awvalid"),
    "write answer held up": ("s_axil_bvalid", "s_axil_bready"),
    "read answer held up": ("s_axil_rvalid", "s_axil_rready"),
}


class CoreBench:
    def __init__(self, dut: Any, test: str) -> None:
        self.test, self.job = test, BenchJob(dut)
        self.dut = dut = self.job.ports
        self.formats, self.core = self.job.formats, self.job.core
        self.random = random.Random(1)
        self._accesses = 0  # of the bus, in flight
        self._table: list[Write] = []  # that the core holds
        self.held_up = 0  # the clocks for which a test refuses LLRs on purpose
        self.own_llrs: dict[int, Integers] = {}  # under a budget, each frame's first answer
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        dut.aresetn.value = 0
        start_clock(dut.aclk)

    async def start(self) -> "CoreBench":
        dut = self.dut
        await FallingEdge(dut.aclk)
        await FallingEdge(dut.aclk)
        taps, samples, llrs = (
            replace(Stream.axi(dut, prefix), fail=self.fail)
            for prefix in ("s_axis_taps", "s_axis_samples", "m_axis_llrs")
        )
        self.taps, self.samples, self.llrs = BeatSource(taps), BeatSource(samples), BeatSink(llrs)
        even_in_reset = replace(llrs, reset=None)
        for name in _OUTPUTS:
            cocotb.start_soon(even_in_reset.forbid_unknown(name, getattr(dut, name)))
        lite = axi.AxiLiteBus.from_prefix(dut, "s_axil")
        self.bus = axi.AxiLiteMaster(lite, dut.aclk, dut.aresetn, reset_active_level=False)
        await self.reset()
        return self

    def fail(self, what: object) -> Mismatch:
        return self.job.failure(what, self.test)

    async def reset(self) -> None:
        """For the one clock that the core promises is enough."""
        await FallingEdge(self.dut.aclk)
        self.dut.aresetn.value = 0
        self.taps.clear()
        self.samples.clear()
        await FallingEdge(self.dut.aclk)
        self.llrs.clear()
        self._table = []
        self.dut.aresetn.value = 1
        await RisingEdge(self.dut.aclk)

    async def clocks(self, count: int) -> None:
        await Timer(count * CLOCK_NS, "ns")

    def stall_inputs(self) -> None:
        """Pause each input stream and each channel of the bus in random bursts."""
        self.taps.stalls = self.samples.stalls = self.random
        for name, ports in STALLS.items():
            cocotb.start_soon(self._record_stall(name, *ports))

    async def _record_stall(self, name: str, waiting: str, late: str) -> None:
        early, other = getattr(self.dut, waiting), getattr(self.dut, late)
        while True:
            await high(early)
            await RisingEdge(self.dut.aclk)
            if early.value == 1 and other.value == 0:
                return self.job.hit([f"stall {name}"])

    async def _access(self, access: Awaitable[Result], what: str) -> Result:
        """A pause generator wakes at every clock, so it runs only while the bus is in use."""
        writes, reads = self.bus.write_if, self.bus.read_if
        channels = [writes.aw_channel, writes.w_channel, writes.b_channel]
        channels += [reads.ar_channel, reads.r_channel]
        self._accesses += 1
        if self.taps.stalls and self._accesses == 1:
            for channel in channels:
                channel.set_pause_generator(self._bursts())
        try:
            return await self.in_time(access, what)
        finally:
            self._accesses -= 1
            if not self._accesses:
                for channel in channels:
                    channel.clear_pause_generator()
                    channel.pause = False

    async def read(self, register: str | int) -> int:
        answer = await self._access(self.bus.read(_address(register), 4), f"a read of {register}")
        if answer.resp != axi.AxiResp.OKAY:
            raise self.fail(f"a read of {register} was answered with {answer.resp.name}")
        return int.from_bytes(answer.data, "little")

    async def expect(self, register: str | int, expected: int, name: str = "") -> None:
        if (found := await self.read(register)) != expected:
            raise self.fail(f"{name or f'the register {register}'} is {found}, expected {expected}")

    async def write(self, register: str | int, value: int, accepted: bool = True) -> None:
        writing = self.bus.write(_address(register), value.to_bytes(4, "little"))
        answer = await self._access(writing, f"a write of {register}")
        if answer.resp != (axi.AxiResp.OKAY if accepted else axi.AxiResp.SLVERR):
            raise self.fail(f"writing {value} to {register} was answered with {answer.resp.name}")

    async def stage(self, transfer: Transfer) -> None:
        table = block_of(transfer.stimulus).setup_writes(transfer.stimulus, self.formats)
        if table and table != self._table:
            while await self.read("status"):
                await self.clocks(500)
            for register, value in table:
                await self.write(register, value)
            self._table = table
        for register, value in transfer.settings.items():
            await self.write(register, value)

    def send(self, transfer: Transfer) -> None:
        self.taps.send_packet(data=transfer.taps)
        self.samples.send_packet(data=transfer.samples, user=transfer.known)

    async def wander(self) -> None:
        """Show every register a write that is not valid, which must change nothing."""
        for address in sorted(set(ADDRESSES.values())):
            self.dut.s_axil_awaddr.value = address
            self.dut.s_axil_wdata.value, self.dut.s_axil_wstrb.value = 0xFFFF_FFFF, 0xF
            await self.clocks(_WANDER_CLOCKS)

    async def submit(self, transfer: Transfer, wander: bool = False) -> None:
        await self.stage(transfer)
        if wander:
            await self.wander()
        while await self.read("status") & REGISTERS["status"].pack(queue_full=1):
            await self.clocks(100)
        await self.write("submit", 1)
        self.send(transfer)

    async def receive(self, transfer: Transfer) -> str | None:
        """Wait for the frame's LLRs, and say what is wrong with them."""
        clocks = self.held_up + block_of(transfer.stimulus).patience(transfer.stimulus, self.core)
        try:
            packet = await with_timeout(self.llrs.packet(), clocks * CLOCK_NS, "ns")
        except SimTimeoutError:
            return f"frame {transfer.frame}: timed out after {clocks} clocks without its tlast"
        data, flags = ([beat[wire] for beat in packet] for wire in ("data", "user"))
        if self.job.has_budget and len(data) == len(transfer.llr):
            size = beat_bits("llr", self.formats) // 8
            octets = np.array([list(beat.to_bytes(size, "little")) for beat in data], np.uint8)
            llrs = unpack_llrs(octets, self.formats)[:, : transfer.llr.shape[1]]
            transfer = replace(transfer, llr=self.own_llrs.setdefault(transfer.frame, llrs))
        return transfer.disagreement(data, flags, self.formats)

    async def run(self, transfers: Iterable[Transfer]) -> None:
        """Send frames as fast as a core fresh from reset takes them, then check its counters."""
        due: Queue[Transfer | None] = Queue()

        async def feed() -> None:
            for place, transfer in enumerate(transfers):
                due.put_nowait(transfer)
                await self.submit(transfer, wander=place == 0)
            due.put_nowait(None)

        feeding = cocotb.start_soon(feed())
        overflows, clamps, frames, faults = Counter[str](), Counter[str](), 0, 0
        while transfer := await due.get():
            if wrong := await self.receive(transfer):
                feeding.cancel()
                await self.clocks(1)  # or cocotb reports the cancelled task as well
                raise await self._diagnose(transfer, wrong)
            self.job.hit([f"modulation {transfer.stimulus.constellation.name}"])
            overflows.update(transfer.overflows)
            clamps.update(transfer.clamps)
            frames, faults, registers = frames + 1, faults | transfer.faults, transfer.registers
        if not frames:
            raise self.fail("no frame was sent")
        await self.wander()
        await self.expect_rest()
        await self.expect("frames_done", frames)
        await self.expect("flags", faults)
        for name, value in registers.items():
            await self.expect(name, value)
        if self.job.dut.get("counters", True):
            await self._expect_counters(overflows, clamps)
        self.job.hit(f"saturation {name}" for name in +overflows)
        self.job.hit(f"clamp {name}" for name in +clamps)
        self.job.hit(f"flag {field.name}" for field in FAULTS if faults & field.mask)

    async def _expect_counters(self, overflows: Counter[str], clamps: Counter[str]) -> None:
        for name in COUNTED:
            path = EQUALIZER_SIGNALS[name].path
            await self.expect(counter_address(name), overflows[name], f"{path}'s overflow count")
            await self.expect(counter_address(name, True), clamps[name], f"{path}'s clamp count")

    async def expect_rest(self, clocks: int = 200) -> None:
        await self.clocks(clocks)
        if self.llrs.beats:
            raise self.fail("LLRs came out that belong to no frame")
        if not (self.taps.idle() and self.samples.idle()):
            raise self.fail("the core left beats on an input stream")
        await self.expect("status", 0)

    async def probed(self, transfer: Transfer) -> str | None:
        """Run a frame alone. Raises at the first wrong inner signal, and else is as `receive`."""
        await self.reset()
        await self.submit(transfer)
        receiving = cocotb.start_soon(self.receive(transfer))
        if isinstance(self.core, ReceiverCore):
            await LoopProbe(self.dut, transfer, self.core).watch(receiving)
            return receiving.result()
        if self.core.macs:
            runs = list(map(self.job.model, transfer.stimulus.slots()))
            await SerialProbe(self.dut, transfer, runs, self.core).watch(receiving)
            return receiving.result()
        run, probes = self.job.model(transfer.stimulus), []
        for stage, module in _stages(self.dut).items():
            probes.append(Probe(module, stage))
            for row in rows_of(stage, transfer.frame, run):
                probes[-1].expect(row)
        while not receiving.done():
            await FallingEdge(self.dut.aclk)
            for probe in probes:
                probe.check()
        return receiving.result()

    async def _diagnose(self, transfer: Transfer, wrong: str) -> Mismatch:
        # A netlist has no inner signals, and in the pipelined engine windows overtake one another.
        whole = len(transfer.stimulus.spans()) == 1
        in_order = whole or self.core.macs or not self.core.overlaps_frames
        if not (in_order and hasattr(self.dut, "datapath")):
            return self.fail(wrong)
        # Only the test that sends the file's frames as they are is repeated by their number.
        frame = transfer.frame if self.test == "back_to_back" else None
        try:
            again = await self.probed(transfer)
        except Mismatch as first:
            return self.job.failure(f"{first}\n  which led to {wrong}", self.test, frame)
        if again:
            return self.job.failure(f"{wrong}; no inner signal was wrong", self.test, frame)
        return self.fail(f"{wrong}; sent alone, the frame is right")

    async def in_time(
        self, action: Awaitable[Result], what: str, clocks: int = SPARE_CLOCKS
    ) -> Result:
        try:
            return await with_timeout(action, clocks * CLOCK_NS, "ns")
        except SimTimeoutError:
            raise self.fail(f"{what} timed out") from None

    def _bursts(self) -> Iterator[bool]:
        for paused in itertools.cycle(self.random.sample([True, False], 2)):
            yield from [paused] * self.random.choice(BURSTS)


def _stages(dut: Any) -> dict[str, Any]:
    """The pipelined engine's five stages."""
    engine = dut.datapath.g_pipelined.engine
    return {
        "soft_mapper": engine.soft_mapper,
        "forward": engine.forward_pass.forward,
        "backward": engine.backward_pass.backward,
        "extrinsic": engine.demapping.extrinsic,
        "llr_mapper": engine.demapping.llr_mapper,
    }


def _address(register: str | int) -> int:
    return ADDRESSES[register] if isinstance(register, str) else register
