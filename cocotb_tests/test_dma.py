"""The wrapper for a DMA engine: frames as they lie in memory, through stalls and a reset."""

import itertools
import logging
import random
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, SimTimeoutError, with_timeout
from cocotbext import axi

from cocotb_tests.job import BenchJob
from cocotb_tests.transfers import modelled, with_wrong_length
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.clocks import SPARE_CLOCKS
from refmodel.blocks.equalizer.rtl.registers import REGISTERS
from refmodel.hardware.driver.records import make_batch
from refmodel.hardware.driver.transport import Batch, Packet
from refmodel.hardware.interface import dma
from refmodel.kit.formats import Formats
from refmodel.kit.simulation.order import CLOCK_NS, start_clock
from refmodel.kit.simulation.streams import BURSTS, high

_EARLY_CLOCKS = 100  # enough for several records


@cocotb.test()
async def frames(dut: Any) -> None:
    job, generator = BenchJob(dut), random.Random(1)
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
    dut.aresetn.value = 0
    start_clock(dut.aclk)
    await ClockCycles(dut.aclk, 4)  # fewer would not arm the RTL's assertions
    timing = dut.aclk, dut.aresetn, False
    bus = axi.AxiLiteMaster(axi.AxiLiteBus.from_prefix(dut, "s_axil"), *timing)
    taps, samples = (
        axi.AxiStreamSource(axi.AxiStreamBus.from_prefix(dut, f"s_axis_{name}"), *timing)
        for name in ("taps", "samples")
    )
    llrs = axi.AxiStreamSink(axi.AxiStreamBus.from_prefix(dut, "m_axis_llrs"), *timing)
    dut.aresetn.value = 1
    await ClockCycles(dut.aclk, 2)

    async def in_time(awaited: Any, frame: int, clocks: int) -> Any:
        try:
            return await with_timeout(awaited, clocks * CLOCK_NS, "ns")
        except SimTimeoutError:
            raise job.failure(f"frame {frame}: timed out", "frames") from None

    async def write(writes: Iterable[tuple[int, int]], frame: int) -> None:
        for address, value in writes:
            writing = bus.write(address, value.to_bytes(4, "little"))
            if (await in_time(writing, frame, SPARE_CLOCKS)).resp != axi.AxiResp.OKAY:
                raise job.failure(f"frame {frame}: a write to {address:#x} was refused", "frames")

    async def abandon(batch: Batch, frame: int) -> None:
        """Leave LLRs untaken and the start of a further packet on each input, and then reset."""
        llrs.pause = True
        await write(batch.writes, frame)
        for source, packet in _by_source(batch, taps, samples):
            await source.send(dma.records(*packet))
            await source.send(b"\xa5" * 256)
        await in_time(high(dut.m_axis_llrs_tvalid), frame, 8 * batch.patience)
        for source in (taps, samples):
            source.clear()
            source.assert_reset()
        await write([(REGISTERS["reset"].address, REGISTERS["reset"].pack(core=1))], frame)

    async def check_interrupt(frame: int) -> None:
        """Once a frame is done."""
        done = REGISTERS["interrupts"].pack(frame_done=1)
        for register, level in [("interrupt_enable", "1"), ("interrupts", "0")]:
            await write([(REGISTERS[register].address, done)], frame)
            await ClockCycles(dut.aclk, 2)
            if str(dut.irq.value) != level:
                what = f"irq is {dut.irq.value} after a write to {register}"
                raise job.failure(f"frame {frame}: {what}", "frames")

    for place, (frame, stimulus) in enumerate(job.excerpts(6, 8)):
        if place % 2 == 0 and "prior_llr" in block_of(stimulus).beat_inputs:
            stimulus = _with_priors(stimulus, job.formats, np.random.default_rng(place))
        batch, due = make_batch([stimulus], job.core), modelled(frame, stimulus, job.core)
        sample_beats, known, _ = batch.samples[0]
        if place == 0:
            await abandon(batch, frame)
        if place == 1 and len(known) > 1:  # a short packet, which only the trailer tells of
            batch = batch._replace(samples=[Packet(sample_beats[:-1], known[:-1])])
            due = with_wrong_length(due, "samples", len(known) - 1, job.core)
        for stream in (taps, samples, llrs):
            stream.set_pause_generator(_pauses(generator) if place % 3 else None)
            stream.pause = False
        for source, record in _by_source(batch, taps, samples):
            await source.send(_with_null_bytes(dma.records(*record), len(record[0]), generator))
        if place % 2 == 0:  # the core takes no beat before its settings, so the wrapper must wait
            await ClockCycles(dut.aclk, _EARLY_CLOCKS)
        await write(batch.writes, frame)
        packet = await in_time(llrs.recv(), frame, 8 * batch.patience)
        expected = dma.llr_records(
            block_of(stimulus).pack_output(stimulus, due.llr, job.formats), due.faults
        )
        for byte, pair in enumerate(itertools.zip_longest(packet.tdata, expected)):
            if pair[0] != pair[1]:
                what = "byte {} of its LLRs is {}, expected {}".format(byte, *pair)
                raise job.failure(f"frame {frame}: {what}", "frames")
        await check_interrupt(frame)


def _with_priors(stimulus: Stimulus, formats: Formats, generator: np.random.Generator) -> Stimulus:
    """So that every field of a record matters, even if the file has no priors or known symbols."""
    known = np.arange(len(stimulus.known)) % 3 == 1
    symbols = generator.uniform(-0.7, 0.7, stimulus.known_symbol.shape) * known[:, None]
    symbols[:, 1] *= stimulus.constellation.points.imag.any()
    priors = generator.normal(0, 2, stimulus.prior_llr.shape)
    return replace(
        stimulus,
        prior_llr=formats["prior_llr"].quantise(priors)[0],
        known=known,
        known_symbol=formats["prior_mean"].quantise(symbols)[0],
    )


def _by_source(batch: Batch, taps: Any, samples: Any) -> list[tuple[Any, tuple[Any, ...]]]:
    """One frame's packets. Taps have no tuser, and a receiver with a tracker is sent none."""
    return [*((taps, each[:1]) for each in batch.taps), (samples, batch.samples[0][:2])]


def _with_null_bytes(data: bytes, records: int, generator: random.Random) -> Any:
    """The last record's zeros at its end are left out, and half of the others are junk not kept."""
    size = len(data) // records
    data = data[: max(len(data.rstrip(b"\0")), len(data) - size + 1)]
    keep = [int(byte != 0 or generator.random() < 0.5) for byte in data]
    junk = bytes(byte if kept else 0xA5 for byte, kept in zip(data, keep, strict=True))
    return axi.AxiStreamFrame(junk, tkeep=keep)


def _pauses(generator: random.Random) -> Iterator[bool]:
    for paused in itertools.cycle([True, False]):
        yield from [paused] * generator.choice(BURSTS)
