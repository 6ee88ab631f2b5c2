"""The figures of a word-length study, each from one of its tables."""

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from refmodel.studies.word_lengths.result import Table
from refmodel.support import outputs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LOSS = "Loss by the proxy, dB"
_LEAST_DB = 1e-5


def _grouped(rows: Table, *names: str) -> dict[tuple[Any, ...], Table]:
    groups: dict[tuple[Any, ...], Table] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in names), []).append(row)
    return groups


def _losses(rows: Table) -> list[float]:
    return [max(row["proxy_loss_db"], _LEAST_DB) for row in rows]


def _budget(axes: "Axes", budget_db: float | None) -> dict[str, Any]:
    axes.set_yscale("log")
    return {"budget": axes.axhline(budget_db, color="k", linestyle=":")} if budget_db else {}


def front(tables: dict[str, Table], budget_db: float) -> "Figure":
    title = "Share of the part, %: the mean over DSP slices, block RAMs, LUTs and flip-flops"
    figure, axes = outputs.new_chart(title, _LOSS)
    handles = _budget(axes, budget_db)
    dearest = 1.15 * max(row["cost"] for row in tables["front"] + tables["costs"])
    uniform = [
        row
        for row in tables["uniform"]
        if row["cost"] < dearest and row["proxy_loss_db"] < 30 * budget_db
    ]
    for name, rows, style in [
        ("searched", tables["front"], "C0.-"),
        ("uniform words", uniform, "C1s--"),
        (tables["costs"][0]["formats"], tables["costs"][:1], "C3*"),
    ]:
        size = 14 if "*" in style else 5
        (handles[name],) = axes.plot(
            [row["cost"] / 4 for row in rows], _losses(rows), style, markersize=size
        )
    outputs.add_legend(axes, handles)
    return figure


def loss_by_word(rows: Table, budget_db: float | None) -> "Figure":
    figure, axes = outputs.new_chart("Word length, bits", _LOSS)
    handles = _budget(axes, budget_db)
    for index, ((name,), group) in enumerate(_grouped(rows, "signal").items()):
        style = "os^d"[index // 10 % 4] + "-"
        (handles[name],) = axes.plot(
            [row["word"] for row in group], _losses(group), style, markersize=4
        )
    axes.locator_params(axis="x", integer=True)
    outputs.add_legend(axes, handles)
    return figure


def loss_by_overlap(rows: Table, budget_db: float | None) -> "Figure":
    figure, axes = outputs.new_chart("Overlap on each side, samples", _LOSS)
    handles = _budget(axes, budget_db)
    label = f"windows of {rows[0]['window']} symbols"
    (handles[label],) = axes.plot(
        [row["overlap"] for row in rows], _losses(rows), "o-", markersize=4
    )
    axes.locator_params(axis="x", integer=True)
    outputs.add_legend(axes, handles)
    return figure


def sensitivities(signals: Table) -> "Figure":
    rows = [row for row in reversed(signals) if row["one_bit_less_db"] is not None]
    figure, axes = outputs.new_chart(
        "Loss that one bit less adds, dB", "Signal and its format", (7, 6.5)
    )
    axes.barh(
        [f"{row['signal']} {row['format']}" for row in rows],
        [row["one_bit_less_db"] for row in rows],
    )
    axes.tick_params(axis="y", labelsize="small")
    axes.margins(y=0.01)
    return figure


def histograms(tables: dict[str, Table]) -> "Figure":
    figure = outputs.new_figure((10, 12))
    figure.supxlabel("Magnitude, as a power of 2")
    figure.supylabel("Values, as a share of the fullest bin")
    counts, signals = (
        _grouped(tables["histograms"], "signal"),
        _grouped(tables["signals"], "signal"),
    )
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


def error_rates(rows: Table, snr: str) -> "Figure":
    figure, axes = outputs.new_chart(f"{snr}, dB", "Bit error rate")
    axes.set_yscale("log")
    handles, colours = {}, itertools.cycle(f"C{index}" for index in range(10))
    for (link, iteration), curves in _grouped(rows, "link", "iteration").items():
        colour = next(colours)
        for ((name,), group), style in zip(
            _grouped(curves, "equalizer").items(), ["o-", "x--"], strict=True
        ):
            snr_db, value, low, high = np.array(
                [[r["snr_db"], r["ber"] or np.nan, r["ber_low"], r["ber_high"]] for r in group]
            ).T
            handles[f"{link}, iteration {iteration}: {name}"] = axes.errorbar(
                snr_db,
                value,
                [value - low, high - value],
                fmt=style,
                color=colour,
                fillstyle="none",
                capsize=3,
            )
            axes.plot(snr_db, np.where(np.isnan(value), high, np.nan), "v", color=colour)
    outputs.add_legend(axes, handles)
    return figure
