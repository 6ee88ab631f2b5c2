"""The clocks that a frame takes: exactly in the serial engine, and at most in either."""

from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.equalizer.rtl.serial_program import Routines

SPARE_CLOCKS = 5000


def serial_clocks(slot: Stimulus, macs: int) -> int:
    """From the commit of a frame or a window to its last LLR."""
    takes = Routines.of(slot.states, macs, *slot.constellation.axes.shape)
    shifts, entries = slot.schedule.shifts.tolist(), len(slot.sample) * slot.shape.tx
    steps, mapped = len(slot.sample) * len(shifts), int((~slot.known).sum())
    clock = 2 * takes.clear + steps * takes.forward + entries * takes.enter
    clock += mapped * takes.soft_mapper + (entries - mapped) * takes.known
    llrs_done = 0
    for step in reversed(range(steps)):
        clock += takes.backward
        if shifts[step % len(shifts)]:
            entries -= 1
            if entries < slot.symbols:
                clock = max(clock + takes.extrinsic, llrs_done) + 1 + takes.metrics
                llrs_done = clock + takes.llrs
            clock += takes.leave
    return llrs_done + 1


def patience(stimulus: Stimulus, core: Core) -> int:
    """The clocks after which a frame has timed out: twice what it takes alone in one slot."""
    if core.macs:
        loading = stimulus.tap.size * core.tap_lanes + 20 * stimulus.constellation.axes.size
        slots = (serial_clocks(slot, core.macs) for slot in stimulus.slots())
        return SPARE_CLOCKS + loading + 2 * sum(slots)
    steps = sum(len(taken) for taken, _ in stimulus.spans()) * stimulus.schedule.period
    loops = 100 if core.fold == 1 else 150 + 10 * core.fold
    return SPARE_CLOCKS + stimulus.tap.size + 2 * steps * loops
