"""Runs tasks on every core, and gives their results in order."""

import itertools
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from typing import Any, Generic, Self, TypeVar

import loky

from refmodel.support.cores import worker_count

Context = TypeVar("Context")
Result = TypeVar("Result")

_context: Any = None  # in a worker: what every task is given first
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class Workers(Generic[Context]):
    """Each process gets its own copy of `context`, once. One job runs in this process."""

    def __init__(self, context: Context, jobs: int | None) -> None:
        self._context, self.count = context, worker_count(jobs)
        self._executor: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=failure is not None)

    def map(
        self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]
    ) -> Generator[Result]:
        """`function(context, *task)` for each task. Only a few run ahead of the reader."""
        if self.count == 1:
            yield from (function(self._context, *task) for task in tasks)
            return
        self._executor = self._executor or loky.ProcessPoolExecutor(
            self.count, initializer=_start, initargs=(self._context, os.getpid()), env=_ONE_THREAD
        )
        submitted = (self._executor.submit(_call, function, *task) for task in tasks)
        running: deque[Future[Result]] = deque(itertools.islice(submitted, self.count + 1))
        while running:
            yield running.popleft().result()
            running.extend(itertools.islice(submitted, 1))


def _start(context: Any, parent: int) -> None:
    global _context
    _context = context
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle

    def die_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=die_with_parent, daemon=True).start()


def _call(function: Callable[..., Result], *task: Any) -> Result:
    return function(_context, *task)
