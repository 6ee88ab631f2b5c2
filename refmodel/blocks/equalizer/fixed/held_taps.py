"""Sets of taps that each serve several symbol periods. docs/drivers.md derives the rules."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from refmodel.link.channel.channels import Channel
from refmodel.link.channel.grids import at_times
from refmodel.link.channel.noise import whiteners
from refmodel.link.frame import Frame
from refmodel.link.link import Link
from refmodel.link.mode import Hold
from refmodel.support.arrays import Complexes, Integers

MAX_HOLD = 256
# What holding adds to a sample, as a share of its noise power. The first is planned for at the
# Doppler bound, and a frame that passes the second gets a shorter hold.
PLANNED_ERROR, MOST_ERROR = 1 / 800, 1 / 100


class Service(NamedTuple):
    """Which periods each set serves: one each before period `start`, and from there `hold` each.

    A window that opens in the middle of a set's periods has a negative `start`.
    """

    hold: int
    start: int

    def set_of(self, period: int) -> int:
        if period < self.start:
            return period
        return max(self.start, 0) + (period - self.start) // self.hold

    def sets_for(self, periods: int) -> int:
        return self.set_of(periods - 1) + 1

    def first_periods(self, sets: int) -> Integers:
        singles = min(max(self.start, 0), sets)
        held = np.maximum(self.start + self.hold * np.arange(sets - singles), 0)
        return np.append(np.arange(singles), held)

    def spread(self, sets: np.ndarray, periods: int) -> np.ndarray:
        """A set for each period."""
        return np.repeat(sets, np.diff(self.first_periods(len(sets)), append=periods), axis=0)

    def seen_from(self, period: int) -> "Service":
        start = self.start - period
        return Service(self.hold, start if start >= 0 else -(-start % self.hold))


def planned_hold(link: Link, doppler: float, noise_scale: float = 1.0) -> Hold:
    """The longest for taps that turn by `doppler` cycles a symbol, in the link's weakest noise."""
    if not doppler or not link.esn0_db or link.rotates:
        return Hold()
    gain = max(each.tx * _whitening_gain(each) for each in link.channels)
    snr = gain * 10 ** (max(link.esn0_db) / 10) / noise_scale
    # Over H periods, the mean square of the distance from their middle is (H^2 - 1) / 12.
    reach = math.sqrt(12 * PLANNED_ERROR / snr) / (2 * math.pi * doppler)
    periods = int(min(math.hypot(1, reach), MAX_HOLD))
    return Hold(periods, checked=periods > 1)


def _whitening_gain(channel: Channel) -> float:
    """The most by which whitening can raise a signal over the noise."""
    ar = channel.packing.noise_model.ar if channel.packing else channel.noise_ar
    filters, share = whiteners(np.array(ar, dtype=complex))
    return float(np.abs(filters).sum(axis=1).max() ** 2 / share)


def held(frame: Frame, hold: Hold) -> tuple[Frame, Service]:
    """The frame in white noise, with each set repeated for the periods that it serves.

    Whitening's first sets differ from one another by design, so each still serves one period. A
    hold that would save no set is not made.
    """
    white = frame.whitened()
    periods = len(white.samples)
    service = Service(hold.periods, white.times + white.taps.shape[1] - 1 - periods)
    while service.hold > 1 and service.sets_for(periods) < len(white.taps):
        taps = service.spread(_middles(white, service), periods)
        if not hold.checked or _error(white, taps, service) <= MOST_ERROR:
            return replace(white, taps=taps, is_normalised=False), service
        service = service._replace(hold=service.hold // 2)
    return white, service._replace(hold=1)


def holding_error(frame: Frame, periods: int) -> float:
    """What this hold adds to a sample, as a share of its noise, for the worst set and antenna."""
    with_hold, service = held(frame, Hold(periods))
    return _error(frame.whitened(), with_hold.taps, service) if service.hold > 1 else 0.0


def _middles(frame: Frame, service: Service) -> Complexes:
    """Each set is the taps at the middle of its periods, which may lie between two of them."""
    periods = len(frame.samples)
    firsts, taps = service.first_periods(service.sets_for(periods)), at_times(frame.taps, periods)
    ends = firsts + np.append(firsts[1:], periods) - 1
    return taps[ends // 2] / 2 + taps[(ends + 1) // 2] / 2


def _error(frame: Frame, taps: Complexes, service: Service) -> float:
    firsts = service.first_periods(service.sets_for(len(taps)))
    with np.errstate(over="ignore"):
        off = np.abs(at_times(frame.taps, len(taps)) - taps) / math.sqrt(frame.noise_variance)
        sums = np.add.reduceat(np.sum(off**2, axis=(1, 3)), firsts)
    return float(np.max(sums.max(axis=1) / np.diff(firsts, append=len(taps))))
