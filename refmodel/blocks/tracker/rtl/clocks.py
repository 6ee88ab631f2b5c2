"""The clocks of one look, which depend on no sample."""

import math

from refmodel.blocks.tracker.constants import NEWTON_STEPS
from refmodel.blocks.tracker.rtl.listing import Kind, Loop, Pass
from refmodel.blocks.tracker.rtl.package import STREAM_CLOCKS
from refmodel.blocks.tracker.rtl.program import program
from refmodel.blocks.tracker.tracking import Tracking

_JUMP_CLOCKS = 2  # that a jump loses, and so does the start


def look_clocks(tracking: Tracking, periods: int, rx: int, states: int, first: bool) -> int:
    """From `start` until the program has ended."""
    blocks, block = tracking.blocks(periods), 1 << tracking.block_bits(periods)
    counts = {
        Loop.BRANCH: rx,
        Loop.SWEEP: tracking.first_sweeps if first else tracking.later_sweeps,
        Loop.TAP: states,
        Loop.BLOCK: blocks,
        Loop.BLOCK_DOWN: blocks,
        Loop.NEWTON: NEWTON_STEPS,
    }
    total, streamed = _JUMP_CLOCKS * (1 if first else 2), 0
    for line in program().lines:
        times = math.prod(counts[loop] for loop in line.nest) if first or not line.first_only else 0
        total += times * (1 + line.pause)
        streamed = 0 if line.kind is Kind.STREAM else streamed + 1 + line.pause
        if line.kind is Kind.REPEAT:
            total += _JUMP_CLOCKS * (times - times // counts[Loop(line.which)])
        elif line.kind is Kind.AWAIT:
            lengths = {periods: times}
            if line.which <= Pass.CORRELATE:
                lengths = {block: 0, periods - block * (blocks - 1): times // blocks}
                lengths[block] += times - times // blocks
            total += sum(n * max(each + STREAM_CLOCKS - streamed, 0) for each, n in lengths.items())
    return total
