"""The serial link's timers, against a board and a clock that are only arithmetic."""

import os
import random
from collections import deque

import pytest
from serial.tools.list_ports_common import ListPortInfo

from refmodel import ToolError
from refmodel.hardware.board import link
from refmodel.hardware.board.protocol import BAUD, END, Command, framed, unframed


class Echo:
    """In place of the port and of `time`. It answers in turn, at so many bytes a second."""

    in_waiting = 0

    def __init__(self, rate, spoilt=0.0):
        self.rate, self.spoilt, self.random = rate, spoilt, random.Random(1)
        self.now, self.free_at, self.due, self.requests = 0.0, 0.0, deque(), 0

    def monotonic(self):
        return self.now

    def write(self, packet):
        self.requests += 1
        self.free_at = max(self.free_at, self.now) + len(packet) / self.rate
        if self.random.random() < (1 - self.spoilt) ** (2 * len(packet)):
            for byte in framed(unframed(packet.strip(END)) + bytes(3)):
                self.free_at += 1 / self.rate
                self.due.append((self.free_at, byte))

    def read(self, _):
        self.now += 0.01
        heard = bytearray()
        while self.due and self.due[0][0] <= self.now:
            heard.append(self.due.popleft()[1])
        return bytes(heard)


def linked(monkeypatch, board):
    monkeypatch.setattr(link, "time", board)
    monkeypatch.setattr(link.serial, "Serial", lambda *_, **__: board)
    return link.SerialLink("port", BAUD)


def echoes(wire, count):
    wire.ask(Command.RESET)
    for n in range(count):
        sent = bytes([n % 100]) * wire.payload
        assert wire.ask(Command.READ, sent).data == sent


@pytest.mark.parametrize("rate", [3, 10, 100, 1000])
def test_a_board_as_slow_as_a_simulator_is_not_buried_in_repeats(monkeypatch, rate):
    board = Echo(rate)
    echoes(wire := linked(monkeypatch, board), 3)
    while_learning = board.requests
    echoes(wire, 30)
    assert board.requests - while_learning == 31


@pytest.mark.parametrize("rate", [2000, 100_000])
def test_lost_packets_are_not_taken_for_a_slow_board(monkeypatch, rate):
    board = Echo(rate, spoilt=0.002)
    echoes(linked(monkeypatch, board), 1000)
    assert 1100 < board.requests < 2000
    assert board.now < 1000 * 0.5


def test_a_board_that_only_repeats_an_old_reply_is_given_up(monkeypatch):
    board = Echo(1000)
    wire = linked(monkeypatch, board)
    wire.ask(Command.RESET)
    board.due.extend((n / 100, byte) for n in range(10_000) for byte in framed(bytes(6)))
    board.write = len
    with pytest.raises(ToolError, match="no sound reply"):
        wire.ask(Command.READ)
    assert board.now < 2 * link.GIVE_UP_SECONDS


def test_a_bridge_is_told_not_to_hold_short_replies(monkeypatch):
    board, asked = Echo(1000), []
    board.set_low_latency_mode = asked.append
    linked(monkeypatch, board)
    assert asked == [True]


def test_a_pseudo_terminal_opens_where_it_takes_only_standard_rates(monkeypatch):
    def as_on_macos(self, baud):
        raise OSError(25, "Inappropriate ioctl for device")

    monkeypatch.setattr(link.serial.Serial, "BAUDRATE_CONSTANTS", {})
    monkeypatch.setattr(link.serial.Serial, "_set_special_baudrate", as_on_macos)
    monkeypatch.delattr(f"termios.B{BAUD}", raising=False)
    ours, terminal = os.openpty()
    with os.fdopen(ours, "wb", buffering=0) as board, os.fdopen(terminal):
        wire = link.SerialLink(os.ttyname(terminal), BAUD)
        wire._number = 0
        board.write(framed(b"\0\1" + Command.RESET.to_bytes() + bytes(3)))
        assert wire.ask(Command.RESET).records == 0
        wire.close()


def test_a_wrong_name_is_answered_with_the_ports_that_there_are(monkeypatch, tmp_path):
    monkeypatch.setattr(link, "comports", lambda: [ListPortInfo("/dev/ttyUSB1")])
    with pytest.raises(ToolError, match="ports are: /dev/ttyUSB1"):
        link.SerialLink(str(tmp_path / "ttyUSB0"), BAUD)
