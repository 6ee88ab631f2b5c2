"""The tracker on one frame, look after look: the golden model, or the bit-true one."""

import math
from collections import namedtuple
from collections.abc import Mapping
from typing import Any

import numpy as np

from refmodel.blocks.tracker.look import BlockPlan, TrackerState, first_estimate, look
from refmodel.blocks.tracker.passes import Branch
from refmodel.blocks.tracker.signals import TRACKER_SIGNALS
from refmodel.blocks.tracker.tracking import DOPPLER_FRACTION, Tracking
from refmodel.kit.exact.tables import reciprocal_table
from refmodel.kit.formats import Formats
from refmodel.kit.models.fitting import Usage, fit, fresh_signals, usage_of
from refmodel.support.arrays import Complexes, Reals

NAMES = ("sample", *TRACKER_SIGNALS)
Signals = namedtuple("Signals", NAMES)  # type: ignore[misc]


class Tracker:
    """`heard` is (periods, rx), and `signals` has one of the kit's for each of `NAMES`."""

    def __init__(
        self,
        heard: Complexes,
        shape: tuple[int, int],
        tracking: Tracking,
        signals: Mapping[str, Reals],
        reciprocal_bits: int,
    ) -> None:
        self._signals = signals
        self._f: Any = Signals(**{name: signals[name] for name in NAMES})
        self._heard, self._tracking = np.ascontiguousarray(heard.T, dtype=complex), tracking
        periods, (self._taps, self._tx) = len(heard), shape
        block = 1 << tracking.block_bits(periods)
        self._plan = BlockPlan(
            block,
            1 / (1 << (periods - 1).bit_length()),
            math.ldexp(tracking.doppler * block, -DOPPLER_FRACTION),
            reciprocal_table(reciprocal_bits),
        )
        self._estimate: TrackerState | None = None

    @classmethod
    def of(
        cls,
        heard: Complexes,
        shape: tuple[int, int],
        tracking: Tracking,
        formats: Formats | None = None,
        room: Mapping[str, int] | None = None,
    ) -> "Tracker":
        """Without formats it is the golden model. A signal keeps as many values as it has room."""
        chosen = {name: formats[name] if formats else None for name in NAMES}
        bits = formats.options["reciprocal_bits"] if formats else 2
        return cls(heard, shape, tracking, fresh_signals(chosen, room), bits)

    def look(self, mean: Complexes, variance: Reals) -> TrackerState:
        """With these moments of the symbols, in the order sent."""
        f, (_, periods), states = self._f, self._heard.shape, self._taps * self._tx
        around = states, periods * self._tx - len(mean)
        branch = Branch(
            np.pad(fit(mean.astype(complex), f.soft_mean), around),
            np.pad(fit(variance, f.soft_variance), around),
            self._tx,
            states,
            np.zeros(periods, dtype=complex),
            np.zeros(periods),
            np.zeros(periods),
        )
        given, sweeps = (f, self._heard, branch, self._plan), self._tracking.later_sweeps
        if (before := self._estimate) is None:
            before = first_estimate(*given, self._tracking.blocks(periods))
            sweeps = self._tracking.first_sweeps
        self._estimate = look(*given, before, sweeps)
        return self._estimate

    def usage(self) -> dict[str, Usage]:
        return usage_of(self._signals)


def tap_grid(estimate: TrackerState, tx: int) -> Complexes:
    """As a frame has its taps: (sets, L, rx, tx)."""
    rx, _, blocks = estimate.taps.shape
    return np.ascontiguousarray(
        estimate.taps.reshape(rx, -1, tx, blocks)[:, :, ::-1].transpose(3, 1, 0, 2)
    )
