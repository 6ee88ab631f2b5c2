"""Requests and replies over a serial port that may flip, drop and repeat bytes."""

import errno
import os
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import serial
from serial.tools.list_ports import comports

from refmodel.hardware.board.protocol import END, MOST_PAYLOAD, Command, Status, framed, unframed
from refmodel.support.errors import ToolError

GIVE_UP_SECONDS = 15  # without a sound reply to one request
_LEAST_WAIT, _LEAST_PAYLOAD, _POLL = 0.05, 32, 0.01
_PSEUDO_TERMINAL = r"/dev/(pts/|ttys)\d+"  # on Linux, and on macOS


class Reply(NamedTuple):
    data: bytes
    records: int  # of the request, that were carried out
    status: Status


class SerialLink:
    """The board carries out each number once, so a request can be sent until it is answered."""

    def __init__(self, port: str, baud: int) -> None:
        self.port, self.retries = port, 0
        self.payload = _LEAST_PAYLOAD  # bytes to put into one packet, or to ask for
        self._number, self._seconds_a_byte = secrets.randbits(16), 20 / baud
        self._heard, self._answered = b"", 0.0
        self._repeats = 0  # of the last request, that may yet be answered
        self._pace = 0.0  # its seconds a byte, since the first try
        with self._failing("cannot be opened"):
            self._serial = _open(port, baud)

    def close(self) -> None:
        self._serial.close()

    def ask(self, command: Command, payload: bytes = b"") -> Reply:
        self._number = (self._number + 1) % 2**16
        header = self._number.to_bytes(2) + command.to_bytes()
        packet, started, tries = framed(header + payload), time.monotonic(), 0
        self._answered = started
        with self._failing("was lost"):
            while not self._given_up(packet):
                self._serial.write(packet)
                if body := self._await(header, packet, tries):
                    reply = Reply(body[3:-3], int.from_bytes(body[-3:-1]), Status(body[-1]))
                    self._repeats = tries
                    self._pace = (time.monotonic() - started) / (len(packet) + len(body))
                    self._adapt(tries, max(len(payload), len(reply.data)))
                    return reply
                tries, self.retries = tries + 1, self.retries + 1
        raise ToolError(
            f"{self.port}: no sound reply to {tries} tries in {GIVE_UP_SECONDS} s. Check the "
            "cable, the baud rate, and that the board still holds its bitstream"
        )

    def _wait(self, packet: bytes) -> float:
        return _LEAST_WAIT + 3 * self._seconds_a_byte * len(packet)

    def _given_up(self, packet: bytes) -> bool:
        return time.monotonic() >= self._answered + GIVE_UP_SECONDS + self._wait(packet)

    def _await(self, header: bytes, packet: bytes, tries: int) -> bytes | None:
        """The reply, unless the line is silent for too long first."""
        last_byte = time.monotonic()
        while time.monotonic() < last_byte + self._wait(packet) * 1.2**tries:
            if more := self._serial.read(max(self._serial.in_waiting, 1)):
                last_byte = time.monotonic()
                *packets, self._heard = (self._heard + more).split(END)
                for body in filter(None, map(unframed, packets)):
                    if body.startswith(header) and len(body) >= 6:
                        return body
                    self._note_needless_repeat()
            if self._given_up(packet):
                break
        return None

    def _note_needless_repeat(self) -> None:
        """The last request was answered twice, so nothing was lost and the board is only slow."""
        if self._repeats:
            self._repeats, self._answered = self._repeats - 1, time.monotonic()
            so_far = self._seconds_a_byte
            self._seconds_a_byte = max(so_far, min(4 * so_far, self._pace))

    def _adapt(self, retries: int, carried: int) -> None:
        """A packet once sent cannot be cut, so none is much longer than one that came through."""
        if retries:
            self.payload = max(self.payload >> retries, _LEAST_PAYLOAD)
            self._seconds_a_byte *= 1.1  # in case the board is only slow
        else:
            self._seconds_a_byte += (self._pace - self._seconds_a_byte) / 8
            if 2 * carried > self.payload:
                self.payload = min(self.payload + self.payload // 8, MOST_PAYLOAD)

    @contextmanager
    def _failing(self, what: str) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            if getattr(error, "errno", None) in (errno.EAGAIN, errno.EBUSY):
                raise ToolError(f"{self.port} is busy: another program has it open") from error
            ports = ", ".join(each.device for each in sorted(comports())) or "none"
            raise ToolError(
                f"the serial port {self.port} {what}: {error}. This machine's ports are: {ports}"
            ) from error


def _open(port: str, baud: int) -> serial.Serial:
    if re.fullmatch(_PSEUDO_TERMINAL, os.path.realpath(port)):
        baud = 9600  # it has no line, and on macOS refuses a rate that is not a standard one
    opened = serial.Serial(port, baud, timeout=_POLL, write_timeout=GIVE_UP_SECONDS, exclusive=True)
    # An FTDI bridge otherwise holds each short reply for 16 ms. Only Linux has the setting.
    with suppress(AttributeError, NotImplementedError, ValueError):
        opened.set_low_latency_mode(True)
    return opened
