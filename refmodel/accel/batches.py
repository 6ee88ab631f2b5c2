"""Sorts frames into batches, and moves their arrays into lanes and out again."""

import ctypes
import functools
import math
import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.extending import typeof_impl
from numpy.typing import ArrayLike, NDArray

from refmodel.accel.jit import kernel, unsigned
from refmodel.accel.lanes import LANES
from refmodel.support.arrays import Reals

Item = TypeVar("Item")
Result = TypeVar("Result")

_CACHE_LINE = 64  # bytes
_WORTH_IT = 3  # frames: fewer are quicker one at a time
_MOST_NUMBERS = 1 << 21  # that a frame keeps between its passes; a batch then takes 128 MB
_STRETCH = 256  # numbers of each frame at a time, whose lanes then stay in the nearest cache
_KINDS = {
    False: np.dtype([("real_lanes", float, (1, LANES))]),
    True: np.dtype([("complex_lanes", float, (2, LANES))]),
}


class LaneArray(np.ndarray):
    __numba_array_subtype_dispatch__ = True
    floats: Reals  # the same memory


@typeof_impl.register(LaneArray)
def _type_of(array: LaneArray, _: Any) -> Any:
    # Numba first meets lanes here, so only a run that has some pays for loading them.
    from refmodel.accel import lane_functions  # noqa: F401
    from refmodel.accel.lane_type import COMPLEX, REAL

    assert array.flags.c_contiguous
    return types.Array(REAL if array.dtype == _KINDS[False] else COMPLEX, array.ndim, "C")


def empty_lanes(shape: Sequence[int], kind: type = float) -> Any:
    return _allocate(tuple(shape), kind) if all(shape) else _nothing(tuple(shape), kind)


def _allocate(shape: tuple[int, ...], kind: type) -> Any:
    element = _KINDS[kind is complex]
    floats = _aligned(np.empty((math.prod(shape) * element.itemsize + _CACHE_LINE) // 8))
    array = LaneArray(shape, element, floats)
    array.floats = floats
    return array


_nothing = functools.lru_cache(maxsize=256)(_allocate)  # most traces are not wanted


def _aligned(room: Reals) -> Reals:
    start = -ctypes.addressof(ctypes.c_char.from_buffer(room.data)) % _CACHE_LINE // 8
    return room[start:]


def into_lanes(arrays: Sequence[ArrayLike] | NDArray[Any], scale: float = 1.0) -> Any:
    """Spare lanes repeat the first arrays."""
    whole = np.ascontiguousarray(arrays)
    packed = empty_lanes(whole.shape[1:], complex if whole.dtype == complex else float)
    parts = whole.view(float) if whole.dtype == complex else whole
    _interleave(parts.reshape(len(whole), -1), scale, packed.floats)
    return packed


def out_of_lanes(array: LaneArray, scale: float = 1.0, kind: type = float) -> NDArray[Any]:
    """A copy whose first axis is the lane."""
    whole: Any = np.empty((LANES, array.nbytes // 8 // LANES), kind)
    _separate(array.floats, scale, whole)
    return (whole.view(complex) if array.dtype == _KINDS[True] else whole).reshape(
        LANES, *array.shape
    )


@kernel
def _interleave(frames: NDArray[Any], scale: float, lanes: Reals) -> None:
    for first in range(0, frames.shape[1], _STRETCH):
        for lane in range(LANES):
            frame = frames[lane % len(frames)]
            for place in range(first, min(first + _STRETCH, len(frame))):
                lanes[unsigned(place * LANES + lane)] = frame[unsigned(place)] * scale


@kernel
def _separate(lanes: Reals, scale: float, frames: NDArray[Any]) -> None:
    for place in range(frames.shape[1]):
        for lane in range(LANES):
            frames[lane, place] = lanes[place * LANES + lane] * scale


def lanes_on() -> bool:
    """REFMODEL_LANES=0 runs every frame alone, on plain numbers. No result changes."""
    return os.environ.get("REFMODEL_LANES") != "0"


def in_batches(
    items: Sequence[Item],
    kind_and_size: Callable[[Item], tuple[Hashable, float]],
    alone: Callable[[Item], Result],
    together: Callable[[Sequence[Item]], Iterable[Result]],
) -> list[Result]:
    """Each item's result. Those of one kind go `together`, up to LANES at a time."""
    groups = defaultdict(list)
    results: dict[int, Result] = {}
    for place, item in enumerate(items):
        groups[kind_and_size(item)].append(place)
    for (_, size), indices in groups.items():
        for first in range(0, len(indices), LANES):
            batch = indices[first : first + LANES]
            chosen = [items[place] for place in batch]
            fits = lanes_on() and len(batch) >= _WORTH_IT and size <= _MOST_NUMBERS
            results.update(
                zip(batch, together(chosen) if fits else map(alone, chosen), strict=True)
            )
    return [results[place] for place in range(len(items))]
