"""Watches turbo_receiver's blocks, and names the first signal of the loop that leaves the model."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from cocotb.triggers import FallingEdge

from cocotb_tests.bus_probes import Watch, difference, first_complaint
from cocotb_tests.tracker_probe import TrackerProbe, traced
from cocotb_tests.transfers import Transfer
from refmodel.blocks.equalizer.rtl.packing import beat_bits, layout
from refmodel.blocks.receiver.block import RECEIVER
from refmodel.blocks.receiver.loop import loop_passes, run_loop
from refmodel.blocks.receiver.loop_settings import LoopStimulus
from refmodel.blocks.receiver.rtl.parameters import ReceiverCore
from refmodel.blocks.receiver.tracked import LoopTracker
from refmodel.blocks.tracker.tracking import Tracking
from refmodel.kit.formats import Formats
from refmodel.kit.simulation.streams import Mismatch
from refmodel.support.arrays import Integers

_CLOSE, _BACKWARD = 4, 5  # of loop_types::row_t


def metric_difference(decoder: Any, due: Mapping[str, Integers], formats: Formats) -> str | None:
    row, step, group = (
        int(getattr(decoder, name).value) for name in ("row", "step", "metric_group")
    )
    way = "backward" if row in (_CLOSE, _BACKWARD) else "forward"
    codes, word = due[way][step + (row == _CLOSE)], formats["path_metric"].word
    for lane, state in enumerate(range(group, len(codes), 2 ** len(decoder.metric_group))):
        if wrong := difference("path_metric", decoder.metrics, codes[state], formats, lane * word):
            return f"step {step}, {way}, state {state}: {wrong}"
    return None


def result_difference(decoder: Any, due: Mapping[str, Integers], formats: Formats) -> str | None:
    step = int(decoder.result_step_q.value)
    for name in ("extrinsic_llr", "message_llr"):
        if wrong := difference(name, getattr(decoder, name), due[name][step], formats):
            return f"step {step}: {wrong}"
    return None


class LoopProbe:
    def __init__(self, dut: Any, transfer: Transfer, core: ReceiverCore) -> None:
        assert isinstance(transfer.stimulus, LoopStimulus)
        self._dut, self._frame, self._core = dut, transfer.frame, core
        self._stimulus, self._formats = transfer.stimulus, core.formats
        self._loop = transfer.stimulus.loop
        self._codes = run_loop(self._stimulus, self._loop, core.formats, metrics=True).codes
        self._seen, self._iteration = Counter[tuple[int, str]](), 0

    async def watch(self, receiving: Any) -> None:
        dut, decoder, formats = self._dut, self._dut.decoder, self._formats
        checks: list[Watch] = [
            (dut.exchange.has_priors, self._priors),
            (dut.llrs_ready, self._llrs),
            (dut.llr_write, self._channel_llr),
            (decoder.metric_valid, lambda: metric_difference(decoder, self._due(), formats)),
            (decoder.finished, lambda: result_difference(decoder, self._due(), formats)),
        ]
        if self._loop.propagates:
            unit = dut.exchange.g_propagation.propagation
            checks.append((unit.discounted, lambda: self._division(unit, "discount")))
            checks.append(
                (unit.inverted, lambda: self._division(unit, "offset", "discount_inverse"))
            )
        if self._loop.tracking:
            checks = [*self._tracker_watches(self._loop.tracking), *checks]
        if found := await first_complaint(dut.aclk, checks, receiving.complete):
            if self._loop.tracking and str(dut.store_idle.value) == "0" and not self._equalizing():
                self._iteration = 0 if dut.first_look.value else self._pass() + 1
            receiving.cancel()
            await FallingEdge(dut.aclk)
            raise Mismatch(f"frame {self._frame}, iteration {self._iteration + 1}, {found}")

    def _tracker_watches(self, tracking: Tracking) -> list[Watch]:
        stimulus, loop, formats = self._stimulus, self._loop, self._formats

        def run(tracker: LoopTracker) -> None:
            list(loop_passes([stimulus], [loop], formats, trackers={0: tracker}))

        model = traced(stimulus, tracking, formats, run)
        return TrackerProbe(self._dut.g_tracked.channel.tracker, model, formats).watches()

    def _equalizing(self) -> bool:
        return str(self._dut.exchange_idle.value) == "0"

    def _pass(self) -> int:
        return int(getattr(self._dut, "pass").value)

    def _due(self, ahead: int = 0) -> dict[str, Integers]:
        """A pass that the model does not make is held to its last."""
        self._iteration = self._pass() + ahead
        return {
            name: rows[min(self._iteration, len(rows) - 1)] for name, rows in self._codes.items()
        }

    def _next_symbol(self, kind: str) -> int:
        self._seen[self._iteration, kind] += 1
        return min(self._seen[self._iteration, kind], self._stimulus.symbols) - 1

    def _first_wrong(
        self, due: Mapping[str, Integers], symbol: int, buses: Mapping[str, tuple[Any, ...]]
    ) -> str | None:
        for name, (handle, *where) in buses.items():
            codes = due[name][symbol]
            codes = codes[: self._core.parts] if RECEIVER.signals[name].complex else codes
            if wrong := difference(name, handle, codes, self._formats, *where):
                return f"symbol {symbol}: {wrong}"
        return None

    def _priors(self) -> str | None:
        due, symbol, exchange = self._due(), self._next_symbol("priors"), self._dut.exchange
        buses = {"prior_llr": (exchange.gathered,)}
        if self._stimulus.known[symbol] or (self._loop.propagates and self._iteration):
            buses |= {"prior_mean": (exchange.mean,), "prior_variance": (exchange.variance,)}
        return self._first_wrong(due, symbol, buses)

    def _llrs(self) -> str | None:
        due, bus, above = self._due(), self._dut.llrs, beat_bits("llr", self._formats)
        buses: dict[str, tuple[Any, ...]] = {}
        if self._core.ep:
            buses = {
                "weight": (bus, above),
                "evidence": (bus, above + self._formats["weight"].word),
            }
        buses["llr"] = bus, 0, layout("llr", self._formats)[0].width
        return self._first_wrong(due, self._next_symbol("llrs"), buses)

    def _channel_llr(self) -> str | None:
        dut = self._dut
        step, output = int(dut.write_step.value), int(dut.llr_write.value).bit_length() - 1
        due = self._due()["channel_llr"][step, output]
        wrong = difference("channel_llr", dut.channel_llr, due, self._formats)
        return wrong and f"step {step}, output {output}: {wrong}"

    def _division(self, unit: Any, *names: str) -> str | None:
        due, symbol = self._due(ahead=1), self._next_symbol(names[0])
        buses = {name: (getattr(unit, name),) for name in names}
        return self._first_wrong(due, symbol, buses) if due["discount"][symbol] else None
