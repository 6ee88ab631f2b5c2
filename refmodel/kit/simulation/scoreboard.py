"""Holds the beats that are due on each output, and says how the first wrong one differs."""

from collections import deque
from collections.abc import Coroutine, Generator, Mapping
from typing import Any, NamedTuple

import cocotb
from cocotb.triggers import Event, RisingEdge, Trigger
from numpy.typing import ArrayLike

from refmodel.kit.beats import lane_names
from refmodel.kit.simulation.differences import Element, first_difference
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
        lanes = lane_names(beats.shape[1:], sink.complex)
        for index, beat in enumerate(beats):
            elements: list[Element] = list(zip(lanes, beat.ravel().tolist(), strict=True))
            wires = {"data": (elements, sink.format.signed)}
            if "last" in sink.stream.wires:
                wires["last"] = [("", int(index == len(beats) - 1))], False
            self.add(sink, Due(f"{where}, beat {index}" if where else f"beat {index}", wires))
        if self._finishing is None:
            self._finishing = Event()
            cocotb.start_soon(_Insistence(self._finishing))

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
        """Wait until these have sent all and every beat has come, and then for any extra one.

        That last wait is 256 clocks or more. `Mismatch` names the first wrong beat and its lane,
        and is also raised if nothing was expected.
        """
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


class FinishWasNotAwaited(Mismatch):
    """cocotb reports only the name of this class."""


class _Insistence(Coroutine[Trigger, None, object]):
    """A task that fails the test if that ends, and so cancels it, before `finishing` is set.

    An `async def` would not hear of a cancellation that came before its first turn.
    """

    def __init__(self, finishing: Event) -> None:
        self._finishing, self._waiting = finishing, finishing.wait().__await__()

    def __await__(self) -> Generator[Trigger, None, object]:
        return self._waiting

    def send(self, value: None) -> Trigger:
        return self._waiting.send(value)

    def throw(self, error: Any, *_: Any) -> Trigger:
        if self._finishing.is_set():
            raise error
        raise FinishWasNotAwaited

    def close(self) -> None:
        self._waiting.close()


def _difference(sink: BeatSink, beat: Beat, due: Due) -> str | None:
    for wire, value in beat.items():
        if wire in due.wires:
            bits = f"{value:0{len(sink.stream.wires[wire])}b}"
            if wrong := first_difference(bits, *due.wires[wire]):
                return sink.stream.port_name(wire) + wrong
    return None
