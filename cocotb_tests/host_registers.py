"""The registers by which a host keeps in step with either block: `intake` and `reset`."""

from cocotb_tests.core_bench import CoreBench
from cocotb_tests.transfers import Transfer
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.rtl.registers import QUEUE_DEPTH, REGISTERS
from refmodel.kit.simulation.streams import high

_INTAKE, _RESET = REGISTERS["intake"], REGISTERS["reset"].pack(core=1)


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
