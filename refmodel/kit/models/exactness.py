"""Finds a sum or a product of fitted values that float64 rounded.

An exact result is the same whichever way the processor rounds. So a frame is replayed with
rounding to nearest, up and down, while each `fit` gives back what it gave before, and the values
that reach it are compared. That sees into NumPy and Numba alike.

A cosine or a quotient differs too, and is allowed. It is told apart by a replay with values of a
few bits, whose sums and products are all exact: what still differs then was never such a sum.
Its code must still not depend on that rounding, as it does where an FFT stands in for exact sums.
"""

import ctypes
import ctypes.util
import functools
import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from refmodel.kit.formats import Formats
from refmodel.kit.models.model import Arrays, Model
from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError, ToolError

_SHORT_BITS, _SHORT_RESULT_BITS = 6, 40
_SHORT_REPLAYS = 16  # at most; a lone quotient of short values is often exact by chance
# These follow the processor, or make a whole step of pow's wavering, and are exact all the same.
_ROUNDERS = ("round", "around", "rint", "floor", "ceil", "trunc", "int", "int32", "int64")
_NOISE = 2.0**-40  # of a signal's greatest value; a rounder moves it by far more
# C's FE_UPWARD and FE_DOWNWARD, in either order: on x86, on Arm, on Windows, and elsewhere.
_DIRECTED = ((0x400, 0x800), (0x400000, 0x800000), (0x100, 0x200), (2, 3))


class Replays(NamedTuple):
    """What each signal's `fit` was handed, under each of the processor's roundings."""

    nearest: Arrays
    directed: list[Arrays]

    def differing(self) -> Arrays:
        return {
            name: values
            for name, values in self.nearest.items()
            if not all(np.array_equal(values, each[name]) for each in self.directed)
        }


def check_exact(model: Model, inputs: Arrays, formats: Formats) -> Replays:
    """Refuses formats with which the bit-true model is not exact on this frame."""
    given = {name: used.trace for name, used in model.trace(inputs, formats).usage.items()}
    replays = _replays(model, inputs, formats, given)
    suspects, generator = replays.differing(), np.random.default_rng(0)
    for _ in range(_SHORT_REPLAYS):
        if suspects:
            short = {name: _shortened(values, generator) for name, values in given.items()}
            for name, values in _replays(model, inputs, formats, short).differing().items():
                # C's pow wavers even where it is exact, so there only a full mantissa can tell.
                is_power = name in suspects and not _needs(values, _SHORT_RESULT_BITS)
                if not (is_power and _needs(suspects[name], sys.float_info.mant_dig)):
                    suspects.pop(name, None)
    if suspects:
        signal = next(iter(suspects))
        raise InputError(
            f"{model.where(signal)}: float64 cannot hold exactly a sum or product that reaches "
            f'"{signal}", so the model would not be bit-true; shorten the words that go into it, '
            "or fit its terms first, so that it needs at most 53 bits"
        )
    return replays


def check_codes(model: Model, replays: Replays, formats: Formats) -> None:
    """Refuses a frame in which float64's own rounding decides a code."""
    rounds = model.spells(*_ROUNDERS)
    for name, nearest in replays.differing().items():
        chosen = formats[name]
        # Float32, or a difference of great terms, errs by any amount.
        noise = _NOISE * np.abs(nearest).max(initial=0) if rounds else math.inf
        for directed in (each[name] for each in replays.directed):
            if directed.shape == nearest.shape:
                near = np.abs(directed - nearest) <= noise
                if (chosen.quantise(directed[near])[0] != chosen.quantise(nearest[near])[0]).any():
                    raise InputError(
                        f'{model.where(name)}: a value of "{name}" lies on the border of two '
                        "codes, and the processor's rounding decides between them, so no RTL could "
                        "be sure to match; fit each coefficient, compute in float64, use sums in "
                        "place of an FFT, or make a table at the top of the file"
                    )


def _replays(model: Model, inputs: Arrays, formats: Formats, given: Mapping[str, Reals]) -> Replays:
    replays = Replays(model.replay(inputs, formats, given), [])
    for mode in _directed_modes():
        with _rounding(mode):
            replays.directed.append(model.replay(inputs, formats, given))
    return replays


def _needs(values: Reals, bits: int) -> bool:
    """Whether any has this many significant bits, or is not finite."""
    with np.errstate(invalid="ignore"):
        return bool(np.any(np.ldexp(np.frexp(values)[0], bits - 1) % 1 != 0))


def _shortened(values: Reals, generator: np.random.Generator) -> Reals:
    """Much the same values, none greater than the greatest, and zero only where they were.

    Great ones are scaled down as well, so that they add exactly to the small ones of other signals.
    """
    exponent = math.frexp(np.abs(values).max(initial=0))[1] - _SHORT_BITS
    steps = np.ldexp(np.abs(values), -exponent)
    if np.any(steps % 1):
        steps = np.maximum(np.floor(steps) - generator.integers(0, 4, len(steps)), 1)
    return np.sign(values) * np.ldexp(steps, min(exponent, 0))


@functools.cache
def _c_library() -> ctypes.CDLL:
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else ctypes.util.find_library("m"))


@contextmanager
def _rounding(mode: int) -> Iterator[None]:
    before = _c_library().fegetround()
    _c_library().fesetround(mode)
    try:
        yield
    finally:
        _c_library().fesetround(before)


@functools.cache
def _directed_modes() -> tuple[int, int]:
    """Known by their effect, since C gives them only as macros."""

    def sum_in(mode: int) -> float:
        with _rounding(mode):
            return float(np.add(1.5, tiny))

    tiny = math.ldexp(1, -60)
    for modes in _DIRECTED:
        if sum_in(modes[0]) != sum_in(modes[1]):
            return modes
    raise ToolError("this processor's rounding cannot be set, so no model can be shown to be exact")
