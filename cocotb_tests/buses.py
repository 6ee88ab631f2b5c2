"""The RTL's flat buses: how a signal's codes lie in one."""

import numpy as np

from refmodel.blocks.equalizer.rtl.parameters import AXES, AXIS_POINTS
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.signals import Axes
from refmodel.kit.simulation.differences import Element
from refmodel.support.arrays import Integers

LANES = 6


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
