"""How every benchmark reads the clock."""

import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def timed(
    work: Callable[[], Result], clock: Callable[[], float] = time.process_time
) -> tuple[float, Result]:
    """The least seconds of the runs that fit in two seconds, or of one, and the last result."""
    seconds: list[float] = []
    while sum(seconds) < 2:
        start = clock()
        result = work()
        seconds.append(clock() - start)
    return min(seconds), result


def timed_warm(
    work: Callable[[], Result], clock: Callable[[], float] = time.process_time
) -> tuple[float, Result]:
    """After a run that compiles the very kernels, or builds the very simulator, that it needs."""
    work()
    return timed(work, clock)
