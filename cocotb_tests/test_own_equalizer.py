"""A user's equalizer under a budget: its LLRs need not be ours, but must be the same each time."""

from typing import Any

import cocotb

from cocotb_tests.core_bench import CoreBench
from cocotb_tests.transfers import Transfer, stored, with_junk
from refmodel.blocks.catalog import block_of
from refmodel.kit.simulation.streams import high

_REPEATED_FRAMES = 3


async def _after_a_plain_run(
    dut: Any, test: str, most: int | None = None
) -> tuple[CoreBench, list[Transfer]]:
    bench = await CoreBench(dut, test).start()
    frames = bench.job.frames[:most]
    transfers = [stored(frame, bench.job.vectors[frame], bench.core) for frame in frames]
    await bench.run(transfers)
    await bench.reset()
    return bench, transfers


@cocotb.test()
async def back_to_back(dut: Any) -> None:
    bench, _ = await _after_a_plain_run(dut, "back_to_back")
    if wrong := bench.job.judge(bench.own_llrs, bench.test):
        raise bench.fail(wrong)


@cocotb.test()
async def random_stalls(dut: Any) -> None:
    bench, transfers = await _after_a_plain_run(dut, "random_stalls", _REPEATED_FRAMES)
    bench.stall_inputs()
    bench.llrs.stalls = bench.random
    await bench.run(with_junk(each, bench.core, bench.random) for each in reversed(transfers))


@cocotb.test()
async def reset_in_mid_frame(dut: Any) -> None:
    bench, (transfer,) = await _after_a_plain_run(dut, "reset_in_mid_frame", 1)
    clocks = block_of(bench.core).patience(transfer.stimulus, bench.core)
    for port in (bench.dut.s_axis_samples_tready, bench.dut.m_axis_llrs_tvalid):
        await bench.submit(transfer)
        await bench.in_time(high(port), f"the wait for {port._name}", clocks)
        await bench.clocks(2)
        await bench.reset()
        await bench.run([transfer])
        await bench.reset()
