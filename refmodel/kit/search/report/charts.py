"""The figures of a word-length study, each from one of its tables."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from refmodel.kit.search.problem import Unit
from refmodel.kit.search.result import Table, heading
from refmodel.support import outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_SHARE = 1e-4  # of the budget, on a chart


def grouped(rows: Table, *names: str) -> dict[tuple[Any, ...], Table]:
    groups: dict[tuple[Any, ...], Table] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in names), []).append(row)
    return groups


class LossChart:
    """The proxy's loss against another column, with a line at the budget."""

    def __init__(self, x_label: str, unit: Unit, budget: float | None) -> None:
        self._column, self._least = unit.proxy_column, -math.inf
        self.figure, self.axes = outputs.new_chart(x_label, heading(self._column))
        self._handles: dict[str, Any] = {}
        if not unit.inverse and (budget is None or budget > 0):
            self.axes.set_yscale("log")
            self._least = _LEAST_SHARE * (budget or 0.1)
        if budget is not None:
            self._handles["budget"] = self.axes.axhline(
                unit.shown(budget), color="k", linestyle=":"
            )

    def plot(self, name: str, rows: Table, column: str, style: str, size: int = 4) -> None:
        losses = [max(row[self._column], self._least) for row in rows]
        (self._handles[name],) = self.axes.plot(
            [row[column] for row in rows], losses, style, markersize=size
        )

    def finished(self) -> "Figure":
        self.axes.locator_params(axis="x", integer=True)
        outputs.add_legend(self.axes, self._handles)
        return self.figure


def front(tables: dict[str, Table], cost_label: str, unit: Unit, budget: float) -> "Figure":
    chart = LossChart(cost_label, unit, budget)
    costs = [row["cost"] for row in tables["front"] + tables["costs"]]
    uniform = [row for row in tables["uniform"] if min(costs) <= row["cost"] <= 1.15 * max(costs)]
    chart.plot("searched", tables["front"], "cost", "C0.-", 5)
    chart.plot("uniform words", uniform, "cost", "C1s--", 5)
    chart.plot(tables["costs"][0]["formats"], tables["costs"][:1], "cost", "C3*", 14)
    return chart.finished()


def loss_by_word(rows: Table, unit: Unit, budget: float | None) -> "Figure":
    chart = LossChart("Word length, bits", unit, budget)
    for index, ((name,), group) in enumerate(grouped(rows, "signal").items()):
        chart.plot(name, group, "word", "os^d"[index // 10 % 4] + "-")
    return chart.finished()


def sensitivities(signals: Table, unit: Unit) -> "Figure":
    column = unit.column("one_bit_less")
    rows = [row for row in reversed(signals) if row[column] is not None]
    label = "Loss that one bit less adds" + (", dB" if unit.decibels else "")
    figure, axes = outputs.new_chart(label, "Signal and its format", (7, 1.5 + len(rows) / 8))
    axes.barh([f"{row['signal']} {row['format']}" for row in rows], [row[column] for row in rows])
    axes.tick_params(axis="y", labelsize="small")
    axes.margins(y=0.01)
    return figure


def histograms(tables: dict[str, Table]) -> "Figure":
    figure = outputs.new_figure((10, 2 + len(tables["signals"]) / 4))
    figure.supxlabel("Magnitude, as a power of 2")
    figure.supylabel("Values, as a share of the fullest bin")
    counts = grouped(tables["histograms"], "signal")
    signals = grouped(tables["signals"], "signal")
    for index, (name, rows) in enumerate(counts.items(), start=1):
        (signal,), axes = signals[name], figure.add_subplot(-(-len(counts) // 4), 4, index)
        octaves, top = np.log2([row["below"] for row in rows]), math.log2(signal["reach"])
        colours = ["C3" if octave > top else "C0" for octave in octaves]
        heights = np.array([row["count"] for row in rows])
        axes.bar(octaves, heights / heights.max(), -1, align="edge", color=colours)
        axes.axvspan(
            -int(signal["format"].partition(".")[2]), top, color="C2", alpha=0.15, zorder=0
        )
        axes.set_title(
            f"{name[0]} {signal['format']}\n{signal['saturations']:,} saturated", fontsize="small"
        )
        axes.tick_params(labelsize="x-small")
        axes.locator_params(axis="x", integer=True, nbins=5)
        axes.set_yticks([0, 1])
    return figure
