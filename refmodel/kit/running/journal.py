"""Keeps finished work on disk, so that a study that was stopped or killed goes on from there."""

import functools
import hashlib
import io
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from refmodel.support.errors import InputError
from refmodel.support.files import bundled

_PATIENCE = 10  # seconds; another run holds the lock only while it stores one result
_CAUSES = {
    sqlite3.SQLITE_BUSY: "it is locked by another program; close it there, and run this again",
    sqlite3.SQLITE_FULL: "the disk is full; what was finished is kept, so make room and go on",
    sqlite3.SQLITE_CORRUPT: "it is damaged; choose another folder for the output",
    sqlite3.SQLITE_NOTADB: "it is not a journal; choose another folder for the output",
}


@functools.cache
def _source_digest() -> bytes:
    files = [*Path(__file__).parents[2].rglob("*.py"), *bundled("hdl").rglob("*.sv")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).digest()


def fingerprint(*parts: object) -> str:
    """A key for work that depends on `parts`. Other code never finds it, so none is stale."""
    return hashlib.sha256(_source_digest() + repr(parts).encode()).hexdigest()


class Journal:
    """Arrays by key. Without a folder it lives in memory."""

    def __init__(self, folder: Path | None) -> None:
        self._where = folder / "journal.sqlite" if folder else ":memory:"
        with self._errors():
            if folder:
                folder.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(self._where, timeout=_PATIENCE)
            self._database.execute(
                "create table if not exists work (key text primary key, array blob)"
            )

    def close(self) -> None:
        self._database.close()

    def get(self, key: str) -> np.ndarray | None:
        with self._errors():
            row = self._database.execute("select array from work where key = ?", [key]).fetchone()
            return np.load(io.BytesIO(row[0])) if row else None

    def put(self, key: str, array: np.ndarray) -> None:
        self.put_all({key: array})

    def put_all(self, arrays: Mapping[str, np.ndarray]) -> None:
        """With one wait for the disk."""
        rows = []
        for key, array in arrays.items():
            np.save(stored := io.BytesIO(), array)
            rows.append((key, stored.getvalue()))
        with self._errors(), self._database:
            self._database.executemany("insert or ignore into work values (?, ?)", rows)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self._where}: cannot write there: {error.strerror}") from error
        except (sqlite3.Error, ValueError, EOFError) as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
            raise InputError(f"{self._where}: {_CAUSES.get(code, error)}") from error
