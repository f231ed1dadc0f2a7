"""Tells whoever is listening how long work is going. Silent unless someone is."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol


class Listener(Protocol):
    """Something that shows progress. It may be called from any thread."""

    def start(self, title: str, total: float | None) -> int:
        """Begin a task, and return its number."""

    def update(self, task: int, done: float | None, note: str | None) -> None:
        """Say how far a task is."""

    def finish(self, task: int) -> None:
        """End a task."""

    def say(self, message: str) -> None:
        """Show a remark once."""


_listeners: list[Listener] = []


class Progress:
    """One task under way."""

    def __init__(self, tasks: list[tuple[Listener, int]]) -> None:
        self._tasks = tasks

    def update(self, done: float | None = None, note: str | None = None) -> None:
        """Report the work done so far, in the units of the total, and a short note."""
        for listener, task in self._tasks:
            listener.update(task, done, note)


@contextmanager
def progress(title: str, total: float | None = None) -> Iterator[Progress]:
    """Report on a task for as long as the block runs."""
    tasks = [(listener, listener.start(title, total)) for listener in _listeners]
    try:
        yield Progress(tasks)
    finally:
        for listener, task in tasks:
            listener.finish(task)


def say(message: str) -> None:
    """Pass a remark to the listeners."""
    for listener in _listeners:
        listener.say(message)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send progress to `listener` for as long as the block runs."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
