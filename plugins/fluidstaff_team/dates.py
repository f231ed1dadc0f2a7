"""The dates of a roster, and where a shift falls among them and among the steps of the horizon."""

import datetime as dt
from collections.abc import Sequence
from itertools import groupby
from math import gcd

import numpy as np
from numpy.typing import ArrayLike

from fluidstaff import Horizon
from fluidstaff.kit import MINUTES_PER_DAY, WEEKDAYS, Assignment, Floats, Ints, format_clock

SATURDAY = WEEKDAYS.index("sat")


class RosterDates:
    """Days are numbered from the Monday of the first week, as on the horizon's clock.

    Attributes
    ----------
    days
        Those on which a shift of this roster may start.
    """

    def __init__(self, horizon: Horizon, starts: Sequence[int] = ()) -> None:
        assert horizon.first_date is not None
        assert horizon.last_date is not None
        self.horizon, self.first_date = horizon, horizon.first_date
        self._monday = horizon.first_date - dt.timedelta(horizon.first_date.weekday())
        self.planned = range(self.day(horizon.first_date), self.day(horizon.last_date) + 1)
        days = [self.planned[0], self.planned[-1], *(start // MINUTES_PER_DAY for start in starts)]
        self.days = range(min(days), max(days) + 1)
        self.weeks = [list(week) for _, week in groupby(self.days, lambda day: day // 7)]

    def day(self, date: dt.date) -> int:
        """Return the number of a date."""
        return (date - self._monday).days

    def date(self, day: int) -> dt.date:
        """Return the date of a number."""
        return self._monday + dt.timedelta(day)

    def moment(self, minute: int) -> dt.datetime:
        """Return a time on the horizon's clock as the clock on the wall has it."""
        return dt.datetime.combine(self._monday, dt.time()) + dt.timedelta(minutes=minute)

    def label(self, day: int) -> str:
        """Return a day as "Mon 14 Dec"."""
        date = self.date(day)
        return f"{date:%a} {date.day} {date:%b}"

    def week_label(self, day: int) -> str:
        """Return "the week of Mon 14 Dec"."""
        return f"the week of {self.label(day - day % 7)}"

    def real(self, minutes: ArrayLike) -> Ints:
        """Return times on a clock that never changes, by which rest is measured."""
        return np.asarray(self.horizon.elapsed_minutes(0, minutes).round(), np.int64)


def day_of(shift: Assignment) -> int:
    """Return the day on which a shift starts, to which it belongs."""
    return shift.start // MINUTES_PER_DAY


def hours_of(stretches: Sequence[Sequence[int]]) -> str:
    """Return stretches as "08:00-12:00, 15:00-19:00"."""
    times = (f"{format_clock(one[0])}-{format_clock(one[1], is_end=True)}" for one in stretches)
    return ", ".join(times)


def hours(minutes: float) -> str:
    """Return minutes as "37.5 h"."""
    return f"{round(minutes / 60, 2):,g} h"


class StepGrid:
    """The longest equal steps, no longer than given, within which nobody comes or goes."""

    def __init__(self, horizon: Horizon, steps: int, shifts: Sequence[Assignment]) -> None:
        opening, day_minutes = round(horizon.open_minute), round(horizon.day_minutes)
        edges = {
            (edge - opening) % MINUTES_PER_DAY
            for shift in shifts
            for stretch in (*shift.parts, *shift.breaks)
            for edge in stretch[:2]
        }
        self.minutes = gcd(day_minutes * horizon.day_count // steps, *edges)
        self._per_day = day_minutes // self.minutes
        self._openings = np.array([day.midnight + opening for day in horizon.planned_days])
        self.is_open = horizon.is_open.repeat(self._per_day // horizon.intervals_per_day)
        self._first = int(self._openings[0])
        every_minute = np.arange(self._first, self._openings[-1] + day_minutes + 1)
        day = np.searchsorted(self._openings, every_minute, "right") - 1
        within = (every_minute - self._openings[day]) // self.minutes
        self._steps_before = day * self._per_day + np.minimum(within, self._per_day)

    def steps_before(self, minutes: ArrayLike) -> Ints:
        """Return how many steps have ended by each time."""
        return np.asarray(self._steps_before.take(np.subtract(minutes, self._first), mode="clip"))

    def add(self, agents: Floats, shift: Assignment, by: float = 1.0) -> None:
        """Put someone on the phones for a shift, or take them off."""
        for stretches, sign in ((shift.parts, by), (shift.breaks, -by)):
            for stretch in stretches:
                steps = slice(*self.steps_before(stretch[:2]))
                agents[steps, shift.pool] += sign * self.is_open[steps]

    def agents(self, shifts: Sequence[Assignment], pools: int) -> Floats:
        """Return the agents on the phones, by (steps, pools)."""
        agents = np.zeros((len(self.is_open), pools))
        for shift in shifts:
            self.add(agents, shift)
        return agents
