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
from refmodel.blocks.equalizer.rtl.registers import COUNTED
from refmodel.blocks.equalizer.rtl.serial_program import package
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.signals import Axes
from refmodel.kit.simulation.differences import bits_difference
from refmodel.kit.simulation.streams import Mismatch

_TYPES = package("serial_types")
# These only clear the state or the tree, or move a prior into the state.
_NOT_COMPUTING = {_TYPES[routine] for routine in ("CLEAR", "ROOT", "ENTER", "LEAVE")}


class SerialProbe:
    """The nth result for an element of a signal belongs to the nth row of the signal's stage."""

    def __init__(self, dut: Any, transfer: Transfer, runs: Sequence[Run]) -> None:
        """`runs` are the model's of each window."""
        self._clock, self._bus = dut.aclk, dut.datapath.g_serial.engine.result_bus
        self._rows: dict[str, list[Row | None]] = {
            stage: [] for stage in EQUALIZER_SIGNALS.stages[1:]
        }
        for run, span in zip(runs, transfer.stimulus.spans(), strict=True):
            for stage, rows in self._rows.items():
                rows += rows_of(stage, transfer.frame, run, span)
            tail = len(span.taken) * run.stimulus.shape.tx - run.stimulus.symbols
            self._rows["soft_mapper"] += [None] * tail
        self._points = transfer.stimulus.constellation.axes.shape
        self._seen = Counter[tuple[str, tuple[int, ...]]]()
        self._shares: list[str] = []  # the tree's results for the present symbol

    async def watch(self, receiving: Task[str | None]) -> None:
        while not receiving.done():
            if "1" not in str(self._bus.valid.value):
                await First(self._bus.valid.value_change, receiving.complete)
            await FallingEdge(self._clock)
            self._check()
        if receiving.result() is None:
            self._check_all_came()

    def _check(self) -> None:
        bus = self._bus
        valid = str(bus.valid.value)[::-1]
        if "1" not in valid or int(bus.routine.value) in _NOT_COMPUTING:
            return
        if (number := int(bus.signal.value)) >= len(COUNTED):
            return
        name, results = COUNTED[number], str(bus.results.value)
        width = len(results) // (2 * len(valid))
        parts = [results[start : start + width] for start in range(0, len(results), width)][::-1]
        if name == "point_probability":
            self._shares.append(parts[0])
            return
        for lane in (lane for lane, bit in enumerate(valid) if bit == "1"):
            element = self._element(name, lane)
            rows, count = self._rows[EQUALIZER_SIGNALS[name].stage], self._seen[name, element]
            self._seen[name, element] += 1
            if count >= len(rows):
                raise Mismatch(
                    f"{EQUALIZER_SIGNALS[name].path} was computed more often than is due"
                )
            if row := rows[count]:
                if name == "prior_mean" and int(bus.routine.value) == _TYPES["MOMENTS"]:
                    self._check_tree(row)
                self._compare(row, name, element, parts[2 * lane : 2 * lane + 2])

    def _element(self, name: str, lane: int) -> tuple[int, ...]:
        shape, (axes, points) = EQUALIZER_SIGNALS[name].axes, self._points
        if shape is Axes.POINTS:
            location = int(self._bus.location.value)
            return divmod((location * axes * points) >> _TYPES["LOCATION_W"], points)
        if shape is Axes.SCALAR:
            return ()
        i, j = int(self._bus.i.value) + lane, int(self._bus.j.value)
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

    def _check_all_came(self) -> None:
        for name in set(COUNTED) - {"point_probability", "llr"}:
            counts = {count for (each, _), count in self._seen.items() if each == name}
            if counts != {len(self._rows[EQUALIZER_SIGNALS[name].stage])}:
                raise Mismatch(f"{EQUALIZER_SIGNALS[name].path} was not computed at every step")
