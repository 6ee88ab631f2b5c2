"""Finds where bursts may lie, by correlating short pieces of the known symbols.

A piece is short enough to stay coherent through fading and a carrier offset, and the pieces add up
by their power. Each is normalised by the power that it meets, so the level plays no part.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.ndimage
import scipy.signal
from scipy.special import gammainccinv

from refmodel.support.arrays import Complexes, Flags, Integers, Reals
from refmodel.support.progress import progress

MAX_OFFSET = 0.02  # of the carrier, in cycles a symbol
_OFFSETS = (-2 * MAX_OFFSET / 3, 0.0, 2 * MAX_OFFSET / 3)
_LONGEST = 32  # symbols in a piece
_MOST_PATTERNS = 12
_BY_CHANCE = 1e-6  # that noise at one position is worth a closer look
_BLOCK = 1 << 15
_FAINTEST = 1e-10  # of a block's strongest stretch; below it the FFT's rounding shows


class Pattern(NamedTuple):
    symbols: Complexes
    starts: Integers  # wherever in the frame they are sent


class Match(NamedTuple):
    start: int  # the symbol period, give or take the channel's delay
    offset: float
    merit: float
    clock_error: float = 0.0  # of the front end that counts those periods

    @property
    def nominal_start(self) -> int:
        return round(self.start / (1 + self.clock_error))


def known_runs(known: Flags) -> list[slice]:
    return [span for (span,) in scipy.ndimage.find_objects(scipy.ndimage.label(known)[0])]


def patterns_of(known: Flags, symbols: Complexes, shortest_run: int = 1) -> list[Pattern]:
    """With those that cover the most symbols first."""
    starts = defaultdict(list)
    for run in known_runs(known):
        if (length := run.stop - run.start) >= shortest_run:
            for piece in np.array_split(np.arange(run.start, run.stop), -(-length // _LONGEST)):
                starts[tuple(symbols[piece])].append(piece[0])
    found = [Pattern(np.array(piece), np.array(each)) for piece, each in starts.items()]
    return sorted(found, key=lambda each: -len(each.symbols) * len(each.starts))


def evidence(match: Complexes, energy: Reals, pattern: Complexes) -> Reals:
    """From a correlation and the energy it met. In white noise it is exponential, of mean 1."""
    floor = max(_FAINTEST * float(energy.max()), 1e-290)
    share = abs(match) ** 2 / (np.maximum(energy, floor) * np.sum(abs(pattern) ** 2))
    return (1 - len(pattern)) * np.log1p(-np.minimum(share, 0.999))


def candidates(
    read: Callable[[int, int], Complexes],
    patterns: list[Pattern],
    starts: range,
    delay: int,
    offsets: Sequence[float] = _OFFSETS,
    by_chance: float = _BY_CHANCE,
) -> Iterator[Match]:
    """Each of `starts` at which the patterns stand out.

    `read` gives a stretch of symbol periods, with a column for each sampling phase.
    """
    patterns = patterns[:_MOST_PATTERNS]
    extent = max(each.starts[-1] + len(each.symbols) for each in patterns)
    step = max(_BLOCK, 2 * extent)
    firsts = starts[::step]
    for first in progress(firsts, len(firsts), "block"):
        count = min(step, starts.stop - first)
        heard = read(first, first + count + extent)
        merits = _merits(heard, patterns, count, delay, offsets, by_chance)
        best = merits.max(axis=0)
        for peak in (
            scipy.signal.find_peaks(np.pad(best, 1), height=1e-9, distance=delay + 1)[0] - 1
        ):
            offset = offsets[int(np.argmax(merits[:, peak]))]
            yield Match(first + int(peak), offset, float(best[peak]))


def strongest(found: Iterable[Match], apart: int) -> list[Match]:
    """In order of time. Of those that are closer than `apart`, only the best is kept."""
    kept: dict[int, Match] = {}  # by start // apart
    for each in sorted(found, key=lambda each: -each.merit):
        start = each.nominal_start
        near = (kept.get(start // apart + n) for n in (-1, 0, 1))
        if not any(other and abs(other.nominal_start - start) < apart for other in near):
            kept[start // apart] = each
    return [kept[slot] for slot in sorted(kept)]


def _merits(
    heard: Complexes,
    patterns: list[Pattern],
    count: int,
    delay: int,
    offsets: Sequence[float],
    by_chance: float,
) -> Reals:
    """By offset, for each of the first `count` starts; 0 where noise would do as well."""
    heard = heard[:, :: max(heard.shape[1] // 2, 1)]
    total = np.zeros((len(offsets), count, heard.shape[1]))
    # A probe that repeats says little of where the frame starts, so it counts for less in this.
    merit = np.zeros_like(total)
    for pattern, starts in patterns:
        energy = scipy.signal.oaconvolve(abs(heard) ** 2, np.ones((len(pattern), 1)), "valid", 0)
        for row, offset in enumerate(offsets):
            turned = pattern * np.exp(2j * np.pi * offset * np.arange(len(pattern)))
            match = scipy.signal.oaconvolve(heard, turned[::-1, None].conj(), "valid", 0)
            found, summed = evidence(match, energy, pattern), np.zeros(total.shape[1:])
            for start in starts:
                summed += found[start : start + count]
            total[row] += summed
            merit[row] += (summed - len(starts)) / np.sqrt(len(starts))

    def over_delays(values: Reals) -> Reals:
        return scipy.ndimage.uniform_filter1d(values, delay + 1, axis=1, mode="constant")

    pieces, wide = sum(len(each.starts) for each in patterns), delay + 1
    likely = total > gammainccinv(pieces, by_chance)
    likely |= over_delays(total) > gammainccinv(pieces * wide, by_chance) / wide
    return np.where(likely, np.maximum(merit, over_delays(merit) * np.sqrt(wide)), 0).max(axis=2)
