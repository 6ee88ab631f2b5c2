"""The bench of any one stage: the model's inputs go in, and every named signal must match."""

import random
from collections import deque
from collections.abc import Callable
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, FallingEdge

from cocotb_tests.job import BenchJob
from cocotb_tests.probes import Probe, Row, is_recursive, rows_of
from refmodel.blocks.equalizer.rtl.registers import COUNTED
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.kit.beats import pack_beats, unpack_beats
from refmodel.kit.simulation.differences import Element
from refmodel.kit.simulation.order import start_clock
from refmodel.kit.simulation.scoreboard import Due, Scoreboard
from refmodel.kit.simulation.streams import Beat, BeatSink, BeatSource, Mismatch, Stream
from refmodel.support.arrays import Integers

_TEST = "every_signal"
_FRAMES, _SYMBOLS = 32, 48  # of the file; the bench of the whole core runs all of it
_RESET_CLOCKS = 6  # until `events` is known, which lmmse_counters waits for
_GAPS = 0.2  # the share of turns that are left empty

# By port, less its "in_": a number, or a signal's name and its codes.
Inputs = Callable[[Row], dict[str, Any]]
# By port, less its "out_": the codes, real part first.
Outputs = Callable[[Row], dict[str, Any]]


async def check_stage(dut: Any, stage: str, inputs: Inputs, outputs: Outputs) -> None:
    job = BenchJob(dut)
    bench = _StageBench(stage, job, inputs, outputs)
    try:
        if bench.source or job.has_budget:
            await bench.play(disturbed=False)
        if job.has_budget and (wrong := job.judge(bench.adopt_llrs(), _TEST)):
            raise Mismatch(wrong)
        await bench.play(disturbed=True)
    except Mismatch as mismatch:
        raise job.failure(mismatch, _TEST) from None


