"""The bench of any one stage: the model's inputs go in, and every named signal must match."""

import random
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge

from cocotb_tests.buses import Element, first_difference, join
from cocotb_tests.job import CLOCK_NS, Job, Mismatch
from cocotb_tests.probes import Probe, Row, rows_of
from refmodel.fixed.signals import SIGNALS
from refmodel.hardware.registers import COUNTED

_FRAMES, _SYMBOLS = 32, 48  # of the file; the bench of the whole core runs all of it
_PATIENCE = 200  # clocks without an output

# By port, less its "in_": a number, or a signal's name and its codes.
Inputs = Callable[[Row], dict[str, Any]]
# By port, less its "out_": the codes, real part first.
Outputs = Callable[[Row], dict[str, Any]]


async def check_stage(dut: Any, stage: str, inputs: Inputs, outputs: Outputs) -> None:
    job = Job()
    try:
        await _StageBench(dut, stage, job, inputs, outputs).run()
    except Mismatch as mismatch:
        raise job.failure(mismatch, "every_signal") from None


class _StageBench:
    """Interleaves frames at random, with random gaps, and junk on the inputs in the gaps."""

    def __init__(self, dut: Any, stage: str, job: Job, inputs: Inputs, outputs: Outputs) -> None:
        self.dut, self.stage, self.formats = dut, stage, job.formats
        self.inputs, self.outputs = inputs, outputs
        self.recursive = hasattr(dut, "in_slot")
        self.runs = [(frame, job.model(part)) for frame, part in job.excerpts(_FRAMES, _SYMBOLS)]
        self.probe = Probe(dut, stage, int(dut.TAPS.value) if self.recursive else 0)
        self.slots: list[deque[Row]] = [
            deque() for _ in range(int(dut.SLOTS.value) if self.recursive else 4)
        ]
        for frame, run in self.runs:
            min(self.slots, key=len).extend(rows_of(stage, frame, run))
        self.in_flight: deque[tuple[int, int, Row]] = deque()
        self.counted = [name for name in COUNTED if SIGNALS[name].stage == stage]
        self.counts = np.zeros(2 * len(self.counted), dtype=np.int64)
        self.random = random.Random(1)
        self.ports = [getattr(dut, f"in_{name}") for name in inputs(self.slots[0][0])]

    async def run(self) -> None:
        dut = self.dut
        dut.rst.value, dut.in_valid.value = 1, 0
        Clock(dut.clk, CLOCK_NS, "ns", impl="gpi").start(start_high=False)
        for _ in range(3):
            await FallingEdge(dut.clk)
        dut.rst.value, quiet = 0, 0
        while quiet < _PATIENCE:
            await FallingEdge(dut.clk)
            self._drive()
            self.probe.check()
            self._count_events()
            quiet = 0 if self._check_outputs() else quiet + 1
        if self.in_flight or self.probe.waiting or any(self.slots):
            where = self.in_flight[0][2].where(self.stage) if self.in_flight else "at the end"
            raise Mismatch(f"{where}: timed out waiting for {self.stage}")
        self._check_counts()

    def _drive(self) -> None:
        busy = {slot for slot, _, _ in self.in_flight} if self.recursive else set()
        ready = [slot for slot, rows in enumerate(self.slots) if rows and slot not in busy]
        if not ready or self.random.random() < 0.2:
            self.dut.in_valid.value = 0
            port = self.random.choice(self.ports)
            port.value = self.random.getrandbits(len(port))
            return
        slot, tag = self.random.choice(ready), self.random.getrandbits(len(self.dut.in_tag))
        row = self.slots[slot].popleft()
        values = (
            self.inputs(row) | {"valid": 1, "tag": tag} | ({"slot": slot} if self.recursive else {})
        )
        for name, value in values.items():
            if isinstance(value, tuple):
                value = join(value[1], self.formats[value[0]].word)
            getattr(self.dut, f"in_{name}").value = int(value)
        self.in_flight.append((slot, tag, row))
        self.probe.expect(row)

    def _check_outputs(self) -> bool:
        if (valid := str(self.dut.out_valid.value)) == "0":
            return False
        if valid != "1" or not self.in_flight:
            raise Mismatch(f"{self.stage}.out_valid is {valid} with no output due")
        slot, tag, row = self.in_flight.popleft()
        wanted = self.outputs(row) | {"tag": tag} | ({"slot": slot} if self.recursive else {})
        for name, codes in wanted.items():
            port, flat = getattr(self.dut, f"out_{name}"), np.ravel(codes).tolist()
            signal = SIGNALS.get(name)
            flat += [0] * (len(port) // self.formats[name].word - len(flat) if signal else 0)
            expected: list[Element] = [(f"[{i}]" * (len(flat) > 1), c) for i, c in enumerate(flat)]
            if wrong := first_difference(port, expected, bool(signal and signal.signed)):
                raise Mismatch(f"{row.where(self.stage)}: {self.stage}.out_{name}{wrong}")
        return True

    def _count_events(self) -> None:
        bits = str(self.dut.events.value)
        if set(bits) - {"0", "1"}:
            raise Mismatch(f"{self.stage}.events is {bits}")
        if "1" in bits:
            width = len(bits) // len(self.counts)
            self.counts += [int(bits[end - width : end], 2) for end in range(len(bits), 0, -width)]

    def _check_counts(self) -> None:
        for name, counts in zip(self.counted, self.counts.reshape(-1, 2), strict=True):
            for kind, found in zip(("overflows", "clamps"), counts, strict=True):
                expected = sum(getattr(run, kind)[name] for _, run in self.runs)
                if found != expected:
                    raise Mismatch(f"{SIGNALS[name].path} had {found} {kind}, expected {expected}")
