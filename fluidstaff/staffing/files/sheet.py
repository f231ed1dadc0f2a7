"""Small tables for plugins, such as a list of people, read as forgivingly as history is."""

import datetime as dt
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from fluidstaff.history.parsing.cells import text_of
from fluidstaff.history.parsing.dates import date_readings
from fluidstaff.history.parsing.numbers import parse_number
from fluidstaff.history.reading import read_sheets
from fluidstaff.model.raw_table import RawTable
from fluidstaff.staffing.files.checksums import edited_sheets
from fluidstaff.staffing.files.schedule_file import time_of_day
from fluidstaff.support.errors import InputError
from fluidstaff.support.units import parse_clock

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class InputSheet:
    """The cells of a text file or of one sheet, as trimmed text.

    Attributes
    ----------
    title
        The sheet's name, or the key of a list in a saved plan. It is empty for a text file.
    rows
        Each row that is not blank, with its line number. Titles and the header are among them.
    is_edited
        Whether it has changed since fluidstaff wrote it, where the workbook can tell.

    Examples
    --------
    >>> from fluidstaff.kit import InputSheet
    >>> InputSheet.of("people", [{"name": "Agent 07", "hours": 37.5}]).rows
    [(0, ['name', 'hours']), (1, ['Agent 07', '37.5'])]
    >>> InputSheet.number("37,5"), InputSheet.clock("6 PM")
    (37.5, 1080.0)
    """

    title: str
    rows: Sequence[tuple[int, Sequence[str]]]
    is_edited: bool = False

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> list[Self]:
        """Return the one table of a text file, or the sheets of a workbook."""
        sheets = read_sheets(Path(path))
        edited = edited_sheets({raw.sheet: raw for raw in sheets})
        return [cls._of_raw(raw, is_edited=raw.sheet in edited) for raw in sheets]

    @classmethod
    def of(cls, title: str, rows: Sequence[Mapping[str, Any]]) -> Self:
        """Return rows of plain values under a header of their keys."""
        keys = list(dict.fromkeys(key for row in rows for key in row))
        cells = [keys, *([text_of(row.get(key)) for key in keys] for row in rows)]
        return cls(title, list(enumerate(cells)))

    @classmethod
    def _of_raw(cls, raw: RawTable, *, is_edited: bool = False) -> Self:
        rows = [(line, list(map(text_of, cells))) for line, *cells in raw.cells.itertuples()]
        return cls(raw.sheet or "", [row for row in rows if any(row[1])], is_edited)

    @staticmethod
    def number(text: str) -> float:
        """Read a number with either decimal mark, and refuse one that can mean two things."""
        readings = {number for mark in ".," if not math.isnan(number := parse_number(text, mark))}
        if len(readings) != 1:
            raise InputError(f'found "{text}". Write a plain number, without a thousands mark.')
        return readings.pop()

    @staticmethod
    def clock(text: str) -> float:
        """Return the minutes after midnight of a time such as 22:00, 10 PM, 22h00 or 2200."""
        return parse_clock(time_of_day(f"{text}:00" if re.fullmatch(r"\d\d?", text) else text))

    @staticmethod
    def dates(texts: Iterable[str], near: dt.date) -> tuple[dict[str, dt.date], str]:
        """Read the texts that are dates, all in one order of day and month.

        Of several orders, and for a missing year, the reading closest to `near` is taken. The
        second result is then a sentence that says which, and otherwise empty.
        """
        readings = {text: date_readings(re.sub("[T ]00:00:00$", "", text)) for text in texts}
        found = {
            text: one.dates
            if one.has_year
            else {o: _nearest(d, near) for o, d in one.dates.items()}
            for text, one in readings.items()
            if one.dates
        }
        fits = {order: sum(order in dates for dates in found.values()) for order in _ORDERS}
        meanings = {
            order: {text: dates[order] for text, dates in found.items() if order in dates}
            for order in _ORDERS
            if fits[order] == max(fits.values())
        }
        order = min(meanings, key=lambda o: sum(abs((d - near).days) for d in meanings[o].values()))
        taken = meanings[order]
        for text, date in taken.items():
            others = {other.get(text, date) for other in meanings.values()} - {date}
            if any(abs((other - near).days) < 400 for other in others):
                return taken, (
                    f'dates were read {_ORDERS[order]}, so "{text}" is {date}. To be sure, write '
                    "them year first."
                )
        return taken, ""


def _nearest(date: dt.date, near: dt.date) -> dt.date:
    years = range(near.year - 1, near.year + 2)
    same_days = (dt.date(year, date.month, 1) + dt.timedelta(date.day - 1) for year in years)
    return min(same_days, key=lambda each: abs(each - near))
