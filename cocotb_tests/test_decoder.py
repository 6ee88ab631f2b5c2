"""lmmse_decoder alone: every path metric and LLR, its clocks, and a reset in mid-frame."""

import random
from dataclasses import replace
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import FallingEdge, RisingEdge, Timer
from cocotb.utils import get_sim_time

from cocotb_tests.bus_probes import Watch, difference, first_complaint, pulse
from cocotb_tests.job import BenchJob
from cocotb_tests.loop_probe import metric_difference, result_difference
from refmodel.blocks.decoder.clocks import decoder_clocks
from refmodel.blocks.decoder.fixed import run_decoder
from refmodel.blocks.receiver.cases import LoopCase
from refmodel.kit.formats import Formats
from refmodel.kit.simulation.order import CLOCK_NS, start_clock
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.support.arrays import Integers

_MOST_FRAMES = 3


@cocotb.test()
async def every_signal(dut: Any) -> None:
    """Each frame's first LLRs; then, on its code in the other modes, LLRs from the whole range."""
    job, generator = BenchJob(dut), random.Random(1)
    start_clock(dut.clk)
    dut.in_clear.value = dut.in_start.value = dut.in_write.value = dut.in_step.value = 0
    for _ in range(4):
        await pulse(dut, dut.rst)
    ends = job.formats["channel_llr"].least, job.formats["channel_llr"].most
    for turn, (frame, case) in zip(range(_MOST_FRAMES), job.cases(), strict=False):
        assert isinstance(case, LoopCase)
        loop = case.stimulus.loop
        steps = max(loop.code.steps - (0, 5, loop.code.steps)[turn], loop.code.memory + 1)
        ending = loop.code.terminated == bool(turn % 2)
        other = replace(
            loop.code, message_bits=steps - (loop.code.memory if ending else 0), terminated=ending
        )
        drawn = [
            generator.choice([*ends, generator.randint(*ends)]) for _ in range(other.coded_bits)
        ]
        given = case.loop.codes["channel_llr"][0][loop.code.sent]
        wrong = (
            await _decode(dut, loop.code, given, loop.max_log, job.formats, turn)
            or await _interrupt(dut, generator.randrange(1, _clocks(dut, loop.code)))
            or await _decode(dut, other, np.array(drawn), turn == 1, job.formats, turn)
        )
        if wrong:
            raise job.failure(f"frame {frame}, iteration 1, {wrong}", "every_signal")


async def _interrupt(dut: Any, clocks: int) -> str | None:
    await pulse(dut, dut.in_start)
    await Timer(clocks * CLOCK_NS, "ns")
    await pulse(dut, dut.rst)
    return None if str(dut.out_idle.value) == "1" else "the decoder is not idle after a reset"


def _clocks(dut: Any, code: ConvolutionalCode) -> int:
    return decoder_clocks(code, int(dut.DECODER_LANES.value))


async def _decode(
    dut: Any, code: ConvolutionalCode, llrs: Integers, max_log: bool, formats: Formats, turn: int
) -> str | None:
    due = run_decoder(code, llrs, formats, max_log)[0]._asdict()
    least = int(abs(due["message_llr"][: code.message_bits]).min())
    modes = code.terminated << 4 | max_log << 3
    sizes = (code.message_bits - 1 << 20 | code.steps - 1) << 8
    dut.in_loop.value = (sizes << 5 | modes) << 32 | least + turn % 2  # a loop_types::loop_t
    await pulse(dut, dut.in_clear)
    await Timer(code.steps * CLOCK_NS, "ns")
    for step, output, llr in zip(*np.nonzero(code.sent), llrs.tolist(), strict=True):
        dut.in_write_step.value, dut.in_channel_llr.value = (
            int(step),
            llr % 2 ** len(dut.in_channel_llr),
        )
        await pulse(dut, dut.in_write, 1 << int(output))
    await pulse(dut, dut.in_start)
    started, clocks = get_sim_time("ns"), _clocks(dut, code)
    watches: list[Watch] = [
        (dut.metric_valid, lambda: metric_difference(dut, due, formats)),
        (dut.finished, lambda: result_difference(dut, due, formats)),
    ]
    late = Timer(2 * clocks * CLOCK_NS, "ns")
    found = await first_complaint(dut.clk, watches, RisingEdge(dut.out_idle), late)
    await FallingEdge(dut.clk)
    if found:
        return found
    if (took := round((get_sim_time("ns") - started) / CLOCK_NS)) != clocks:
        return f"the decoder took {took} clocks, not {clocks}"
    if (dut.out_settled.value, dut.out_llr_count.value) != (1 - turn % 2, len(llrs)):
        return (
            f"out_settled is {dut.out_settled.value}, and out_llr_count {dut.out_llr_count.value}"
        )
    for step in range(code.steps):
        dut.in_step.value = step
        await Timer(2 * CLOCK_NS, "ns")
        for name in ("extrinsic_llr", "message_llr"):
            if wrong := difference(name, getattr(dut, f"out_{name}"), due[name][step], formats):
                return f"step {step}, as it is read back: {wrong}"
    return None
