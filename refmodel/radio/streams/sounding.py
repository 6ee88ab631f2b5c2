"""What the known symbols of a stretch show: its paths, its clock, and where there is a signal."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.ndimage

from refmodel.radio.clock import MAX_CLOCK_ERROR, path_gains, sharpest_clock
from refmodel.radio.streams.cycles import LOOK, known_patterns
from refmodel.radio.streams.lock import Lock
from refmodel.radio.synchronise import piece_evidence
from refmodel.support.arrays import Complexes, Flags, Integers, Reals

KnownSymbols = Callable[[range], Complexes]  # those in a range, and 0 for the other symbols
HOLD = 9600  # symbols without a signal, after which it has ended and not faded
_MOST_SLIP = 8  # symbols over a stretch that can be measured
_HARMLESS_SLIP = 1.0  # the tracker follows less than this by itself
_GROWTH = 4  # from the stretch over which a clock was measured, to the one for which it serves
_POOLED, _BEST_LAGS = 20, 3  # pieces and lags that decide together whether there is a signal
_PRESENT = 25.0  # their log-likelihood ratio; noise gives about 7
_FAINTEST_PATH = 1 / 8  # of the strongest


def common(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


@dataclass(frozen=True, eq=False)
class HeardPaths:
    phase: int  # the sampling phase at which they are strongest
    lags: Integers
    excess: Reals  # of each, in evidence over that of noise, for each symbol of a piece

    def likelihood(self, evidence: Reals, length: Integers | int) -> Reals:
        """The log-likelihood ratio of Rayleigh paths against none. The last axis is the paths'."""
        mean = np.multiply.outer(length, self.excess)
        return np.sum(evidence * mean / (1 + mean) - np.log1p(mean), axis=-1)


