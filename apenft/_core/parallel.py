"""Run work on threads, processes or any executor, with results that do not depend on which.

Random draws are split into batches. Each batch has a seed of its own, so it gives the same
numbers whoever runs it.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import partial
from numbers import Integral
from typing import TypeVar

import numpy as np

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

# Jobs handed to an executor at once: enough for a large cluster, and still bounded.
_IN_FLIGHT = 256
# A batch is large enough to hide the cost of handing it over, and small enough to stay in
# the cache.
_MOST_SERIES, _MOST_POINTS = 8, 2**15


def resample(
    draw: Callable[[int, np.random.Generator], _Result],
    total: int,
    length: int,
    rng: np.random.Generator,
    workers: int | Executor = 1,
    most: int = _MOST_SERIES,
) -> Iterator[_Result]:
    """The loop of every test: ``draw(count, generator)`` for each batch of `total` series.

    A batch holds at most `most` series of this length. A longer run begins as a shorter one does.
    """
    root = rng.integers(2**63, size=2).tolist()
    size = min(most, max(1, _MOST_POINTS // length))
    task, starts = partial(_draw_batch, draw, root, size, total), range(0, total, size)
    if isinstance(workers, Executor):
        yield from workers.map(task, starts)
    elif workers == 1:
        yield from map(task, starts)
    else:
        with ThreadPoolExecutor(workers) as pool:
            yield from pool.map(task, starts)


def _draw_batch(
    draw: Callable[..., _Result], root: list[int], size: int, total: int, start: int
) -> _Result:
    return draw(min(size, total - start), np.random.default_rng([*root, start]))


def check_workers(workers: int | Executor) -> None:
    counted = isinstance(workers, Integral) and not isinstance(workers, bool) and int(workers) >= 1
    if not counted and not isinstance(workers, Executor):
        raise ValueError(
            "workers must be a whole number from 1, or a concurrent.futures.Executor "
            f"(for Dask, pass client.get_executor()), not {workers!r}"
        )


def as_finished(
    task: Callable[[_Job], _Result],
    jobs: Iterable[_Job],
    workers: int | Executor,
    in_flight: int = _IN_FLIGHT,
) -> Iterator[_Result]:
    """The result of every job, as soon as it is there. Jobs are taken only as they are needed.

    Here a number of workers means processes.
    """
    if not isinstance(workers, Executor):
        if workers == 1:
            yield from map(task, jobs)
        else:
            with _worker_processes(workers) as pool:
                yield from as_finished(task, jobs, pool, 2 * workers)
        return
    pending: set[Future[_Result]] = set()
    try:
        for job in jobs:
            pending.add(workers.submit(task, job))
            done, pending = wait(pending, None if len(pending) >= in_flight else 0, FIRST_COMPLETED)
            yield from (future.result() for future in done)
        while pending:
            done, pending = wait(pending, None, FIRST_COMPLETED)
            yield from (future.result() for future in done)
    finally:  # after an error or Ctrl-C, don't wait for work that nobody will read
        for future in pending:
            future.cancel()


# --- Worker processes ---

_IDLE_SECONDS = 60
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@contextmanager
def _worker_processes(count: int) -> Iterator[Executor]:
    """Processes, for jobs with so much Python in them that threads would only take turns.

    They come from loky. Unlike the standard library's, they need no ``__main__`` guard in the
    caller's script, and they stay for a while, so that the next call need not start them again.
    """
    from loky import get_reusable_executor

    pool = get_reusable_executor(
        int(count),
        timeout=_IDLE_SECONDS,
        initializer=_begin_work,
        initargs=(os.getpid(),),
        env=_ONE_THREAD,
    )
    try:
        yield pool
    except BaseException:  # after an error or Ctrl-C, nobody will read the work in hand
        pool.shutdown(kill_workers=True)
        raise


def _begin_work(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C too, and decides
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers, so they watch for that."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)
