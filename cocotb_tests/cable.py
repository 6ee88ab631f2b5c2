"""The simulator's end of the virtual board: bytes between a pseudo-terminal and the cable."""

import itertools
import os
import select
import time
import tty
from contextlib import suppress
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer

from refmodel.hardware.board.virtual import PORT_FILE

_AWAKE_SECONDS = 0.5  # after the host's last byte, the clock runs at full speed for this long


@cocotb.test()
async def serve(dut: Any) -> None:
    # Holding the terminal open keeps it alive between two hosts.
    ours, terminal = os.openpty()
    tty.setraw(terminal)
    os.set_blocking(ours, False)
    dut.request.value, most, passed_on, active_at = 0, len(dut.in_bytes) // 8, 0, 0.0
    await Timer(1, "ns")
    Path(f"{PORT_FILE}.new").write_text(os.ttyname(terminal))
    Path(f"{PORT_FILE}.new").rename(PORT_FILE)
    for turn in itertools.cycle("10"):
        asleep = time.monotonic() > active_at + _AWAKE_SECONDS
        readable, _, _ = select.select([ours], [], [], 0.5 if asleep else 0)
        sent = os.read(ours, most) if readable else b""
        dut.in_count.value, dut.in_bytes.value = len(sent), int.from_bytes(sent, "little")
        dut.request.value = int(turn)
        while str(dut.reply.value) != turn:
            await dut.reply.value_change
        if fresh := (int(dut.out_count.value) - passed_on) % 2**32:
            heard = dut.out_bytes.value.resolve("zeros").to_unsigned().to_bytes(2 * most)[-fresh:]
            with suppress(BlockingIOError):  # as on a wire, what nobody reads is lost
                os.write(ours, heard)
            passed_on += fresh
        if sent or fresh:
            active_at = time.monotonic()
