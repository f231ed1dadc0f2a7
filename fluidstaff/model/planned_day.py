"""Planned days, and the spellings of weekdays, dates and opening hours."""

import contextlib
import datetime as dt
import re
from dataclasses import dataclass

from fluidstaff.support.errors import InputError
from fluidstaff.support.units import MINUTES_PER_DAY, format_clock, parse_clock

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
MINUTES_PER_WEEK = len(WEEKDAYS) * MINUTES_PER_DAY
CLOSED = "closed"
_FULL_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_FIRST_YEAR, _LAST_YEAR = 1900, 2200


@dataclass(frozen=True)
class PlannedDay:
    """One day of a horizon.

    Times are minutes on the horizon's clock. That is the clock on the wall, counted on from the
    midnight at which the Monday of the first week begins, or the typical day.

    Attributes
    ----------
    weekday
        "mon" to "sun", or None for the typical day.
    date
        The date on which it opens, or None in a horizon without dates.
    midnight
        When that date begins.
    opens, closes
        Its own opening hours.
    """

    weekday: str | None
    date: dt.date | None
    midnight: int
    opens: float
    closes: float

    @property
    def key(self) -> str | None:
        """What tells it from the other days: "2026-12-14", else "mon", else None."""
        return self.date.isoformat() if self.date else self.weekday

    @property
    def label(self) -> str | None:
        """Its name for people: "Mon 14 Dec", else "mon", else None."""
        return date_label(self.date) if self.date else self.weekday

    @property
    def number(self) -> int:
        """The days since the Monday of the first week."""
        return self.midnight // MINUTES_PER_DAY

    @property
    def week(self) -> int:
        """Its week from Monday to Sunday, counted from 0."""
        return self.midnight // MINUTES_PER_WEEK

    @property
    def hours(self) -> str:
        """Its opening hours, such as "09:00-13:00"."""
        return format_hours(self.opens, self.closes)

    def to_row(self) -> dict[str, str | None]:
        """Return the columns ``day`` and ``date``, as every table of results has them."""
        return {"day": self.weekday, "date": self.date.isoformat() if self.date else None}


def parse_weekday(name: str) -> str:
    """Return "mon" to "sun" for a weekday's short or full English name, in any letter case."""
    spelling = str(name).strip().lower()
    if spelling in WEEKDAYS or spelling in _FULL_WEEKDAYS:
        return spelling[:3]
    raise InputError(f'"{name}" is not a weekday. Name each one, from: {", ".join(WEEKDAYS)}.')


def parse_date(given: object) -> dt.date:
    """Return a date that is given as one, or written year first."""
    if isinstance(given, dt.date):
        given = given.isoformat()
    if written := re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)(?:[T ]00:00:00)?", str(given).strip()):
        with contextlib.suppress(ValueError):
            date = dt.date(int(written[1]), int(written[2]), int(written[3]))
            if _FIRST_YEAR <= date.year <= _LAST_YEAR:
                return date
    raise InputError(f'"{given}" is not a date. Write year, month and day, like 2026-12-14.')


def parse_day_key(given: object) -> str:
    """Return a weekday or a date, spelt as `PlannedDay.key` spells it."""
    is_date = any(letter.isdigit() for letter in str(given))
    return parse_date(given).isoformat() if is_date else parse_weekday(str(given))


def date_label(date: dt.date) -> str:
    """Return a date as "Mon 14 Dec", whatever the locale."""
    return f"{WEEKDAYS[date.weekday()].title()} {date.day} {_MONTHS[date.month - 1]}"


def parse_hours(text: object) -> tuple[float, float] | None:
    """Return the minutes after midnight at which "09:00-13:00" opens and closes; None if "closed".

    A close at or before the opening is on the next day.
    """
    if str(text).strip().lower() == CLOSED:
        return None
    times = re.split(r"[-–—]| to ", text) if isinstance(text, str) else []
    if len(times) != 2:
        raise InputError(
            f'found {text!r:.60}. Write one opening and one close, like "09:00-13:00", or "closed".'
        )
    opens, closes = map(parse_clock, times)
    opens %= MINUTES_PER_DAY
    return opens, opens + ((closes - opens) % MINUTES_PER_DAY or MINUTES_PER_DAY)


def format_hours(opens: float, closes: float) -> str:
    """Return opening hours as `parse_hours` reads them."""
    return f"{format_clock(opens)}-{format_clock(closes, is_end=True)}"
