"""Keep a fit to the threads that it was given, and spread nodes over them."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from slide._checks import whole_number
from slide._progress import listener
from slide._samples import Samples

# Bits of data that one call of a kernel passes over. Between calls Python can report progress, and
# notice an interrupt.
_BITS_A_CALL = 200_000_000


def thread_count(n_jobs: int | None) -> int:
    """As in scikit-learn: None is one thread, and −1 is one for each core."""
    if n_jobs == -1:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    return 1 if n_jobs is None else whole_number("n_jobs (or −1 for all cores)", n_jobs, 1)


def blas_threads(n_jobs: int | None) -> AbstractContextManager[Any]:
    """Hold the linear algebra libraries to `n_jobs` threads within a block."""
    return _libraries().limit(limits=thread_count(n_jobs))


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def over_nodes(
    kernel: Callable[..., None], samples: Samples, n_jobs: int | None, *arguments: Any
) -> None:
    """Call kernel(first, last, columns, *arguments) on ranges that cover the nodes."""
    p, threads, report = samples.p, thread_count(n_jobs), listener.get()
    size = max(1, _BITS_A_CALL // (p * len(samples.weights)))
    if threads > 1 or report:
        size = min(size, max(1, p // (16 * threads)))
    elif size >= p:
        kernel(0, p, samples.columns, *arguments)
        return

    def run(first: int) -> int:
        last = min(first + size, p)
        kernel(first, last, samples.columns, *arguments)
        return last

    with ThreadPoolExecutor(threads) as pool:
        try:
            for done in pool.map(run, range(0, p, size)):
                if report:
                    report(done, p)
        finally:
            pool.shutdown(cancel_futures=True)
