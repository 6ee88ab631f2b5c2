"""The simulator's end of the RTL as an equalizer: it plays a batch for each line that it reads."""

import os
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer


@cocotb.test()
async def serve(dut: Any) -> None:
    dut.request.value = 0
    await Timer(1, "ns")  # for `reply` to take its initial value
    # Opened without waiting, so that a parent that is already gone reads as the end.
    descriptor = os.open("requests", os.O_RDONLY | os.O_NONBLOCK)
    os.set_blocking(descriptor, True)
    with os.fdopen(descriptor) as requests:
        for batch, line in enumerate(requests, start=1):
            dut.frames.value, dut.patience.value = map(int, line.split())
            dut.request.value = batch % 2
            while str(dut.reply.value) != str(batch % 2):
                await dut.reply.value_change
            Path("replies").write_text("\n")
