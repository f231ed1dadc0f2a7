"""Shows progress on standard error: live in a terminal, as occasional lines in a log."""

import threading
import time
from dataclasses import dataclass
from itertools import count

from rich.console import Group
from rich.live import Live
from rich.spinner import Spinner

from fluidstaff.output.terminal.console import make_console, text

_QUIET_SECONDS = 0.7
_SECONDS_BETWEEN_LOG_LINES = 10
_MOST_LINES = 4


@dataclass
class _Task:
    title: str
    total: float | None
    started: float
    done: float = 0.0
    note: str = ""

    def __str__(self) -> str:
        share = f" {min(self.done / self.total, 1):.0%}" if self.total else ""
        note = f": {self.note}" if self.note else ""
        return f"{self.title}{share}{note} ({time.monotonic() - self.started:.0f} s)"


class TerminalProgress:
    """A progress listener that keeps quiet about quick tasks."""

    def __init__(self) -> None:
        self._console = make_console(stderr=True)
        self._tasks: dict[int, _Task] = {}
        self._numbers = count()
        self._lock = threading.Lock()
        self._last_logged = time.monotonic()
        self._live: Live | None = None

    def start(self, title: str, total: float | None) -> int:
        with self._lock:
            number = next(self._numbers)
            self._tasks[number] = _Task(title, total, time.monotonic())
            if self._console.is_terminal and self._live is None:
                self._live = Live(
                    console=self._console,
                    transient=True,
                    redirect_stdout=False,
                    get_renderable=self._lines,
                )
                self._live.start()
        return number

    def update(self, task: int, done: float | None, note: str | None) -> None:
        shown = self._tasks[task]
        shown.done = shown.done if done is None else done
        shown.note = shown.note if note is None else note
        now = time.monotonic()
        if not self._console.is_terminal and now - self._last_logged > _SECONDS_BETWEEN_LOG_LINES:
            self._last_logged = now
            outermost = next(iter(list(self._tasks.values())))
            self.say(str(outermost))

    def finish(self, task: int) -> None:
        with self._lock:
            del self._tasks[task]
            is_idle = not self._tasks
        if is_idle:
            self.close()

    def say(self, message: str) -> None:
        self._console.print(text(message, "dim"), soft_wrap=True)

    def close(self) -> None:
        """Clear the live lines and give the cursor back."""
        with self._lock:
            live, self._live = self._live, None
        if live:
            live.stop()

    def _lines(self) -> Group:
        now = time.monotonic()
        slow = [task for task in list(self._tasks.values()) if now - task.started > _QUIET_SECONDS]
        spinners = [Spinner("dots", text(task)) for task in slow[:_MOST_LINES]]
        for spinner in spinners:
            spinner.start_time = 0.0
        return Group(*spinners)
