"""Folders of results, in which nothing is replaced but what an earlier run wrote."""

import hashlib
import itertools
import logging
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, replacing, writing_to
from refmodel.support.inputs import claim_output, digest_of

log = logging.getLogger(__name__)

RECORD = ".refmodel-written"  # a line for each file that was written: its SHA-256 and its name
_ANY_CONTENT = "*"
_LOCK, _HELD, _SCRATCH = ".refmodel-lock", ".refmodel-held", "refmodel-"


class OutputFolder:
    """Refuses at once, before any work is done, if one of `names` is a file of the user's."""

    def __init__(self, path: PathLike, names: Iterable[str] = ()) -> None:
        self.path = Path(path)
        self.claim(names)

    def claim(self, names: Iterable[str]) -> None:
        record = self._record()
        for name in names:
            claim_output(self.path / name)
            if not self._may_replace(name, record):
                edited = any(name == each for _, each in record)
                cause = "it has changed since it was written" if edited else "no run wrote it"
                raise InputError(
                    f"{self.path / name}: this would be replaced, and {cause}; "
                    "move it, or choose another place for the output"
                )

    @contextmanager
    def replacing(self, name: str) -> Iterator[Path]:
        self.claim([name])
        with replacing(self.path / name) as scratch:
            yield scratch
            self._note(digest_of(scratch), name)  # first, so that a kill leaves no stranger

    def write(self, name: str, content: str | bytes) -> Path:
        with self.replacing(name) as scratch:
            scratch.write_bytes(_encoded(content))
        return self.path / name

    def write_all(self, files: Mapping[str, str | bytes]) -> list[Path]:
        """All or none. A file that is already as it should be is in nobody's way."""
        changed = {
            name: content
            for name, content in files.items()
            if digest_of(self.path / name) != hashlib.sha256(_encoded(content)).hexdigest()
        }
        self.claim(changed)
        for name, content in changed.items():
            self.write(name, content)
        return [self.path / name for name in files]

    def reserve(self, names: Iterable[str]) -> None:
        """For logs and the like, which a tool writes in place."""
        self.claim(names := list(names))
        for name in names:
            self._note(_ANY_CONTENT, name)

    def remove(self, pattern: str, but: Collection[str]) -> None:
        """What an earlier run left, which would pass for this one's."""
        record = self._record()
        for path in self.path.glob(pattern):
            name = path.relative_to(self.path).as_posix()
            if name not in but and self._may_replace(name, record):
                claim_output(path)
                path.unlink()

    def _may_replace(self, name: str, record: set[tuple[str, ...]]) -> bool:
        if not (self.path / name).exists():
            return True
        return (_ANY_CONTENT, name) in record or (digest_of(self.path / name), name) in record

    def _record(self) -> set[tuple[str, ...]]:
        path = self.path / RECORD
        lines = path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
        return {tuple(line.split("  ", 1)) for line in lines if "  " in line}

    def _note(self, digest: str, name: str) -> None:
        if (digest, name) not in self._record():
            with writing_to(self.path):
                self.path.mkdir(parents=True, exist_ok=True)
                with (self.path / RECORD).open("a", encoding="utf-8") as record:
                    record.write(f"{digest}  {name}\n")


@contextmanager
def own_folder(wanted: Path) -> Iterator[Path]:
    """`wanted` for this run alone or, while another run has it, a numbered one beside it."""
    for number in itertools.count(1):
        whole = wanted.resolve()
        folder = wanted if number == 1 else whole.with_name(f"{whole.name}-{number}")
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)
            lock = FileLock(folder / _LOCK, blocking=False)
            try:
                lock.acquire()
            except Timeout:
                continue
        if number > 1:
            log.info("another run is using %s, so this one uses %s", wanted, folder)
        try:
            yield folder
        finally:
            lock.release()
        return


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder. Those that killed runs left are cleared first."""
    for stale in Path(tempfile.gettempdir()).glob(f"{_SCRATCH}*/{_HELD}"):
        with suppress(OSError), FileLock(stale.with_name(_LOCK), blocking=False):
            shutil.rmtree(stale.parent)
    with (
        tempfile.TemporaryDirectory(prefix=_SCRATCH, ignore_cleanup_errors=True) as name,
        FileLock(Path(name, _LOCK)),
    ):
        Path(name, _HELD).touch()
        yield Path(name)


def _encoded(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content
