"""The decorator for compiled kernels, with a cache that cannot go stale."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from refmodel.support.files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])


@functools.cache
def _cache_for(package: Path) -> str:
    # Numba watches only a kernel's own file, and would keep running an edited callee's old code.
    digest = hashlib.sha256()
    for source in sorted(package.glob("*.py")):
        if b"@kernel" in (text := source.read_bytes()):
            digest.update(text)
    return str(cache_folder() / "kernels" / digest.hexdigest()[:16])


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It may call only kernels of its own package."""
    config: Any = numba.config
    previous = config.CACHE_DIR
    config.CACHE_DIR = _cache_for(Path(inspect.getfile(function)).parent)
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = previous
