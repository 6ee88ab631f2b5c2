"""Decorators for compiled kernels, with a cache that cannot go stale."""

import functools
import hashlib
import inspect
import operator
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload
from numpy.typing import NDArray

from refmodel.accel.compiling import CompileNotice
from refmodel.accel.kernel_cache import KernelFiles
from refmodel.accel.lanes import INLINED, holds_lanes
from refmodel.support.files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")
event.register("numba:compile", CompileNotice())


@functools.cache
def _cache_for(package: Path) -> str | None:
    """None if it cannot be written: kernels are then compiled at each run."""
    # Numba watches only a kernel's own file, and would keep running an edited callee's old code.
    digest = hashlib.sha256()
    for source in [*sorted(Path(__file__).parent.glob("*.py")), *sorted(package.glob("*.py"))]:
        if re.search(rb"accel\.jit|import numba|from numba", text := source.read_bytes()):
            digest.update(text)
    folder = cache_folder() / "kernels" / digest.hexdigest()[:16]
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return str(folder) if os.access(folder, os.W_OK) else None


def kernel(function: Function, **options: Any) -> Function:
    """Compile `function` on first use. It may call only kernels of its package and this one."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if folder := _cache_for(Path(inspect.getfile(function)).parent):
        config: Any = numba.config
        previous, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            compiled.enable_caching()
        finally:
            config.CACHE_DIR = previous
        name = f"{function.__module__}.{function.__name__}.{sys.implementation.cache_tag}"
        compiled._cache._cache_file = KernelFiles(Path(folder), name)
    return cast(Function, compiled)


def exact_kernel(function: Function) -> Function:
    """A kernel in which no float is ever rounded, so that fused products change no bit."""
    return kernel(function, fastmath={"contract", "nsz", "nnan"})


def helper(function: Function) -> Function:
    """Compile `function` into the kernels that call it. It may not allocate arrays."""
    options: Any = INLINED | {"no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def forked(for_lanes: Callable[..., Any]) -> Callable[[Function], Function]:
    """A helper that is `for_lanes` instead, if any of its arguments holds lanes."""

    def decorate(function: Function) -> Function:
        def choose(*kinds: Any) -> Any:
            return for_lanes if any(map(holds_lanes, kinds)) else function

        overload(function, jit_options=INLINED, strict=False)(choose)
        return function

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
def places(start: int, stop: int) -> range:
    """A range whose indices Numba need not check for a minus sign, for the innermost loops."""
    return range(np.uint64(start), np.uint64(stop))


@helper
def unsigned(index: int) -> np.uint64:
    """The same for one index."""
    return np.uint64(index)
