"""Watches every result of the serial engine, and finds the first that leaves the model."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from cocotb.task import Task
from cocotb.triggers import FallingEdge, First

from cocotb_tests.probes import Row, rows_of
from cocotb_tests.transfers import Transfer
from refmodel.blocks.equalizer.fixed.model import Run
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.equalizer.rtl.registers import COUNTED
from refmodel.blocks.equalizer.rtl.serial_program import package
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.signals import Axes
from refmodel.kit.simulation.differences import bits_difference
from refmodel.kit.simulation.streams import Mismatch
from refmodel.link.mode import Span

_TYPES = package("serial_types")
# These only clear the state or the tree, or move a prior into the state.
_NOT_COMPUTING = {_TYPES[routine] for routine in ("CLEAR", "ROOT", "ENTER", "LEAVE")}


class SerialProbe:
    """Watches the engine from a reset on, when its slots take the windows in turn."""

    def __init__(self, dut: Any, transfer: Transfer, runs: Sequence[Run], core: Core) -> None:
        """`runs` are the model's of each window."""
        self._clock, engine = dut.aclk, dut.datapath.g_serial.engine
        self._buses = [engine.result_bus]
        if core.wide:
            self._buses.append(engine.g_wide.rows.result_bus)
        windows = list(zip(runs, transfer.stimulus.spans(), strict=True))
        self._slots = [_Slot(transfer, windows[n :: core.slots]) for n in range(core.slots)]
        del self._slots[len(windows) :]

    async def watch(self, receiving: Task[str | None]) -> None:
        while not receiving.done():
            if not any("1" in str(bus.valid.value) for bus in self._buses):
                await First(*(bus.valid.value_change for bus in self._buses), receiving.complete)
            await FallingEdge(self._clock)
            for bus in self._buses:
                if "1" in str(bus.valid.value) and int(bus.routine.value) not in _NOT_COMPUTING:
                    self._slot_on(bus).check(bus)
        if receiving.result() is None:
            for slot in self._slots:
                slot.check_all_came()

    def _slot_on(self, bus: Any) -> "_Slot":
        if (number := int(bus.slot.value)) >= len(self._slots):
            raise Mismatch(f"a result was computed for slot {number}, which is empty")
        return self._slots[number]


class _Slot:
    """The nth result for an element of a signal belongs to the nth row of the signal's stage."""

    def __init__(self, transfer: Transfer, windows: Sequence[tuple[Run, Span]]) -> None:
        self._rows: dict[str, list[Row | None]] = {
            stage: [] for stage in EQUALIZER_SIGNALS.stages[1:]
        }
        for run, span in windows:
            for stage, rows in self._rows.items():
                rows += rows_of(stage, transfer.frame, run, span)
            tail = len(span.taken) * run.stimulus.shape.tx - run.stimulus.symbols
            self._rows["soft_mapper"] += [None] * tail
        self._points = transfer.stimulus.constellation.axes.shape
        self._seen = Counter[tuple[str, tuple[int, ...]]]()
        self._shares: list[str] = []  # the tree's results for the present symbol

    def check(self, bus: Any) -> None:
        if (number := int(bus.signal.value)) >= len(COUNTED):
            return
        name, valid, results = COUNTED[number], str(bus.valid.value)[::-1], str(bus.results.value)
        lanes = [_cut(result, 2) for result in _cut(results, len(valid))]
        if name == "point_probability":
            self._shares.append(lanes[0][0])
            return
        for lane in (lane for lane, bit in enumerate(valid) if bit == "1"):
            element = self._element(name, bus, (lane - int(bus.first_lane.value)) % len(valid))
            rows, count = self._rows[EQUALIZER_SIGNALS[name].stage], self._seen[name, element]
            self._seen[name, element] += 1
            if count >= len(rows):
                raise Mismatch(
                    f"{EQUALIZER_SIGNALS[name].path} was computed more often than is due"
                )
            if row := rows[count]:
                if name == "prior_mean" and int(bus.routine.value) == _TYPES["MOMENTS"]:
                    self._check_tree(row)
                self._compare(row, name, element, lanes[lane])

    def _element(self, name: str, bus: Any, rows_after_i: int) -> tuple[int, ...]:
        shape, (axes, points) = EQUALIZER_SIGNALS[name].axes, self._points
        if shape is Axes.POINTS:
            location = int(bus.location.value)
            return divmod((location * axes * points) >> _TYPES["LOCATION_W"], points)
        if shape is Axes.SCALAR:
            return ()
        i, j = int(bus.i.value) + rows_after_i, int(bus.j.value)
        return (i,) if shape is Axes.VECTOR else (i, j)

    def _check_tree(self, row: Row) -> None:
        """The last level gave each node's less likely child, and then each one's likelier."""
        axes, points = self._points
        shares, self._shares = self._shares[-axes * points :], []
        negative = row.run.stimulus.prior_llr[row.index] < 0
        for index, share in enumerate(shares):
            likelier, node = divmod(index, len(shares) // 2)
            axis, leaf = divmod(2 * node + 1 - likelier, points)
            likeliest = int("".join(str(int(bit)) for bit in negative[axis::axes]), 2)
            self._compare(row, "point_probability", (axis, leaf ^ likeliest), [share])

    def _compare(self, row: Row, name: str, element: tuple[int, ...], parts: list[str]) -> None:
        signal, codes = EQUALIZER_SIGNALS[name], np.asarray(row.codes(name))
        where = f"{row.where(signal.stage)}: {signal.path}{''.join(f'[{n}]' for n in element)}"
        if any(n >= size for n, size in zip(element, codes.shape, strict=False)):
            raise Mismatch(f"{where} was computed, and lies outside the frame's state")
        labels = (".re", ".im") if signal.complex else ("",)
        for label, code, bits in zip(labels, codes[element].ravel().tolist(), parts, strict=False):
            if wrong := bits_difference(bits, code, signed=True):
                raise Mismatch(f"{where}{label} {wrong}")

    def check_all_came(self) -> None:
        for name in set(COUNTED) - {"point_probability", "llr"}:
            counts = {count for (each, _), count in self._seen.items() if each == name}
            if counts != {len(self._rows[EQUALIZER_SIGNALS[name].stage])}:
                raise Mismatch(f"{EQUALIZER_SIGNALS[name].path} was not computed at every step")


def _cut(bits: str, count: int) -> list[str]:
    """Into words of one width, the lowest first."""
    width = len(bits) // count
    return [bits[start : start + width] for start in range(0, len(bits), width)][::-1]
