"""Joins the bits of a stream's stretches into its message, with what is doubtful in it."""

import math
from dataclasses import dataclass, field

import numpy as np
import scipy.ndimage

from refmodel.radio import quality
from refmodel.radio.bursts import esn0
from refmodel.radio.streams.modes import Guess
from refmodel.radio.streams.sounding import HOLD
from refmodel.radio.streams.stretches import EDGE, Stretch, lookahead
from refmodel.radio.streams.trust import REASONS, Judged, data_after, data_before
from refmodel.radio.waveform import message_end
from refmodel.support.text_tables import Printable

_SPARED = 32  # bits beside an untrusted one at a signal's edge, which are left out with it


@dataclass(frozen=True)
class Heard(Printable):
    """A row of the table of transmissions."""

    start_s: float
    stop_s: float
    mode: str  # empty for a link without modes, or if it is not known
    decoded: bool = False  # if not, `doubt` says why, and there is no message
    length: int = 0  # of the message, in bytes
    offset_hz: float | None = None  # at its start
    clock_ppm: float | None = None  # how much faster than the recorder's its clock runs
    esn0_db: float | None = None
    expected_errors: float = 0.0  # in bits
    doubt: str = ""  # empty, unless there is a reason not to trust the message
    doubted_bytes: tuple[tuple[int, int], ...] = ()  # each stretch's first byte and its last
    message: bytes = field(default=b"", repr=False)


