"""How a frame becomes steps: shift one symbol in, or none, and absorb one observation."""

import enum
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refmodel.support.arrays import Flags


class Observation(enum.IntEnum):
    """What the recursion takes from each sample."""

    COMPLEX = 0  # the sample, with circular symbols
    REAL = 1  # its real part: real symbols over real taps
    SPLIT = 2  # its real part, then its imaginary part: real symbols over complex taps

    @property
    def parts(self) -> int:
        """The steps that each sample takes."""
        return 2 if self is Observation.SPLIT else 1


@dataclass(frozen=True)
class Schedule:
    """One time's steps. Its symbols enter in turn, and the last meets the first sample.

    Until then the rows are zero. Arrays come and go with a last axis of two parts.
    """

    observation: Observation
    rx: int = 1
    tx: int = 1

    @property
    def period(self) -> int:
        return (self.tx + self.rx - 1) * self.observation.parts

    @property
    def shifts(self) -> Flags:
        """Whether a symbol enters at each step."""
        parts = self.observation.parts
        return np.array(
            [step < self.tx * parts and not step % parts for step in range(self.period)]
        )

    def step_of(self, symbol: int) -> int:
        time, antenna = divmod(symbol, self.tx)
        return time * self.period + antenna * self.observation.parts

    def samples(self, samples: NDArray[Any]) -> NDArray[Any]:
        """What each step absorbs, as (times, period, 2)."""
        return self._spread(samples.reshape(-1, self.rx, 1, 2))[:, :, 0]

    def rows(self, taps: NDArray[Any]) -> NDArray[Any]:
        """What each step sees, as (sets, period, state dimension, 2)."""
        return self._spread(state_order(taps))

    def _spread(self, values: NDArray[Any]) -> NDArray[Any]:
        count, _, length, _ = values.shape
        parts = self.observation.parts
        steps = np.zeros((count, self.tx + self.rx - 1, parts, length, 2), dtype=values.dtype)
        if self.observation is Observation.COMPLEX:
            steps[:, self.tx - 1 :, 0] = values
        else:
            steps[:, self.tx - 1 :, :, :, 0] = np.moveaxis(values, -1, 2)[:, :, :parts]
        return steps.reshape(count, -1, length, 2)


def state_order(taps: NDArray[Any]) -> NDArray[Any]:
    """Taps (sets, L, rx, tx, 2) as (sets, rx, L tx, 2), the newest symbol's first."""
    return taps[:, :, :, ::-1].swapaxes(1, 2).reshape(len(taps), taps.shape[2], -1, 2)
