"""Watches every value of lmmse_tracker, and names the first that leaves the model."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cocotb_tests.bus_probes import Watch, difference
from refmodel.blocks.decoder.clocks import scheduled
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.receiver.tracked import LoopTracker
from refmodel.blocks.tracker.rtl.listing import INVERSE_CLOCKS, WRITE_CLOCKS
from refmodel.blocks.tracker.rtl.program import program
from refmodel.blocks.tracker.tracking import Tracking
from refmodel.kit.formats import Formats

_MEAN_CLOCKS = scheduled("stream_schedule", "MEANS_AT") - scheduled("stream_schedule", "SUMS_AT")
_INVERSE_CLOCKS = INVERSE_CLOCKS - WRITE_CLOCKS + 2  # an operand is taken two clocks after its line


def traced(
    heard: Stimulus, tracking: Tracking, formats: Formats, run: Callable[[LoopTracker], object]
) -> LoopTracker:
    """A model that has been run, and has kept every value."""
    run(counting := LoopTracker(heard, tracking, formats))
    room = {name: used.values for name, used in counting.model.usage().items()}
    run(keeping := LoopTracker(heard, tracking, formats, room))
    return keeping


class TrackerProbe:
    """The model's values of each signal are due in their order, from a frame's first look on."""

    def __init__(self, dut: Any, model: LoopTracker, formats: Formats) -> None:
        self._dut, self._formats, self._seen = dut, formats, Counter[str]()
        usage = model.model.usage().items()
        self._codes = {name: formats[name].quantise(used.trace)[0] for name, used in usage}

    def watches(self) -> list[Watch]:
        dut, on = self._dut, self._on
        stream, symbols = dut.stream, dut.symbols
        trust, sums = stream.make_trust, stream.correlator
        return [
            (symbols.stores, on(soft_mean=symbols.new_mean, soft_variance=symbols.new_variance)),
            (stream.sample_valid, on(sample=stream.sample)),
            (stream.remainder_valid, on(remainder=stream.remainder)),
            (stream.stray_valid, on(stray=stream.stray)),
            (trust.spread_valid, on(spread=trust.spread)),
            (trust.inverse_valid, on(spread_inverse=trust.spread_inverse)),
            (trust.trust_valid, on(trust=trust.trust)),
            (sums.weighted_valid, on(weighted=sums.weighted)),
            (sums.ends_block, on(excitation=dut.excitation, match=dut.match), _MEAN_CLOCKS),
            (
                sums.ends_frame,
                on(left_energy=dut.left_energy, trust_total=dut.trust_total),
                _MEAN_CLOCKS,
            ),
            (dut.result_valid, self._result),
            (dut.sum.inverts_q, on(divisor_inverse=dut.divisor_inverse), _INVERSE_CLOCKS),
        ]

    def unseen(self) -> str | None:
        """Once the last look is over."""
        for name, codes in self._codes.items():
            if self._seen[name] != len(codes):
                return f"the tracker made {self._seen[name]} values of {name}, not {len(codes)}"
        return None

    def _on(self, **buses: Any) -> Callable[[], str | None]:
        return partial(self._buses, buses)

    def _buses(self, buses: dict[str, Any]) -> str | None:
        for name, bus in buses.items():
            if wrong := self._next(name, bus, len(bus) // self._formats[name].word):
                return wrong
        return None

    def _result(self) -> str | None:
        number = str(self._dut.sum.finished_line.value)
        lines = program().lines
        if set(number) - set("01") or not (result := lines[int(number, 2) % len(lines)].result):
            return f"{self._where()}: the tracker has a result of no line of its program"
        return None if result.copies else self._next(result.signal, self._dut.result, 1)

    def _next(self, name: str, bus: Any, count: int) -> str | None:
        first = self._seen[name]
        self._seen[name] += count
        codes = self._codes.get(name, np.zeros(0, int))[first : first + count]
        if len(codes) < count:
            return f"{self._where()}: the tracker makes more values of {name} than the model"
        wrong = difference(name, bus, codes, self._formats)
        return wrong and f"{self._where()}: {wrong}"

    def _where(self) -> str:
        """The counters of the program's loops, but for those that have not started."""
        names = ("branch", "sweep", "tap", "block")
        values = {name: str(getattr(self._dut.loops, f"{name}_q").value) for name in names}
        known = (f"{name} {int(bits, 2)}" for name, bits in values.items() if bits.isdigit())
        return ", ".join(known) or "at the start"
