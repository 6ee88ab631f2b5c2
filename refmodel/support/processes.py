"""Child processes that end with this one, however it ends, and take their own children along."""

import os
import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from refmodel.support.files import PathLike

# A shell waits on a pipe that only this process can write to, and at its end kills the group.
_GUARD = 'exec 3<&0 </dev/null; (read _ <&3; kill -KILL 0) & exec "$@" 3<&-'


class Child:
    """A running command, whose output goes to `log`."""

    def __init__(
        self, command: Sequence[PathLike], folder: Path, variables: Mapping[str, str], log: Path
    ) -> None:
        self.log = log
        with log.open("wb") as output:
            self._process = subprocess.Popen(
                ["/bin/sh", "-c", _GUARD, "sh", *command],
                cwd=folder,
                env=variables,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def status(self) -> int | None:
        """The exit status, or None while it runs."""
        return self._process.poll()

    def wait(self) -> int:
        return self._process.wait()

    def stop(self) -> None:
        assert self._process.stdin
        if not self._process.stdin.closed:  # so the guard still holds the group's number
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.stdin.close()
        self._process.wait()

    def first_error(self) -> str:
        """The log's first error, or else its last line."""
        lines = self.log.read_text(errors="replace").splitlines()
        errors = [line for line in lines if "error" in line.lower() and "-Werror" not in line]
        return (errors[0] if errors else "".join(lines[-1:])).strip()[:300]

    def last_error(self) -> str:
        """For a tool that stops at its first error, and whose log may hold the word before."""
        lines = self.log.read_text(errors="replace").splitlines()
        return next((line for line in reversed(lines) if "ERROR" in line), self.first_error())[:300]
