"""The bench of any one stage: the model's inputs go in, and every named signal must match."""

import random
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge

from cocotb_tests.buses import Element, first_difference, join
from cocotb_tests.job import CLOCK_NS, BenchJob, Mismatch
from cocotb_tests.probes import Probe, Row, is_recursive, rows_of
from refmodel.blocks.equalizer.rtl.registers import COUNTED
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS

_FRAMES, _SYMBOLS = 32, 48  # of the file; the bench of the whole core runs all of it
_PATIENCE = 400  # clocks without an output
_RESET_CLOCKS = 6  # until `events` is known, which lmmse_counters waits for

# By port, less its "in_": a number, or a signal's name and its codes.
Inputs = Callable[[Row], dict[str, Any]]
# By port, less its "out_": the codes, real part first.
Outputs = Callable[[Row], dict[str, Any]]


async def check_stage(dut: Any, stage: str, inputs: Inputs, outputs: Outputs) -> None:
    job = BenchJob(dut)
    try:
        await _StageBench(dut, stage, job, inputs, outputs).run()
    except Mismatch as mismatch:
        raise job.failure(mismatch, "every_signal") from None


class _StageBench:
    """Interleaves frames at random, with random gaps, and junk on the inputs in the gaps.

    In a recursive stage a frame keeps its place in the loop, so the gaps are places left empty.
    """

    def __init__(
        self, dut: Any, stage: str, job: BenchJob, inputs: Inputs, outputs: Outputs
    ) -> None:
        self.dut, self.stage, self.formats = dut, stage, job.formats
        self.inputs, self.outputs = inputs, outputs
        self.job, self.fold = job, job.core.fold
        self.probe = None if job.dut else Probe(dut, stage)  # a user's stage has other insides
        self.runs, self.frames = [], deque[deque[Row]]()
        if job.dut:  # no bench of the whole core follows
            excerpts = [(frame, case.stimulus) for frame, case in job.cases()]
        else:
            excerpts = job.excerpts(_FRAMES, _SYMBOLS // job.core.antennas)
        for frame, excerpt in excerpts:
            for span, part in zip(excerpt.spans(), excerpt.slots(), strict=True):
                self.runs.append(job.model(part))
                self.frames.append(deque(rows_of(stage, frame, self.runs[-1], span.taken.start)))
        places = int(dut.LOOP.value) // self.fold if is_recursive(stage) else 4
        self.interleaved = job.dut.get("interleaved", True)
        self.patience = _PATIENCE + places * self.fold
        self.places = deque(deque[Row]() for _ in range(places))
        self.in_flight: deque[tuple[int, Row]] = deque()
        self.counted = [name for name in COUNTED if EQUALIZER_SIGNALS[name].stage == stage]
        self.counts = np.zeros(2 * len(self.counted), dtype=np.int64)
        self.random = random.Random(1)
        self.ports = [getattr(dut, f"in_{name}") for name in inputs(self.frames[0][0])]

    async def run(self) -> None:
        dut = self.dut
        dut.rst.value, dut.in_valid.value = 1, 0
        Clock(dut.clk, CLOCK_NS, "ns", impl="gpi").start(start_high=False)
        for _ in range(_RESET_CLOCKS):
            await FallingEdge(dut.clk)
        dut.rst.value, quiet, held = 0, 0, 0
        await FallingEdge(dut.clk)  # a stage follows its reset a clock late
        while quiet < self.patience:
            await FallingEdge(dut.clk)
            dut.in_valid.value = 0
            held = (held or self._drive()) - 1
            if self.probe:
                self.probe.check()
            if self.job.has_port("events"):
                self._count_events()
            quiet = 0 if self._check_outputs() else quiet + 1
        if self.in_flight or (self.probe and self.probe.waiting) or self.frames or any(self.places):
            where = self.in_flight[0][1].where(self.stage) if self.in_flight else "at the end"
            raise Mismatch(f"{where}: timed out waiting for {self.stage}")
        if self.job.has_port("events"):
            self._check_counts()

    def _drive(self) -> int:
        """Offer the next place's row, or junk. Return the clocks until the next turn."""
        recursive, gap = is_recursive(self.stage), self.random.random() < 0.2
        self.places.rotate()
        room = not self.places[0] if self.interleaved else not any(self.places)
        if room and self.frames and not gap:
            self.places[0] = self.frames.popleft()
        if not self.places[0] or (gap and not recursive):
            port = self.random.choice(self.ports)
            port.value = self.random.getrandbits(len(port))
            return self.fold if recursive else 1
        row, tag = self.places[0].popleft(), self.random.getrandbits(len(self.dut.in_tag))
        for name, value in (self.inputs(row) | {"valid": 1, "tag": tag}).items():
            if isinstance(value, tuple):
                value = join(self._on_bus(*value), self.formats[value[0]].word)
            getattr(self.dut, f"in_{name}").value = int(value)
        self.in_flight.append((tag, row))
        if self.probe:
            self.probe.expect(row)
        return self.fold

    def _on_bus(self, name: str, codes: Any) -> Any:
        """A real build has no imaginary parts."""
        has_parts = (
            name in EQUALIZER_SIGNALS and EQUALIZER_SIGNALS[name].complex and np.ndim(codes) > 0
        )
        return codes[..., : self.job.core.parts] if has_parts else codes

    def _check_outputs(self) -> bool:
        if (valid := str(self.dut.out_valid.value)) == "0":
            return False
        if valid != "1" or not self.in_flight:
            raise Mismatch(f"{self.stage}.out_valid is {valid} with no output due")
        tag, row = self.in_flight.popleft()
        tags = {"tag": tag} if self.job.has_port("out_tag") else {}
        for name, codes in (self.outputs(row) | tags).items():
            port, flat = (
                getattr(self.dut, f"out_{name}"),
                np.ravel(self._on_bus(name, codes)).tolist(),
            )
            signal = EQUALIZER_SIGNALS.get(name)
            flat += [0] * (len(port) // self.formats[name].word - len(flat) if signal else 0)
            labels = [f"[{index}]" for index in range(len(flat))] if len(flat) > 1 else [""]
            expected: list[Element] = list(zip(labels, flat, strict=True))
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
                expected = sum(getattr(run, kind)[name] for run in self.runs)
                if found != expected:
                    raise Mismatch(
                        f"{EQUALIZER_SIGNALS[name].path} had {found} {kind}, expected {expected}"
                    )
