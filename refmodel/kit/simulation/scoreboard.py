"""Holds the beats that are due on each output, and says how the first wrong one differs."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

import cocotb
from cocotb.triggers import Event, RisingEdge
from numpy.typing import ArrayLike

from refmodel.kit.simulation.differences import Element, first_difference, labelled
from refmodel.kit.simulation.drivers import Sink, checked_codes
from refmodel.kit.simulation.jobs import PATIENCE
from refmodel.kit.simulation.streams import Beat, BeatSink, BeatSource, Mismatch

_LINGER = 256  # clocks after the last beat, and the longest wait, in which no other may come


class Due(NamedTuple):
    where: str
    wires: Mapping[str, tuple[list[Element], bool]]  # each wire's elements, and if they are signed


class Scoreboard:
    """Checks these outputs. A design has hung if no beat moves for `patience` clocks."""

    def __init__(self, sink: BeatSink, *others: BeatSink, patience: int = PATIENCE) -> None:
        self.patience, self._clock = patience, sink.stream.clock
        self._due: dict[BeatSink, deque[Due]] = {each: deque() for each in (sink, *others)}
        self.matched: dict[BeatSink, list[Beat]] = {each: [] for each in self._due}
        self.longest_wait = 0  # in clocks, between two beats of any streams
        self._finishing: Event | None = None  # there is one while `finish` is owed

    def expect(self, sink: Sink, codes: ArrayLike, where: str = "") -> None:
        """A frame of integer codes, whose final beat must be marked last. `where` names it."""
        beats = checked_codes(codes, sink.format, sink.stream)
        for index, beat in enumerate(beats):
            wires = {"data": (labelled(beat, sink.complex), sink.format.signed)}
            if "last" in sink.stream.wires:
                wires["last"] = [("", int(index == len(beats) - 1))], False
            self.add(sink, Due(f"{where}, beat {index}" if where else f"beat {index}", wires))
        if self._finishing is None:
            self._finishing = Event()
            cocotb.start_soon(_insist_on(self._finishing))

    def add(self, sink: BeatSink, due: Due) -> None:
        self._due[sink].append(due)

    def first_due(self) -> str | None:
        """Where the beat belongs that is being waited for."""
        waiting = ((sink, due[0]) for sink, due in self._due.items() if due)
        return next((f"{due.where} of {sink.stream.name}" for sink, due in waiting), None)

    def check(self) -> None:
        """Compare the beats that have come so far."""
        for sink, due in self._due.items():
            while sink.beats:
                beat = sink.beats.popleft()
                if not due:
                    count = len(self.matched[sink])
                    raise Mismatch(f"{sink.stream.name} gave an extra beat, after the {count} due")
                if wrong := _difference(sink, beat, due[0]):
                    raise Mismatch(f"{due[0].where}: {wrong}{self._likely_cause(sink, beat)}")
                due.popleft()
                self.matched[sink].append(beat)

    async def finish(self, *sources: BeatSource) -> None:
        """Wait until these have sent all and every beat has come, and then for any extra one."""
        if self._finishing is not None:
            self._finishing.set()
            self._finishing = None
        ends: list[BeatSource | BeatSink] = [*sources, *self._due]
        if not any(self._due.values()) and not any(self.matched.values()):
            raise Mismatch("nothing was checked, since the scoreboard was told to expect nothing")
        moved = quiet = 0
        while any(self._due.values()) or not all(source.idle() for source in sources):
            await RisingEdge(self._clock)
            self.check()
            before, moved = moved, sum(end.moved for end in ends)
            quiet = 0 if moved != before else quiet + 1
            self.longest_wait = max(self.longest_wait, quiet)
            if quiet > self.patience:
                state = "; ".join(end.stream.handshake() for end in ends)
                raise Mismatch(
                    f"{self.first_due() or 'the last inputs'}: timed out, "
                    f"since no beat moved for {self.patience} clocks; {state}"
                )
        for _ in range(_LINGER + self.longest_wait):
            await RisingEdge(self._clock)
            self.check()

    def _likely_cause(self, sink: BeatSink, beat: Beat) -> str:
        due, matched = self._due[sink], self.matched[sink]
        if "data" not in beat or not _difference(sink, {"data": beat["data"]}, due[0]):
            return ""
        if len(due) > 1 and not _difference(sink, beat, due[1]):
            return "; that is the next beat, so one may have been dropped"
        if matched and beat["data"] == matched[-1]["data"]:
            return "; that is the beat before, which may have been repeated"
        return ""


async def _insist_on(finishing: Event) -> None:
    """cocotb cancels this at the end of a test, which must not pass with its beats unchecked."""
    try:
        await finishing.wait()
    finally:
        if not finishing.is_set():
            raise Mismatch("the test ended with beats unchecked; await the scoreboard's finish()")


def _difference(sink: BeatSink, beat: Beat, due: Due) -> str | None:
    for wire, value in beat.items():
        if wire in due.wires:
            bits = f"{value:0{len(sink.stream.wires[wire])}b}"
            if wrong := first_difference(bits, *due.wires[wire]):
                return sink.stream.port_name(wire) + wrong
    return None
