"""Spreading independent tasks over threads, or over any executor, with results in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import Context, copy_context
from functools import partial
from typing import TypeVar

from fluidstaff.support.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

Workers = int | Executor | None
"""A number of threads, None for one a core, or an executor such as a Dask client's."""

_MOST_THREADS = 1024
_TASKS_AHEAD_ON_AN_EXECUTOR = 256
_CONNECT_SECONDS = 5


def thread_count(workers: Workers) -> int:
    """Return how many threads to use on this machine."""
    if workers is None or isinstance(workers, Executor):
        has_affinity = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    if not isinstance(workers, int) or not 1 <= workers <= _MOST_THREADS:
        raise InputError(f"workers: found {workers!r}. Give 1 to {_MOST_THREADS}, or an executor.")
    return workers


def map_tasks(
    function: Callable[[Task], Result], tasks: Iterable[Task], workers: Workers
) -> Iterator[Result]:
    """Yield the result of each task, in order, holding only a few at a time.

    For an executor in other processes, the function and the tasks must pickle.
    """
    if isinstance(workers, Executor):
        yield from _in_order(function, tasks, workers, _TASKS_AHEAD_ON_AN_EXECUTOR)
    elif (threads := thread_count(workers)) == 1:
        yield from map(function, tasks)
    else:
        pool, ahead = ThreadPoolExecutor(threads, thread_name_prefix="fluidstaff"), 4 * threads
        try:
            yield from _in_order(partial(_run_in, copy_context(), function), tasks, pool, ahead)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def _run_in(context: Context, function: Callable[[Task], Result], task: Task) -> Result:
    """Run a task as part of the job that asked for it."""
    return context.copy().run(function, task)


def _in_order(
    function: Callable[[Task], Result], tasks: Iterable[Task], executor: Executor, ahead: int
) -> Iterator[Result]:
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(function, task))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """Connect to a running Dask scheduler, and yield an executor on its workers."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs Dask. From the fluidstaff folder, run: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f'no Dask scheduler answered at "{address}" within {_CONNECT_SECONDS} s ({error}). '
            'Start one with "dask scheduler", and give the address that it prints.'
        ) from None
    with client:
        with suppress(TimeoutError):
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        if not client.nthreads():
            raise InputError(
                f'the Dask scheduler at "{address}" has no workers. '
                f'Start some with "dask worker {address}".'
            )
        yield client.get_executor(pure=False)
