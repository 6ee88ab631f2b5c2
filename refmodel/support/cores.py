"""How much work can run side by side."""

from collections.abc import Iterator
from contextlib import contextmanager

import loky
import threadpoolctl

from refmodel.support.errors import InputError


def worker_count(wanted: int | None) -> int:
    """`wanted`, or the number of cores that this process may use."""
    if wanted is None:
        return loky.cpu_count()
    if wanted < 1:
        raise InputError(f"jobs must be 1 or more, not {wanted}")
    return wanted


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """On a busy machine, BLAS threads that wait for one another make small matrices very slow."""
    with threadpoolctl.threadpool_limits(1, "blas"):
        yield
