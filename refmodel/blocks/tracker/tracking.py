"""What the tracker is told, and how that cuts a frame into blocks."""

import math
from dataclasses import dataclass

DOPPLER_BITS, DOPPLER_FRACTION = 24, 27  # of the code of the bound, in cycles a symbol
CYCLE_BITS = 6  # a block is under 2**-this of a period of the bound
MOST_DOPPLER = 0.1
MOST_BLOCK_BITS = 8  # the equalizer holds a set of taps no longer
MOST_FRAME_BITS, MOST_BLOCKS, MOST_SWEEPS = 17, 4096, 255


@dataclass(frozen=True)
class Tracking:
    doppler: int  # 0 for static taps, whose one block is the whole frame
    first_sweeps: int  # on the known symbols
    later_sweeps: int  # after each decoding; with 0 the first taps stay

    @classmethod
    def of(cls, doppler: float, first_sweeps: int, later_sweeps: int) -> "Tracking":
        return cls(math.ceil(math.ldexp(doppler, DOPPLER_FRACTION)), first_sweeps, later_sweeps)

    def block_bits(self, periods: int) -> int:
        """A block has 2 to this power of symbol periods."""
        if not self.doppler:
            return (periods - 1).bit_length()
        bits = DOPPLER_FRACTION - CYCLE_BITS - self.doppler.bit_length()
        return min(max(bits, 0), MOST_BLOCK_BITS)

    def blocks(self, periods: int) -> int:
        return ((periods - 1) >> self.block_bits(periods)) + 1
