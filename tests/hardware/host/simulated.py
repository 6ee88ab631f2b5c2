"""A host of the simulated DMA wrapper: the C driver with its callbacks, or a Python transport."""

import ctypes
import enum
import os
import select
import subprocess
from contextlib import contextmanager
from ctypes import CFUNCTYPE, POINTER, c_int, c_size_t, c_uint32, c_void_p
from pathlib import Path

import numpy as np

from refmodel import Packet, Transport, package
from refmodel.hardware.interface import dma
from refmodel.hardware.interface.self_test import SOURCES
from refmodel.hardware.interface.sources import dma_sources
from refmodel.kit.simulation.simulation import Simulation, SimulatorBuild

HERE = Path(__file__).parent
Order = enum.IntEnum("Order", "WRITE READ TAPS SAMPLES LLRS STOP POWER", start=0)
Status = enum.IntEnum(
    "Status",
    "OK AGAIN BAD_FRAME BAD_NOISE TOO_LARGE SHORT_BUFFER WRONG_CORE REFUSED FLAGGED "
    "NOT_SUBMITTED STALE_BYTES UNFIT_FOR_DMA",
    start=0,
)
WORD, BURST = 4, 3  # bytes; and words for each call, so that calls end inside a record
ENOUGH = 5000  # callbacks, after which firmware that still runs has hung


class Wires:
    """Keeps each access that the core refused, which on an Arm processor would be an abort."""

    def __init__(self, simulation, orders, answers):
        self._simulation, self._orders, self._answers = simulation, orders, answers
        self.aborts = []

    def order(self, order, first=0, second=0):
        os.write(self._orders, b"%x %x %x\n" % (order, first, second))
        while not select.select([self._answers], [], [], 1)[0]:
            assert self._simulation.status is None, self._simulation.first_error()
        succeeded, value, _ = map(int, os.read(self._answers, 100).split())
        if order in (Order.WRITE, Order.READ) and not succeeded:
            self.aborts.append((order, first))
        return value if succeeded else None

    def send(self, order, data, ends=True):
        """The bytes that were taken."""
        for start in range(0, min(len(data), BURST * WORD), WORD):
            last = ends and start + WORD == len(data)
            if self.order(order, last, int.from_bytes(data[start:][:WORD], "little")) is None:
                return start
        return start + WORD

    def receive(self, most):
        data = b""
        while len(data) < min(most, BURST * WORD) and (word := self.order(Order.LLRS)) is not None:
            data += word.to_bytes(WORD, "little")
        return data


@contextmanager
def simulated(core, folder):
    top = "lmmse_host"
    sources = dma_sources(core) | {f"{top}.sv": (SOURCES / f"{top}.sv").read_text()}
    build = SimulatorBuild("verilator", top, sources, {}, (top,), self_clocked=True)
    pipes = []
    for name in ("orders", "answers"):
        os.mkfifo(folder / name)
        pipes.append(os.open(folder / name, os.O_RDWR))
    with Simulation(build, "tests.hardware.host.bench", ["serve"], {}, folder) as simulation:
        yield Wires(simulation, *pipes)
        assert not simulation.failed_assertion()
    for pipe in pipes:
        os.close(pipe)


def compiled(core, folder, *flags):
    package(core.formats, folder, parameters=core.parameters)
    sources = [*folder.glob("driver/*.c"), HERE / "firmware.c"]
    command = ["cc", "-std=c99", "-shared", "-fPIC", *flags, "-I.", "-Idriver", *sources]
    subprocess.run([*command, "-lm", "-o", "driver.so"], cwd=folder, check=True)
    library = ctypes.CDLL(str(folder / "driver.so"))
    library.new_frame.restype = library.new_request.restype = POINTER(c_int)
    return library


class _Io(ctypes.Structure):
    _fields_ = (
        ("context", c_void_p),
        ("write_register", CFUNCTYPE(c_int, c_void_p, c_uint32, c_uint32)),
        ("read_register", CFUNCTYPE(c_int, c_void_p, c_uint32, POINTER(c_uint32))),
        ("write_stream", CFUNCTYPE(c_size_t, c_void_p, c_int, c_void_p, c_size_t)),
        ("read_llrs", CFUNCTYPE(c_size_t, c_void_p, c_void_p, c_size_t)),
    )


class Processor:
    """The driver's callbacks. After `calls_left` of them it is dead, and none has any effect."""

    def __init__(self, wires):
        self.wires, self.calls_left = wires, ENOUGH
        self.tlast_with_bytes_left = {}  # by stream, as from a DMA engine that splits a packet
        kinds = _Io._fields_[1:]
        self.io = ctypes.pointer(_Io(None, *(kind(getattr(self, name)) for name, kind in kinds)))

    def _alive(self):
        self.calls_left -= 1
        return self.calls_left >= 0

    def write_register(self, _, offset, value):
        return not self._alive() or self.wires.order(Order.WRITE, offset, value) is None

    def read_register(self, _, offset, value):
        if not self._alive() or (found := self.wires.order(Order.READ, offset)) is None:
            return 1
        value[0] = found
        return 0

    def write_stream(self, _, stream, address, count):
        order = (Order.TAPS, Order.SAMPLES)[stream]
        if count > (later := self.tlast_with_bytes_left.get(order, 0)):
            count -= later
        return self.wires.send(order, ctypes.string_at(address, count)) if self._alive() else 0

    def read_llrs(self, _, address, count):
        data = self.wires.receive(count) if self._alive() else b""
        ctypes.memmove(address, data, len(data))
        return len(data)


class DmaTransport(Transport):
    """As the manual tells a user to write one. After `rounds` of its loop it is interrupted."""

    def __init__(self, wires, core):
        self.formats, self.parameters = core.formats, core.parameters
        self._wires, self.rounds = wires, ENOUGH

    def read(self, addresses):
        return [self._wires.order(Order.READ, address) for address in addresses]

    def reset(self):
        self._wires.order(Order.STOP)
        super().reset()

    def play(self, batch):
        writes, llrs = list(batch.writes), b""
        streams = {
            Order.TAPS: [dma.records(each.data) for each in batch.taps],
            Order.SAMPLES: [dma.records(each.data, each.user) for each in batch.samples],
        }
        due = 8 * (batch.beats + len(batch.samples))
        while writes or len(llrs) < due:
            self.rounds -= 1
            if self.rounds < 0:
                raise InterruptedError
            while writes and self.may_write(writes[0][0]):
                self._wires.order(Order.WRITE, *writes.pop(0))
            for order, packets in streams.items():
                if packets:
                    packets[0] = packets[0][self._wires.send(order, packets[0]) :]
                    if not packets[0]:
                        packets.pop(0)
            llrs += self._wires.receive(due - len(llrs))
        if not batch.samples:
            return []
        frames = np.frombuffer(llrs, np.uint8).reshape(len(batch.samples), -1, 8)  # of one length
        return [Packet(each[:-1], np.full(len(each) - 1, each[-1, 0])) for each in frames]
