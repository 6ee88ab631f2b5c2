"""The registers by which a host keeps in step with either block: `intake`, `reset`, interrupts."""

import cocotb

from cocotb_tests.core_bench import CoreBench
from cocotb_tests.transfers import Transfer
from refmodel.blocks.catalog import ADDRESSES, block_of
from refmodel.blocks.equalizer.rtl.registers import QUEUE_DEPTH, REGISTERS
from refmodel.kit.simulation.streams import high

_INTAKE, _RESET = REGISTERS["intake"], REGISTERS["reset"].pack(core=1)
_DONE, _FLAGGED = (field.mask for field in REGISTERS["interrupts"].fields)


async def check_host_registers(bench: CoreBench, transfer: Transfer) -> None:
    await bench.reset()
    await bench.expect("tap_lanes", bench.core.tap_lanes)
    await _check_intake(bench, transfer)
    # With a full queue and frames under way, which the first reset meets as they come in.
    await _reset(bench)
    await bench.stage(transfer)
    await bench.write("submit", 3)
    bench.send(transfer)
    bench.send(transfer)
    clocks = block_of(transfer.stimulus).patience(transfer.stimulus, bench.core)
    await bench.in_time(high(bench.dut.m_axis_llrs_tvalid), "the wait for LLRs", clocks)
    await _reset(bench)
    # The tables are not written again, and the counters must be those of this frame alone.
    await bench.run([transfer])
    await bench.expect("intake", _INTAKE.pack(may_submit=1, tap_beats=len(transfer.taps)))
    await _check_interrupts(bench, transfer)
    await _check_epoch(bench)
    await _check_submit_behind_reset(bench, transfer)


async def _check_interrupts(bench: CoreBench, transfer: Transfer) -> None:
    """After one frame, with none enabled."""
    both = _DONE | _FLAGGED
    await _expect_interrupts(bench, _DONE, irq=False)
    await bench.write("interrupt_enable", _FLAGGED)
    await bench.wander()
    await _expect_interrupts(bench, _DONE, irq=False)
    await bench.write("submit", 0, accepted=False)
    await _expect_interrupts(bench, both, irq=True)
    await bench.write("interrupts", _FLAGGED)
    await _expect_interrupts(bench, _DONE, irq=False)
    await bench.write("interrupt_enable", 0xFFFF_FFFF)
    await bench.in_time(bench.bus.write(ADDRESSES["interrupt_enable"] + 1, b"\0"), "a byte's write")
    await _expect_interrupts(bench, _DONE, irq=True)
    await bench.write("interrupts", _DONE)

    bench.llrs.pause = True
    await bench.submit(transfer)
    clocks = block_of(transfer.stimulus).patience(transfer.stimulus, bench.core)
    await bench.in_time(high(bench.dut.m_axis_llrs_tvalid), "the wait for LLRs", clocks)
    await _expect_interrupts(bench, 0, irq=False)
    bench.llrs.pause = False
    if wrong := await bench.receive(transfer):
        raise bench.fail(wrong)
    await _expect_interrupts(bench, _DONE, irq=True)

    await _reset(bench)
    await _expect_interrupts(bench, 0, irq=False)
    await bench.expect("interrupt_enable", both)
    await bench.write("submit", 0, accepted=False)
    await _expect_interrupts(bench, _FLAGGED, irq=True)
    await bench.reset()
    await _expect_interrupts(bench, 0, irq=False)
    await bench.expect("interrupt_enable", 0)


async def _expect_interrupts(bench: CoreBench, pending: int, irq: bool) -> None:
    await bench.clocks(2)
    await bench.expect("interrupts", pending)
    if str(bench.dut.irq.value) != str(int(irq)):
        raise bench.fail(f"irq is {bench.dut.irq.value}, expected {int(irq)}")


async def _check_epoch(bench: CoreBench) -> None:
    """Each reset of either kind gives it a new value, and nothing else does."""
    seen = [await bench.read("epoch")]
    for reset in (bench.reset, bench.reset, lambda: _reset(bench)):
        await bench.wander()
        await bench.expect("epoch", seen[-1])
        await reset()
        await bench.clocks(2)
        if (epoch := await bench.read("epoch")) in seen:
            raise bench.fail(f"the register epoch is {epoch} again after a reset")
        seen.append(epoch)


async def _check_submit_behind_reset(bench: CoreBench, transfer: Transfer) -> None:
    """At the bus's shortest spacing, the settings that it would queue are already zero."""
    await bench.stage(transfer)
    resetting = cocotb.start_soon(bench.write("reset", _RESET))
    submitting = cocotb.start_soon(bench.write("submit", 1, accepted=False))
    await resetting
    await submitting
    await bench.expect_rest()


async def _check_intake(bench: CoreBench, transfer: Transfer) -> None:
    await bench.expect("intake", 0)
    for source in (bench.taps, bench.samples):
        source.send_packet(data=[0])
        await bench.clocks(3)
        await bench.expect("intake", _INTAKE.pack(beat_offered=1))
        source.clear()
    await bench.stage(transfer)
    await bench.write("scratch", 1)
    await bench.write("reset", 0xFFFF_FFFF ^ _RESET)
    await bench.expect("scratch", 1)
    for _ in range(QUEUE_DEPTH):
        await bench.expect("intake", _INTAKE.pack(may_submit=1))
        await bench.write("submit", 1)
    await bench.expect("intake", 0)
    await bench.write("submit", 1, accepted=False)
    bench.send(transfer)
    await bench.in_time(high(bench.dut.s_axis_samples_tready), "the wait for the first sample")
    await bench.clocks(2)


async def _reset(bench: CoreBench) -> None:
    bench.taps.clear()
    bench.samples.clear()
    await bench.write("reset", _RESET)
    bench.llrs.clear()  # it may hold a part of a packet
    for name in ("status", "flags", "frames_done", "intake", "scratch", "symbols"):
        await bench.expect(name, 0)
    await bench.expect_rest()
