"""Frames and resets for the benches of turbo_receiver."""

from dataclasses import replace
from typing import Any

import cocotb

from cocotb_tests.core_bench import CoreBench
from cocotb_tests.transfers import Transfer, modelled
from refmodel.blocks.catalog import block_of
from refmodel.blocks.receiver.loop_settings import LoopStimulus
from refmodel.kit.simulation.streams import high


def changed(bench: CoreBench, place: int = 0, **changes: Any) -> Transfer:
    """One of the file's frames, with other settings of the loop."""
    frame, stimulus = bench.job.excerpts(3, 0)[place % min(len(bench.job.frames), 3)]
    assert isinstance(stimulus, LoopStimulus)
    return modelled(frame, replace(stimulus, loop=replace(stimulus.loop, **changes)), bench.core)


async def cut_short(bench: CoreBench, cut: Transfer, signal: Any, count: int, clocks: int) -> None:
    """Reset that many clocks after a signal has risen `count` times. Then nothing may stir."""
    dut = bench.dut
    await bench.stage(cut)
    bench.send(cut)
    reached = cocotb.start_soon(_rises(signal, count))
    await bench.write("submit", 1)
    await bench.in_time(
        reached, "a phase of the frame", block_of(cut.stimulus).patience(cut.stimulus, bench.core)
    )
    if clocks:
        await bench.clocks(clocks)
    await bench.reset()
    await bench.clocks(2)
    wires = [dut.s_axis_taps_tready, dut.s_axis_samples_tready, dut.m_axis_llrs_tvalid]
    wires += [dut.exchange.g_propagation.divided] if bench.core.keeps_gaussians else []
    watches = [cocotb.start_soon(high(wire)) for wire in wires]
    await bench.expect("places", 0)
    await bench.expect_rest(300)
    for wire, watch in zip(wires, watches, strict=True):
        if not watch.cancel():
            raise bench.fail(f"{wire._name} was high after a reset")


async def _rises(signal: Any, count: int) -> None:
    for _ in range(count):
        await signal.rising_edge
