"""The RTL's flat buses: how a signal's codes lie in one, and how two of them differ."""

from typing import Any

import numpy as np

from refmodel.blocks.equalizer.rtl.parameters import AXES, AXIS_POINTS
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.signals import Axes
from refmodel.support.arrays import Integers

LANES = 6
# An element of a bus: its name after the signal's, and its code. None is "any code will do".
Element = tuple[str, int | None]


def join(codes: Integers, width: int) -> int:
    """The first code takes the lowest bits."""
    mask = (1 << width) - 1
    return sum(
        (code & mask) << place * width for place, code in enumerate(np.ravel(codes).tolist())
    )


def elements(name: str, row: Integers, taps: int, parts: int) -> list[Element]:
    """One row of the model's trace, in the order of the RTL's bus. Real builds have one part."""
    signal, codes = EQUALIZER_SIGNALS[name], np.asarray(row).tolist()
    unused = None if name.endswith("probability") else 0
    lanes, axes, points = (LANES, AXES, AXIS_POINTS) if parts == 2 else (1, 1, 2)
    names = list(enumerate((".re", ".im")[:parts]))
    if signal.axes is Axes.SCALAR:
        return [(part, codes[p]) for p, part in names] if signal.complex else [("", codes)]
    if signal.axes is Axes.BITS:
        return [(f"[{i}]", codes[i] if i < len(codes) else unused) for i in range(lanes)]
    if signal.axes is Axes.POINTS:
        return [
            (f"[{a}][{i}]", codes[a][i] if a < len(codes) and i < len(codes[a]) else unused)
            for a in range(axes)
            for i in range(points)
        ]
    if signal.axes is Axes.VECTOR:
        return [
            (f"[{i}]{part}", codes[i][p] if i < len(codes) else 0)
            for i in range(taps)
            for p, part in names
        ]
    return [
        (f"[{i}][{j}]{part}", codes[i][j][p] if j < len(codes) else 0)
        for j in range(taps)
        for i in range(j + 1)
        for p, part in names[: 1 if i == j else parts]
    ]


def first_difference(handle: Any, expected: list[Element], signed: bool) -> str | None:
    """Say how the first wrong element of a bus is wrong, as in "[2].re is 0x1f, expected ..."."""
    bits = str(handle.value)
    width = len(bits) // len(expected)
    for place, (label, code) in enumerate(expected):
        field = bits[len(bits) - (place + 1) * width : len(bits) - place * width]
        if code is not None and (wrong := bits_difference(field, code, signed)):
            return f"{label} {wrong}"
    return None


def bits_difference(bits: str, code: int, signed: bool) -> str | None:
    if bits.strip("01"):
        return f"is {bits}, expected {_hex(code, len(bits))}"
    found = int(bits, 2)
    if signed and bits[0] == "1":
        found -= 1 << len(bits)
    return None if found == code else difference(found, code, len(bits))


def difference(found: int, expected: int, width: int) -> str:
    return (
        f"is {_hex(found, width)}, expected {_hex(expected, width)} ({abs(found - expected)} LSB)"
    )


def _hex(code: int, width: int) -> str:
    return f"0x{code & (1 << width) - 1:0{-(-width // 4)}x}"
