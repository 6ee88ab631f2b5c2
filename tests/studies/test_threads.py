"""Work in this process uses one BLAS thread, as a worker's does."""

import threadpoolctl

from refmodel.kit.running.workers import Workers


def blas_threads(_=None):
    pools = threadpoolctl.threadpool_info()
    return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}


def test_one_job_has_one_thread_and_gives_the_others_back():
    with threadpoolctl.threadpool_limits(2, "blas"):
        with Workers(None, jobs=1) as workers:
            assert list(workers.map(blas_threads, [()])) == [{1}]
        assert blas_threads() == {2}