class _StageBench:
    """Interleaves frames at random, with random gaps, and junk on the inputs in the gaps.

    In a recursive stage a frame keeps its place in the loop, so the gaps are places left empty.
    A user's stage that has `in_ready` sets its own pace, and takes one frame after another.
    """

    def __init__(self, stage: str, job: BenchJob, inputs: Inputs, outputs: Outputs) -> None:
        self.dut, self.stage, self.formats = job.ports, stage, job.formats
        self.inputs, self.outputs = inputs, outputs
        self.job, self.fold = job, job.core.fold
        self.probe = None if job.dut else Probe(self.dut, stage)  # a user's has other insides
        self.runs, self.frames = [], []
        if job.dut:  # no bench of the whole core follows
            excerpts = [(frame, case.stimulus) for frame, case in job.cases()]
        else:
            excerpts = job.excerpts(_FRAMES, _SYMBOLS // job.core.antennas)
        for frame, excerpt in excerpts:
            for span, part in zip(excerpt.spans(), excerpt.slots(), strict=True):
                self.runs.append(job.model(part))
                self.frames.append(rows_of(stage, frame, self.runs[-1], span))
        self.counted = [name for name in COUNTED if EQUALIZER_SIGNALS[name].stage == stage]
        self.counts = np.zeros(2 * len(self.counted), dtype=np.int64)
        self.checks_events = job.has_port("events") and not job.has_budget
        self.random, self.sent = random.Random(1), list[Row]()
        self.own_llrs: dict[Row, Integers] = {}  # under a budget, once they have been judged
        self.tag_bits = min(job.bits_of("in_tag"), job.bits_of("out_tag"))
        self.dut.rst.value, self.dut.in_valid.value = 1, 0
        self.taken = self._stream("in", [*inputs(self.frames[0][0]), "tag"])
        self.source = BeatSource(self.taken) if job.has_port("in_ready") else None
        self.sink = BeatSink(self._stream("out", [*outputs(self.frames[0][0]), "tag"]))
        start_clock(self.dut.clk)

    async def play(self, disturbed: bool) -> None:
        self.board, self.sent = Scoreboard(self.sink), []
        self.dut.rst.value = 1
        await ClockCycles(self.dut.clk, _RESET_CLOCKS, FallingEdge)
        self.dut.rst.value = self.counts[:] = 0
        await FallingEdge(self.dut.clk)  # a stage follows its reset a clock late
        watching = cocotb.start_soon(self._watch())
        self.sink.clear()
        if self.source:
            self.source.stalls = self.sink.stalls = self.random if disturbed else None
            beats = [self._beat(row) for frame in self.frames for row in frame]
            self.source.send_packet(**{name: [beat[name] for beat in beats] for name in beats[0]})
            await self.board.finish(self.source)
        else:
            await self._drive(_GAPS if disturbed else 0)
            await self.board.finish()
        watching.cancel()
        await FallingEdge(self.dut.clk)
        if self.probe and self.probe.waiting:
            raise Mismatch(f"at the end: timed out waiting for the signals of {self.stage}")
        if self.checks_events:
            self._check_counts()

    def adopt_llrs(self) -> dict[int, Integers]:
        """Those of each frame in the last run, which the next must give again."""
        llrs = {frame: np.zeros_like(case.golden.llr, np.int64) for frame, case in self.job.cases()}
        for row, beat in zip(self.sent, self.board.matched[self.sink], strict=True):
            (codes,) = unpack_beats([beat["llr"]], self.job.llr_format, row.codes("llr").shape)
            self.own_llrs[row], tx = codes, row.run.stimulus.schedule.tx
            assert row.span
            if (symbol := row.span.taken.start * tx + row.index) // tx in row.span.kept:
                llrs[row.frame][symbol] = codes
        return llrs

    def _stream(self, side: str, names: list[str]) -> Stream:
        def port(name: str) -> Any:
            return getattr(self.dut, f"{side}_{name}")

        ready = port("ready") if self.job.has_port(f"{side}_ready") else None
        return Stream(
            *(f"{self.stage}.{side}", self.dut.clk, port("valid"), ready),
            {name: port(name) for name in names},
            self.dut.rst,
            fail=lambda what: self.job.failure(what, _TEST),
        )

    async def _drive(self, gaps: float) -> None:
        """At each turn, offer the next place's row, or junk."""
        recursive, count = is_recursive(self.stage), 4
        if recursive:
            count = (self.job.dut.get("loop") or int(self.dut.LOOP.value)) // self.fold
        places, waiting = deque(deque[Row]() for _ in range(count)), deque(self.frames)
        interleaved = self.job.dut.get("interleaved", True) and gaps > 0
        while waiting or any(places):
            gap = self.random.random() < gaps
            if recursive or interleaved:
                places.rotate()
            room = not places[0] if interleaved else not any(places)
            if room and waiting and not gap:
                places[0] = deque(waiting.popleft())
            if not places[0] or (gap and not recursive):
                port = self.random.choice(list(self.taken.wires.values()))
                port.value = self.random.getrandbits(len(port))
                clocks = self.fold if recursive else 1
            else:
                self.dut.in_valid.value, clocks = 1, self.fold
                for name, value in self._beat(places[0].popleft()).items():
                    self.taken.wires[name].value = value
            for _ in range(clocks):
                await FallingEdge(self.dut.clk)
                self.dut.in_valid.value = 0
                self.board.check()

    def _beat(self, row: Row) -> Beat:
        """The row's inputs. Its outputs are due from now on."""
        beat = {"tag": self.random.getrandbits(self.tag_bits)}
        for name, value in self.inputs(row).items():
            if isinstance(value, tuple):
                (value,) = pack_beats(np.array([self._on_bus(*value)]), self.formats[value[0]])
            beat[name] = int(value)
        outputs = self.outputs(row) | {"tag": beat["tag"]}
        due = {name: self._elements(row, name, codes) for name, codes in outputs.items()}
        self.board.add(self.sink, Due(row.where(self.stage), due))
        self.sent.append(row)
        if self.probe:
            self.probe.expect(row)
        return beat

    def _on_bus(self, name: str, codes: Any) -> Any:
        """A real build has no imaginary parts."""
        has_parts = (
            name in EQUALIZER_SIGNALS and EQUALIZER_SIGNALS[name].complex and np.ndim(codes) > 0
        )
        return codes[..., : self.job.core.parts] if has_parts else codes

    def _elements(self, row: Row, name: str, codes: Any) -> tuple[list[Element], bool]:
        flat = np.ravel(self._on_bus(name, codes)).tolist()
        if name not in EQUALIZER_SIGNALS:
            return [("", flat[0])], False
        chosen = self.job.llr_format if name == "llr" else self.formats[name]
        if self.job.has_budget:
            flat = self.own_llrs[row].tolist() if self.own_llrs else [None] * len(flat)
        flat += [0] * (len(self.sink.stream.wires[name]) // chosen.word - len(flat))
        labels = [f"[{index}]" for index in range(len(flat))] if len(flat) > 1 else [""]
        return list(zip(labels, flat, strict=True)), chosen.signed

    async def _watch(self) -> None:
        try:
            while self.probe or self.checks_events:
                await FallingEdge(self.dut.clk)
                if self.probe:
                    self.probe.check()
                if self.checks_events:
                    self._count_events()
        except Mismatch as mismatch:
            raise self.job.failure(mismatch, _TEST) from None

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
