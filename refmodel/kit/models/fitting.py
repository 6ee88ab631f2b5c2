"""`fit`, and the signals that a model's function hands to it.

A signal is one array of floats, which Python and Numba both pass cheaply: its format, its
counts and room for its trace. All end in one element, which counts the signals that have been used.
"""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload

from refmodel.accel.jit import helper, kernel
from refmodel.kit.exact.reciprocal import interpolated
from refmodel.kit.format import Format
from refmodel.kit.rounding import ROUNDINGS, confined, rounded
from refmodel.support.arrays import Integers, Reals

_SCALE, _LEAST, _MOST, _ROUNDING, _WRAP = range(5)  # a scale of 0 changes nothing
_ROOM, _REPLAYS, _PAIRED = range(5, 8)
_COUNT, _OVERFLOWS, _NOT_FINITE, _LOWEST, _HIGHEST, _REAL, _COMPLEX, _ORDER, _TRACE = range(8, 17)
_PAST_ANY_CODE, _LEAST_DIVISOR = 2.0**40, 2.0**-100


class Usage(NamedTuple):
    """What `fit` met for one signal. Each part of a complex value counts by itself."""

    values: int
    overflows: int
    not_finite: int
    lowest: float  # before rounding
    highest: float
    complex: bool
    trace: Reals  # the first values that it gave back, in their order
    mixed: bool  # it was handed real and complex values, so its trace is not in pairs


def fit(value: Any, signal: Any) -> Any:
    """Round and saturate a value to a signal's format. In the golden model it changes nothing.

    The value is a number or an array, real or complex. The signal is an attribute of a model's
    first argument, as in `fit(x * gain, f.product)`. It works under `numba.njit` too.
    """
    if not isinstance(signal, np.ndarray):
        raise TypeError("fit takes a value and then a signal, as in fit(x, f.name)")
    if isinstance(value, float):
        return _fit_real(value, signal)
    if isinstance(value, complex):
        return _fit_complex(value, signal)
    if value is None:  # NumPy would make it NaN
        raise TypeError("fit takes a number or an array, not None")
    if np.iscomplexobj(value):
        return _fit_complexes(np.array(value, complex, order="C"), signal)[()]
    return _fit_reals(np.array(value, float, order="C"), signal)[()]


@overload(fit, strict=False)
def _compiled_fit(value: Any, signal: Any) -> Any:
    if isinstance(value, types.Complex):
        return lambda value, signal: _fit_complex(complex(value), signal)
    if not isinstance(value, types.Array):
        return lambda value, signal: _fit_real(np.float64(value), signal)
    if isinstance(value.dtype, types.Complex):
        return lambda value, signal: _fit_complexes(value.astype(np.complex128).copy(), signal)
    return lambda value, signal: _fit_reals(value.astype(np.float64).copy(), signal)


@kernel
def inverse_of(value: float, divisor: Reals, inverse: Reals, table: Integers) -> float:
    """1 / value, which in the bit-true model is as lmmse_reciprocal takes it.

    The value is fitted to `divisor`, and held at one LSB or more. The mantissa of the result comes
    from `table`, and is fitted to `inverse`.
    """
    value = _fitted_alone(value, divisor)
    if not divisor[_SCALE]:
        mantissa, octave = math.frexp(max(value, _LEAST_DIVISOR))
        return math.ldexp(_fitted_alone(0.5 / mantissa, inverse), 1 - octave)
    line, fraction, place = interpolated(max(int(value * divisor[_SCALE]), 1), table)
    return _fitted_alone(line / (1 << fraction), inverse) * divisor[_SCALE] / (1 << place)


