"""Every transmission of a recording, one after another."""

from collections.abc import Generator, Iterator
from dataclasses import replace

from refmodel.radio.front_end import FrontEnd
from refmodel.radio.streams.cycles import LOOK, Search
from refmodel.radio.streams.message import Assembly, Heard
from refmodel.radio.streams.modes import Guess, Modes, Unknown
from refmodel.radio.streams.sounding import HOLD
from refmodel.radio.streams.stretches import Stretch, stretches
from refmodel.receivers.interface import Equalizer
from refmodel.support.progress import progress

_NO_MODE = "it fits no mode that is supported: it has another, or is idle or too weak"


class Listener:
    """`heard` grows as the stretches are taken, and is complete after the last."""

    def __init__(self, front: FrontEnd, modes: Modes, equalizer: Equalizer) -> None:
        self.heard: list[Heard] = []
        self._front, self._modes, self._equalizer = front, modes, equalizer
        self._search = Search(front, modes.scenario, modes.cycles)
        self._preambles = Search(front, modes.scenario, modes.preamble_cycles)
        seconds = range(round(front.recording.count / front.sample_rate_hz))
        self._seconds = iter(progress(seconds, len(seconds), "s"))

    def stretches(self) -> Iterator[tuple[int, float, Stretch]]:
        """Each with the number and the start of its transmission."""
        baud, period, earliest_s = self._front.symbol_rate_hz, 0, 0.0
        while found := self._search.first(range(period, self._front.symbols)):
            lock, cycle = found
            signal = self._modes.identify(lock, cycle, earliest_s)
            if isinstance(signal, Unknown):
                row = _unknown(signal)
            elif signal.mode.supported:
                row = yield from self._followed(signal)
            else:
                row = self._unsupported(signal)
            is_named = isinstance(signal, Guess) and signal.announced
            if row.decoded or is_named or (row.stop_s - row.start_s) * baud >= LOOK:
                self._note(row, is_named)
            # A signal that showed no mode may still show one, which then reaches back into it.
            earliest_s = earliest_s if isinstance(signal, Unknown) else row.stop_s
            # The next may follow at once, and by an earlier path.
            early = 2 * self._modes.scenario.radio.max_delay_symbols
            period = max(round(row.stop_s * baud) - early, lock.origin + cycle.period)

    def _followed(self, guess: Guess) -> Generator[tuple[int, float, Stretch], None, Heard]:
        assembly = Assembly(guess)
        self._give_way(assembly.start_s)
        for stretch in stretches(guess, self._equalizer, self._preambles):
            yield len(self.heard), assembly.start_s, stretch
            self._show_progress(stretch.lock.seconds(stretch.symbols.stop))
            if not assembly.add(stretch):
                break
        return assembly.row()

    def _show_progress(self, seconds: float) -> None:
        for second in self._seconds:
            if second >= seconds:
                break

    def _unsupported(self, guess: Guess) -> Heard:
        start_s, stop_s = guess.lock.seconds(guess.first), guess.lock.seconds(guess.last)
        name = guess.mode.name
        return Heard(max(start_s, 0.0), stop_s, name, doubt=f"mode {name} is not supported")

    def _give_way(self, start_s: float) -> None:
        """To a transmission that turns out to have begun within the last row."""
        if self.heard and not self.heard[-1].decoded and self.heard[-1].stop_s > start_s:
            last = self.heard.pop()
            if (start_s - last.start_s) * self._front.symbol_rate_hz >= LOOK:
                self.heard.append(replace(last, stop_s=start_s))

    def _note(self, row: Heard, is_new: bool) -> None:
        """A signal that is not decoded is found again and again, and takes one row."""
        if self.heard and not (is_new or row.decoded or self.heard[-1].decoded):
            last = self.heard[-1]
            if (row.start_s - last.stop_s) * self._front.symbol_rate_hz < HOLD:
                named = last if last.mode or not row.mode else row
                self.heard[-1] = replace(named, start_s=last.start_s, stop_s=row.stop_s)
                return
        self.heard.append(row)


def _unknown(signal: Unknown) -> Heard:
    start_s, stop_s = (signal.lock.seconds(n) for n in (signal.extent.start, signal.extent.stop))
    return Heard(max(start_s, 0.0), stop_s, "", doubt=_NO_MODE)
