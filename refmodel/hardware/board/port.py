"""A board on a serial port, as a transport."""

import logging
import os
import time
import zlib
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from refmodel.blocks.equalizer.rtl.packing import Beats, beat_bits
from refmodel.blocks.formats import FORMAT_RULES
from refmodel.hardware.board.link import SerialLink
from refmodel.hardware.board.protocol import (
    BAUD,
    VERSION,
    BoardRegister,
    Command,
    Description,
    Status,
)
from refmodel.hardware.driver.records import input_records, packets_in
from refmodel.hardware.driver.transport import Batch, Packet, Transport
from refmodel.support.errors import MismatchError, ToolError
from refmodel.support.files import PathLike
from refmodel.support.schema import checked, within

log = logging.getLogger(__name__)
Port = PathLike | Transport
_COMMANDS = {"writes": Command.WRITE, "taps": Command.TAPS, "samples": Command.SAMPLES}
_NAP_SECONDS = 0.002


class SerialBoard(Transport):
    """A board on a serial port, real or virtual. Opening it resets its core.

    Args:
        port: As "/dev/ttyUSB0" or "COM3".
        baud: That of its bitstream.
    """

    def __init__(self, port: PathLike, baud: int = BAUD) -> None:
        self._link = SerialLink(
            os.fspath(port), checked(int, baud, within(300, 10**8), name="baud")
        )
        try:
            self.reset()
            self.description = self._describe()
        except BaseException:
            self._link.close()
            raise
        self.formats = FORMAT_RULES.parse(self.description.formats, self.description.formats_name)
        self.parameters = self.description.parameters

    def __str__(self) -> str:
        return f"the {self.description.board} board at {self._link.port}"

    def close(self) -> None:
        if self._link.retries:
            log.info("%s: %d packets had to be sent again", self._link.port, self._link.retries)
        self._link.close()

    def reset(self) -> None:
        """Empty the core, whatever it was doing, and zero the counts of clocks."""
        self._link.ask(Command.RESET)

    def working_clocks(self) -> int:
        """Since the reset, modulo 2**32: from each frame's last sample to its first LLR."""
        return self.read([BoardRegister.WORKING_CLOCKS])[0]

    def read(self, addresses: Sequence[int]) -> list[int]:
        values: list[int] = []
        while some := addresses[len(values) :][: self._link.payload // 4]:
            reply = self._link.ask(Command.READ, np.array(some, ">u2").tobytes())
            if reply.status is not Status.DONE:
                way = "refused" if reply.status is Status.REFUSED else "did not answer"
                raise MismatchError(f"the core {way} a read of {some[reply.records]:#x}")
            values += np.frombuffer(reply.data, ">u4").tolist()
        return values

    def play(self, batch: Batch) -> list[Packet]:
        """It need not ask `may_write`: the board reports a refusal, and the write is made again."""
        inputs = {n: _Input(self._link, _COMMANDS[n], r) for n, r in input_records(batch).items()}
        size, llrs, frames = 1 + beat_bits("llr", self.formats) // 8, bytearray(), 0
        idle_clocks, last_clock, most_bytes = 0, None, batch.beats * size
        while (inputs["writes"].waits or frames < len(batch.samples)) and len(llrs) <= most_bytes:
            moved = sum(each.send_some() for each in inputs.values())
            fresh = self._take_llrs(size)
            llrs += fresh
            frames += sum(flags & 1 for flags in fresh[::size])
            if moved or fresh:
                idle_clocks, last_clock = 0, None
                continue
            # Time is the board's, and is up only if the core then still does nothing.
            # So a slow link cannot look like a core that has hung.
            if idle_clocks > batch.patience:
                break
            (clock,) = self.read([BoardRegister.CLOCKS])
            idle_clocks += 0 if last_clock is None else (clock - last_clock) % 2**32
            last_clock = clock
            time.sleep(_NAP_SECONDS)
        return packets_in(bytes(llrs + self._take_llrs(size)), size)

    def _take_llrs(self, size: int) -> bytes:
        return self._link.ask(Command.LLRS, bytes(max(self._link.payload // size, 1))).data

    def _describe(self) -> Description:
        version, words = self.read([BoardRegister.PROTOCOL, BoardRegister.DESCRIPTION_WORDS])
        if version != VERSION:
            raise ToolError(f"{self._link.port}: the board speaks another version of the protocol")
        found = self.read(
            range(BoardRegister.DESCRIPTION, BoardRegister.DESCRIPTION + 4 * words, 4)
        )
        try:
            return Description.unpacked(np.array(found, ">u4").tobytes())
        except (zlib.error, ValueError, TypeError) as error:
            raise ToolError(f"{self._link.port}: the board's description is damaged") from error


class _Input:
    """The records that wait for one of the core's inputs."""

    def __init__(self, link: SerialLink, command: Command, records: Beats) -> None:
        self._link, self._command, self._records, self._offer = link, command, records, len(records)

    @property
    def waits(self) -> bool:
        return len(self._records) > 0

    def send_some(self) -> int:
        """After a stall it offers few, since what the core leaves must be sent again."""
        if not self.waits:
            return 0
        some = self._records[
            : min(self._offer, max(self._link.payload // self._records[0].size, 1))
        ]
        taken = self._link.ask(self._command, some.tobytes()).records
        self._records = self._records[taken:]
        self._offer = 4 * taken if taken == len(some) else taken + 1
        return taken


def opened(port: Port) -> AbstractContextManager[Transport]:
    """A transport of the user's stays open afterwards."""
    return nullcontext(port) if isinstance(port, Transport) else SerialBoard(port)
