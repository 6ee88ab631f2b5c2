"""The clocks that a frame takes: exactly in the serial engine, and at most in either."""

from dataclasses import dataclass

from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.parameters import Core

SPARE_CLOCKS = 5000
_WAIT, _FETCH, _PAUSE = 12, 3, 5  # for a result, for a turn, and between two rounds of log-sums


@dataclass(frozen=True)
class Routines:
    """The clocks of each part of hdl/pkg/serial_program.sv: a clock a term, and its waits."""

    clear: int
    known: int
    soft_mapper: int
    enter: int
    forward: int
    backward: int
    extrinsic: int
    metrics: int
    leave: int
    llrs: int  # these run beside the routines that follow the metrics

    @classmethod
    def of(cls, states: int, macs: int, axes: int, points: int) -> "Routines":
        """`points` are those of one axis."""
        rows, pairs = -(-states // macs), sum(range(states, 0, -macs))
        levels = points.bit_length() - 1
        return cls(
            clear=pairs + rows + _WAIT,
            known=2 + _WAIT,
            soft_mapper=axes * (5 * points - 2) + 2 + (2 * levels + 3) * _WAIT,
            enter=rows + 2 + _WAIT,
            forward=_FETCH + (rows + 2) * states + pairs + 3 * rows + 5 + 5 * _WAIT,
            backward=_FETCH + (rows + 2) * states + 2 * pairs + 4 * rows + 2 + 4 * _WAIT,
            extrinsic=10 + 3 * _WAIT,
            metrics=axes * (4 * points + 2 * _WAIT),
            leave=rows + 1 + _WAIT,
            llrs=1 + _PAUSE + axes * levels * (2 * points - 2 + levels * _PAUSE),
        )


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
