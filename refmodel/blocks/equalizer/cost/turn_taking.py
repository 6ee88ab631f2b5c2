"""The serial engine's slots as they take turns at the lanes and the LLR mapper, to the clock."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from refmodel.accel.jit import kernel
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.clocks import (
    CLOSES_METRICS,
    LEAD,
    ON_ROWS,
    OPENS_METRICS,
    REST,
    ROLE,
    TERMS,
    log_sum_clocks,
    script,
)
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.equalizer.rtl.serial_program import package
from refmodel.support.arrays import Integers

_NEVER = 1 << 60
_LLR_MAPPER = 2  # the third thing that slots ask for, after the general lanes and the row lanes
# lmmse_windows and lmmse_egress: from a commit, or from the reading of a slot's last LLR, to the
# first turn of the next slot; and from a slot's last LLR to the reading of its first.
_AFTER_COMMIT, _AFTER_DRAINING, _TO_READING = 2, 3, 5
_BETWEEN_FRAMES = 3  # more after a commit, while the ingress turns to the next frame
_TO_ASKING = 2  # from a slot's commit, or from its release by the LLR mapper
_FIRST_ROW, _END_ROW, _LOADING, _KEPT, _LOG_SUMS, _PAUSE = range(6)


class Filling(NamedTuple):
    """What goes into a slot."""

    stimulus: Stimulus
    clocks: int  # from its first turn to its commit
    kept: int  # LLRs
    ends_frame: bool


def last_llrs(fillings: Sequence[Filling], core: Core, times: int = 1) -> Integers:
    """The clock at which the output takes up each filling, if they all come so many times in a row.

    That is when its last LLR is stored, or else when the one before has left.
    """
    scripts = [script(filling.stimulus, core.macs) for filling in fillings]
    ends = np.cumsum([len(each) for each in scripts])
    table = [
        (
            *(end - len(rows), end, filling.clocks, filling.kept, log_sum_clocks(filling.stimulus)),
            _AFTER_COMMIT + (_BETWEEN_FRAMES if filling.ends_frame else 0),
        )
        for filling, rows, end in zip(fillings, scripts, ends, strict=True)
    ]
    types = package("serial_types")
    return _take_turns(
        np.concatenate(scripts),
        np.array(table * times, dtype=np.int64),
        core.slots,
        int(core.wide),
        types["ISSUE_CLOCKS"] + types["ASKING_AT"],
        types["PAUSE_CLOCKS"] - 1,
    )


@kernel
def _take_turns(
    rows: Integers, fillings: Integers, slots: int, asking: int, to_log_sums: int, early: int
) -> Integers:
    """Makes the arbiters' choices in the order of time. Each takes effect `asking` clocks later.

    The LLR mapper releases a slot `early` clocks before the symbol's LLRs come.
    """
    count = len(fillings)
    done, drained = np.full(count, _NEVER), np.full(count, _NEVER)
    asks = np.full((_LLR_MAPPER + 1, slots), _NEVER)  # from when on each slot asks for each
    free, latest = np.full(_LLR_MAPPER + 1, 0), np.full(_LLR_MAPPER + 1, -1)
    filling, row = np.full(slots, 0), np.full(slots, 0)
    released, held = np.full(slots, 0), np.full(slots, _NEVER)
    loaded, sent, opening = 0, 0, 0
    while sent < count:
        while loaded < min(sent + slots, count):
            slot = loaded % slots
            if loaded >= slots:
                opening = max(opening, drained[loaded - slots] + _AFTER_DRAINING)
            commit = opening + fillings[loaded, _LOADING]
            filling[slot], row[slot] = loaded, fillings[loaded, _FIRST_ROW]
            asks[rows[row[slot], ON_ROWS], slot] = commit + _TO_ASKING
            loaded, opening = loaded + 1, commit + fillings[loaded, _PAUSE]

        now, unit = _NEVER, 0
        for each in range(_LLR_MAPPER + 1):
            for slot in range(slots):
                if max(asks[each, slot], free[each]) < now:
                    now, unit = max(asks[each, slot], free[each]), each
        slot = (latest[unit] + 1) % slots
        while asks[unit, slot] > now:
            slot = (slot + 1) % slots
        asks[unit, slot], latest[unit] = _NEVER, slot

        if unit == _LLR_MAPPER:
            free[unit] = now + fillings[filling[slot], _LOG_SUMS]
            released[slot] = free[unit] - early + _TO_ASKING
            if held[slot] != _NEVER:
                asks[0, slot], held[slot] = max(held[slot], released[slot]), _NEVER
            if row[slot] == fillings[filling[slot], _END_ROW]:
                done[filling[slot]] = free[unit]
            while sent < count and done[sent] != _NEVER:
                if sent:
                    done[sent] = max(done[sent], drained[sent - 1])
                drained[sent] = done[sent] + _TO_READING + fillings[sent, _KEPT] - 1
                sent += 1
            continue

        at = row[slot]
        free[unit], row[slot] = now + asking + rows[at, TERMS] - 1, at + 1
        if rows[at, ROLE] == CLOSES_METRICS:
            asks[_LLR_MAPPER, slot] = free[unit] + to_log_sums
        if at + 1 < fillings[filling[slot], _END_ROW]:
            wants = free[unit] + 1 + rows[at, REST] + rows[at + 1, LEAD]
            if rows[at + 1, ROLE] != OPENS_METRICS:
                asks[rows[at + 1, ON_ROWS], slot] = wants
            elif asks[_LLR_MAPPER, slot] == _NEVER:
                asks[0, slot] = max(wants, released[slot])
            else:
                held[slot] = wants
    return done
