"""Where things are on disk, and how to write a file without risking the one before it."""

import glob
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs
from filelock import FileLock

from refmodel.support.errors import InputError, located
from refmodel.support.inputs import claim_output, note_input, note_written

PathLike = str | os.PathLike[str]
_PACKAGE = Path(__file__).resolve().parents[1]


def bundled(folder: str) -> Path:
    """Find `hdl`, `cocotb_tests` or `vectors`: inside a wheel, or at the top of a checkout."""
    packaged = _PACKAGE / "_bundled" / folder
    return packaged if packaged.is_dir() else _PACKAGE.parent / folder


def cache_folder() -> Path:
    """The per-user folder for simulators and compiled kernels."""
    chosen = os.environ.get("REFMODEL_CACHE") or platformdirs.user_cache_dir("refmodel")
    return Path(chosen).absolute()


@contextmanager
def writing_to(path: PathLike) -> Iterator[None]:
    """Names the file in whatever the system objects to, such as a full disk."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror or error}") from error


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    target = Path(path)
    if target.exists() and not target.is_file():
        raise InputError(f"{target}: cannot write there, it is not a regular file")
    claim_output(target)
    scratch = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.partial")
    with writing_to(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        for left in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.partial"):
            with suppress(OSError), _owning(left):
                pass  # a killed run's is thereby removed, and a live run's cannot be had
        with _owning(scratch):
            scratch.touch()
            yield scratch
            with scratch.open("r+b") as written:
                os.fsync(written.fileno())
            scratch.replace(target)
    note_written(target)


@contextmanager
def _owning(scratch: Path) -> Iterator[None]:
    """Lock a scratch file for this run, and leave neither it nor the lock behind."""
    lock = scratch.with_suffix(".lock")
    with FileLock(lock, blocking=False):
        try:
            yield
        finally:
            for path in (scratch, lock):
                with suppress(OSError):
                    path.unlink()


def read_text(path: PathLike, most_bytes: int = 1 << 20) -> str:
    try:
        with note_input(path).open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if len(raw) > most_bytes:
        raise InputError(f"{path}: larger than the limit of {most_bytes:,} bytes")
    with located(path):
        return text_of(raw)


def text_of(raw: bytes) -> str:
    """As editors save it: UTF-8, UTF-16 or Windows-1252, with any line ending."""
    from bs4 import UnicodeDammit  # slow to import

    if not raw:
        return ""
    text = UnicodeDammit(raw, user_encodings=["utf-8", "windows-1252"]).unicode_markup or ""
    if "\0" in text:
        raise InputError("not a text file; save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")
