"""The clock error: how much faster than their nominal rate a burst's symbols come."""

import math

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal
from numpy.lib.stride_tricks import sliding_window_view

from refmodel.radio.front_end import FrontEnd
from refmodel.radio.synchronise import Timing, piece_evidence
from refmodel.receivers.estimation.search import Match, Pattern
from refmodel.support.arrays import Complexes, Integers, Reals

MAX_CLOCK_ERROR = 2.5e-3
_FIRST_REACH, _GROWTH = 1 << 13, 4  # symbols from the first piece, and from one look to the next
_MOST_PIECES = 256
_LEAST_SLIP = 0.5  # symbols over a whole burst; the tracker follows less than this by itself


def clock_from_probes(front: FrontEnd, found: Match, patterns: list[Pattern], delay: int) -> float:
    """The error at which all the known pieces show their paths at the same delays.

    A long burst is taken from its start onwards, and each look refines the one before it.
    """
    pieces = {int(start): each.symbols for each in patterns for start in each.starts}
    starts = np.array(sorted(pieces))
    distances, whole = starts - starts[0], int(np.ptp(starts))
    slip = math.ceil(MAX_CLOCK_ERROR * whole)
    margin = 2 * slip + 2 * delay + 4  # the candidate's start may itself be off by the slip
    end = found.nominal_start + starts[-1] + len(pieces[starts[-1]])
    heard = front.read(found.nominal_start - margin, end + margin, found.offset)
    clock, uncertainty, reach = 0.0, MAX_CLOCK_ERROR, _FIRST_REACH
    while True:
        near = np.flatnonzero(distances <= reach)
        near = near[:: math.ceil(len(near) / _MOST_PIECES)]
        if len(near) > 1:
            rows = np.array([_by_lag(heard[n:], pieces[n], 2 * margin) for n in starts[near]])
            step = 1 / (front.phases * np.ptp(starts[near]))
            count = math.ceil(uncertainty / step)
            errors = np.clip(
                clock + step * np.arange(-count, count + 1), -MAX_CLOCK_ERROR, MAX_CLOCK_ERROR
            )
            clock = sharpest_clock(rows, distances[near], errors, front.phases, slip, delay)
            uncertainty = 2 * _GROWTH * step
        if reach >= whole:
            return clock if abs(clock) * whole >= _LEAST_SLIP else 0.0
        reach *= _GROWTH


def sharpest_clock(
    rows: Reals, distances: Reals | Integers, errors: Reals, phases: int, slip: int, delay: int
) -> float:
    """That of `errors` which lines up the rows' paths best. None may move a row by over `slip`.

    A row is the evidence by lag and phase of the known symbols at one of the `distances`.
    """
    lateness = np.outer(-errors / (1 + errors), distances * phases)
    windows = sliding_window_view(rows, rows.shape[1] - 2 * (slip + 1) * phases, axis=1)
    firsts = np.round(lateness).astype(int) + (slip + 1) * phases
    scores = [_sharpness(windows, each, (delay + 4) * phases) for each in firsts]
    return float(errors[np.argmax(scores)])


def path_gains(profile: Reals) -> Reals:
    """For each piece behind this mean evidence, the log-likelihood ratio of a path against none."""
    profile = np.maximum(profile, 1)
    return profile - 1 - np.log(profile)


def _by_lag(heard: Complexes, pattern: Complexes, lags: int) -> Reals:
    """The evidence at each phase of the first `lags` symbol periods, in order of time."""
    return piece_evidence(heard, [Pattern(pattern, np.zeros(1, np.int64))], lags).ravel()


def _sharpness(windows: Reals, firsts: Integers, width: int) -> float:
    """The log-likelihood ratio of Rayleigh paths within `width` lags, against none.

    A sum of squares would sooner line up two different paths that fade in turn.
    """
    gains = path_gains(windows[np.arange(len(windows)), firsts].mean(axis=0))
    return float(scipy.ndimage.uniform_filter1d(gains, width, mode="constant").max())


def clock_from_spectrum(front: FrontEnd, timing: Timing, symbols: int, delay: int) -> float:
    """The error that the signal's two band edges show: they are copies, a symbol rate apart.

    It needs no known symbol. Fading can mislead it, so its answer is only worth a try.
    """
    size = 2 * scipy.fft.next_fast_len(4 * symbols)  # in symbol periods, mostly padding
    heard = front.read(timing.start, timing.start + symbols, timing.offset)
    spectrum = scipy.fft.fft(heard.ravel(), size * front.phases)
    half_width = front.roll_off / 2 + MAX_CLOCK_ERROR
    edge = np.arange(-round(half_width * size), round(half_width * size) + 1)
    upper, lower = spectrum[size // 2 + edge], spectrum[-size // 2 + edge]
    power = np.zeros(2 * len(edge) - 1)
    for lag in np.linspace(-delay, delay, 2 * math.ceil(4 * half_width * delay) + 1):
        delayed = lower * np.exp(2j * np.pi * lag * edge / size)
        power += abs(scipy.signal.correlate(upper, delayed, method="fft")) ** 2
    shifts = scipy.signal.correlation_lags(len(edge), len(edge))
    best = np.argmax(power * (abs(shifts) <= MAX_CLOCK_ERROR * size))
    clock = float(shifts[best] / size)
    return clock if abs(clock) * symbols >= _LEAST_SLIP else 0.0
