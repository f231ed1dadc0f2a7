"""Reading a planner's own schedule from a file or a DataFrame."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fluidstaff.history.parsing.cells import is_blank, name_key, sample, text_of
from fluidstaff.history.parsing.clock import split_clock
from fluidstaff.history.parsing.dates import WEEKDAY_NAMED, date_readings
from fluidstaff.history.parsing.headings import is_summary
from fluidstaff.history.parsing.moments import moment_kind
from fluidstaff.history.parsing.numbers import is_number, parse_number
from fluidstaff.history.reading import read_table
from fluidstaff.model.centre import Centre
from fluidstaff.model.horizon import Horizon
from fluidstaff.model.raw_table import RawTable
from fluidstaff.staffing.files.schedule import SCHEDULE_COLUMNS
from fluidstaff.support.errors import InputError
from fluidstaff.support.units import format_clock

_KEY_NAMED = {
    **dict.fromkeys(("start time", "from"), "start"),
    **dict.fromkeys(("end time", "to", "until"), "end"),
    **dict.fromkeys(("weekday", "day of week", "days"), "day"),
}
_DAY_COLUMNS = ("day", "date")
# A spreadsheet holds 24:00 and later as times on this date.
_DAY_AFTER_BARE_TIMES = "1900-01-01"


def schedule_rows(
    source: RawTable | pd.DataFrame, centre: Centre
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each row of a schedule with its place, leaving out a row of totals."""
    is_file = isinstance(source, RawTable)
    table = read_table(source) if isinstance(source, RawTable) else source
    columns = _columns(table)
    date_of = _dates(table[columns["date"]], centre.horizon) if "date" in columns else {}
    for number, *cells in table[list(columns.values())].itertuples():
        row: dict[str, Any] = {
            key: "" if is_blank(cell) else text_of(cell)
            for key, cell in zip(columns, cells, strict=True)
        }
        if not (row["start"] and row["end"]) and any(map(is_summary, table.loc[[number]].iloc[0])):
            continue
        place = f"line {number}" if is_file else f"row {number}"
        row["start"], row["end"] = time_of_day(row["start"]), time_of_day(row["end"])
        if row.get("date"):
            # Without dates to plan, the weekday decides, and an unclear date can be passed over.
            is_needed = centre.horizon.has_dates or not row.get("day")
            row["date"] = date_of.get(row["date"], row["date"] if is_needed else "")
        if "-" not in row.get("hours", "-"):  # It is a number of hours, and no times.
            del row["hours"]
        row["pool"] = _own_pool(text_of(cells[2]), centre) or row["pool"]
        row["agents"] = _agents(row["agents"], place) if is_file else cells[3]
        yield place, row


def _columns(table: pd.DataFrame) -> dict[str, Any]:
    names = [name_key(column) for column in table.columns]
    keys = [key if (key := _KEY_NAMED.get(name, name)) not in names else name for name in names]
    if not set(_DAY_COLUMNS) & set(keys):
        # Passing over such a column would add every day's rows together.
        for position, column in enumerate(table.columns):
            if keys[position] not in SCHEDULE_COLUMNS and _holds_days(table.iloc[:, position]):
                raise InputError(
                    f'found the column "{column}". Give weekdays, mon to sun, in a column "day", '
                    'or dates in a column "date".'
                )
    known = (*SCHEDULE_COLUMNS, *_DAY_COLUMNS)
    for key in known:
        if keys.count(key) > 1 or (key in SCHEDULE_COLUMNS and key not in keys):
            raise InputError(
                f"found the columns {', '.join(map(str, table.columns))}. A schedule has one each "
                f"of {', '.join(SCHEDULE_COLUMNS)}, and may have day and date."
            )
    return {
        key: table.columns[keys.index(key)] for key in (*known, "shift", "hours") if key in keys
    }


def _dates(column: pd.Series, horizon: Horizon) -> dict[str, str]:
    """Respell the dates that a spreadsheet wrote its own way, where only one order makes sense.

    An order must read every date. Of several, one that puts them all in the horizon is taken.
    """
    texts = {text_of(cell) for cell in column.unique()}
    readings = {text: date_readings(re.sub("[T ]00:00:00$", "", text)) for text in texts}
    found = {text: one.dates for text, one in readings.items() if one.dates and one.has_year}
    meanings = {
        tuple(dates[order] for dates in found.values())
        for order in ("dmy", "mdy", "ymd")
        if all(order in dates for dates in found.values())
    }
    if len(meanings) > 1:
        meanings = {dates for dates in meanings if all(map(horizon.days_named, dates))}
    return dict(zip(found, map(str, meanings.pop()), strict=True)) if len(meanings) == 1 else {}


def _holds_days(column: pd.Series) -> bool:
    is_day = [
        name_key(cell) in WEEKDAY_NAMED or (not is_number(cell) and moment_kind(cell) == "date")
        for cell in sample(column)
    ]
    return 2 * sum(is_day) > len(is_day)


def time_of_day(text: str) -> str:
    """Respell 10 PM, 22h00, 22.00 or 2200; what is none of these is left to be refused."""
    if text.startswith(_DAY_AFTER_BARE_TIMES):
        text = text.removeprefix(_DAY_AFTER_BARE_TIMES) or "24:00"
    # Only quarters of an hour: 8.50 may be half past eight, in decimal hours.
    if digits := re.fullmatch(r"(\d\d?)\.?(00|15|30|45)", text):
        text = f"{digits[1]}:{digits[2]}"
    rest, clock = split_clock(text)
    if rest or math.isnan(clock.seconds) or not math.isnan(np.fmax(clock.length, clock.utc_offset)):
        return text
    return format_clock(clock.seconds / 60, is_end=clock.seconds > 0)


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
