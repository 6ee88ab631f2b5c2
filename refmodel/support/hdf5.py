"""Opens HDF5 files so that a full disk or a lock gives one plain error."""

import errno
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py

from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.inputs import note_input


class _Sink(io.FileIO):
    """HDF5 cannot close a file after a failed write, and crashes. So it never hears of one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data).cast("B")
        try:
            while left and not self.failure:
                left = left[super().write(left) :]
        except OSError as error:
            self.failure = error
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


class NewFile(h5py.File):  # type: ignore[misc]
    def __init__(self, sink: _Sink) -> None:
        super().__init__(sink, "w", libver=("v108", "v108"))
        self._sink = sink

    def check(self) -> None:
        """Raise if a write has failed. A long writer calls it often, to stop early."""
        if self._sink.failure:
            raise self._sink.failure


@contextmanager
def create_hdf5(path: Path) -> Iterator[NewFile]:
    with _Sink(path, "w+") as sink:
        try:
            with NewFile(sink) as file:
                yield file
        finally:
            if sink.failure:  # the cause of whatever else went wrong
                raise sink.failure


def open_hdf5(path: PathLike) -> h5py.File:
    try:
        return h5py.File(note_input(path), "r")
    except OSError as error:
        if error.errno == errno.EAGAIN:
            raise InputError("it is locked: close it in the program that is writing it") from error
        if error.errno == errno.EACCES:
            raise InputError("Permission denied") from error
        raise