class Assembly:
    """Bits are numbered from the start of the stream."""

    def __init__(self, guess: Guess) -> None:
        self._guess, self._stream = guess, guess.mode.stream
        self._packed, self._count = 0, 0  # the message so far, with its first bit lowest
        self._start = 0  # the message's first bit
        self._kept = 0  # the bit after the last that was more than noise
        self._doubts: list[tuple[range, int]] = []  # with the index of the reason
        self._errors = self._kept_errors = 0.0  # expected in all the bits, and up to that one
        self._levels: list[float] = []  # the Es/N0 of each stretch so far
        self._ended = False
        self._lacks_end = bool(len(self._stream.end_bits))  # unless it has ended
        self._lacks_start = bool(len(self._stream.preamble)) and not guess.announced
        self._offset_hz = self._clock_ppm = 0.0
        self.start_s = max(guess.lock.seconds(guess.first), 0.0)
        self.stop_s = guess.lock.seconds(min(guess.anchor, guess.lock.recorded.stop))

    def add(self, stretch: Stretch) -> bool:
        """Whether more of the message may follow."""
        stream, front = self._stream, stretch.lock.front
        if not self._levels:
            self._start = self._kept = 0 if self._guess.announced else self._head(stretch)
            if not self._guess.announced:
                bit = self._start - stretch.first_bit
                self._lacks_start |= data_before(stretch.part, stretch.done[0], bit)
            self._offset_hz = float(stretch.channel.offsets[0]) * front.actual_rate_hz
        self._clock_ppm = 1e6 * front.clock_error
        self._levels.append(esn0(stretch.done[-1].frame, stretch.part.scenario.receiver))
        self.stop_s = stretch.lock.seconds(stretch.symbols.stop)
        start = self._start + self._count
        stop = self._tail(stretch) if stretch.is_last else stretch.whole.stop - lookahead(stream)
        end = message_end(stream, stretch.bits(start, stretch.stop_bit).llrs)
        if end is None and stretch.is_last:  # what the signal's end left may belie its zeros
            end = message_end(stream, stretch.bits(start, max(stop, start)).llrs)
        ends = False
        if end is not None and (stretch.is_last or start + end <= stop):
            stop, ends = start + end, True
        bits = stretch.bits(start, max(stop, start)).kept_from(max(stretch.whole.stop - start, 0))
        if (lapse := self._lapse(bits)) is not None:
            self._append(bits.at(slice(lapse)))
            self._drop_lost(stretch)
            self._lacks_end = True
            return False
        self._append(bits)
        if ends:
            self._end_at(stretch, stop)
        elif stretch.is_last:
            bit = self._start + self._count - stretch.first_bit
            self._lacks_end |= data_after(stretch.part, stretch.done[0], stretch.done[-1], bit)
        return not (ends or stretch.is_last)

    def _lapse(self, bits: Judged) -> int | None:
        """Where the code has been lost for too long: it has slipped, or has another mode."""
        stream, kept = self._stream, self._kept - self._start - self._count
        patience = (HOLD / stream.block_symbols + stream.delay + 1) * stream.message_bits
        holding = np.r_[kept - 1, np.flatnonzero(~bits.lost), len(bits.lost)]
        lapses = np.flatnonzero(np.diff(holding) > patience)
        return int(holding[lapses[0] + 1]) if len(lapses) else None

    def _drop_lost(self, stretch: Stretch) -> None:
        """So that a new search starts where the code last held."""
        if self._kept > self._start:
            self._count, self._errors = self._kept - self._start, self._kept_errors
            self.stop_s = stretch.lock.seconds(self._symbol_of(self._kept))

    def row(self) -> Heard:
        times, name = (self.start_s, self.stop_s), self._guess.mode.name
        if not self._levels:
            return Heard(*times, name, doubt="its signal ends before its data start")
        if self._kept == self._start and not self._ended:
            return Heard(*times, name, doubt="its code holds nowhere: it is too weak, or differs")
        # A message is taken to end with a whole byte, and otherwise to start with a block.
        is_told = self._ended and not self._guess.announced
        to_block = -self._start % self._stream.message_bits
        skipped = min((self._count if is_told else to_block) % 8, self._count)
        length = (self._count - skipped + (7 if self._ended else 0)) // 8
        bits = (self._packed & ((1 << self._count) - 1)) >> skipped
        first = self._start + skipped
        spans = [
            (max(span.start - first, 0) // 8, min((span.stop - 1 - first) // 8, length - 1), reason)
            for span, reason in self._doubts
        ]
        spans = [each for each in spans if each[0] <= each[1]]
        return Heard(
            *times,
            name,
            True,
            length,
            self._offset_hz,
            self._clock_ppm,
            10 * math.log10(np.mean(self._levels)),
            self._errors,
            "; ".join(self._reasons(max((reason for *_, reason in spans), default=0))),
            tuple((low, high) for low, high, _ in spans),
            bits.to_bytes(length + 1, "little")[:length],
        )

    def _reasons(self, gravest: int) -> list[str]:
        stream, announced, found = self._stream, self._guess.announced, []
        if gravest or self._errors > quality.MOST_EXPECTED:
            found.append(REASONS[gravest] or quality.UNSURE)
        if self._lacks_start:
            found.append("its start is missing")
        if self._lacks_end and not self._ended:
            found.append("its end is missing")
        if stream.message_bits % 8 and not (announced or self._ended):
            found.append("nothing shows where its bytes start")
        return found

    def _append(self, bits: Judged) -> None:
        if not len(bits.llrs):
            return
        first = self._start + self._count
        packed = np.packbits(bits.llrs < 0, bitorder="little").tobytes()
        self._packed |= int.from_bytes(packed, "little") << self._count
        self._count += len(bits.llrs)
        if kept := int(np.flatnonzero(~bits.lost).max(initial=-1)) + 1:
            self._kept = first + kept
            self._kept_errors = self._errors + quality.expected_errors(bits.llrs[:kept])
        self._errors += quality.expected_errors(bits.llrs)
        for (run,) in scipy.ndimage.find_objects(scipy.ndimage.label(bits.reasons)[0]):
            span, reason = range(first + run.start, first + run.stop), int(bits.reasons[run].max())
            if self._doubts and self._doubts[-1][0].stop == span.start:
                earlier, its_reason = self._doubts.pop()
                span, reason = range(earlier.start, span.stop), max(reason, its_reason)
            self._doubts.append((span, reason))

    def _head(self, stretch: Stretch) -> int:
        """Where its code first holds. Before the first whole block, bits count while sure."""
        whole, each = stretch.whole.start, self._stream.message_bits
        lost = stretch.bits(whole, stretch.whole.stop).lost
        if len(lost) and lost[0] and not lost.all():
            self._lacks_start = True
            return whole + int(np.argmin(lost))
        before = stretch.bits(stretch.first_bit, whole)
        untrusted = np.flatnonzero(before.is_untrusted)
        start = min(stretch.first_bit + int(untrusted.max(initial=0)) + _SPARED, whole)
        # A transmitter's interleaver starts full of zeros, which are no part of its message.
        ones = start + np.flatnonzero(stretch.bits(start, whole).llrs < 0)
        return max(start, int(ones.min(initial=whole)) // each * each)

    def _tail(self, stretch: Stretch) -> int:
        """The same after the last whole block, and zeros there only flush the interleaver."""
        whole, each = stretch.whole.stop, self._stream.message_bits
        start = max(whole - EDGE, self._start + self._count)
        untrusted = start + np.flatnonzero(stretch.bits(start, stretch.stop_bit).is_untrusted)
        if (stop := int(untrusted.min(initial=stretch.stop_bit))) <= whole:
            return stop
        stop = max(stop - _SPARED, whole)
        ones = whole + np.flatnonzero(stretch.bits(whole, stop).llrs < 0)
        return min(stop, (int(ones.max(initial=whole - 1)) // each + 1) * each)

    def _end_at(self, stretch: Stretch, end: int) -> None:
        """The transmission lasts as long as zeros follow its ending."""
        self._ended, after = True, end + len(self._stream.end_bits) + self._stream.flush_bits
        rest = stretch.bits(after, max(after, stretch.whole.stop))
        ones = after + np.flatnonzero((rest.llrs < 0) & (rest.reasons == 0))
        if len(ones):
            self.stop_s = stretch.lock.seconds(self._symbol_of(int(ones[0])))

    def _symbol_of(self, bit: int) -> int:
        """The first of its block."""
        return bit // self._stream.message_bits * self._stream.block_symbols
