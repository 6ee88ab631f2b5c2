"""What our blocks say of a signal, beyond what the kit needs."""

import enum
from dataclasses import dataclass
from typing import Any

from refmodel.kit.signals import Signal

TABLE_FRACTION = 8  # the most for a signal that indexes a table, which doubles with each bit


class Axes(enum.Enum):
    """Of one row of a signal's trace."""

    SCALAR = enum.auto()
    VECTOR = enum.auto()  # (taps,)
    HERMITIAN = enum.auto()  # (taps, taps), the upper triangle
    BITS = enum.auto()  # (bits a symbol,)
    POINTS = enum.auto()  # (axes, points an axis)


class Rate(enum.Enum):
    """What a signal's trace has a row for."""

    FRAME = enum.auto()
    SAMPLE = enum.auto()
    STEP = enum.auto()
    SYMBOL = enum.auto()


@dataclass(frozen=True, kw_only=True)
class TracedSignal(Signal):
    rate: Rate
    axes: Axes
    signed: bool = True
    clamped: bool = False  # held above a floor that its exact value never goes under
    tabulated: bool = False  # read from a table, so that it cannot overflow at run time
    noise_scaled: bool = False  # stored divided by 2**noise_exponent
    counter: int | None = None  # which pair of the core's counters is its own; this never changes


def signal(path: str, rate: Rate, axes: Axes = Axes.SCALAR, **traits: Any) -> TracedSignal:
    stage, name = path.split(".")
    return TracedSignal(stage=stage, name=name, rate=rate, axes=axes, **traits)
