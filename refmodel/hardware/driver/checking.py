"""Holds a core behind any transport to the bit-true model: every LLR, flag and counter."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from refmodel.blocks.equalizer.fixed.model import run_fixed
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.receiver.loop import LoopRun, run_loop
from refmodel.blocks.receiver.loop_settings import Loop
from refmodel.hardware.driver.records import make_batch
from refmodel.hardware.driver.transport import Packet, Transport, core_of, play_alone
from refmodel.hardware.interface.loop_registers import BAD_TABLE
from refmodel.hardware.interface.packing import Beats, pack_output, unpack_llrs, unpack_message
from refmodel.hardware.interface.registers import COUNTED, FAULTS, REGISTERS, counter_address
from refmodel.kit.formats import Formats
from refmodel.support.arrays import Integers
from refmodel.vectors.case import Case

_ALL_FAULTS = sum(field.mask for field in (*FAULTS, BAD_TABLE))


class Answer(NamedTuple):
    """What the core must give for one frame."""

    llr: Integers  # for the whole receiver, a row of the message's for each pass
    overflows: Mapping[str, int]
    clamps: Mapping[str, int]

    @classmethod
    def of(cls, stimulus: Stimulus, formats: Formats) -> "Answer":
        if stimulus.loop:
            return cls._of_loop(run_loop(stimulus, stimulus.loop, formats), stimulus.loop)
        run = run_fixed(stimulus, formats)
        return cls(run.codes["llr"], run.overflows, run.clamps)

    @classmethod
    def stored(cls, case: Case) -> "Answer":
        if case.loop and case.stimulus.loop:
            return cls._of_loop(case.loop, case.stimulus.loop)
        return cls(case.expected["llr"], case.overflows, case.clamps)

    @classmethod
    def _of_loop(cls, run: LoopRun, loop: Loop) -> "Answer":
        return cls(run.codes["message_llr"][:, : loop.code.message_bits], run.overflows, run.clamps)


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
    packets = play_alone(transport, batch._replace(writes=[*clearing, *batch.writes]))
    llrs: list[Integers] = []
    for place, answer in enumerate(answers):
        this = range(place, place + 1)
        if place == len(packets):
            return llrs, Difference(this, f"it timed out after {batch.patience:,} idle clocks")
        if not packets[place].ended:
            came = len(packets[place].data)
            return llrs, Difference(this, f"it timed out with no tlast after {came:,} beats")
        stimulus, beats, width = stimuli[place], packets[place].data, answer.llr.shape[1]
        if wrong := _packet_difference(packets[place], stimulus, answer.llr, formats):
            return llrs, Difference(this, wrong)
        if stimulus.loop:
            llrs.append(unpack_message(beats)["llr"].reshape(-1, width))
        else:
            llrs.append(unpack_llrs(beats, formats)[:, :width])
    if len(packets) > len(answers):
        return llrs, Difference(range(len(answers)), "LLRs came out that belong to no frame")
    wrong = _register_difference(transport, answers)
    return llrs, Difference(range(len(answers)), wrong) if wrong else None


def message_difference(beats: Beats, due: Beats, message_bits: int) -> str | None:
    """The first way in which a packet of the receiver's differs, in any bit."""
    both = min(len(beats), len(due))
    if len(differing := np.flatnonzero((beats[:both] != due[:both]).any(axis=1))):
        beat = differing[0]
        found, right = (unpack_message(each[beat : beat + 1]) for each in (beats, due))
        where = f"iteration {right['pass'][0] + 1}, bit {beat % message_bits}"
        if name := next((name for name in right if found[name] != right[name]), None):
            return f"{where}: the output's {name} is {found[name][0]}, expected {right[name][0]}"
        return f"{where}: a bit of the output that has no meaning is set"
    return f"its packet has {len(beats)} beats, not {len(due)}" if len(beats) != len(due) else None


def _packet_difference(
    packet: Packet, stimulus: Stimulus, llr: Integers, formats: Formats
) -> str | None:
    beats = pack_output(stimulus, llr, formats)
    if stimulus.loop and (wrong := message_difference(packet.data, beats, llr.shape[1])):
        return wrong
    if len(packet.data) != len(beats):
        return f"its packet has {len(packet.data)} beats, not {len(beats)}"
    found, due = unpack_llrs(packet.data, formats), unpack_llrs(beats, formats)
    if len(differing := np.argwhere(found != due)):
        beat, lane = differing[0]
        return f"llr[{lane}] of beat {beat} is {found[beat, lane]}, expected {due[beat, lane]}"
    if len(flagged := np.flatnonzero(packet.user)):
        return f"tuser of beat {flagged[0]} is {packet.user[flagged[0]]}, expected 0"
    return None


def _register_difference(transport: Transport, answers: Sequence[Answer]) -> str | None:
    due = {"frames_done": len(answers), "status": 0, "flags": 0}
    addresses = [REGISTERS[name].address for name in due]
    for name in COUNTED:
        path = EQUALIZER_SIGNALS[name].path
        due[f"{path}'s overflow count"] = sum(each.overflows.get(name, 0) for each in answers)
        due[f"{path}'s clamp count"] = sum(each.clamps.get(name, 0) for each in answers)
        addresses += [counter_address(name), counter_address(name, clamps=True)]
    found = dict(zip(due, transport.read(addresses), strict=True))
    found["flags"] &= _ALL_FAULTS  # our own transports try a write again, which sets `refused`
    wrong = (name for name in due if found[name] != due[name])
    return next((f"{name} is {found[name]}, expected {due[name]}" for name in wrong), None)
