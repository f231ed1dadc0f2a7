"""Shows a job's progress on standard error: live in a terminal, as occasional lines in a log."""

import threading
import time

from rich.console import Group
from rich.live import Live
from rich.spinner import Spinner

from fluidstaff.output.terminal.console import make_console, text
from fluidstaff.support.progress import Job

_QUIET_SECONDS = 0.7
_SECONDS_BETWEEN_LOG_LINES = 10
_MOST_LINES = 4


class TerminalProgress:
    """Listens to a job, and keeps quiet about quick tasks."""

    def __init__(self) -> None:
        self._console = make_console(stderr=True)
        self._lock = threading.RLock()
        self._last_logged = time.monotonic()
        self._remarks_shown = 0
        self._live: Live | None = None

    def __call__(self, job: Job) -> None:
        with self._lock:
            lines, tasks, now = job.remarks[self._remarks_shown :], job.tasks, time.monotonic()
            self._remarks_shown += len(lines)
            if not tasks:
                self.close()
            elif self._console.is_terminal:
                self._live = self._live or self._start_live(job)
            elif now - self._last_logged > _SECONDS_BETWEEN_LOG_LINES:
                self._last_logged = now
                lines.append(str(tasks[0]))
            for line in lines:
                self._console.print(text(line, "dim"), soft_wrap=True)

    def close(self) -> None:
        """Clear the live lines and give the cursor back."""
        with self._lock:
            if self._live:
                self._live.stop()
            self._live = None

    def _start_live(self, job: Job) -> Live:
        live = Live(
            console=self._console,
            transient=True,
            redirect_stdout=False,
            get_renderable=lambda: _spinners(job),
        )
        live.start()
        return live


def _spinners(job: Job) -> Group:
    slow = [task for task in job.tasks if task.seconds > _QUIET_SECONDS]
    spinners = [Spinner("dots", text(task)) for task in slow[:_MOST_LINES]]
    for spinner in spinners:
        spinner.start_time = 0.0
    return Group(*spinners)
