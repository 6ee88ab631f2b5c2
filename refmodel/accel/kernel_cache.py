"""Compiled kernels on disk. One that is damaged, or cannot be stored, is compiled again."""

import hashlib
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature

from refmodel.accel.reach import reach_digest
from refmodel.support.errors import InputError
from refmodel.support.files import cache_folder, replacing

_DIGEST_BYTES = 32
# This package changes how Numba compiles, so every kernel depends on all of it.
_EXTENSIONS = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:16]


class KernelCache(NullCache):
    """In place of Numba's own.

    That one watches only a kernel's own file, loads damaged machine code, and lets two processes
    give two signatures one file.
    """

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            stored = self._path(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        digest, code = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        if hashlib.sha256(code).digest() != digest:
            return None
        return CompileResult._rebuild(target_context, *pickle.loads(code))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # it holds addresses of this process
            return
        code = dumps(cres._reduce())
        with suppress(InputError), replacing(self._path(sig, cres.codegen)) as scratch:
            scratch.write_bytes(hashlib.sha256(code).digest() + code)

    def _path(self, signature: Any, codegen: Any) -> Path:
        reach = reach_digest(self._kernel, normalize_signature(signature)[0])
        key = (reach, codegen.magic_tuple(), numba.__version__, sys.implementation.cache_tag)
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:24]
        return cache_folder() / "kernels" / _EXTENSIONS / f"{self._kernel.__name__}.{digest}"
