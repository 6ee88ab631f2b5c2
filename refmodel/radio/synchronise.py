"""Tells a burst from noise or interference, and finds its timing and its carrier's offset."""

from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammaincc

from refmodel.config.scenario import Scenario
from refmodel.radio.front_end import FrontEnd
from refmodel.receivers.estimation.search import MAX_OFFSET, Match, Pattern, evidence
from refmodel.support.arrays import Complexes, Flags, Reals

SHORTEST_RUN, FEWEST_KNOWN = 8, 32  # symbols in a row, and in all, by which a signal is found
_FALSE_BURSTS = 1e-3  # expected in a whole recording of noise
_TRIALS = 20  # for each symbol period: of timing, offset and width
_LAXEST = 1e-9
_CAUTION = 2  # a match of two moments makes the far tail too thin
_OFFSET_REACH = 1.25 * MAX_OFFSET


class Timing(NamedTuple):
    """Of the strongest path."""

    start: int
    phase: int
    offset: float  # in cycles a symbol
    clock_error: float  # of the front end that counts those symbols

    def faster(self, by: float, phases: int) -> "Timing":
        """The same instant and carrier, for symbols that come faster by this fraction."""
        start, phase = divmod(round((self.start * phases + self.phase) * (1 + by)), phases)
        return Timing(start, phase, self.offset / (1 + by), (1 + self.clock_error) * (1 + by) - 1)


def synchronise(
    front: FrontEnd,
    found: Match,
    patterns: list[Pattern],
    symbols: Complexes,
    scenario: Scenario,
    most_offset: float = _OFFSET_REACH,
) -> Timing | None:
    """`symbols` is 0 where nothing known is sent."""
    known, delay = symbols != 0, scenario.radio.max_delay_symbols
    front, reach = front.retimed(found.clock_error), max(3 * delay, 40)
    heard = front.read(found.start - reach, found.start + len(known) + reach, found.offset)
    profile = piece_evidence(heard, patterns, 2 * reach + 1).mean(axis=0)
    near = slice(reach - delay, reach + delay + 1)
    phase = int(np.argmax(np.sum(np.maximum(profile[near] - np.median(profile), 0), axis=0)))
    heard, profile = heard[:, phase], profile[:, phase]
    limit = min(_FALSE_BURSTS / (_TRIALS * front.symbols), _LAXEST)
    if not _chance(profile, near, heard[reach:-reach], patterns, known) < limit:
        return None
    excess = np.maximum(profile[near] - np.median(profile), 0)
    paths = near.start + np.argsort(-excess)[: min(np.sum(excess >= excess.max() / 4), 8)]
    products = sliding_window_view(heard, len(known))[paths] * symbols.conj()
    limits = -most_offset - found.offset, most_offset - found.offset
    more = rotation(products, scenario.receiver.max_doppler, *limits)
    return Timing(
        found.start - reach + int(paths[0]), phase, found.offset + more, found.clock_error
    )


def rotation(rows: Complexes, doppler: float, least: float, most: float) -> float:
    """The middle of the rows' Doppler spectrum, in cycles a symbol."""
    size = scipy.fft.next_fast_len(max(4 * rows.shape[1], 1 << 13))
    power = np.sum(abs(scipy.fft.fft(rows, size)) ** 2, axis=0)
    power = scipy.ndimage.gaussian_filter1d(power, max(doppler * size, 0.5), mode="wrap")
    cycles = scipy.fft.fftfreq(size)
    return float(cycles[np.argmax(power * ((least <= cycles) & (cycles <= most)))])


def piece_evidence(heard: Complexes, patterns: list[Pattern], lags: int) -> Reals:
    """As (pieces, lags, phases), with the pieces of one pattern after those of another."""
    found = [np.zeros((0, lags, heard.shape[1]))]
    for pattern, starts in patterns:
        around = heard[starts[:, None] + np.arange(lags + len(pattern) - 1)]
        windows = sliding_window_view(around, len(pattern), axis=1)
        energy = sliding_window_view(abs(around) ** 2, len(pattern), axis=1).sum(axis=-1)
        found.append(evidence(windows @ pattern.conj(), energy, pattern))
    return np.concatenate(found)


def _chance(
    profile: Reals, near: slice, heard: Complexes, patterns: list[Pattern], known: Flags
) -> float:
    """That something else gives a peak as high, of one lag, of a few, or of the whole delay.

    The evidence is then Gamma distributed, with fewer degrees of freedom than white noise has
    if what is heard is narrow in band, real, or periodic as the probes are.
    """
    if not (energy := np.vdot(heard, heard).real):
        return 1.0
    pieces, wide = sum(len(each.starts) for each in patterns), (near.stop - near.start) // 2 + 1
    floor = max(float(np.median(profile)), 1.0)
    colour = abs(scipy.signal.correlate(heard, heard)[len(heard) : len(heard) + wide] / energy) ** 2
    colour = np.pad(np.maximum(colour - 1 / len(heard), 0), (0, wide - len(colour)))
    sent = np.concatenate([each.symbols for each in patterns])
    improper = _impropriety(heard) * abs(np.sum(sent**2) / np.vdot(sent, sent))
    dependence = (1 + improper**2) * _repetition(heard, patterns, known, wide)
    chances = []
    for width in {1, min(3, wide), wide}:
        lags = np.arange(1, width)
        spread = 1 + _CAUTION * 2 * np.sum((1 - lags / width) * colour[: width - 1])
        freedom = pieces * width / (min(spread, width) * dependence)
        peak = np.convolve(profile[near], np.ones(width) / width, "valid").max()
        chances.append(float(gammaincc(freedom, freedom * peak / floor)))
    return min(chances)


def _impropriety(heard: Complexes) -> float:
    """1 for a real signal at any phase and offset, and near 0 for a circular one."""
    line = abs(scipy.fft.fft(heard**2, 2 * len(heard))).max()
    return float(line / np.vdot(heard, heard).real)


def _repetition(heard: Complexes, patterns: list[Pattern], known: Flags, wide: int) -> float:
    """How many of the probes count as one: hum repeats between them too, and data does not."""
    starts = max((each.starts for each in patterns), key=len)
    if len(starts) < 2:
        return 1.0
    period = int(np.median(np.diff(starts)))
    data = np.where(scipy.ndimage.maximum_filter1d(known, wide), 0, heard)
    if not data.any():
        data = np.where(known, 0, heard)
    coherence = abs(np.vdot(data[:-period], data[period:])) / (np.vdot(data, data).real or 1.0)
    return 1 + _CAUTION * (len(starts) - 1) * float(coherence) ** 2
