"""What a slot of the serial engine asks of the lanes, and the most clocks that a frame may take."""

import functools
from typing import NamedTuple

import numpy as np

from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.parameters import SERIAL_POINTS_LIMIT, Core
from refmodel.blocks.equalizer.rtl.serial_program import Loops, bursts, package
from refmodel.support.arrays import Integers

SPARE_CLOCKS = 5000
# A script has a row for each burst of terms: its lanes, its terms, the clocks before it asks for
# the lanes, those of rest after it, and what it has to do with the LLR mapper.
ON_ROWS, TERMS, LEAD, REST, ROLE = range(5)
OPENS_METRICS, CLOSES_METRICS = 1, 2


class _Pieces(NamedTuple):
    """Of a script, in the order that lmmse_serial_schedule gives the routines."""

    clear: Integers
    forward: Integers
    forward_known: Integers
    forward_mapped: Integers
    backward_first: Integers
    backward: Integers
    backward_after_leaving: Integers
    demapping: Integers


def script(slot: Stimulus, macs: int) -> Integers:
    """Of one frame or window."""
    pieces = _pieces(slot.states, macs, *slot.constellation.axes.shape)
    shifts = slot.schedule.shifts.tolist() * len(slot.sample)
    known, entries, parts = slot.known.tolist(), 0, [pieces.clear]
    for shifting in shifts:
        if not shifting:
            parts.append(pieces.forward)
        elif entries < slot.symbols and not known[entries]:
            parts.append(pieces.forward_mapped)
        else:
            parts.append(pieces.forward_known)
        entries += shifting
    following = pieces.backward_first
    for shifting in reversed(shifts):
        parts.append(following)
        entries -= shifting
        if shifting and entries < slot.symbols:
            parts.append(pieces.demapping)
        following = pieces.backward_after_leaving if shifting else pieces.backward
    return np.concatenate(parts)


def log_sum_clocks(slot: Stimulus) -> int:
    """From the one at which the LLR mapper takes a symbol to the one at which its LLRs come."""
    (axes, points), pause = slot.constellation.axes.shape, package("serial_types")["PAUSE_CLOCKS"]
    levels = points.bit_length() - 1
    return int(2 + pause + levels * (axes * (2 * points - 2) + levels * pause))


@functools.cache
def _pieces(states: int, macs: int, axes: int, points: int) -> _Pieces:
    def run(routine: str, over_points: int = 1, lead: int = 0) -> Integers:
        listed = bursts(routine, Loops(states, macs, over_points))
        rows = np.zeros((len(listed), ROLE + 1), dtype=np.int64)
        for row, burst in zip(rows, listed, strict=True):
            row[[ON_ROWS, TERMS, REST]] = burst
        rows[:1, LEAD] = lead
        return rows

    fetch = package("serial_types")["FETCH_CLOCKS"]
    mapper = [run("ROOT", axes, fetch)]
    mapper += [run("BRANCH", axes << level) for level in range(points.bit_length() - 1)]
    mapper.append(run("MOMENTS", axes * points))
    entered, leave = [run("ENTER"), run("FORWARD")], run("LEAVE")
    metrics = np.concatenate([run("METRICS", points)] * axes)
    metrics[0, [LEAD, ROLE]] = 1, OPENS_METRICS
    metrics[-1, ROLE] = CLOSES_METRICS
    after_leave = fetch if len(leave) else fetch + 1  # a routine with no lines takes a clock
    return _Pieces(
        clear=run("CLEAR"),
        forward=run("FORWARD", lead=fetch),
        forward_known=np.concatenate([run("KNOWN", lead=fetch), *entered]),
        forward_mapped=np.concatenate([*mapper, *entered]),
        backward_first=np.concatenate([run("CLEAR"), run("BACKWARD")]),
        backward=run("BACKWARD", lead=fetch),
        backward_after_leaving=np.concatenate([leave, run("BACKWARD", lead=after_leave)]),
        demapping=np.concatenate([run("EXTRINSIC"), metrics]),
    )


def patience(stimulus: Stimulus, core: Core) -> int:
    """The clocks after which a frame has timed out: twice what it takes alone in one slot."""
    if core.macs:
        loading = stimulus.tap.size * core.tap_lanes + 20 * stimulus.constellation.axes.size
        return SPARE_CLOCKS + loading + sum(_slot_patience(slot, core) for slot in stimulus.slots())
    steps = sum(len(taken) for taken, _ in stimulus.spans()) * stimulus.schedule.period
    loops = 100 if core.fold == 1 else 150 + 10 * core.fold
    return SPARE_CLOCKS + stimulus.tap.size + 2 * steps * loops


def _slot_patience(slot: Stimulus, core: Core) -> int:
    """Each burst may also wait for the longest of every other slot."""
    rows = script(slot, core.macs)
    alone = int(rows[:, [TERMS, LEAD, REST]].sum()) + slot.symbols * log_sum_clocks(slot)
    greatest = Loops(core.states, core.macs, SERIAL_POINTS_LIMIT)
    longest = max(each.terms for name in ("BACKWARD", "METRICS") for each in bursts(name, greatest))
    return 2 * alone + len(rows) * (core.slots - 1) * longest
