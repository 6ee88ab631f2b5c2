"""Finds where bursts may lie, by correlating short pieces of the known symbols.

A piece is short enough to stay coherent through fading and a carrier offset, and the pieces add up
by their power. Each is normalised by the power that it meets, so the level plays no part.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.ndimage
import scipy.signal
from scipy.special import gammainccinv

from refmodel.radio.front_end import FrontEnd
from refmodel.support.arrays import Complexes, Flags, Integers, Reals
from refmodel.support.errors import InputError
from refmodel.support.progress import progress

MAX_OFFSET = 0.02  # of the carrier, in cycles a symbol
_OFFSETS = np.array([-2, 0, 2]) * MAX_OFFSET / 3
_SHORTEST, _LONGEST, _FEWEST = 8, 32, 32  # symbols: in a piece, and in all of them
_MOST_PATTERNS = 12
_BY_CHANCE = 1e-6  # that noise at one place is worth a closer look
_BLOCK = 1 << 15
_FAINTEST = 1e-10  # of a block's strongest stretch; below it the FFT's rounding shows


class Pattern(NamedTuple):
    symbols: Complexes
    starts: Integers  # every place in the frame where they are sent


class Candidate(NamedTuple):
    start: int  # the symbol period, give or take the channel's delay
    offset: float


def known_runs(known: Flags) -> list[slice]:
    return [span for (span,) in scipy.ndimage.find_objects(scipy.ndimage.label(known)[0])]


def patterns_of(known: Flags, symbols: Complexes) -> list[Pattern]:
    starts = defaultdict(list)
    for run in known_runs(known):
        if (length := run.stop - run.start) >= _SHORTEST:
            for piece in np.array_split(np.arange(run.start, run.stop), -(-length // _LONGEST)):
                starts[tuple(symbols[piece])].append(piece[0])
    found = [Pattern(np.array(each), np.array(places)) for each, places in starts.items()]
    if sum(len(each.symbols) * len(each.starts) for each in found) < _FEWEST:
        raise InputError(
            f'finding a burst takes {_FEWEST} "known" symbols or "probes", '
            f"in runs of {_SHORTEST} or more"
        )
    return found


def evidence(match: Complexes, energy: Reals, pattern: Complexes) -> Reals:
    """From a correlation and the energy it met. In white noise it is exponential, of mean 1."""
    floor = max(_FAINTEST * float(energy.max()), 1e-290)
    share = abs(match) ** 2 / (np.maximum(energy, floor) * np.sum(abs(pattern) ** 2))
    return (1 - len(pattern)) * np.log1p(-np.minimum(share, 0.999))


def candidates(
    front: FrontEnd, patterns: list[Pattern], symbols: int, delay: int
) -> list[Candidate]:
    """In order of time. Of those that would overlap, only the best is kept."""
    ranked = sorted(patterns, key=lambda each: -len(each.symbols) * len(each.starts))
    first, last = -(symbols // 2), front.symbols - symbols // 2
    step = max(_BLOCK, 2 * symbols)
    blocks = range(first, last, step)
    peaks = [
        peak
        for start in progress(blocks, len(blocks), "block")
        for peak in _peaks(
            front, ranked[:_MOST_PATTERNS], range(start, min(start + step, last)), symbols, delay
        )
    ]
    apart = max(symbols - 2 * delay, symbols // 2)
    kept: dict[int, Candidate] = {}  # by start // apart
    for _, peak in sorted(peaks, reverse=True):
        near = (kept.get(peak.start // apart + n) for n in (-1, 0, 1))
        if not any(other and abs(other.start - peak.start) < apart for other in near):
            kept[peak.start // apart] = peak
    return sorted(kept.values())


def _peaks(
    front: FrontEnd, patterns: list[Pattern], starts: range, symbols: int, delay: int
) -> Iterator[tuple[float, Candidate]]:
    heard = front.read(starts.start, starts.stop + symbols)[:, :: max(front.phases // 2, 1)]
    total = np.zeros((len(_OFFSETS), len(starts), heard.shape[1]))
    # A probe that repeats says little of where the frame starts, so it counts for less in this.
    merit = np.zeros_like(total)
    for pattern, places in patterns:
        energy = scipy.signal.oaconvolve(abs(heard) ** 2, np.ones((len(pattern), 1)), "valid", 0)
        for row, offset in enumerate(_OFFSETS):
            turned = pattern * np.exp(2j * np.pi * offset * np.arange(len(pattern)))
            match = scipy.signal.oaconvolve(heard, turned[::-1, None].conj(), "valid", 0)
            found, summed = evidence(match, energy, pattern), np.zeros(total.shape[1:])
            for place in places:
                summed += found[place : place + len(starts)]
            total[row] += summed
            merit[row] += (summed - len(places)) / np.sqrt(len(places))

    def over_delays(values: Reals) -> Reals:
        return scipy.ndimage.uniform_filter1d(values, delay + 1, axis=1, mode="constant")

    pieces, wide = sum(len(each.starts) for each in patterns), delay + 1
    likely = total > gammainccinv(pieces, _BY_CHANCE)
    likely |= over_delays(total) > gammainccinv(pieces * wide, _BY_CHANCE) / wide
    scores = np.where(likely, np.maximum(merit, over_delays(merit) * np.sqrt(wide)), 0).max(axis=2)
    best = scores.max(axis=0)
    for place in scipy.signal.find_peaks(np.pad(best, 1), height=1e-9, distance=wide)[0] - 1:
        offset = _OFFSETS[np.argmax(scores[:, place])]
        yield float(best[place]), Candidate(starts[place], float(offset))
