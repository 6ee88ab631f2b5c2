"""How a signal's codes lie in the beats at its port.

The first axis is the beats. The others are lanes, each as wide as the format's word, with the
first lane lowest. A complex signal's last axis puts the real part below the imaginary.
"""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from refmodel.kit.format import Format
from refmodel.support.arrays import Integers


def beat_bits(codes: Integers, chosen: Format) -> int:
    return math.prod(codes.shape[1:]) * chosen.word


def lane_names(lanes: Sequence[int], is_complex: bool) -> list[str]:
    """What follows a signal's name for each lane, from the lowest up.

    >>> lane_names((2, 2), True)
    ['[0].re', '[0].im', '[1].re', '[1].im']
    """
    axes = [[f"[{index}]" for index in range(length)] for length in lanes]
    if is_complex:
        axes[-1] = [".re", ".im"]
    return ["".join(each) for each in itertools.product(*axes)]


def pack_beats(codes: Integers, chosen: Format) -> list[int]:
    """Each beat's bits, as an unsigned integer.

    >>> [hex(beat) for beat in pack_beats(np.array([[1, -1], [2, 3]]), Format(True, 4, 0))]
    ['0xf1', '0x32']
    """
    rows = (codes % (1 << chosen.word)).reshape(len(codes), math.prod(codes.shape[1:])).tolist()
    return [sum(code << (lane * chosen.word) for lane, code in enumerate(row)) for row in rows]


def unpack_beats(beats: Iterable[int], chosen: Format, lanes: Sequence[int] = ()) -> Integers:
    """The codes, where `lanes` is the shape of one beat's."""
    lows, mask = range(0, math.prod(lanes) * chosen.word, chosen.word), (1 << chosen.word) - 1
    words = np.array([[(beat >> low) & mask for low in lows] for beat in beats], np.int64)
    return np.where(words > chosen.most, words - (1 << chosen.word), words).reshape(-1, *lanes)
