"""Compiled kernels on disk. One that is damaged, or cannot be stored, is compiled again."""

import hashlib
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps

from refmodel.support.errors import InputError
from refmodel.support.files import replacing

_DIGEST_BYTES = 32


class KernelFiles:
    """In place of Numba's `IndexDataCacheFile`.

    That one loads damaged machine code, and two processes can give two signatures one file.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def load(self, key: Any) -> Any:
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        digest, code = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        return pickle.loads(code) if hashlib.sha256(code).digest() == digest else None

    def save(self, key: Any, compiled: Any) -> None:
        code = dumps(compiled)
        with suppress(InputError), replacing(self._path(key)) as scratch:
            scratch.write_bytes(hashlib.sha256(code).digest() + code)

    def flush(self) -> None:
        """Nothing goes stale: the folder's name follows the sources."""

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr((key, numba.__version__)).encode()).hexdigest()
        return self._folder / f"{self._name}.{digest[:24]}"
