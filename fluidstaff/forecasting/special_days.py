"""What is known of dates in advance: public holidays, closures, and the planner's own events."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fluidstaff.history.parsing.cells import name_key
from fluidstaff.support.arrays import Bools, Ints


@dataclass(frozen=True)
class Event:
    """One date of an event. Without a class it is for all; without a factor, that is learnt."""

    date: dt.date
    name: str
    class_index: int | None = None
    factor: float | None = None

    @property
    def key(self) -> str:
        """What the spellings of its name have in common."""
        return name_key(self.name)


@dataclass(frozen=True)
class SpecialDays:
    """The dates that are not ordinary, in the history and after it.

    Attributes
    ----------
    holidays
        Each public holiday's name.
    closed
        Coming dates on which the centre is shut, though it usually opens on that weekday.
    weekend
        Weekdays, with Monday as 0, that are not working days in the centre's country.
    """

    holidays: Mapping[dt.date, str] = field(default_factory=dict)
    events: Sequence[Event] = ()
    closed: frozenset[dt.date] = frozenset()
    weekend: frozenset[int] = frozenset({5, 6})


@dataclass(frozen=True, eq=False)
class DateRange:
    """Consecutive dates, from the history's first to some time after the last to forecast."""

    first: dt.date
    count: int

    def date(self, day: int) -> dt.date:
        """Return the date of a day, counted from 0."""
        return self.first + dt.timedelta(int(day))

    def day(self, date: dt.date) -> int:
        """Return the day of a date, which may lie outside the range."""
        return (date - self.first).days

    @property
    def weekdays(self) -> Ints:
        """Shape (days,), with Monday as 0."""
        return (self.first.weekday() + np.arange(self.count)) % 7

    def marked(self, days: Bools) -> tuple[dt.date, ...]:
        """Return the dates of the days that are marked."""
        return tuple(map(self.date, np.flatnonzero(days).tolist()))

    def marks(self, dates: Iterable[dt.date]) -> Bools:
        """Return which of the days are among the dates."""
        return np.isin(np.arange(self.count), [self.day(date) for date in dates])