@helper
def _fitted(value: float, signal: Reals) -> float:
    count = int(signal[_COUNT])
    if count == 0:
        signal[-1] += 1
        signal[_ORDER] = signal[-1]
    signal[_COUNT] += 1
    if signal[_REPLAYS] and count < signal[_ROOM]:
        signal[_TRACE + count], value = value, signal[_TRACE + count]
        return value
    if not math.isfinite(value):
        signal[_NOT_FINITE] += 1
        return value
    signal[_LOWEST], signal[_HIGHEST] = min(signal[_LOWEST], value), max(signal[_HIGHEST], value)
    if signal[_SCALE]:
        scaled = value * signal[_SCALE]
        if abs(scaled) > _PAST_ANY_CODE:  # keep the low bits, which a wrap leaves
            scaled = np.fmod(scaled, _PAST_ANY_CODE) + math.copysign(_PAST_ANY_CODE, scaled)
        exact = rounded(scaled, int(signal[_ROUNDING]))
        code = confined(exact, int(signal[_LEAST]), int(signal[_MOST]), signal[_WRAP] != 0)
        signal[_OVERFLOWS] += code != exact
        value = code / signal[_SCALE]
    if count < signal[_ROOM]:
        signal[_TRACE + count] = value
    return value


@helper
def _fitted_alone(value: float, signal: Reals) -> float:
    value = _fitted(value, signal)
    if signal[_PAIRED]:
        _fitted(0.0, signal)
    else:
        signal[_REAL] = 1
    return value


@kernel
def _fit_real(value: float, signal: Reals) -> float:
    return _fitted_alone(value, signal)


@kernel
def _fit_complex(value: complex, signal: Reals) -> complex:
    signal[_COMPLEX] = 1
    return complex(_fitted(value.real, signal), _fitted(value.imag, signal))


@kernel
def _fit_reals(values: Any, signal: Reals) -> Any:
    for index in range(values.size):
        values.flat[index] = _fitted_alone(values.flat[index], signal)
    return values


@kernel
def _fit_complexes(values: Any, signal: Reals) -> Any:
    for index in range(values.size):
        values.flat[index] = _fit_complex(values.flat[index], signal)
    return values


def fresh_signals(
    formats: Mapping[str, Format | None],
    room: Mapping[str, int] | None = None,
    paired: Collection[str] = (),
) -> dict[str, Reals]:
    """One without a format is left as it is. Each keeps a trace of as many values as it has `room`.

    Those that are `paired` take a real value as a complex one.
    """
    rooms = {name: room.get(name, 0) if room else 0 for name in formats}
    memory = np.zeros(len(formats) * _TRACE + sum(rooms.values()) + 1)
    signals, start = {}, 0
    for name, chosen in formats.items():
        signal = signals[name] = memory[start:]
        start += _TRACE + rooms[name]
        signal[_ROOM], signal[_PAIRED] = rooms[name], name in paired
        signal[_LOWEST], signal[_HIGHEST] = math.inf, -math.inf
        if chosen:
            modes = ROUNDINGS.index(chosen.rounding), chosen.overflow == "wrap"
            signal[:_ROOM] = 2.0**chosen.fraction, chosen.least, chosen.most, *modes
    return signals


def replaying(signal: Reals, values: Reals) -> Reals:
    """`fit` will give these back in turn. What it is handed takes their place in the result."""
    signal[_REPLAYS] = 1
    trace = signal[_TRACE:][: len(values)]
    trace[:] = values
    return trace


def usage_of(signals: Mapping[str, Reals]) -> dict[str, Usage]:
    """Of those that were used, in the order of their first use."""
    used = [(name, signal) for name, signal in signals.items() if signal[_COUNT]]
    return {
        name: Usage(
            int(signal[_COUNT]),
            int(signal[_OVERFLOWS]),
            int(signal[_NOT_FINITE]),
            float(signal[_LOWEST]),
            float(signal[_HIGHEST]),
            bool(signal[_COMPLEX]),
            signal[_TRACE:][: int(min(signal[_COUNT], signal[_ROOM]))].copy(),
            bool(signal[_REAL] and signal[_COMPLEX]),
        )
        for name, signal in sorted(used, key=lambda item: item[1][_ORDER])
    }
