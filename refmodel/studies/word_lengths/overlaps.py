"""What windows lose against the whole frame, and what they cost, by their overlap."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from refmodel.kit.formats import Formats
from refmodel.kit.search.problem import Unit
from refmodel.kit.search.report.charts import LossChart
from refmodel.kit.search.result import Table
from refmodel.kit.search.session import Session
from refmodel.link.mode import Windows
from refmodel.studies.word_lengths.problem import LinkProblem
from refmodel.studies.word_lengths.study import LengthStudy
from refmodel.support.errors import InputError
from refmodel.support.schema import checked, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WINDOW, WINDOW_LIMIT = 64, 1 << 16
_LEAST_WINDOWS = 8  # in a frame; the first and the last lose less than those of an endless stream


def with_room_for_windows(study: LengthStudy, window: int | None) -> tuple[LinkProblem, int]:
    """With the symbols that a window keeps: as given, or the scenario's, or the usual number."""
    links = []
    if window is None:
        own = study.links[0].receiver.mode.windows
        window = own.kept if own else _WINDOW
    window = checked(int, window, within(1, WINDOW_LIMIT))
    for link in study.links:
        scenario = link.scenario
        if not scenario.link.coding:
            scenario = scenario.with_link(
                symbols=(max(*scenario.link.symbols, _LEAST_WINDOWS * window),)
            )
        elif scenario.link.symbols[0] <= window:
            raise InputError(
                f"{link.name}: its frame of {scenario.link.symbols[0]} fits in one window"
            )
        links.append(replace(link, scenario=scenario))
    return LinkProblem(replace(study, links=tuple(links))), window


def overlap_rows(
    session: Session, formats: Formats, taps: int, window: int, overlaps: Iterable[int]
) -> tuple[Table, list[str]]:
    """A row for each overlap, and why the others are not legal."""
    legal, rows, refused = [], [], []
    for overlap in overlaps:
        try:
            Windows(window, overlap).check(taps)
            legal.append(Windows(window, overlap))
        except InputError as error:
            refused.append(f"an overlap of {overlap}: {error}")
    session.prepare((formats, windows) for windows in legal)
    for windows in legal:
        losses = session.proxy(formats, windows)
        rows.append(
            {
                "window": window,
                "overlap": windows.overlap,
                "proxy_loss_db": float(losses.max()),
                "steps_per_symbol": windows.length / window,
                "worst_at": session.problem.points[int(losses.argmax())],
            }
        )
    return rows, refused


def loss_by_overlap(rows: Table, unit: Unit, budget: float | None) -> "Figure":
    chart = LossChart("Overlap on each side, samples", unit, budget)
    chart.plot(f"windows of {rows[0]['window']} symbols", rows, "overlap", "o-")
    return chart.finished()
