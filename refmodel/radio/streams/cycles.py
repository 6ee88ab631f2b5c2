"""The search for a stream, by the known symbols that come round again and again in it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from refmodel.config.scenario import Scenario
from refmodel.radio.front_end import FrontEnd
from refmodel.radio.streams.lock import Lock
from refmodel.radio.synchronise import SHORTEST_RUN, synchronise
from refmodel.receivers.estimation.search import Match, Pattern, candidates, patterns_of
from refmodel.support.arrays import Complexes

LOOK = 1440  # symbols that are correlated at once, or else one whole cycle
_OFFSETS, _MOST_OFFSET = (-0.022, 0.0, 0.022), 0.04  # of the carrier, in cycles a symbol
_ALIKE = 0.6  # the share of their pieces that make two sequences one for the search
_STARTS_AT_ONCE = 1 << 13


class _Piece(NamedTuple):
    start: int
    symbols: tuple[complex, ...]


def known_patterns(symbols: Complexes) -> list[Pattern]:
    """`symbols` is 0 where nothing known is sent."""
    return patterns_of(symbols != 0, symbols.round(9), SHORTEST_RUN) if symbols.any() else []


@dataclass(frozen=True)
class Cycle:
    period: int
    pieces: frozenset[_Piece]

    @classmethod
    def of(cls, symbols: Complexes) -> "Cycle":
        """The shortest in which most of the known pieces recur."""
        length, patterns = len(symbols), known_patterns(symbols)
        total = sum(len(each.starts) for each in patterns)
        for period in (n for n in range(1, length + 1) if length % n == 0):
            counts = [np.bincount(each.starts % period) for each in patterns]
            usual = [np.flatnonzero(2 * each > length // period) for each in counts]
            covered = sum(each[starts].sum() for each, starts in zip(counts, usual, strict=True))
            if period >= SHORTEST_RUN and covered >= _ALIKE * total:
                break
        pieces = (
            _Piece(int(start), tuple(pattern.symbols))
            for pattern, starts in zip(patterns, usual, strict=True)
            for start in starts
        )
        return cls(period, frozenset(pieces))

    def is_like(self, other: "Cycle") -> bool:
        most = max(len(self.pieces), len(other.pieces))
        return self.period == other.period and len(self.pieces & other.pieces) >= _ALIKE * most

    @property
    def look(self) -> int:
        return math.ceil(LOOK / self.period) * self.period

    def symbols(self, span: range) -> Complexes:
        once = np.zeros(self.period, dtype=complex)
        for start, symbols in self.pieces:
            once.put(range(start, start + len(symbols)), symbols, mode="wrap")
        return once[np.arange(span.start, span.stop) % self.period]


def shared(cycles: Sequence[Cycle]) -> list[Cycle]:
    """Those that are alike become one, of the pieces that they have in common."""
    found: list[Cycle] = []
    for cycle in cycles:
        for index, other in enumerate(found):
            if cycle.is_like(other):
                found[index] = Cycle(cycle.period, cycle.pieces & other.pieces)
                break
        else:
            found.append(cycle)
    return [cycle for cycle in found if cycle.pieces]


class Search:
    def __init__(self, front: FrontEnd, scenario: Scenario, cycles: Sequence[Cycle]) -> None:
        self._front, self._scenario = front, scenario
        self._patterns = {each: known_patterns(each.symbols(range(each.look))) for each in cycles}
        self._look = max((cycle.look for cycle in cycles), default=LOOK)

    def first(self, periods: range) -> tuple[Lock, Cycle] | None:
        """The first signal in these symbol periods. The lock's symbol 0 starts a cycle."""
        for match, cycle in self._best_matches(periods):
            symbols = cycle.symbols(range(cycle.look))
            timing = synchronise(
                self._front, match, self._patterns[cycle], symbols, self._scenario, _MOST_OFFSET
            )
            if timing:
                return Lock(self._front, timing.start, timing.offset), cycle
        return None

    def _best_matches(self, periods: range) -> Iterator[tuple[Match, Cycle]]:
        """A signal matches as soon as a look touches it, and best once the look lies within it."""
        near: list[tuple[Match, Cycle]] = []
        for first in periods[::_STARTS_AT_ONCE]:
            stop = min(first + _STARTS_AT_ONCE, periods.stop)
            near += sorted(self._matches(range(first, stop)), key=lambda each: each[0].start)
            while near and (near[0][0].start + self._look <= stop or stop == periods.stop):
                end = near[0][0].start + self._look
                rivals = [each for each in near if each[0].start < end]
                yield max(rivals, key=lambda each: each[0].merit)
                near = near[len(rivals) :]

    def _matches(self, starts: range) -> Iterator[tuple[Match, Cycle]]:
        heard = self._front.read(starts.start, starts.stop + self._look)

        def read(start: int, stop: int) -> Complexes:
            return heard[start - starts.start : stop - starts.start]

        delay = self._scenario.radio.max_delay_symbols
        for cycle, patterns in self._patterns.items():
            for match in candidates(read, patterns, starts, delay, _OFFSETS):
                yield match, cycle
