"""Decorators for compiled kernels, with a cache that cannot go stale."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

from refmodel.support.files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])


@functools.cache
def _cache_for(package: Path) -> str:
    # Numba watches only a kernel's own file, and would keep running an edited callee's old code.
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for source in sorted(package.glob("*.py")):
        if b"support.jit" in (text := source.read_bytes()):
            digest.update(text)
    return str(cache_folder() / "kernels" / digest.hexdigest()[:16])


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It may call only kernels of its package and this file."""
    config: Any = numba.config
    previous = config.CACHE_DIR
    config.CACHE_DIR = _cache_for(Path(inspect.getfile(function)).parent)
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = previous


def helper(function: Function) -> Function:
    """Compile `function` into the kernels that call it. It may not allocate arrays."""
    # Without Numba's run-time there is no reference count to update for each array passed.
    options: Any = {"forceinline": True, "_nrt": False, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


@helper
def keep(trace: NDArray[Any], step: int, values: NDArray[Any]) -> None:
    """Copy `values` into row `step` of a trace, unless the trace is empty."""
    if trace.size:
        for index in range(values.size):
            trace.flat[step * values.size + index] = values.flat[index]
