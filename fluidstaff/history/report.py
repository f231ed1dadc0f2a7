"""The account of one table that was read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from fluidstaff.history.log import ReadingLog, on_lines
from fluidstaff.history.options import ReadOptions
from fluidstaff.history.questions import unsettled
from fluidstaff.model.reading_question import ReadingQuestion
from fluidstaff.support.arrays import Ints
from fluidstaff.support.wording import counted

_MOST_LINES_LISTED = 100


@dataclass(frozen=True, eq=False)
class TableReport:
    """What was read from one file or sheet.

    Attributes
    ----------
    layout
        Such as "a row for each call".
    rows, calls
        The lines that were used, and the calls on them.
    columns, units
        The heading and the unit taken for each role.
    skipped
        The line numbers left out, by reason.
    notes
        Decisions that the user may want to check.
    questions
        What may make a plan wrong, each with any answers that settle it.
    """

    name: str
    layout: str
    rows: int
    calls: float
    columns: Mapping[str, str]
    units: Mapping[str, str]
    skipped: Mapping[str, Ints]
    notes: tuple[str, ...]
    questions: tuple[ReadingQuestion, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The questions, as text."""
        return tuple(map(str, self.questions))

    @classmethod
    def of(cls, log: ReadingLog, rows: pd.DataFrame, options: ReadOptions) -> Self:
        """Close the running account of a table."""
        skipped = [
            ReadingQuestion(f"{counted(len(lines), 'row')} skipped: {reason} ({on_lines(lines)}).")
            for reason, lines in log.skipped.items()
            if reason not in log.harmless
        ]
        used = rows.index[rows["calls"].notna().to_numpy()]
        return cls(
            name=log.name,
            layout=log.layout,
            rows=len(used) if used.is_monotonic_increasing and used.is_unique else used.nunique(),
            calls=float(rows["calls"].astype(float).sum()),
            columns=dict(log.columns),
            units=dict(log.units),
            skipped=dict(log.skipped),
            notes=tuple(log.notes),
            questions=(*unsettled(log.warnings, options), *skipped),
        )

    def describe_skipped(self) -> list[str]:
        """Return a phrase for each reason that rows were left out."""
        return [
            f"{counted(len(lines), 'row')}, {reason} ({on_lines(lines)})"
            for reason, lines in self.skipped.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        """Return plain data, with at most 100 line numbers for each reason."""
        return {
            "name": self.name,
            "layout": self.layout,
            "rows": self.rows,
            "calls": plain_number(self.calls),
            "columns": dict(self.columns),
            "units": dict(self.units),
            "skipped": [
                {"reason": reason, "rows": len(lines), "lines": lines[:_MOST_LINES_LISTED].tolist()}
                for reason, lines in self.skipped.items()
            ],
            "notes": list(self.notes),
        }


def plain_number(number: float) -> float:
    """Return a whole number as an int, so that JSON shows 195 and not 195.0."""
    number = round(number, 6)
    return int(number) if number.is_integer() else number
