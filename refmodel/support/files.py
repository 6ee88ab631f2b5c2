"""Where things are on disk, and how to write a file without risking the one before it."""

import glob
import os
import sys
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import platformdirs

from refmodel.support.errors import InputError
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
        _clear_leftovers(target)
        try:
            with scratch.open("xb") as held:
                _lock(held)
                yield scratch
                os.fsync(held.fileno())
                if sys.platform == "win32":  # it cannot rename an open file
                    held.close()
                scratch.replace(target)
            note_written(target)
        finally:
            with suppress(OSError):
                scratch.unlink()


def _clear_leftovers(target: Path) -> None:
    """Those of killed runs. A run that lives has a lock on its own, and has written to it."""
    for scratch in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.partial"):
        with suppress(OSError):
            with scratch.open("rb") as file:
                state = scratch.stat()
                abandoned = (state.st_size or time.time() > state.st_mtime + 1) and _lock(file)
            if abandoned:
                scratch.unlink()


def _lock(file: BinaryIO) -> bool:
    """Whether nobody else holds it. Windows needs no lock, since it deletes no open file."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


def refuse_overwriting(output: PathLike, inputs: Iterable[Path | None]) -> None:
    """Refuse an output that is one of the files it is made from."""
    claim_output(output)
    present = (source for source in inputs if source and source.exists())
    if Path(output).exists() and any(Path(output).samefile(source) for source in present):
        raise InputError(f"{output}: the output would overwrite an input; choose another name")


def read_text(path: PathLike, most_bytes: int = 1 << 20, legacy: bool = False) -> str:
    """Read a text file as editors save it: UTF-8 or UTF-16, with or without a BOM.

    With `legacy`, any other is taken as Latin-1: for files in which only ASCII has a meaning.
    """
    try:
        with note_input(path).open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if len(raw) > most_bytes:
        raise InputError(f"{path}: larger than the limit of {most_bytes:,} bytes")
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        if not legacy:
            raise InputError(f"{path}: not a text file; save it as UTF-8") from error
        text = raw.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")
