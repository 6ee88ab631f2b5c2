"""Stream ends that take and give arrays in a format.

The first axis is the beats. The other axes are the lanes of a beat, the first lowest.
"""

import random

import numpy as np
from cocotb.triggers import RisingEdge
from numpy.typing import ArrayLike

from refmodel.kit.beats import beat_bits, pack_beats, unpack_beats
from refmodel.kit.format import Format
from refmodel.kit.simulation.jobs import PATIENCE
from refmodel.kit.simulation.streams import BeatSink, BeatSource, Stream
from refmodel.support.arrays import Integers, split_parts
from refmodel.support.errors import InputError


class Source(BeatSource):
    """Drives an input stream. With `stalls` it pauses at random, with junk on the wires."""

    def __init__(self, stream: Stream, format: Format, stalls: random.Random | None = None) -> None:
        super().__init__(stream, stalls)
        self.format = format

    def send(self, codes: ArrayLike) -> None:
        """Queue a frame of integer codes, and mark its last beat.

        A complex signal has a last axis of two. Floats, a code outside the format and a beat of
        the wrong width raise `InputError`.
        """
        beats = checked_codes(codes, self.format, self.stream)
        self.send_packet(data=pack_beats(beats, self.format))

    def send_values(self, values: ArrayLike) -> None:
        """Queue a frame of real or complex numbers, rounded to the format."""
        given = np.asarray(values)
        self.send(self.format.quantise(split_parts(given) if np.iscomplexobj(given) else given)[0])


class Sink(BeatSink):
    """Takes an output stream. It fails at X, and at an offer that changes before it is taken."""

    def __init__(
        self,
        stream: Stream,
        format: Format,
        stalls: random.Random | None = None,
        complex: bool = False,
    ) -> None:
        super().__init__(stream, stalls)
        self.format, self.complex = format, complex

    async def receive(self, beats: int, patience: int = PATIENCE) -> Integers:
        """The next beats' codes, with an axis for any lanes and, if complex, a last one of two.

        It does not look at `last`.
        """
        parts = [2] if self.complex else []
        lane_bits = self.format.word * (2 if self.complex else 1)
        lanes, rest = divmod(len(self.stream.wires["data"]), lane_bits)
        if rest:
            raise InputError(f"{self.stream.name} is not a whole number of {lane_bits}-bit lanes")
        had = quiet = 0
        while len(self.beats) < beats:
            await RisingEdge(self.stream.clock)
            quiet = 0 if len(self.beats) > had else quiet + 1
            had = len(self.beats)
            if quiet > patience:
                raise self.stream.fail(f"timed out after {had} beats; {self.stream.handshake()}")
        words = [self.beats.popleft()["data"] for _ in range(beats)]
        return unpack_beats(words, self.format, [lanes, *parts] if lanes > 1 else parts)


def checked_codes(codes: ArrayLike, chosen: Format, stream: Stream) -> Integers:
    given, name = np.atleast_1d(codes), stream.port_name("data")
    if given.dtype.kind not in "iu" or not given.size:
        raise InputError(f"{name} takes integer codes, such as those from a format's `quantise`")
    if given.min() < chosen.least or given.max() > chosen.most:
        raise InputError(f"{name}: a code is outside {chosen}")
    if (bits := len(stream.wires["data"])) != beat_bits(given, chosen):
        raise InputError(f"{name} has {bits} bits, and a beat is {given[0].size} x {chosen}")
    return given.astype(np.int64)
