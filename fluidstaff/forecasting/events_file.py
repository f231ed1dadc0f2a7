"""Reading the planner's events: a date and a name, and optionally a class and a factor."""

import datetime as dt
import math
from pathlib import Path

import pandas as pd

from fluidstaff.forecasting.special_days import Event
from fluidstaff.history.options import DateOrder
from fluidstaff.history.parsing.cells import is_blank, name_key, text_of
from fluidstaff.history.parsing.dates import date_readings
from fluidstaff.history.parsing.numbers import is_number, parse_number
from fluidstaff.history.reading import read_sheets, read_table
from fluidstaff.model.centre import Centre
from fluidstaff.support.checks import checked_path
from fluidstaff.support.errors import InputError, located, suggest

_COLUMN_NAMED = {
    **dict.fromkeys(("date", "from", "start", "day"), "date"),
    **dict.fromkeys(("to", "until", "end"), "to"),
    **dict.fromkeys(("event", "name"), "event"),
    **dict.fromkeys(("class", "queue"), "class"),
    **dict.fromkeys(("factor", "multiplier"), "factor"),
}
_LARGEST_FACTOR = 20
_LONGEST_EVENT_DAYS = 366


def read_events(source: object, centre: Centre, date_order: DateOrder | None) -> list[Event]:
    """Return an event for each date of each row of a text file, workbook or DataFrame."""
    if isinstance(source, pd.DataFrame):
        name, place, table = "the events", "row", source.astype(object).map(text_of)
    else:
        path: Path = centre.folder / checked_path("the events file", source)
        name, place, table = path.name, "line", read_table(read_sheets(path)[0])
    with located(name):
        table = _with_known_columns(table, centre)
        dates = _dates([*table["date"], *table.get("to", ())], date_order)
    events: dict[tuple[dt.date, str, int | None], Event] = {}
    for number, row in zip(table.index, table.to_dict("records"), strict=True):
        with located(f"{name}, {place} {number}"):
            for event in _events_of(row, dates, centre):
                key = event.date, event.key, event.class_index
                if events.setdefault(key, event).factor != event.factor:
                    raise InputError(
                        f'"{event.name}" on {event.date} has another factor on an earlier '
                        f"{place}. Keep one."
                    )
    return list(events.values())


def _with_known_columns(table: pd.DataFrame, centre: Centre) -> pd.DataFrame:
    """Pass over columns of remarks, but not one that may hold factors, dates or classes."""
    classes = set(map(name_key, centre.class_names))
    remarks = [heading for heading in table if name_key(heading) not in _COLUMN_NAMED]
    for heading in remarks:
        cells = [name_key(cell).strip("%x× ") for cell in table[heading] if not is_blank(cell)]
        if cells and all(is_number(c) or c in classes or date_readings(c).dates for c in cells):
            known = suggest(str(heading), set(_COLUMN_NAMED.values()))
            raise InputError(f'found a column "{heading}". Rename or remove it. {known}')
    table = table.drop(columns=remarks).rename(
        columns=lambda heading: _COLUMN_NAMED[name_key(heading)]
    )
    for column in table.columns[table.columns.duplicated()]:
        raise InputError(f"two columns give the {column}. Keep one.")
    for column in ("date", "event"):
        if column not in table:
            raise InputError(f'it has no column "{column}". Give at least date and event.')
    return table


def _dates(texts: list[str], date_order: DateOrder | None) -> dict[str, dt.date]:
    """Return the date of each text that is one, under the one order that fits them all."""
    readings = {text: date_readings(text.removesuffix("00:00:00").strip()) for text in texts}
    dates = {text: each.dates for text, each in readings.items() if each.dates and each.has_year}
    orders: list[DateOrder] = ["dmy", "mdy", "ymd"]
    orders = [order for order in orders if all(order in each for each in dates.values())]
    if not orders:
        raise InputError("its dates are written in different orders. Write each like 2026-12-14.")
    orders = [date_order] if date_order in orders else orders
    for text, meanings in dates.items():
        if len(possible := sorted({str(meanings[order]) for order in orders})) > 1:
            raise InputError(
                f'"{text}" may be {" or ".join(possible)}. Write dates like 2026-12-14, or set '
                "date_order under [demand]."
            )
    return {text: meanings[orders[0]] for text, meanings in dates.items()}


def _events_of(row: dict[str, str], dates: dict[str, dt.date], centre: Centre) -> list[Event]:
    row = {column: text for column, text in row.items() if text.strip("-–—")}
    ends = row.get("date", ""), row.get("to", row.get("date", ""))
    for text in ends:
        if text not in dates:
            raise InputError(f'"{text}" is not a date. Write one like 2026-12-14.')
    first, last = (dates[text] for text in ends)
    if not 0 <= (last - first).days < _LONGEST_EVENT_DAYS:
        raise InputError(f"it runs from {first} to {last}. Give a last day within the next year.")
    if "event" not in row:
        raise InputError("the event has no name. Give one: events of one name share an effect.")
    index, factor = _class_index(row.get("class"), centre), _factor(row.get("factor"))
    days = range((last - first).days + 1)
    return [Event(first + dt.timedelta(day), row["event"], index, factor) for day in days]


def _class_index(name: str | None, centre: Centre) -> int | None:
    keys = list(map(name_key, centre.class_names))
    if name is not None and name_key(name) in keys:
        return keys.index(name_key(name))
    if name is None or name_key(name) == "all":
        return None
    raise InputError(f'"{name}" is not a class. {suggest(name, centre.class_names)}')


def _factor(text: str | None) -> float | None:
    if text is None:
        return None
    factor = parse_number(text, "," if "," in text else ".")
    if math.isnan(factor) or not 0 <= factor <= _LARGEST_FACTOR:
        raise InputError(
            f'found the factor "{text}". Give a number from 0 to {_LARGEST_FACTOR}, such as 1.2 '
            "for 20% more calls, or leave it empty to learn it from past events of that name."
        )
    return factor
