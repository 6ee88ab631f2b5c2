"""Runs tasks on the workers of a Dask scheduler. Dask runs a lost worker's tasks again."""

import logging
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from loky.backend.reduction import dumps, loads

from refmodel.kit.running.journal import fingerprint
from refmodel.support.errors import InputError, ToolError, shown

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 15
# In a worker, by run and thread: a context may hold a simulator, which threads cannot share.
_contexts: dict[tuple[str, int], Any] = {}


class Cluster:
    def __init__(self, address: str, context: object) -> None:
        try:
            import distributed
        except ImportError as error:
            raise ToolError("a scheduler needs Dask: pip install 'refmodel[dask]'") from error
        if not isinstance(address, str) or not address.strip():
            raise InputError(f"expected an address such as tcp://head:8786, found {shown(address)}")
        try:
            self._client: Any = distributed.Client(  # type: ignore[no-untyped-call]
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f'no Dask scheduler answers at "{address}": {error}') from error
        self._address, self._run, self._dask = address, uuid.uuid4().hex, distributed
        # As a task's result, and not scattered, so that it outlives the worker that holds it.
        self._context = self._client.submit(bytes, bytes(dumps(context)), pure=False)
        if not self._threads():
            log.info("waiting for a worker to join %s", address)

    @property
    def ahead(self) -> int:
        """How many tasks keep every worker busy. Workers may come and go."""
        return 2 * self._threads() + 1

    def submit(self, function: Callable[..., Any], *task: Any) -> Any:
        # Pickled here, since Dask would look for its own keys inside the arguments.
        work = bytes(dumps((function, task)))
        return self._client.submit(_call, fingerprint(), self._run, self._context, work, pure=False)

    def result(self, future: Any) -> Any:
        try:
            return future.result()
        except (self._dask.KilledWorker, self._dask.CancelledError, ImportError) as error:
            raise ToolError(f"the cluster at {self._address} could not go on: {error}") from error

    def close(self, failed: bool) -> None:
        with suppress(OSError):
            if self._client.status == "running" and self._client.scheduler:
                self._client.run(_forget, self._run, on_error="ignore")
        self._client.close()

    def _threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except (OSError, AttributeError) as error:
            raise ToolError(f"the scheduler at {self._address} has gone") from error


def _call(code: str, run: str, context: bytes, work: bytes) -> Any:
    if code != fingerprint():
        raise ToolError("a worker has another refmodel than this one; install the same on each")
    if (key := (run, threading.get_ident())) not in _contexts:
        _contexts[key] = loads(context)
    function, task = loads(work)
    return function(_contexts[key], *task)


def _forget(run: str) -> None:
    for key in [key for key in list(_contexts) if key[0] == run]:
        if close := getattr(_contexts.pop(key), "close", None):
            close()
