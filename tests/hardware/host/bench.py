"""Keeps the simulator running for as long as lmmse_host is given orders."""

import cocotb


@cocotb.test()
async def serve(dut):
    await dut.done.rising_edge
