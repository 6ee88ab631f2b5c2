"""The one list of named signals, which formats, traces, counters, vectors and RTL all follow."""

import enum
from collections.abc import Iterable
from dataclasses import dataclass

from refmodel.support.errors import InputError, unknown


class Shape(enum.Enum):
    """The axes of one row of a signal's trace."""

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


@dataclass(frozen=True)
class Signal:
    stage: str
    name: str
    rate: Rate
    shape: Shape = Shape.SCALAR
    signed: bool = True
    complex: bool = False
    clamped: bool = False  # held above a floor that its exact value never goes under
    tabulated: bool = False  # read from a table, so that it cannot overflow at run time
    noise_scaled: bool = False  # stored divided by 2**noise_exponent
    holds: float = 0.0  # a value that every format of it must reach

    @property
    def path(self) -> str:
        return f"{self.stage}.{self.name}"


_FRAME, _SAMPLE, _STEP, _SYMBOL = Rate
_SCALAR, _VECTOR, _HERMITIAN, _BITS, _POINTS = Shape

# fmt: off
_ALL = (
    Signal("input", "sample", _SAMPLE, complex=True),
    Signal("input", "tap", _FRAME, _VECTOR, complex=True),
    Signal("input", "noise", _FRAME, signed=False, clamped=True, holds=1),
    Signal("input", "prior_llr", _SYMBOL, _BITS),
    Signal("soft_mapper", "point", _FRAME, _POINTS, complex=True, tabulated=True, holds=1.2),
    Signal("soft_mapper", "point_energy", _FRAME, _POINTS, signed=False, tabulated=True, holds=1.4),
    Signal("soft_mapper", "bit_probability", _SYMBOL, _BITS, signed=False, tabulated=True,
           holds=0.5),
    Signal("soft_mapper", "point_probability", _SYMBOL, _POINTS, signed=False, holds=1),
    Signal("soft_mapper", "prior_mean", _SYMBOL, complex=True),
    Signal("soft_mapper", "prior_variance", _SYMBOL, signed=False, clamped=True),
    Signal("forward", "coupling", _STEP, _VECTOR, complex=True),
    Signal("forward", "error", _STEP, complex=True),
    Signal("forward", "innovation_variance", _STEP, signed=False, clamped=True),
    Signal("forward", "variance_inverse", _STEP, signed=False),
    Signal("forward", "precision", _STEP, signed=False, noise_scaled=True),
    Signal("forward", "gain", _STEP, _VECTOR, complex=True),
    Signal("forward", "state_mean", _STEP, _VECTOR, complex=True),
    Signal("forward", "covariance", _STEP, _HERMITIAN, complex=True, clamped=True),
    Signal("backward", "projection", _STEP, _VECTOR, complex=True, noise_scaled=True),
    Signal("backward", "residual", _STEP, complex=True, noise_scaled=True),
    Signal("backward", "curvature", _STEP, noise_scaled=True),
    Signal("backward", "correction", _STEP, _VECTOR, complex=True, noise_scaled=True),
    Signal("backward", "dual_mean", _STEP, _VECTOR, complex=True, noise_scaled=True),
    Signal("backward", "dual_precision", _STEP, _HERMITIAN, complex=True, clamped=True,
           noise_scaled=True),
    Signal("extrinsic", "pull", _SYMBOL, complex=True, noise_scaled=True),
    Signal("extrinsic", "shrinkage", _SYMBOL, signed=False, clamped=True),
    Signal("extrinsic", "shrinkage_inverse", _SYMBOL, signed=False),
    Signal("extrinsic", "weight", _SYMBOL, signed=False),
    Signal("extrinsic", "evidence", _SYMBOL, complex=True),
    Signal("llr_mapper", "metric_energy", _FRAME, _POINTS, signed=False, tabulated=True, holds=1.4),
    Signal("llr_mapper", "metric", _SYMBOL, _POINTS),
    Signal("llr_mapper", "llr", _SYMBOL, _BITS),
)
# Those of the rest of the turbo loop. The equalizer has none of them.
_OF_LOOP = (
    Signal("propagation", "discount", _SYMBOL, signed=False, clamped=True, holds=1),
    Signal("propagation", "discount_inverse", _SYMBOL, signed=False),
    Signal("propagation", "offset", _SYMBOL, complex=True),
    Signal("decoder", "loop_scale", _FRAME, signed=False, holds=1),
    Signal("decoder", "channel_llr", _STEP, _BITS),
    Signal("decoder", "path_metric", _STEP, _VECTOR),
    Signal("decoder", "extrinsic_llr", _STEP, _BITS),
    Signal("decoder", "message_llr", _STEP),
)
# fmt: on

SIGNALS = {signal.name: signal for signal in _ALL}
LOOP_SIGNALS = {signal.name: signal for signal in _OF_LOOP}
LOOP_STAGES = tuple(dict.fromkeys(signal.stage for signal in _OF_LOOP))
STAGES = tuple(dict.fromkeys(signal.stage for signal in _ALL))


def signals_of(stage: str) -> list[Signal]:
    return [signal for signal in (*_ALL, *_OF_LOOP) if signal.stage == stage]


def select_signals(names: str | Iterable[str]) -> list[str]:
    """Expand "all", stages, and signals with or without their stage, to signal names."""
    meanings = {"all": list(SIGNALS)}
    meanings |= {stage: [signal.name for signal in signals_of(stage)] for stage in STAGES}
    meanings |= {signal.name: [signal.name] for signal in _ALL}
    paths = {signal.path: [signal.name] for signal in _ALL}
    chosen: set[str] = set()
    for name in [names] if isinstance(names, str) else names:
        if name not in meanings | paths:
            raise InputError(unknown("signal or stage", name, meanings))
        chosen.update((meanings | paths)[name])
    return [name for name in SIGNALS if name in chosen]
