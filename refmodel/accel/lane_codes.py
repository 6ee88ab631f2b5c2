"""The bit-true model's rounding, for frames in lanes.

A lone frame's numbers are integer codes. In lanes they are the values that the codes stand for,
which float64 holds exactly up to `LANE_BITS`, and which need no shifts to line them up.
"""

import math
from typing import Any

import numpy as np

from refmodel.accel.jit import helper
from refmodel.accel.lanes import any_less, if_less, rarely, tally

LANE_BITS = 52  # float64's 53, less rounding's carry
# What a format's record holds for the functions here.
FIELDS = [(name, np.float64) for name in ("per_lsb", "lsb", "bias", "middle", "reach", "manner")]
_FLOOR, _NEAREST, _TRUNC = range(3)
Lanes = Any
Record = Any


def fields(least: int, most: int, fraction: int, rounding: str) -> tuple[float, ...]:
    lsb = math.ldexp(1, -fraction)
    manner = {"half-even": _NEAREST, "toward-zero": _TRUNC}.get(rounding, _FLOOR)
    # A code within `reach` of the middle needs no more than a floor. The other roundings never do.
    reach = (most - least) / 2 if manner == _FLOOR else -1
    return 1 / lsb, lsb, (rounding == "half-up") / 2, (most + least) / 2, reach, manner


@helper
def _fit_any(number: Lanes, signal: Record) -> Lanes:
    code = number * signal.per_lsb
    if signal.manner == _NEAREST:
        code = round(code)
    else:
        code = math.trunc(code) if signal.manner == _TRUNC else math.floor(code + signal.bias)
    held = min(max(code, signal.least), signal.most)
    tally(signal.overflows, min(abs(code - held), 1))
    if signal.wrap:
        held = code - (code >> signal.word << signal.word)
        held -= if_less(signal.most, held, 1 << signal.word, 0)
    return held * signal.lsb


def fit_number(number: Lanes, _: int, signal: Record) -> Lanes:
    code = math.floor(number * signal.per_lsb + signal.bias)
    if any_less(signal.reach, abs(code - signal.middle)):
        rarely()
        return _fit_any(number, signal)
    return code * signal.lsb


def fit_pair(re: Lanes, im: Lanes, _: int, signal: Record) -> tuple[Lanes, Lanes]:
    """Complex signals are signed, so one test serves both parts."""
    first = math.floor(re * signal.per_lsb + signal.bias)
    second = math.floor(im * signal.per_lsb + signal.bias)
    if any_less(signal.reach, max(abs(first), abs(second))):
        rarely()
        return _fit_any(re, signal), _fit_any(im, signal)
    return first * signal.lsb, second * signal.lsb


def number_of(code: Lanes, fraction: int) -> Lanes:
    return code << -fraction


def code_of(number: Lanes, fraction: int) -> Lanes:
    return number << fraction


def extended(number: Lanes, _: int) -> Lanes:
    return number


def scaled_parts(re: Lanes, im: Lanes, fraction: int, exponent: Lanes) -> tuple[Lanes, Lanes, int]:
    return re << exponent, im << exponent, fraction
