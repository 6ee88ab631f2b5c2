"""Watches a stage's named signals, and finds the first that leaves the bit-true model."""

from collections import deque
from dataclasses import dataclass
from typing import Any

from cocotb_tests.buses import elements
from refmodel.blocks.equalizer.fixed.model import Run
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.blocks.signals import Rate
from refmodel.kit.simulation.differences import first_difference
from refmodel.kit.simulation.streams import Mismatch
from refmodel.link.mode import Span


@dataclass(frozen=True, eq=False)
class Row:
    """One input of a stage: a step or a symbol of a frame."""

    frame: int
    run: Run
    index: int
    span: Span | None = None  # of its window in the frame

    def codes(self, name: str) -> Any:
        return self.run.codes[name][self.index]

    def where(self, stage: str) -> str:
        schedule = self.run.stimulus.schedule
        each, kind = (schedule.period, "step") if is_recursive(stage) else (schedule.tx, "antenna")
        time, turn = divmod(self.index, each)
        start = self.span.taken.start if self.span else 0
        symbol = f"frame {self.frame}, symbol {start + time}"
        return f"{symbol} ({kind} {turn})" if each > 1 else symbol


def rows_of(stage: str, frame: int, run: Run, span: Span | None = None) -> list[Row]:
    """A frame's rows, in the order in which the stage meets them."""
    count = len(run.gain_exponent) if is_recursive(stage) else run.stimulus.symbols
    order = range(count) if stage in ("soft_mapper", "forward") else reversed(range(count))
    return [Row(frame, run, index, span) for index in order]


def is_recursive(stage: str) -> bool:
    return RECEIVER_SIGNALS.of(stage)[-1].rate is Rate.STEP


class Probe:
    """Tell it each row that enters the stage, and call `check` between clock edges."""

    def __init__(self, module: Any, stage: str) -> None:
        self._module, self._stage = module, stage
        self.taps = int(module.TAPS.value) if is_recursive(stage) else 0
        self.parts = int(module.PARTS.value)
        names = [
            signal.name for signal in RECEIVER_SIGNALS.of(stage) if signal.rate is not Rate.FRAME
        ]
        clocks = {name: int(getattr(module, f"{name.upper()}_AT").value) for name in names}
        # Of two wrong signals in one clock, the deeper belongs to the earlier row.
        self._clocks = dict(sorted(clocks.items(), key=lambda item: -item[1]))
        self._due: dict[str, deque[Row]] = {name: deque() for name in names}

    @property
    def waiting(self) -> bool:
        return any(self._due.values())

    def expect(self, row: Row) -> None:
        for due in self._due.values():
            due.append(row)

    def check(self) -> None:
        valid = str(self._module.valid.value)
        for name, clock in self._clocks.items():
            if valid[-1 - clock] != "0" and self._due[name]:
                row, signal = self._due[name].popleft(), EQUALIZER_SIGNALS[name]
                expected = elements(name, row.codes(name), self.taps, self.parts)
                bits = str(getattr(self._module, name).value)
                if wrong := first_difference(bits, expected, signal.signed):
                    raise Mismatch(f"{row.where(self._stage)}: {signal.path}{wrong}")
