"""Spreading independent tasks over threads, or over any executor, with results in order."""

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    CancelledError,
    Executor,
    Future,
    InvalidStateError,
    ThreadPoolExecutor,
)
from contextlib import contextmanager, suppress
from contextvars import Context, copy_context
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

from fluidstaff.support.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

Workers = int | Executor | None
"""A number of threads, None for one a core, or an executor such as a Dask client's."""

_MOST_THREADS = 1024
_TASKS_AHEAD_ON_AN_EXECUTOR = 256
_CONNECT_SECONDS = 5
# Long enough for a worker that crashed to be started again.
_SECONDS_WITHOUT_WORKERS = 15
_CONTROL_GROUPS, _OWN_CONTROL_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def thread_count(workers: Workers) -> int:
    """Return how many threads to use on this machine."""
    if workers is None or isinstance(workers, Executor):
        has_affinity = hasattr(os, "sched_getaffinity")
        cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
        return min([cores, *map(math.ceil, _cpu_quotas())])
    if not isinstance(workers, int) or not 1 <= workers <= _MOST_THREADS:
        raise InputError(f"workers: found {workers!r}. Give 1 to {_MOST_THREADS}, or an executor.")
    return workers


def _cpu_quotas() -> Iterator[float]:
    """Yield the cores' worth of time that each of this process's Linux control groups allows."""
    groups = [PurePosixPath("/")]
    with suppress(OSError):
        lines = _OWN_CONTROL_GROUPS.read_text().splitlines()
        groups += [PurePosixPath(line.split(":", 2)[-1]) for line in lines]
    for group in {folder for own in groups for folder in (own, *own.parents)}:
        folder = str(group).lstrip("/")
        for files in (
            [_CONTROL_GROUPS / folder / "cpu.max"],
            [_CONTROL_GROUPS / "cpu" / folder / f"cpu.cfs_{n}_us" for n in ("quota", "period")],
        ):
            with suppress(OSError, ValueError):  # "max" is no limit, and so is -1
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                if quota > 0:
                    yield quota / period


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
        yield _ClusterExecutor(client, address)


class _ClusterExecutor(Executor):
    """A Dask client's executor, whose futures do not wait for ever on a cluster that is gone."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._loss: InputError | None = None
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, function: Callable[..., Result], /, *args: Any, **keys: Any) -> Future[Result]:
        """Send a task to the cluster."""
        if self._loss or self._client.status != "running":
            raise self._loss or self._lost("its scheduler")
        sent, future = self._executor.submit(function, *args, **keys), Future[Result]()
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        future.add_done_callback(lambda _: sent.cancel())
        sent.add_done_callback(partial(self._pass_on, future))
        return future

    def _pass_on(self, future: Future[Result], sent: Future[Result]) -> None:
        from distributed import KilledWorker

        with suppress(InvalidStateError):
            if sent.cancelled() or isinstance(error := sent.exception(), CancelledError):
                future.set_exception(self._lost("its scheduler"))
            elif isinstance(error, KilledWorker):
                future.set_exception(self._lost("each worker that was given one of the tasks"))
            elif error:
                future.set_exception(error)
            else:
                future.set_result(sent.result())

    def _watch(self) -> None:
        had_workers_at = time.monotonic()
        while self._loss is None:
            time.sleep(0.5)
            try:
                if self._client.status != "running":
                    self._loss = self._lost("its scheduler")
                elif not self._pending or self._client.nthreads():
                    had_workers_at = time.monotonic()
                elif time.monotonic() - had_workers_at > _SECONDS_WITHOUT_WORKERS:
                    self._loss = self._lost("its last worker")
            except Exception:  # A client that is closing fails in many ways.
                self._loss = self._lost("its scheduler")
        for future in list(self._pending):
            with suppress(InvalidStateError):
                future.set_exception(self._loss)

    def _lost(self, what: str) -> InputError:
        return InputError(
            f'the Dask cluster at "{self._address}" lost {what}, so the work was stopped. Start '
            "it again, or leave out --scheduler to use this machine."
        )
