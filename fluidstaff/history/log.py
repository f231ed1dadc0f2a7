"""What was decided, skipped and questioned while one table was read."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fluidstaff.history.options import DateOrder
from fluidstaff.model.reading_question import (
    ReadingAnswer,
    ReadingQuestion,
    ReadingQuestionError,
)


@dataclass(eq=False)
class ReadingLog:
    """The running account of one table, which ends as a `TableReport`."""

    name: str
    layout: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[ReadingQuestion] = field(default_factory=list)
    skipped: dict[str, NDArray[np.int64]] = field(default_factory=dict)
    harmless: set[str] = field(default_factory=set)
    unfound: list[str] = field(default_factory=list)
    date_order: DateOrder | None = None
    utc_offsets: set[int] = field(default_factory=set)
    repeated_times: list[np.datetime64] = field(default_factory=list)

    def note(self, message: str) -> None:
        """Record a decision that the user may want to check."""
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, finding: str, *answers: ReadingAnswer) -> None:
        """Record something that may make the plan wrong, with the ways to settle it."""
        if all(finding != earlier.finding for earlier in self.warnings):
            self.warnings.append(ReadingQuestion(finding, answers))

    def skip(self, reason: str, lines: ArrayLike, *, harmless: bool = False) -> None:
        """Record lines left out; unless harmless, they also give a warning."""
        numbers = np.asarray(lines, dtype=np.int64)
        if numbers.size:
            self.skipped[reason] = np.union1d(self.skipped.get(reason, numbers), numbers)
            if harmless:
                self.harmless.add(reason)

    def error(self, finding: str, *answers: ReadingAnswer) -> ReadingQuestionError:
        """Return an error that names the table, with the ways to settle it."""
        return ReadingQuestionError(f"{self.name}: {finding}", *answers)


class NotHistoryError(ReadingQuestionError):
    """A table is not call history by interval or by call, as with a sheet of notes."""

    def __init__(self, finding: str, *answers: ReadingAnswer, is_empty: bool = False) -> None:
        super().__init__(finding, *answers)
        self.is_empty = is_empty

    @property
    def summary(self) -> str:
        """The finding, without the advice that follows it."""
        return re.split(r"(?<=[a-z\"])[.;] (?=[A-Z]|the columns)", str(self))[0].rstrip(".") + "."


class DailyTotalsError(NotHistoryError):
    """A table has a row for each day, which will do only for deferred work."""

    def __init__(self, finding: str, *answers: ReadingAnswer) -> None:
        deferred = ReadingAnswer(
            "it is e-mail or other deferred work", {"daily_totals": "deferred"}
        )
        super().__init__(finding, *answers, deferred)


def some(items: Iterable[object], most: int = 5) -> str:
    """List the first few items, and say how many more there are."""
    listed = list(items)
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(str(item) for item in listed[:most]) + more


def quoted(items: Iterable[object], most: int = 12) -> str:
    """List the first few items in quotes, cutting long ones short."""
    texts = (str(item) for item in items)
    return some((f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"' for text in texts), most)


def on_lines(lines: ArrayLike) -> str:
    """Return "line 4" or "lines 4, 9"."""
    numbers = np.unique(lines)
    return f"line{'s' if len(numbers) > 1 else ''} {some(numbers.tolist())}"


def share_text(share: float) -> str:
    """Return "4.0%", or "under 0.1%" for a share that would show as zero."""
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"
