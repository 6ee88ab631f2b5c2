"""What windows lose against the whole frame, and what they cost, by their overlap."""

from collections.abc import Iterable
from dataclasses import replace

from refmodel.kit.formats import Formats
from refmodel.link.mode import Windows
from refmodel.studies.word_lengths.proxy import Proxy
from refmodel.studies.word_lengths.result import Table
from refmodel.studies.word_lengths.study import LengthStudy
from refmodel.support.errors import InputError

_LEAST_WINDOWS = 8  # in a frame; the first and the last lose less than those of an endless stream


def with_room_for_windows(study: LengthStudy, window: int) -> LengthStudy:
    links = []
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
    return replace(study, links=tuple(links))


def overlap_rows(
    study: LengthStudy, formats: Formats, window: int, overlaps: Iterable[int], proxy: Proxy
) -> tuple[Table, list[str]]:
    """A row for each overlap, and why the others are not legal."""
    legal, rows, refused = [], [], []
    for overlap in overlaps:
        try:
            Windows(window, overlap).check(study.taps)
            legal.append(Windows(window, overlap))
        except InputError as error:
            refused.append(f"an overlap of {overlap}: {error}")
    proxy.prepare((formats, windows) for windows in legal)
    for windows in legal:
        loss = proxy(formats, windows)
        rows.append(
            {
                "window": window,
                "overlap": windows.overlap,
                "proxy_loss_db": loss.db,
                "steps_per_symbol": windows.length / window,
                "worst_at": loss.where,
            }
        )
    return rows, refused
