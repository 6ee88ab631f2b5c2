"""The receiver's choices that may change from frame to frame."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from refmodel.support.errors import InputError


class Span(NamedTuple):
    """A window, by positions in its frame."""

    taken: range  # the samples, and the symbols that go with them
    kept: range  # the symbols whose LLRs it gives


@dataclass(frozen=True)
class Windows:
    """Equalize `kept` symbols at a time, each time from `overlap` more samples on either side."""

    kept: int
    overlap: int

    def check(self, taps: int) -> None:
        if not taps - 1 <= self.overlap <= self.kept or self.kept < 1:
            raise InputError(
                f"with {taps} taps the overlap must be from {taps - 1} up to the window, "
                f"{self.kept}, and it is {self.overlap}"
            )

    @property
    def length(self) -> int:
        return self.kept + 2 * self.overlap

    def spans(self, symbols: int, samples: int) -> Iterator[Span]:
        for first in range(0, symbols, self.kept):
            after = first + self.kept
            taken = range(max(first - self.overlap, 0), min(after + self.overlap, samples))
            yield Span(taken, range(first, min(after, symbols)))


@dataclass(frozen=True)
class Hold:
    """Each set of time-varying taps serves so many symbol periods."""

    periods: int = 1
    checked: bool = False  # a frame whose taps change too fast for that gets a shorter hold


@dataclass(frozen=True)
class Mode:
    max_log: bool = False  # take the best point in place of the sum over points
    approximate: bool = False  # leave out the priors of the symbol's other bits (thesis, 2.39)
    windows: Windows | None = None  # for the bit-true model; the others see the whole frame
    hold: Hold = Hold()  # for the bit-true model too; the others have the taps of every period

    def unchecked(self) -> "Mode":
        return replace(self, hold=Hold(self.hold.periods))

    def slot_for(self, symbols: int) -> int:
        """How many symbols of a frame of this length the core holds at once."""
        return self.windows.length if self.windows else symbols


def make_windows(window: int | None, overlap: int | None, taps: int) -> Windows | None:
    if window is None and overlap is None:
        return None
    if window is None or overlap is None:
        raise InputError('"window" and "overlap" go together')
    windows = Windows(window, overlap)
    windows.check(taps)
    return windows
