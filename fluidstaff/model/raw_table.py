"""What a history reader hands over: cells as they stand in the file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from fluidstaff.model.reading_question import ReadingQuestion


@dataclass(frozen=True, eq=False)
class RawTable:
    """One table of a history file, before any column is interpreted.

    Attributes
    ----------
    name
        How messages refer to the table, usually the file's name.
    cells
        Text, numbers, dates or durations. The index holds the line numbers that messages
        quote. If the column labels are strings they are the header. If they are 0, 1, 2...
        the header is looked for among the rows, below any titles.
    sheet
        The sheet's name, which names the class when no column does.
    field_counts
        Fields found on each row, for formats in which a row can have too few or too many.
    likely_decimal
        The decimal mark that the format suggests, used where the numbers do not tell.
    skipped
        Line numbers that the reader left out, by reason.
    notes
        What the reader decided, such as the encoding; ``inspect`` shows them.
    warnings
        What may make a plan wrong: text, or a question with the options that settle it.
    roles
        By heading, the roles that the reader is sure of, or "unused". Rows that share a
        "call_id" given here are the legs of one call.
    """

    name: str
    cells: pd.DataFrame
    sheet: str | None = None
    field_counts: pd.Series | None = None
    likely_decimal: str | None = None
    skipped: Mapping[str, Sequence[int]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str | ReadingQuestion, ...] = ()
    roles: Mapping[str, str] = field(default_factory=dict)
