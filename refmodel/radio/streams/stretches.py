"""Takes a stream through the turbo loop in overlapping stretches, until its signal ends."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from refmodel.link.stream import SymbolStream
from refmodel.radio import quality
from refmodel.radio.bursts import receiver_on_air
from refmodel.radio.framing import Framing
from refmodel.radio.streams.channel import Acquired, first_look, framing_of
from refmodel.radio.streams.cycles import Search
from refmodel.radio.streams.lock import Lock
from refmodel.radio.streams.modes import Guess
from refmodel.radio.streams.slips import slip
from refmodel.radio.streams.sounding import HOLD, Sounding, common
from refmodel.radio.streams.trust import Judged, judge
from refmodel.receivers.decoders.decoders import SETTLED_ERRORS
from refmodel.receivers.interface import Equalizer
from refmodel.receivers.turbo import TurboPass

EDGE = 96  # bits at an open end of a continuous code, which its decoder knows less well
_SHORTEST = 23_040  # symbols by which a stretch moves on,
_ADVANCE = 3  # and as many times its overlap with the one before
_LEAD_IN = 480  # symbols before the first block, from which the tracker starts


@dataclass(frozen=True, eq=False)
class Stretch:
    """Bits are numbered from the start of the stream, as the symbols are."""

    lock: Lock
    symbols: range
    part: Framing
    channel: Acquired
    done: list[TurboPass]
    first_bit: int  # of those that were decoded
    whole: range  # the bits whose coded bits all lie among the symbols
    judged: Judged
    is_last: bool

    def bits(self, start: int, stop: int) -> Judged:
        return self.judged.at(slice(start - self.first_bit, stop - self.first_bit))

    @property
    def stop_bit(self) -> int:
        return self.first_bit + len(self.judged.llrs)


def lookahead(stream: SymbolStream) -> int:
    """The bits at a stretch's end that are left to the next, so that no ending is cut in two."""
    return EDGE + len(stream.end_bits) + stream.flush_bits


def stretches(guess: Guess, equalizer: Equalizer, preambles: Search) -> Iterator[Stretch]:
    mode, stream, lock, anchor = guess.mode, guess.mode.stream, guess.lock, guess.anchor
    length, delay = stream.block_symbols, mode.framing.scenario.radio.max_delay_symbols
    overlap = stream.delay + math.ceil((lookahead(stream) + EDGE) / stream.message_bits)
    blocks = overlap + max(_ADVANCE * overlap, math.ceil(_SHORTEST / length), 2 + HOLD // length)
    start = max(guess.first, -_LEAD_IN) if guess.announced else guess.first - _LEAD_IN
    block = max(guess.first, 0) // length
    while True:
        wanted = common(range(start, (block + blocks) * length), _with_room(lock))
        if wanted.stop <= 0:
            return
        sounding = Sounding.of(lock, mode.known_symbols, wanted, anchor, delay)
        if (slipped := slip(sounding, mode.known_symbols)) is not None:
            sounding = sounding.until(slipped)
        symbols, is_last = _heard(sounding, stream, preambles, slipped is not None)
        if guess.announced or start > guess.first:
            symbols = range(wanted.start, symbols.stop)
        if symbols.stop <= max(symbols.start, 0):
            return
        stretch = _decoded(sounding, guess, symbols, equalizer, is_last)
        yield stretch
        if is_last:
            return
        block = symbols.stop // length - overlap
        anchor, start = block * length, block * length - _LEAD_IN
        offset = stretch.channel.offsets[anchor - symbols.start]
        lock = replace(sounding.lock.shifted(sounding.lateness), offset=float(offset))


def _with_room(lock: Lock) -> range:
    """The recorded symbols. The last may come by an earlier path than the lock's."""
    return range(lock.recorded.start, lock.recorded.stop + 8)


def _heard(
    sounding: Sounding, stream: SymbolStream, preambles: Search, slips: bool
) -> tuple[range, bool]:
    """The symbols that hold the signal, and whether it ends with them."""
    lock, stop = sounding.lock, sounding.symbols.stop
    is_last = slips or stop - sounding.extent.stop >= HOLD or stop >= lock.recorded.stop
    # Another transmission may come so soon, and so much in step, that it looks like a fade's end.
    for gap in (each for each in sounding.gaps() if each.start > sounding.anchor):
        first, last = (
            round(lock.seconds(n) * lock.front.symbol_rate_hz) for n in (gap.start, gap.stop)
        )
        if preambles.first(range(first - _LEAD_IN, last)):
            sounding, is_last = sounding.until(gap.start), True
            break
    if not (extent := sounding.extent):
        return extent, True
    length, known = stream.block_symbols, np.flatnonzero(stream.block.known)
    # The data before a block's first known symbol, and after its last, go with that symbol.
    start = extent.start - known[0] if extent.start % length == known[0] else extent.start
    stop = extent.stop + length - 1 - known[-1]
    if stop % length:
        stop = extent.stop if is_last else extent.stop // length * length
    return common(range(start, stop), sounding.symbols), is_last


def _decoded(
    sounding: Sounding, guess: Guess, symbols: range, equalizer: Equalizer, is_last: bool
) -> Stretch:
    stream, blocks = guess.mode.stream, guess.mode.blocks_in(symbols)
    part, each = framing_of(guess.mode, symbols), stream.message_bits
    first = math.ceil(max(symbols.start, 0) / stream.block_symbols)
    stop = max(symbols.stop // stream.block_symbols - stream.delay, first)
    whole = slice((first - blocks.start) * each, (stop - blocks.start) * each)
    channel = first_look(sounding, part, symbols)
    receiver = receiver_on_air(part, equalizer)
    done = []
    for one in part.passes(channel.frame, equalizer, receiver):
        done.append(one)
        # The bits at the edges never settle, so the loop's own test would not stop it.
        inner = one.decoded.message[whole][EDGE:-EDGE]
        if receiver.early_stop and len(inner) and quality.expected_errors(inner) < SETTLED_ERRORS:
            break
    judged, bits = judge(part, done[0], done[-1], whole), range(first * each, stop * each)
    return Stretch(
        sounding.lock, symbols, part, channel, done, blocks.start * each, bits, judged, is_last
    )
