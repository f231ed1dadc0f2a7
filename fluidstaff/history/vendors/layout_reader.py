"""What the readers of vendors' tables share."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fluidstaff.history.parsing.cells import distinct, text_of
from fluidstaff.history.parsing.durations import parse_duration
from fluidstaff.history.parsing.moments import any_number
from fluidstaff.history.readers.delimited import DelimitedReader
from fluidstaff.history.readers.workbook import WorkbookReader
from fluidstaff.model.raw_table import RawTable

NO_QUEUE = "direct"

_TOP_ROWS = 60
_LEG_ROLES = {
    "time": "time",
    "call": "call_id",
    "queue": "class",
    "direction": "direction",
    "outcome": "outcome",
    "wait (s)": "wait",
    "talk time (s)": "talk_time",
}


@dataclass(frozen=True)
class LayoutReader:
    """Base of a reader that knows a table by its cells, whatever file they come in."""

    encoding: str | None = None
    separator: str | None = None

    def accepts(self, path: Path, head: bytes) -> bool:
        """Leave it to the general readers to open files; ``convert`` is offered their tables."""
        return False

    def read(self, path: Path) -> Iterable[RawTable]:
        """Open a file for which this reader was named."""
        with path.open("rb") as file:
            is_workbook = WorkbookReader().accepts(path, file.read(8))
        reader = WorkbookReader() if is_workbook else DelimitedReader(self.encoding, self.separator)
        return reader.read(path)


def has_labels(table: RawTable) -> bool:
    """Tell whether the header is the labels of the columns, and not one of the rows."""
    return all(isinstance(label, str) for label in table.cells.columns)


def top_rows(table: RawTable) -> list[list[str]]:
    """Return the first rows as text, the header among them."""
    rows = [list(map(text_of, row)) for row in table.cells.iloc[:_TOP_ROWS].to_numpy()]
    return [list(table.cells.columns), *rows] if has_labels(table) else rows


def rows_below(table: RawTable, header: int) -> pd.DataFrame:
    """Return the cells below one of the `top_rows`."""
    return table.cells.iloc[header + 1 - has_labels(table) :]


def as_text(cells: pd.DataFrame) -> pd.DataFrame:
    """Return cells as clean text."""
    columns = (distinct(column) for _, column in cells.items())
    texts = [np.array(list(map(text_of, values)), dtype=object)[codes] for codes, values in columns]
    return pd.DataFrame(dict(enumerate(texts)), cells.index, dtype=object).set_axis(
        cells.columns, axis="columns"
    )


def as_seconds(column: pd.Series) -> pd.Series:
    """Return durations that are spelled out or in seconds, and zero for any other cell."""
    codes, values = distinct(column)
    seconds = [np.fmax(parse_duration(value), any_number(value)) for value in values]
    return pd.Series(np.nan_to_num(np.array(seconds, dtype=float))[codes], column.index)


def legs_table(source: RawTable, legs: pd.DataFrame, is_menu: pd.Series, note: str) -> RawTable:
    """Return a row for each leg but those in menus, for the general code to join into calls.

    `legs` has the columns time, call, queue, direction, outcome, "wait (s)" and "talk time (s)".
    """
    only_menu = is_menu.groupby(legs["call"]).transform("all")
    notes = [note]
    if callers := legs["call"][only_menu].nunique():
        notes.append(f"callers who never left a menu, and are not counted: {callers:,}")
    # Its line keeps a leg from being taken for a repeat of another.
    legs = legs[~is_menu].assign(line=lambda kept: kept.index)
    has_queue = (legs["queue"] != "").groupby(legs["call"]).transform("any")
    legs["queue"] = legs["queue"].where(has_queue, NO_QUEUE)
    return replace(
        source,
        cells=legs if has_queue.any() else legs.drop(columns="queue"),
        sheet=None,
        field_counts=None,
        notes=(*source.notes, *notes),
        roles=_LEG_ROLES | {"line": "unused"},
    )
