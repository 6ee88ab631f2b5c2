"""What two ends that do not share a clock add to a channel: a phase ramp, and delays that drift."""

from dataclasses import dataclass

import numpy as np

from refmodel.link.channel.fading import Rays
from refmodel.link.modulation.pulses import pulse_reach, raised_cosine
from refmodel.support.arrays import Complexes


def with_carrier_offset(grid: Complexes, offset: float, times: int, phases: int) -> Complexes:
    """Taps at `phases` to a symbol, each turned as far as the carrier is at its own sample."""
    within_symbol = np.arange(grid.shape[1]) % phases / phases
    ramp = np.exp(2j * np.pi * offset * np.arange(times))
    turns = np.outer(ramp, np.exp(2j * np.pi * offset * within_symbol))
    return grid * turns[:, :, None, None]


@dataclass(frozen=True)
class Drift:
    """The signal comes 1 + `scale` times as fast, so every delay falls by `scale` a symbol."""

    scale: float
    roll_off: float
    skirt: int  # symbols of the pulse that the receiver is told, beside taps that had none
    room: int = 0  # symbols, as many as the delays move in the longest frame

    @property
    def margin(self) -> int:
        """The symbols by which the whole response grows at each end."""
        return max(pulse_reach(self.roll_off), self.skirt) + self.room

    @property
    def told_before(self) -> int:
        """The symbols that the receiver is told ahead of its taps without a drift."""
        return self.skirt + (self.room if self.scale > 0 else 0)

    @property
    def more_told(self) -> int:
        return 2 * self.skirt + self.room

    def of_taps(self, grid: Complexes, times: int, phases: int) -> Complexes:
        """Each tap is a path, seen through a raised cosine that is zero at the other taps."""
        margin, (_, length, rx, tx) = self.margin * phases, grid.shape
        moved = self.scale * phases * np.arange(times)[:, None]
        late = self.scale * np.arange(phases)  # as a sample is within its symbol period
        drifting = np.zeros((times, length + 2 * margin, rx, tx), dtype=complex)
        for start in range(2 * margin + 1):
            shares = raised_cosine(start - margin + moved + late, self.roll_off)
            by_tap = shares[:, np.arange(start, start + length) % phases]
            drifting[:, start : start + length] += by_tap[:, :, None, None] * grid
        return drifting

    def of_rays(self, rays: Rays, gains: Complexes, times: int) -> Complexes:
        """`gains` has a row for each ray where a grid has one for each delay."""
        delays = rays.tap_delays(self.margin)
        # A sample late in its symbol period has drifted that much further.
        moments = np.arange(times)[:, None] + delays % 1
        drifting = np.zeros((times, len(delays), *gains.shape[2:]), dtype=complex)
        for ray in range(gains.shape[1]):
            seen = rays.seen(ray, delays + self.scale * moments)
            drifting += seen[:, :, None, None] * gains[:, ray, None]
        return drifting
