"""Holds a core behind any transport to the bit-true model: every LLR, flag and counter."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from refmodel.fixed.formats import Formats
from refmodel.fixed.model import run_fixed
from refmodel.fixed.signals import SIGNALS
from refmodel.fixed.stimulus import Stimulus
from refmodel.hardware.driver.records import make_batch
from refmodel.hardware.driver.transport import Packet, Transport, core_of
from refmodel.hardware.interface.packing import LLR_LANES, unpack_llrs
from refmodel.hardware.interface.registers import COUNTED, FAULTS, REGISTERS, counter_address
from refmodel.support.arrays import Integers

_ALL_FAULTS = sum(field.mask for field in FAULTS)


class Answer(NamedTuple):
    """What the core must give for one frame."""

    llr: Integers
    overflows: Mapping[str, int]
    clamps: Mapping[str, int]

    @classmethod
    def of(cls, stimulus: Stimulus, formats: Formats) -> "Answer":
        run = run_fixed(stimulus, formats)
        return cls(run.codes["llr"], run.overflows, run.clamps)


class Difference(NamedTuple):
    frames: range  # of the batch: the one at fault, or all if a counter is
    what: str


def play_and_check(
    transport: Transport, stimuli: Sequence[Stimulus], answers: Sequence[Answer] = ()
) -> tuple[list[Integers], Difference | None]:
    """The core's own LLRs, and the first way in which it leaves `answers`, or else the model."""
    formats, batch = transport.formats, make_batch(stimuli, core_of(transport))
    answers = answers or [Answer.of(each, formats) for each in stimuli]
    clearing = [(REGISTERS["clear"].address, 1), (REGISTERS["flags"].address, _ALL_FAULTS)]
    packets = transport.play(batch._replace(writes=[*clearing, *batch.writes]))
    llrs: list[Integers] = []
    for place, answer in enumerate(answers):
        this = range(place, place + 1)
        if place == len(packets):
            return llrs, Difference(this, f"it timed out after {batch.patience:,} idle clocks")
        if wrong := _packet_difference(packets[place], answer.llr, formats):
            return llrs, Difference(this, wrong)
        llrs.append(unpack_llrs(packets[place].data, formats)[:, : answer.llr.shape[1]])
    if len(packets) > len(answers):
        return llrs, Difference(range(len(answers)), "LLRs came out that belong to no frame")
    wrong = _register_difference(transport, answers)
    return llrs, Difference(range(len(answers)), wrong) if wrong else None


def _packet_difference(packet: Packet, llr: Integers, formats: Formats) -> str | None:
    if len(packet.data) != len(llr):
        return f"its packet has {len(packet.data)} beats, not {len(llr)}"
    found = unpack_llrs(packet.data, formats)
    due = np.pad(llr, [(0, 0), (0, LLR_LANES - llr.shape[1])])
    for beat, lane in np.argwhere(found != due)[:1]:
        return f"llr[{lane}] of beat {beat} is {found[beat, lane]}, expected {due[beat, lane]}"
    for beat in np.flatnonzero(packet.user)[:1]:
        return f"tuser of beat {beat} is {packet.user[beat]}, expected 0"
    return None


def _register_difference(transport: Transport, answers: Sequence[Answer]) -> str | None:
    due = {"frames_done": len(answers), "status": 0, "flags": 0}
    addresses = [REGISTERS[name].address for name in due]
    for name in COUNTED:
        path = SIGNALS[name].path
        due[f"{path}'s overflow count"] = sum(each.overflows.get(name, 0) for each in answers)
        due[f"{path}'s clamp count"] = sum(each.clamps.get(name, 0) for each in answers)
        addresses += [counter_address(name), counter_address(name, clamps=True)]
    found = dict(zip(due, transport.read(addresses), strict=True))
    found["flags"] &= _ALL_FAULTS  # a write that met a full queue has set `refused`
    wrong = (name for name in due if found[name] != due[name])
    return next((f"{name} is {found[name]}, expected {due[name]}" for name in wrong), None)
