"""Jobs: how long work says how far it is, and how it is stopped."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self

_jobs: ContextVar[tuple["Job", ...]] = ContextVar("fluidstaff_jobs", default=())


class JobCancelled(BaseException):
    """Raised inside a cancelled `Job`. Like Ctrl-C, it is not caught by ``except Exception``."""


class Job:
    """Work that can be watched and cancelled, apart from any other work in the process.

    Whatever runs inside ``with job:`` belongs to it, and so do the threads that fluidstaff starts
    from there. Work that runs on a cluster reports only as its results come back.

    Parameters
    ----------
    on_progress
        Called with the job whenever its tasks or remarks change, from any of its threads.

    Attributes
    ----------
    tasks
        Those under way, outermost first. Any thread may read them.
    remarks
        Sentences for whoever is waiting, such as that the first run is compiling.

    Examples
    --------
    >>> job = Job(lambda job: print(*job.tasks))
    >>> with job:  # Another thread may call job.cancel().  # doctest: +SKIP
    ...     plan = fluidstaff.plan(centre)
    """

    def __init__(self, on_progress: Callable[["Job"], object] | None = None) -> None:
        self.remarks: list[str] = []
        self._tasks: list[Progress] = []
        self._on_progress = on_progress
        self._is_cancelled = False

    @property
    def tasks(self) -> tuple["Progress", ...]:
        """The tasks under way, outermost first."""
        return tuple(self._tasks)

    @property
    def is_cancelled(self) -> bool:
        """Whether `cancel` has been called."""
        return self._is_cancelled

    def cancel(self) -> None:
        """Make the work raise `JobCancelled` when it next reports progress."""
        self._is_cancelled = True

    def __enter__(self) -> Self:
        _jobs.set((*_jobs.get(), self))
        return self

    def __exit__(self, *_: object) -> None:
        _jobs.set(_jobs.get()[:-1])

    def _notify(self) -> None:
        if self._on_progress:
            self._on_progress(self)


class Progress:
    """One task under way: its `title`, the work `done` out of its `total`, and a short `note`."""

    def __init__(self, jobs: Sequence[Job], title: str = "", total: float | None = None) -> None:
        self.title, self.total, self.done, self.note = title, total, 0.0, ""
        self._jobs, self._started = jobs, time.monotonic()

    @property
    def share(self) -> float | None:
        """The share that is done, if the total is known."""
        return min(self.done / self.total, 1.0) if self.total else None

    @property
    def seconds(self) -> float:
        """The time since it began."""
        return time.monotonic() - self._started

    def update(self, done: float | None = None, note: str | None = None) -> None:
        """Report the work done so far, in the units of the total. A cancelled job stops here."""
        self.done = self.done if done is None else done
        self.note = self.note if note is None else note
        for job in self._jobs:
            job._notify()
        if any(job.is_cancelled for job in self._jobs):
            raise JobCancelled

    def __str__(self) -> str:
        share = "" if self.share is None else f" {self.share:.0%}"
        note = f": {self.note}" if self.note else ""
        return f"{self.title}{share}{note} ({self.seconds:.0f} s)"


@contextmanager
def progress(title: str, total: float | None = None) -> Iterator[Progress]:
    """Report on a task to the current `Job`, if there is one, for as long as the block runs.

    Parameters
    ----------
    title
        What is being done, in the planner's words.
    total
        The amount of work, in any unit.

    Examples
    --------
    >>> with progress("Trying shifts", 3) as task:
    ...     for done in range(3):
    ...         task.update(done + 1)
    """
    jobs = _jobs.get()
    task = Progress(jobs, title, total)
    for job in jobs:
        job._tasks.append(task)
    try:
        task.update()
        yield task
    finally:
        for job in jobs:
            job._tasks.remove(task)
            job._notify()


def say(remark: str) -> None:
    """Pass a remark to the current job."""
    for job in _jobs.get():
        job.remarks.append(remark)
        job._notify()
