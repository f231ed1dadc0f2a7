"""Long work, one piece at a time, which the page watches and can stop."""

import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

from fluidstaff import FluidstaffError, Job, JobCancelled


class Task:
    """Work on a thread of its own. It starts once the task before it has wound up."""

    def __init__(self, kind: str, work: Callable[[Job], None], after: "Task | None") -> None:
        self.kind, self.job, self.error = kind, Job(), ""
        self._started = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(work, after), daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[Job], None], after: "Task | None") -> None:
        if after:
            after.job.cancel()
            after._thread.join()
        try:
            with self.job:
                if not self.job.is_cancelled:
                    work(self.job)
        except JobCancelled:
            pass
        except FluidstaffError as error:
            self.error = str(error)
        except Exception as error:
            traceback.print_exc()
            self.error = f"Something went wrong: {error!r}. The terminal has the details."

    @property
    def is_running(self) -> bool:
        """False as soon as it is stopped, though compiled code may take a moment to notice."""
        return self._thread.is_alive() and not self.job.is_cancelled

    def progress(self) -> dict[str, Any]:
        """Return what it is doing, and the share of that which is done, if known."""
        tasks = self.job.tasks
        steps = [f"{task.title}: {task.note}" if task.note else task.title for task in tasks]
        noted = [step for step, task in zip(steps, tasks, strict=True) if task.note]
        shares = [task.share for task in tasks if task.total and task.total > 2]
        return {
            "doing": (noted or steps or [""])[-1],
            "remark": " ".join(self.job.remarks[-1:]),
            "share": shares[0] if shares else None,
            "seconds": round(time.monotonic() - self._started),
        }
