"""Holds a core behind any transport to the bit-true model: every LLR, flag and counter."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from refmodel.blocks.catalog import ADDRESSES, block_of
from refmodel.blocks.equalizer.cases import Answer
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.registers import COUNTED, FAULTS, REGISTERS, counter_address
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.receiver.rtl.registers import BAD_TABLE
from refmodel.hardware.driver.channel import read_taps
from refmodel.hardware.driver.records import make_batch
from refmodel.hardware.driver.transport import Packet, Transport, core_of, play_alone
from refmodel.kit.formats import Formats
from refmodel.support.arrays import Integers

_ALL_FAULTS = sum(field.mask for field in (*FAULTS, BAD_TABLE))


class Difference(NamedTuple):
    frames: range  # of the batch: the one at fault, or all if a counter is
    what: str


def play_and_check(
    transport: Transport, stimuli: Sequence[Stimulus], answers: Sequence[Answer] = ()
) -> tuple[list[Integers], Difference | None]:
    """The core's own LLRs, and the first way in which it leaves `answers`, or else the model."""
    formats, batch = transport.formats, make_batch(stimuli, core_of(transport))
    answers = answers or [block_of(each).answer(each, formats) for each in stimuli]
    clearing = [(REGISTERS["clear"].address, 1), (REGISTERS["flags"].address, _ALL_FAULTS)]
    packets = play_alone(transport, batch._replace(writes=[*clearing, *batch.writes]))
    llrs: list[Integers] = []
    for place, answer in enumerate(answers):
        this = range(place, place + 1)
        if place == len(packets):
            return llrs, Difference(this, f"it timed out after {batch.patience:,} idle clocks")
        if not packets[place].ended:
            came = len(packets[place].data)
            return llrs, Difference(this, f"it timed out with no tlast after {came:,} beats")
        stimulus, packet = stimuli[place], packets[place]
        if wrong := _packet_difference(packet, stimulus, answer.llr, formats):
            return llrs, Difference(this, wrong)
        llrs.append(block_of(stimulus).unpack_output(stimulus, packet.data, formats))
    if len(packets) > len(answers):
        return llrs, Difference(range(len(answers)), "LLRs came out that belong to no frame")
    if wrong := _register_difference(transport, answers):
        return llrs, Difference(range(len(answers)), wrong)
    if answers and (wrong := _tap_difference(transport, answers[-1].some_taps)):
        return llrs, Difference(range(len(answers) - 1, len(answers)), wrong)
    return llrs, None


def _packet_difference(
    packet: Packet, stimulus: Stimulus, llr: Integers, formats: Formats
) -> str | None:
    if wrong := block_of(stimulus).output_difference(stimulus, packet.data, llr, formats):
        return wrong
    if len(flagged := np.flatnonzero(packet.user)):
        return f"tuser of beat {flagged[0]} is {packet.user[flagged[0]]}, expected 0"
    return None


def due_registers(answers: Sequence[Answer]) -> tuple[list[int], dict[str, int]]:
    """Their addresses, and their values by name, once a core that was cleared has sent these."""
    due = {"frames_done": len(answers), "status": 0, "flags": 0}
    addresses = [REGISTERS[name].address for name in due]
    for name in COUNTED:
        path = EQUALIZER_SIGNALS[name].path
        due[f"{path}'s overflow count"] = sum(each.overflows.get(name, 0) for each in answers)
        due[f"{path}'s clamp count"] = sum(each.clamps.get(name, 0) for each in answers)
        addresses += [counter_address(name), counter_address(name, clamps=True)]
    if answers:
        due |= answers[-1].registers
        addresses += [ADDRESSES[name] for name in answers[-1].registers]
    return addresses, due


def _register_difference(transport: Transport, answers: Sequence[Answer]) -> str | None:
    addresses, due = due_registers(answers)
    found = dict(zip(due, transport.read(addresses), strict=True))
    found["flags"] &= _ALL_FAULTS  # our own transports try a write again, which sets `refused`
    wrong = (name for name in due if found[name] != due[name])
    return next((f"{name} is {found[name]}, expected {due[name]}" for name in wrong), None)


def _tap_difference(transport: Transport, due: Mapping[int, list[int]]) -> str | None:
    for number, found in zip(due, read_taps(transport, due).tolist(), strict=True):
        if found != due[number]:
            return f"tap {number} reads back as {found}, expected {due[number]}"
    return None
