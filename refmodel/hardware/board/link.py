"""Requests and replies over a serial port that may flip, drop and repeat bytes."""

import errno
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import serial

from refmodel.hardware.board.protocol import END, MOST_PAYLOAD, Command, Status, framed, unframed
from refmodel.support.errors import ToolError

GIVE_UP_SECONDS = 15  # without a sound reply to one request
_LEAST_WAIT, _LEAST_PAYLOAD, _POLL = 0.05, 32, 0.01


class Reply(NamedTuple):
    data: bytes
    records: int  # of the request, that were carried out
    status: Status


class Link:
    """The board carries out each number once, so a request can be sent until it is answered."""

    def __init__(self, port: str, baud: int) -> None:
        self.port, self.retries = port, 0
        self.payload = _LEAST_PAYLOAD  # bytes to put into one packet, or to ask for
        self._number, self._seconds_a_byte = secrets.randbits(16), 20 / baud
        self._heard = b""
        with self._failing("cannot be opened"):
            self._serial = serial.Serial(
                port, baud, timeout=_POLL, write_timeout=GIVE_UP_SECONDS, exclusive=True
            )

    def close(self) -> None:
        self._serial.close()

    def ask(self, command: Command, payload: bytes = b"") -> Reply:
        self._number = (self._number + 1) % 2**16
        header = self._number.to_bytes(2) + command.to_bytes()
        packet, started = framed(header + payload), time.monotonic()
        wait, tries = _LEAST_WAIT + 3 * self._seconds_a_byte * len(packet), 0
        last_moment = started + GIVE_UP_SECONDS + wait
        with self._failing("was lost"):
            while time.monotonic() < last_moment:
                self._serial.write(packet)
                if body := self._await(header, wait, last_moment):
                    reply = Reply(body[3:-3], int.from_bytes(body[-3:-1]), Status(body[-1]))
                    pace = (time.monotonic() - started) / (len(packet) + len(body))
                    self._adapt(tries, max(len(payload), len(reply.data)), pace)
                    return reply
                wait, tries, self.retries = 1.2 * wait, tries + 1, self.retries + 1
        raise ToolError(
            f"{self.port}: no sound reply to {tries} tries in {GIVE_UP_SECONDS} s. Check the "
            "cable, the baud rate, and that the board still holds its bitstream"
        )

    def _await(self, header: bytes, wait: float, last_moment: float) -> bytes | None:
        """The reply, unless the line is silent for `wait` first."""
        deadline = time.monotonic() + wait
        while time.monotonic() < min(deadline, last_moment):
            if more := self._serial.read(max(self._serial.in_waiting, 1)):
                deadline = time.monotonic() + wait
                *packets, self._heard = (self._heard + more).split(END)
                for body in map(unframed, packets):
                    if body and body.startswith(header) and len(body) >= 6:
                        return body
        return None

    def _adapt(self, retries: int, carried: int, seconds_a_byte: float) -> None:
        """A packet once sent cannot be cut, so none is much longer than one that came through."""
        if retries:
            self.payload = max(self.payload >> retries, _LEAST_PAYLOAD)
            self._seconds_a_byte *= 1.1  # in case the board is only slow
        else:
            self._seconds_a_byte += (seconds_a_byte - self._seconds_a_byte) / 8
            if 2 * carried > self.payload:
                self.payload = min(self.payload + self.payload // 8, MOST_PAYLOAD)

    @contextmanager
    def _failing(self, what: str) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            if getattr(error, "errno", None) in (errno.EAGAIN, errno.EBUSY):
                raise ToolError(f"{self.port} is busy: another program has it open") from error
            raise ToolError(f"the serial port {self.port} {what}: {error}") from error
