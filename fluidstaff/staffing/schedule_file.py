"""Reading a planner's own schedule from a file or a DataFrame."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from fluidstaff.history.parsing.cells import is_blank, name_key, text_of
from fluidstaff.history.parsing.headings import is_summary
from fluidstaff.history.parsing.numbers import parse_number
from fluidstaff.history.reading import read_table
from fluidstaff.model.centre import Centre
from fluidstaff.model.errors import InputError
from fluidstaff.staffing.schedule import SCHEDULE_COLUMNS


def schedule_rows(
    source: Path | pd.DataFrame, centre: Centre
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each row of a schedule with its place, leaving out a row of totals."""
    is_file = isinstance(source, Path)
    table = read_table(source) if is_file else source
    columns = _columns(table)
    for number, *cells in table[list(columns.values())].itertuples():
        row: dict[str, Any] = {
            key: "" if is_blank(cell) else text_of(cell)
            for key, cell in zip(columns, cells, strict=True)
        }
        if not (row["start"] and row["end"]) and any(map(is_summary, table.loc[[number]].iloc[0])):
            continue
        place = f"line {number}" if is_file else f"row {number}"
        row["pool"] = _own_pool(text_of(cells[2]), centre) or row["pool"]
        row["agents"] = _agents(row["agents"], place) if is_file else cells[3]
        yield place, row


def _columns(table: pd.DataFrame) -> dict[str, Any]:
    keys = [name_key(column) for column in table.columns]
    found = ", ".join(map(str, table.columns))
    if "date" in keys and "day" not in keys:
        raise InputError('found the column "date". Give weekdays, mon to sun, in a column "day".')
    for key in (*SCHEDULE_COLUMNS, "day"):
        if keys.count(key) > 1 or (key != "day" and key not in keys):
            raise InputError(
                f"found the columns {found}. A schedule has one each of "
                f"{', '.join(SCHEDULE_COLUMNS)}, and may have day."
            )
    return {
        key: table.columns[keys.index(key)] for key in (*SCHEDULE_COLUMNS, "day") if key in keys
    }


def _own_pool(cell: str, centre: Centre) -> str | None:
    """Return the pool that a cell names, even if its name looks like no data, as "NA" does."""
    # Our own CSV puts an apostrophe before a name that a spreadsheet would run.
    for spelling in (cell, cell.removeprefix("'")):
        for tidy in (str, text_of, name_key):
            alike = [name for name in centre.pool_names if tidy(name) == tidy(spelling)]
            if len(alike) == 1:
                return alike[0]
    return None


def _agents(text: str, place: str) -> float | str:
    if not text:
        return text
    readings = {number for mark in ".," if not math.isnan(number := parse_number(text, mark))}
    if len(readings) != 1:
        raise InputError(
            f'{place}: found "{text}" agents. Write a plain number, without a thousands mark.'
        )
    return readings.pop()
