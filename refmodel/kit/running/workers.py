"""Runs tasks on every core or on a cluster, and gives their results in order."""

import functools
import itertools
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import loky

from refmodel.kit.running.cluster import Cluster
from refmodel.support.cores import one_blas_thread, worker_count
from refmodel.support.errors import InputError
from refmodel.support.folders import scratch_folder
from refmodel.support.inputs import files_read, note_input

Context = TypeVar("Context")
Result = TypeVar("Result")

_kept: ContextVar[dict[int, Any] | None] = ContextVar("executors", default=None)  # by their size
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
# By default loky takes a worker's kernels and kept frames for a leak, and starts it afresh.
_ROOMY = {"LOKY_MAX_MEMORY_LEAK_SIZE": "4e9"}


class Workers(Generic[Context]):
    """Each process gets its own copy of `context`, once. One job runs in this process."""

    def __init__(self, context: Context, jobs: int | None, scheduler: str | None = None) -> None:
        if jobs is not None and scheduler is not None:
            raise InputError("give jobs or a scheduler, not both: a scheduler has its own workers")
        self._context, self._count = context, worker_count(jobs)
        self._pool: Cluster | _Cores | None = None
        self._held = ExitStack()
        if scheduler is not None:
            self._pool = Cluster(scheduler, context)
        elif self._count > 1:
            self._pool = _Cores(self._count, context)

    def __enter__(self) -> Self:
        self._held.enter_context(one_blas_thread())
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._held.close()
        if self._pool:
            self._pool.close(failure is not None)

    @property
    def width(self) -> int:
        """About how many tasks run at once."""
        return max(self._pool.ahead - 1, 1) if self._pool else 1

    def map(
        self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]
    ) -> Generator[Result]:
        """`function(context, *task)` for each task. Only a few run ahead of the reader."""
        if not (pool := self._pool):
            yield from (function(self._context, *task) for task in tasks)
            return
        submitted = (pool.submit(_with_files_read, function, *task) for task in tasks)
        running = deque[Any]()
        while True:
            running.extend(itertools.islice(submitted, max(pool.ahead - len(running), 0)))
            if not running:
                return
            result, paths = pool.result(running.popleft())
            for path in paths:
                note_input(path)
            yield result


def _with_files_read(
    context: object, function: Callable[..., Result], *task: Any
) -> tuple[Result, list[Path]]:
    with files_read() as paths:
        return function(context, *task), paths


@contextmanager
def keeping_processes() -> Iterator[None]:
    """Within this, one `Workers` after another use the same processes."""
    token = _kept.set(executors := dict[int, Any]())
    try:
        yield
    finally:
        _kept.reset(token)
        for executor in executors.values():
            executor.shutdown(kill_workers=True)


class _Cores:
    def __init__(self, count: int, context: object) -> None:
        self.ahead, self._held = count + 1, ExitStack()
        self._file = self._held.enter_context(scratch_folder()) / "context"
        self._file.write_bytes(loky.backend.reduction.dumps(context))
        executors = {} if (kept := _kept.get()) is None else kept
        if count not in executors:
            executors[count] = loky.ProcessPoolExecutor(
                count, initializer=_start, initargs=(os.getpid(),), env=_ONE_THREAD | _ROOMY
            )
        self._executor, self._is_kept = executors[count], kept is not None

    def submit(self, function: Callable[..., Any], *task: Any) -> Future[Any]:
        return self._executor.submit(_call, self._file, function, *task)

    def result(self, future: Future[Result]) -> Result:
        return future.result()

    def close(self, failed: bool) -> None:
        with self._held:
            if not self._is_kept:
                self._executor.shutdown(kill_workers=failed)


def _start(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle

    def die_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=die_with_parent, daemon=True).start()


@functools.lru_cache(maxsize=1)
def _context(file: Path) -> Any:
    return pickle.loads(file.read_bytes())


def _call(file: Path, function: Callable[..., Result], *task: Any) -> Result:
    return function(_context(file), *task)
