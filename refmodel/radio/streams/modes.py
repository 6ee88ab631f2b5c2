"""Which mode a signal has, and where its blocks start: by its known symbols, then by its code."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.signal

from refmodel.link.frame import Frame
from refmodel.radio.streams.channel import first_look, framing_of
from refmodel.radio.streams.cycles import LOOK, Cycle, known_patterns, shared
from refmodel.radio.streams.lock import Lock
from refmodel.radio.streams.sounding import HOLD, Sounding, common
from refmodel.radio.streams.trust import code_evidence
from refmodel.radio.synchronise import FEWEST_KNOWN, SHORTEST_RUN
from refmodel.radio.waveform import WaveformMode
from refmodel.receivers.estimation.search import Pattern, evidence
from refmodel.receivers.lmmse import GoldenEqualizer
from refmodel.support.arrays import Complexes, Integers, Reals
from refmodel.support.errors import InputError

# Log-likelihood ratios: that a preamble is there; between rival guesses; that a code holds.
_ANNOUNCED, _CLEAR, _HOLDS = 40.0, 15.0, 30.0
_NEGLIGIBLE = 0.02  # of the evidence for another guess's code
_AS_STRONG = 0.7  # of the best layout's evidence for each known symbol
_MOST_MATCH = 0.7  # the share of an unsupported mode's pieces that must match for it to be named
_LEAST_CAP = 4.0  # on one piece's log-likelihood ratio
_MOST_LOOKS = 3  # in one choice among guesses: each tracks a stretch


@dataclass(frozen=True, eq=False)
class Guess:
    mode: WaveformMode
    lock: Lock  # with the symbols numbered as in the mode's stream
    announced: bool  # by a preamble; otherwise the stream is joined in the middle
    first: int  # the symbol at which the signal starts,
    last: int  # and that up to which it has been seen
    anchor: int  # one at which it was found
    score: float = 0.0


class Unknown(NamedTuple):
    """A signal whose mode nothing shows."""

    lock: Lock
    extent: range


class _Strengths:
    """For a known piece and each symbol, the log-likelihood ratio that the piece starts there."""

    def __init__(self, sounding: Sounding, heard_in: range) -> None:
        self._sounding, self._heard_in = sounding, heard_in
        self._found: dict[bytes, Reals] = {}

    def at(self, patterns: Sequence[Pattern], shifts: Integers, within: range) -> Reals:
        """As (shifts, pieces), and 0 for a piece that does not lie `within` these symbols."""
        within, columns = common(within, self._heard_in), []
        for pattern, starts in patterns:
            where = shifts[:, None] + starts
            strengths = self._of(pattern).take(where - self._sounding.symbols.start, mode="clip")
            inside = (within.start <= where) & (where + len(pattern) <= within.stop)
            columns.append(np.where(inside, strengths, 0))
        return np.hstack(columns)

    def _of(self, pattern: Complexes) -> Reals:
        if (key := pattern.tobytes()) not in self._found:
            sounding, length = self._sounding, len(pattern)
            heard = sounding.heard[:, sounding.paths.phase]
            match = scipy.signal.oaconvolve(heard, pattern[::-1].conj(), "valid")
            found = evidence(match, np.convolve(abs(heard) ** 2, np.ones(length), "valid"), pattern)
            count = len(sounding.symbols) - length + 1
            by_path = np.array([found[lag : lag + count] for lag in sounding.paths.lags]).T
            self._found[key] = sounding.paths.likelihood(by_path, length)
        return self._found[key]


class Modes:
    """Those of one waveform."""

    def __init__(self, modes: Sequence[WaveformMode]) -> None:
        self._modes, self.scenario = modes, modes[0].framing.scenario
        streams = [mode.stream for mode in modes]
        self._preambles = [known_patterns(each.preamble) for each in streams]
        self._blocks = [known_patterns(each.block.symbols) for each in streams]
        if not all(self._blocks):
            raise InputError(
                f"{self.scenario.where}: following a [stream] takes {SHORTEST_RUN} or more "
                '"known" symbols in a row, or such "probes", in every block'
            )
        self._layouts = [Cycle.of(each.block.symbols) for each in streams]
        announcing = [each.preamble for each in streams if len(each.preamble) >= FEWEST_KNOWN]
        self.preamble_cycles = shared([Cycle.of(each) for each in announcing])
        self.cycles = self.preamble_cycles + shared(self._layouts)
        lengths = [len(each.preamble) for each in streams]
        self._grid = math.gcd(*(cycle.period for cycle in self.cycles), *lengths)
        # Enough for a whole preamble, and for the whole of a block's bits wherever it starts.
        depths = ((each.delay + 2) * each.block_symbols for each in streams)
        self.look = max(*depths, max(lengths) + 2 * LOOK, 4 * LOOK)

    def identify(self, lock: Lock, cycle: Cycle, earliest_s: float) -> Guess | Unknown:
        """The signal that a search has found. Nothing before `earliest_s` belongs to it."""
        symbols = range(min(max(lock.symbol_at(earliest_s), -self.look), 0), self.look)
        delay = self.scenario.radio.max_delay_symbols
        sounding = Sounding.of(lock, cycle.symbols, symbols, 0, delay)
        unknown = Unknown(sounding.lock, sounding.extent)
        if not sounding.extent:
            return unknown
        strengths = _Strengths(sounding, common(symbols, sounding.lock.recorded))
        announced = self._announced(sounding, strengths)
        leaders = _rivals(announced)
        found = (
            self._chosen(leaders)
            or self._by_code(announced[len(leaders) :])
            or self._chosen(self._joined(sounding, strengths))
        )
        return found or (announced[0] if announced else unknown)

    def _chosen(self, guesses: Sequence[Guess]) -> Guess | None:
        if len(guesses) == 1 and not guesses[0].mode.supported:
            return guesses[0]
        return self._by_code(guesses)

    def _announced(self, sounding: Sounding, strengths: _Strengths) -> list[Guess]:
        """The best first. A piece may not count for much more than its absence counts against."""
        guesses, lock = [], sounding.lock.shifted(sounding.lateness)
        absent = sounding.paths.likelihood(np.zeros(1), int(sounding.lengths.max()))
        most = max(-float(absent), _LEAST_CAP)
        for mode, patterns in zip(self._modes, self._preambles, strict=True):
            if patterns:
                length = len(mode.stream.preamble)
                earliest = max(sounding.symbols.start, sounding.extent.start - HOLD) - length
                starts = np.arange(earliest // self._grid * self._grid, LOOK + 1, self._grid)
                found = strengths.at(patterns, starts, sounding.symbols)
                scores = np.minimum(found, most).sum(axis=1)
                likely = (found.sum(axis=1) > _ANNOUNCED) & (scores > 0)
                guesses += [
                    Guess(mode, lock.shifted(start + length), True, -length, 0, 0, score)
                    for start, score in zip(starts[likely].tolist(), scores[likely], strict=True)
                ]
        return sorted(guesses, key=lambda each: -each.score)

    def _joined(self, sounding: Sounding, strengths: _Strengths) -> list[Guess]:
        """A run of equal data looks like probes, so layouts compare by their mean evidence."""
        extent, lock = sounding.extent, sounding.lock.shifted(sounding.lateness)
        layouts: dict[Cycle, list[Guess]] = {}
        means: dict[Cycle, float] = {}
        for mode, patterns, layout in zip(self._modes, self._blocks, self._layouts, strict=True):
            length = mode.stream.block_symbols
            blocks = np.arange(extent.start // length - 1, extent.stop // length + 1) * length
            repeated = [Pattern(piece, np.add.outer(blocks, at).ravel()) for piece, at in patterns]
            shifts = np.arange(0, length, self._grid)
            found = strengths.at(repeated, shifts, extent)
            scores, best = found.sum(axis=1), found[np.argmax(found.sum(axis=1))]
            if not (mode.supported or np.sum(best > 0) > _MOST_MATCH * np.count_nonzero(best)):
                continue
            layout = next((each for each in layouts if each.is_like(layout)), layout)
            known = np.mean(mode.stream.block.known) * len(extent)
            means[layout] = max(means.get(layout, 0.0), float(scores.max() / known))
            # Far enough from block 0 that neither the decoder nor the look reaches back to it.
            base = math.ceil(3 * self.look / length) * length
            layouts.setdefault(layout, []).extend(
                Guess(mode, lock.shifted(-n), False, extent.start + n, extent.stop + n, n, score)
                for n, score in zip((base - shifts).tolist(), scores.tolist(), strict=True)
                if score > _ANNOUNCED
            )
        ranked = sorted(layouts, key=lambda each: -means[each])
        kept = (each for each in ranked if means[each] >= _AS_STRONG * means[ranked[0]])
        turns = itertools.zip_longest(*(_rivals(layouts[each]) for each in kept))
        return [guess for turn in turns for guess in turn if guess]

    def _by_code(self, guesses: Sequence[Guess]) -> Guess | None:
        """The one whose code holds first, if any does: a broadcast may change its mode."""
        looks: dict[object, _Look] = {}  # modes with the same known symbols share one
        tried = []
        for guess in (each for each in guesses if each.mode.supported):
            symbols = self._tried_on(guess)
            key = guess.lock.origin, symbols, guess.mode.stream.block.symbols.tobytes()
            if key in looks or len(looks) < _MOST_LOOKS:
                tried.append(looks.setdefault(key, _Look(guess, symbols)).trial(guess))
        least = max([_HOLDS, *(_NEGLIGIBLE * each.evidence for each in tried)])
        holding = [each for each in tried if each.evidence > least]
        return min(holding, key=lambda each: each.since_s).guess if holding else None

    def _tried_on(self, guess: Guess) -> range:
        if guess.announced:
            stream = guess.mode.stream
            return range(max((stream.delay + 1) * stream.block_symbols, 2 * LOOK))
        # The search's best match may lie this far into the signal.
        return range(max(guess.first, guess.anchor - LOOK), guess.anchor + self.look)


def _rivals(guesses: Sequence[Guess]) -> list[Guess]:
    """The best, and those that it does not clearly beat."""
    ranked = sorted(guesses, key=lambda each: -each.score)
    return [each for each in ranked if each.score > ranked[0].score - _CLEAR]


class _Trial(NamedTuple):
    guess: Guess
    evidence: float  # that its code holds
    since_s: float


@dataclass(frozen=True, eq=False)
class _Look:
    """One pass over a stretch of a guess's symbols."""

    guess: Guess
    symbols: range

    def trial(self, guess: Guess) -> _Trial:
        """Of any guess with the same known symbols."""
        if not (symbols := self._sounding.extent):
            return _Trial(guess, 0.0, math.inf)
        part, heard, stream = framing_of(guess.mode, symbols), self._frame, guess.mode.stream
        frame = part.frame(heard.samples, heard.taps, heard.noise_variance)
        once = replace(part.scenario.receiver, iterations=1)
        found = code_evidence(part, next(part.passes(frame, GoldenEqualizer(once.mode), once)))
        block = (
            guess.mode.blocks_in(symbols).start + np.argmax(found > _HOLDS) // stream.message_bits
        )
        return _Trial(guess, found[-1], guess.lock.seconds(int(block) * stream.block_symbols))

    @functools.cached_property
    def _sounding(self) -> Sounding:
        mode, anchor = self.guess.mode, self.guess.anchor
        delay = mode.framing.scenario.radio.max_delay_symbols
        return Sounding.of(self.guess.lock, mode.known_symbols, self.symbols, anchor, delay)

    @functools.cached_property
    def _frame(self) -> Frame:
        symbols = self._sounding.extent
        return first_look(self._sounding, framing_of(self.guess.mode, symbols), symbols).frame
