"""Decorators for compiled kernels, with a cache that cannot go stale."""

import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core import event
from numba.extending import overload
from numpy.typing import NDArray

from refmodel.accel.compiling import CompileNotice
from refmodel.accel.kernel_cache import KernelCache

# Without Numba's run-time there is no reference count to update for each array passed.
INLINED: Any = {"forceinline": True, "_nrt": False, "error_model": "numpy"}
Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")
event.register("numba:compile", CompileNotice())


class LanesType(types.Type):
    """All that is known of lanes before `lane_type.py` is loaded."""


def holds_lanes(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return any(map(holds_lanes, cast(Any, kind)))
    return isinstance(getattr(kind, "dtype", kind), LanesType)


def kernel(function: Function, **options: Any) -> Function:
    """Compile `function` on first use, and keep its code on disk."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)


def exact_kernel(function: Function) -> Function:
    """A kernel in which no float is ever rounded, so that fused products change no bit."""
    return kernel(function, fastmath={"contract", "nsz", "nnan"})


def helper(function: Function) -> Function:
    """Compile `function` into the kernels that call it. It may not allocate arrays."""
    options: Any = INLINED | {"no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def subroutine(function: Function) -> Function:
    """Only kernels can call it. An entry from Python would take longer to compile than its body."""
    options: Any = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(**options)(function))


def for_plain_numbers(function: Function) -> Function:
    """A helper that serves only where no argument holds lanes."""

    def choose(*kinds: Any) -> Any:
        return None if any(map(holds_lanes, kinds)) else function

    overload(function, jit_options=INLINED, strict=False)(choose)
    return function


def in_lanes(function: Callable[..., Any], for_lanes: Callable[..., Any]) -> None:
    """Where an argument of `function` holds lanes, kernels call `for_lanes` in its place."""

    def choose(*kinds: Any) -> Any:
        return for_lanes if any(map(holds_lanes, kinds)) else None

    overload(function, jit_options=INLINED, strict=False)(choose)


def forked(for_lanes: Callable[..., Any]) -> Callable[[Function], Function]:
    """A helper with a second form for lanes."""

    def decorate(function: Function) -> Function:
        in_lanes(function, for_lanes)
        vars(function)["for_lanes"] = for_lanes  # so that the cache's key follows it
        return for_plain_numbers(function)

    return decorate


def with_operators(kind: type[Value]) -> type[Value]:
    """Lets kernels use the +, - and * that a named tuple defines."""

    def register(name: str) -> None:
        def choose(a: Any, b: Any) -> Any:
            ours = all(getattr(each, "instance_class", None) is kind for each in (a, b))
            return getattr(kind, f"__{name}__") if ours else None

        overload(getattr(operator, name), jit_options=INLINED, strict=False)(choose)

    for name in ("add", "sub", "mul"):
        register(name)
    return kind


@helper
def keep(trace: NDArray[Any], step: int, values: NDArray[Any]) -> None:
    """Copy `values` into row `step` of a trace, unless the trace is empty."""
    if trace.size:
        for index in range(values.size):
            trace.flat[step * values.size + index] = values.flat[index]


@helper
def unsigned_range(start: int, stop: int) -> range:
    """A range whose indices Numba need not check for a minus sign, for the innermost loops."""
    return range(np.uint64(start), np.uint64(stop))


@helper
def unsigned(index: int) -> np.uint64:
    """The same for one index."""
    return np.uint64(index)
