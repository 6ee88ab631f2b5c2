"""What the probes of the receiver's blocks share."""

from collections.abc import Callable, Iterable
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import FallingEdge, First

from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.kit.formats import Formats
from refmodel.kit.simulation.differences import bits_difference
from refmodel.support.arrays import Integers

Check = Callable[[], str | None]
Watch = tuple[Any, Check] | tuple[Any, Check, int]  # a strobe, and the clocks from it to the check


def difference(
    name: str, handle: Any, codes: Integers, formats: Formats, low: int = 0, lane: int = 0
) -> str | None:
    """Of some codes that lie in a bus from bit `low` on, `lane` bits apart or else close."""
    bits, chosen = str(handle.value)[::-1], formats[name]
    for element, code in enumerate(np.ravel(codes).tolist()):
        field = bits[low + element * (lane or chosen.word) :][: chosen.word][::-1]
        if wrong := bits_difference(field, code, chosen.signed):
            index = f"[{element}]" if np.size(codes) > 1 else ""
            return f"{RECEIVER_SIGNALS[name].path}{index} {wrong}"
    return None


async def at_each(clock: Any, strobe: Any, check: Check, later: int = 0) -> str:
    """Sleeps between the clocks at which a strobe is high, and returns the first complaint."""
    while True:
        await FallingEdge(clock)
        if "1" not in str(strobe.value):
            await strobe.value_change
            continue
        for _ in range(later):
            await FallingEdge(clock)
        if wrong := check():
            return wrong


async def first_complaint(clock: Any, watches: Iterable[Watch], *ends: Any) -> str | None:
    """Until one of these triggers."""
    tasks = [cocotb.start_soon(at_each(clock, *each)) for each in watches]
    await First(*ends, *(task.complete for task in tasks))
    found = [task.result() for task in tasks if task.done()]
    for task in tasks:
        task.cancel()
    return found[0] if found else None


async def pulse(dut: Any, port: Any, value: int = 1) -> None:
    await FallingEdge(dut.clk)
    port.value = value
    await FallingEdge(dut.clk)
    port.value = 0
