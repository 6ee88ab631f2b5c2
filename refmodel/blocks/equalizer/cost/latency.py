"""The clocks that one frame takes alone in a build, from the schedules of hdl/pkg/.

They are exact, except that a folded build starts a frame on one clock in FOLD: the longest wait is
counted. In the pipelined engine windows in several slots overlap, and are given their time in one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from refmodel.blocks.equalizer.cost import operators
from refmodel.blocks.equalizer.cost.turn_taking import Filling, last_llrs
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.support.arrays import Reals

_TO_RING, _TO_COMMIT, _TO_STAGE, _TO_OUTPUT, _TO_NEXT_SLOT = 2, 2, 3, 9, 8
_TIMED_ROUNDS = 6  # of the slots, for frames of several lengths, which leave in bursts
_READ_AHEAD = 7  # the periods that lmmse_windows has in hand when it holds up the samples, at least


class Latency(NamedTuple):
    """From the frame's first sample."""

    first_llr: int
    last_llr: int


class _Arithmetic(NamedTuple):
    """As eq_fold."""

    fold: int

    @property
    def finish(self) -> int:
        return 4 if self.fold > 1 else 2

    @property
    def reciprocal(self) -> int:
        return 9 if self.fold > 1 else 7

    def operator(self, terms: int = 1) -> int:
        return (self.fold + 8 if self.fold > 1 else 4) + (terms - 1).bit_length()

    def whole(self, clocks: int) -> int:
        return -(-clocks // self.fold) * self.fold


def latency(stimulus: Stimulus, core: Core) -> Latency:
    fillings = _fillings(stimulus, core)
    opened = _TO_RING + core.fold - 1
    if core.macs:
        done = opened + last_llrs(fillings, core) + _TO_OUTPUT
        return Latency(int(done[0]), int(done[-1]) + fillings[-1].kept - 1)
    firsts, last = [], 0
    for slot, loading, kept, _ in fillings:
        firsts.append(opened + loading + _passes(slot, core) + _TO_OUTPUT)
        last = firsts[-1] + kept - 1
        opened += _Arithmetic(core.fold).whole(last - _TO_OUTPUT + _TO_NEXT_SLOT - opened)
    return Latency(firsts[0], last)


def sustained_clocks(stimulus: Stimulus, core: Core) -> float:
    """From one frame to the next when they come back to back, and every slot is in use."""
    if not core.macs:
        alone = latency(stimulus, core).last_llr + 1
        return min(max(alone / core.slots, _busiest_clocks(stimulus, core)), alone)
    fillings = _fillings(stimulus, core)
    # The slots are filled once before the frames that are timed, and once after them.
    around = -(-core.slots // len(fillings))
    # Rounds differ a little, so two are timed, as in `synth`: in whole cycles, if one fits.
    cycle = math.lcm(core.slots, len(fillings)) // len(fillings)
    timed = (2 * around // cycle * cycle) or 2 * around
    done = last_llrs(fillings, core, 2 * around + timed)[len(fillings) - 1 :: len(fillings)]
    return float(done[around + timed - 1] - done[around - 1]) / timed


def mixed_clocks(frames: Sequence[Stimulus], core: Core) -> float:
    """For one of each, if they come in this order again and again.

    Slots are filled and emptied in turn, so a short frame keeps its slot while a long one runs.
    """
    each = [_fillings(frame, core) for frame in frames]
    fillings = [filling for own in each for filling in own]
    around = -(-core.slots // len(fillings))
    timed = around * (_TIMED_ROUNDS if len(fillings) < _TIMED_ROUNDS * core.slots else 1)
    if core.macs:
        done = last_llrs(fillings, core, 2 * around + timed).tolist()
    else:
        shares = [_shares(frame, own, core) for frame, own in zip(frames, each, strict=True)]
        done = _leave_in_order(np.concatenate(shares).tolist() * (around + timed), core.slots)
    ends = done[len(fillings) - 1 :: len(fillings)]
    return float(ends[around + timed - 1] - ends[around - 1]) / timed


def _shares(stimulus: Stimulus, fillings: Sequence[Filling], core: Core) -> Reals:
    """The clocks for which each filling holds the pipeline's input, and its slot."""
    periods = np.array([len(filling.stimulus.sample) for filling in fillings])
    alone = latency(stimulus, core).last_llr + 1
    return np.outer(periods / periods.sum(), [min(_busiest_clocks(stimulus, core), alone), alone])


def _leave_in_order(shares: Sequence[Sequence[float]], slots: int) -> list[float]:
    done, opening = [0.0] * slots, 0.0
    for busy, held in shares:
        opening = max(opening, done[-slots])
        done.append(max(opening + held, done[-1]))
        opening += busy
    return done[slots:]


def _fillings(stimulus: Stimulus, core: Core) -> list[Filling]:
    turns, fillings = (stimulus.shape.tx + stimulus.shape.rx - 1) * core.fold, list[Filling]()
    for slot, (_, kept) in zip(stimulus.slots(), stimulus.spans(), strict=True):
        clocks = len(slot.sample) * turns + _waits_for_taps(slot, core, turns)
        if not (fillings or core.moving):
            # The taps come beside the first samples, and may be later.
            clocks = max(clocks, _set_clocks(slot, core) - 2 - _TO_RING)
        clocks = _Arithmetic(core.fold).whole(clocks) + _TO_COMMIT
        llrs, ends_frame = len(kept) * stimulus.shape.tx, kept.stop == stimulus.times
        fillings.append(Filling(slot, clocks, llrs, ends_frame))
    return fillings


def _busiest_clocks(stimulus: Stimulus, core: Core) -> int:
    """Those for which a frame holds the pipeline's input, however many others are in flight."""
    steps = sum(len(taken) for taken, _ in stimulus.spans()) * stimulus.schedule.period
    gaps = len(stimulus.spans()) * max(core.fold, 4) + 3
    return max(steps * core.fold + gaps, len(stimulus.tap) * _set_clocks(stimulus, core))


def _set_clocks(slot: Stimulus, core: Core) -> int:
    """To take one set of taps, and the sample that uses it."""
    beats = slot.shape.rx * -(-slot.states // core.tap_lanes)
    return 2 + (slot.shape.rx * slot.states + beats * core.tap_lanes if core.macs else beats)


def _waits_for_taps(slot: Stimulus, core: Core, period_clocks: int) -> int:
    """A set loads while the engine takes the periods that were read ahead with the one before."""
    periods = np.diff(slot.service.first_periods(len(slot.tap)))
    hidden = np.minimum(periods * (period_clocks - 1) + 1, _READ_AHEAD * period_clocks)
    return int(np.maximum(_set_clocks(slot, core) - hidden, 0).sum())


def _passes(slot: Stimulus, core: Core) -> int:
    """From the commit to the last LLR of the pipelined engine."""
    takes, parts, states = _Arithmetic(core.fold), core.parts, core.states
    steps, live = len(slot.sample) * slot.schedule.period, operators.live_rows(core)
    levels, row = operators.levels(core), parts * (live - 1) + 1

    soft_mapper = 5 + levels * (takes.operator() + 1) + takes.operator(parts << levels)
    soft_mapper += takes.operator(parts) + takes.finish
    gain = 1 + takes.operator(row) + takes.operator(parts * states)
    gain += takes.reciprocal + takes.operator()
    forward = takes.whole(gain + takes.operator(parts))
    backward = 1 + takes.operator(row) + takes.operator(parts * live) + takes.operator()
    backward = takes.whole(backward + takes.operator(2 * parts))
    extrinsic = 2 * takes.operator() + 1 + takes.finish + takes.reciprocal
    llr_mapper = 4 + takes.operator() + takes.operator(parts) + 4 * levels + takes.finish

    # Each pass takes up a frame on one of the clocks at which a step may start.
    clocks = takes.whole(_TO_COMMIT + soft_mapper + 2) - _TO_COMMIT
    clocks += takes.whole(_TO_STAGE + (steps - 1) * forward + takes.finish + gain + 1)
    return clocks + _TO_STAGE + steps * backward + 2 + extrinsic + llr_mapper
