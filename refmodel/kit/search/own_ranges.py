"""The integer bits of a user's signals, from what the golden model gave them."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from refmodel.kit.format import Format
from refmodel.kit.models.fitting import Usage
from refmodel.kit.search.problem import OCTAVES, Range
from refmodel.support.arrays import Integers

_SLACK = 1.01  # by which a bounded signal's margin may pass a power of two
_WRAPPING_ROOM = 1.25  # one step too far would turn such a value round
_NOTHING = 2.0**-40  # of the greatest signal; less is float64's own rounding


def ranges_from(
    extremes: Mapping[str, Sequence[tuple[float, float]]],
    histograms: Mapping[str, Sequence[Integers]],
    wrapping: Collection[str],
) -> dict[str, Range]:
    """From each signal's lowest and highest value in each frame.

    The margin is as much again as the peak stands over a usual frame's: none for a signal that
    has a bound, and the more the longer its tail is.
    """
    ranges, greatest = {}, max(float(np.abs(each).max()) for each in extremes.values())
    for name, frames in extremes.items():
        peaks, lowest, highest = np.abs(frames).max(axis=1), np.min(frames), np.max(frames)
        reach = 2 * peaks.max() - np.median(peaks)
        reach *= _WRAPPING_ROOM if name in wrapping else 1 / _SLACK
        if peaks.max() <= _NOTHING * greatest:
            # Only the bit-true model has it, as with a rounding error that is fed back.
            reach, lowest, highest = greatest, -greatest, 0
        # A format holds minus its reach, but not plus.
        needs = [math.ceil(math.log2(size)) for size in (reach, -lowest) if size > 0]
        if highest > 0:
            needs.append(math.frexp(highest)[1])
        counts = sum(histograms[name], np.zeros_like(OCTAVES))
        peak, signed = float(peaks.max()), bool(lowest < 0)
        ranges[name] = Range(peak, None, signed, max(needs, default=0), counts)
    return ranges


def is_past(used: Usage | None, own: Format) -> bool:
    """Whether a value lay more than one step outside the format."""
    low, high = own.values([own.least - 1, own.most + 1])
    return used is not None and (used.lowest < low or used.highest > high)