@dataclass(frozen=True, eq=False)
class Sounding:
    """Lag `reach` is where the lock expects the middle of the paths."""

    lock: Lock
    symbols: range
    anchor: int  # a symbol at which the signal is known to be there, or to have just been
    delay: int  # the most that the paths may spread
    heard: Complexes  # (periods, phases), with `reach` more at either end
    starts: Integers  # of the known pieces, in order
    lengths: Integers
    evidence: Reals  # (pieces, lags, phases)

    @classmethod
    def of(
        cls, lock: Lock, training: KnownSymbols, symbols: range, anchor: int, delay: int
    ) -> "Sounding":
        """On the clock that the stretch itself shows, measured over more and more of it."""
        span = max(lock.baseline * _GROWTH, 2 * LOOK)
        while True:
            part = common(symbols, range(anchor - span, anchor + span))
            found = cls._as_locked(lock, training, part, anchor, delay)
            measured = found.extent
            lock = replace(lock, baseline=max(lock.baseline, len(measured)))
            if abs(faster := found._clock_error()) * len(measured) >= _HARMLESS_SLIP:
                lock = lock.faster(faster, anchor)
                found = cls._as_locked(lock, training, part, anchor, delay)
            if part == symbols:
                return replace(found, lock=lock)
            lock, span = lock.shifted(found.lateness), span * _GROWTH

    @classmethod
    def _as_locked(
        cls, lock: Lock, training: KnownSymbols, symbols: range, anchor: int, delay: int
    ) -> "Sounding":
        reach, patterns = _reach(delay), known_patterns(training(symbols))
        heard, none = lock.read(symbols, reach), np.zeros(0, dtype=int)
        starts = np.concatenate([none, *(each.starts for each in patterns)])
        lengths = np.concatenate([none, *([len(one)] * len(at) for one, at in patterns)])
        order, evidence = np.argsort(starts), piece_evidence(heard, patterns, 2 * reach + 1)
        pieces = symbols.start + starts[order], lengths[order], evidence[order]
        return cls(lock, symbols, anchor, delay, heard, *pieces)

    @property
    def reach(self) -> int:
        return _reach(self.delay)

    @functools.cached_property
    def present(self) -> Flags:
        """For each piece, whether there is a signal around it."""
        if not len(self.starts):
            return np.zeros(0, dtype=bool)
        pooled = scipy.ndimage.uniform_filter1d(self.evidence, _POOLED, axis=0, mode="reflect")
        # A tone or another signal raises every lag alike.
        pooled /= np.maximum(np.median(pooled, axis=(1, 2), keepdims=True), 1)
        gains = path_gains(pooled.max(axis=2))[:, self._near]
        best = np.sort(gains, axis=1)[:, -_BEST_LAGS:].sum(axis=1)
        return best * min(_POOLED, len(self.starts)) > _PRESENT

    @functools.cached_property
    def _run(self) -> Integers:
        """The pieces with a signal that no long gap parts from the anchor."""
        found = np.flatnonzero(self.present)
        if not len(found):
            return found
        runs = np.split(found, np.flatnonzero(np.diff(self.starts[found]) > HOLD) + 1)
        distances = [abs(self.starts[run] - self.anchor).min() for run in runs]
        return runs[int(np.argmin(distances))] if min(distances) <= HOLD else found[:0]

    @functools.cached_property
    def profile(self) -> Reals:
        """The signal's mean evidence over that of noise, as (lags, phases)."""
        if not len(self._run):
            return np.zeros(self.evidence.shape[1:])
        mean = self.evidence[self._run].mean(axis=0)
        return np.maximum(mean - np.median(mean), 0)

    @functools.cached_property
    def paths(self) -> HeardPaths:
        near = self.profile[self._near]
        phase = int(np.argmax(np.sum(near**2, axis=0)))
        lags = self._near.start + np.flatnonzero(near[:, phase] >= _FAINTEST_PATH * near.max())
        return HeardPaths(phase, lags, self.profile[lags, phase] / np.mean(self.lengths))

    @functools.cached_property
    def extent(self) -> range:
        """The symbols from the signal's first known piece to its last."""
        if not len(run := self._run):
            return range(self.anchor, self.anchor)
        paths = self.paths
        scores = paths.likelihood(self.evidence[:, paths.lags, paths.phase], self.lengths)
        # Pooling blurs the edges, so each is put where the pieces' own evidence ends.
        head, tail = run[: 2 * _POOLED], run[-2 * _POOLED :]
        first = head[len(head) - 1 - np.argmax(np.cumsum(scores[head][::-1]))]
        last = tail[np.argmax(np.cumsum(scores[tail]))]
        return range(int(self.starts[first]), int(self.starts[last] + self.lengths[last]))

    def gaps(self) -> list[range]:
        """The stretches of the extent that have no signal."""
        run = self._run
        return [
            range(int(self.starts[run[n]]), int(self.starts[run[n + 1]]))
            for n in np.flatnonzero(np.diff(run) > 1)
        ]

    def until(self, symbol: int) -> "Sounding":
        """As if the signal ended there."""
        later = (self.starts >= symbol)[:, None, None]
        return replace(self, evidence=np.where(later, 0, self.evidence))

    @property
    def lateness(self) -> int:
        """Of the middle of the paths, against the lock."""
        if not len(self._run):
            return 0
        return round(float(self.paths.lags[0] + self.paths.lags[-1]) / 2) - self.reach

    @property
    def _near(self) -> slice:
        return slice(self.reach - self.delay - 1, self.reach + self.delay + 2)

    def _clock_error(self) -> float:
        """What is left of it."""
        front, run = self.lock.front, self._run
        if front.is_filtered or len(run) < 2 * _POOLED:
            return 0.0
        groups = np.array_split(run, min(len(run) // 4, 64))
        rows = np.array([self.evidence[group].mean(axis=0).ravel() for group in groups])
        distances = np.array([self.starts[group].mean() for group in groups]) - self.anchor
        slips = np.linspace(-_MOST_SLIP, _MOST_SLIP, 2 * _MOST_SLIP * front.phases + 1)
        errors = slips / abs(distances).max()
        errors = errors[(abs(errors + front.clock_error) <= 1.1 * MAX_CLOCK_ERROR) | (slips == 0)]
        return sharpest_clock(rows, distances, errors, front.phases, _MOST_SLIP, self.delay)


def _reach(delay: int) -> int:
    return delay + _MOST_SLIP + 4
