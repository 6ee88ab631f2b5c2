"""Where a stream's symbols lie in the recording, and where its carrier is."""

from dataclasses import dataclass, replace

from refmodel.radio.front_end import FrontEnd
from refmodel.support.arrays import Complexes


@dataclass(frozen=True, eq=False)
class Lock:
    front: FrontEnd  # on the stream's own clock
    origin: int  # the front end's period in which symbol 0 comes
    offset: float  # of the carrier, in cycles a symbol
    baseline: int = 0  # symbols over which the clock has been measured

    def read(self, symbols: range, reach: int) -> Complexes:
        first, last = self.origin + symbols.start - reach, self.origin + symbols.stop + reach
        return self.front.read(first, last, self.offset)

    def shifted(self, by: int) -> "Lock":
        """With symbol 0 so many periods later."""
        return replace(self, origin=self.origin + by)

    def faster(self, by: float, anchor: int) -> "Lock":
        """For symbols that come faster by this fraction. The symbol `anchor` stays where it is."""
        front = self.front.retimed((1 + self.front.clock_error) * (1 + by) - 1)
        period = (self.origin + anchor) * self.front.samples_per_symbol / front.samples_per_symbol
        return Lock(front, round(period) - anchor, self.offset / (1 + by), self.baseline)

    def seconds(self, symbol: int) -> float:
        return (self.origin + symbol) * self.front.samples_per_symbol / self.front.sample_rate_hz

    def symbol_at(self, seconds: float) -> int:
        period = seconds * self.front.sample_rate_hz / self.front.samples_per_symbol
        return round(period) - self.origin

    @property
    def recorded(self) -> range:
        """The symbols that the recording has room for."""
        return range(-self.origin, self.front.symbols - self.origin)
