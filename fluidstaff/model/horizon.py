"""The hours and days to be planned."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from fluidstaff.model.clock_changes import ClockChange, find_clock_changes, parse_timezone
from fluidstaff.model.planned_day import (
    CLOSED,
    MINUTES_PER_WEEK,
    PlannedDay,
    date_label,
    format_hours,
    parse_date,
    parse_day_key,
    parse_hours,
)
from fluidstaff.model.planned_day import WEEKDAYS as WEEKDAYS
from fluidstaff.model.planned_day import parse_weekday as parse_weekday
from fluidstaff.support.arrays import Bools, Floats, read_only
from fluidstaff.support.checks import check_minutes, check_unique, checked_list
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.size_limits import MAX_DATES, MAX_INTERVALS, check_limit
from fluidstaff.support.units import (
    MINUTES_PER_DAY,
    format_clock,
    format_duration,
    parse_clock,
    whole_times,
)

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Horizon:
    """Opening hours, cut into intervals and planning periods, on one or more days.

    Every planned day has the same intervals, from the earliest opening to the latest close, and
    `is_open` marks those within its own hours. They are numbered through the horizon:
    ``day_index * intervals_per_day + interval``. A day that is closed throughout is not planned.

    Attributes
    ----------
    open, close
        The usual hours, such as "08:00". A close at or before the opening is on the next day.
    interval_minutes
        The bucket in which demand and service are counted.
    period_minutes
        How long pool sizes stay fixed. None means one interval.
    days
        The weekdays to plan, "mon" to "sun". Empty means all seven if there are dates or hours
        by weekday, and otherwise one typical day. `planned_days` has the outcome.
    first_date, last_date
        The dates to plan, both included: ``from`` and ``to`` in a centre file.
    hours
        Other hours for some weekdays or dates, such as "09:00-13:00" or "closed". A date
        overrides its weekday.
    timezone
        Such as "Europe/London", for the changes of the clocks between the dates.

    Examples
    --------
    >>> horizon = Horizon(
    ...     "08:00", "20:00", first_date="2026-12-24", last_date="2026-12-26",
    ...     hours={"sat": "09:00-13:00", "2026-12-25": "closed"},
    ... )
    >>> [(day.label, day.hours) for day in horizon.planned_days]
    [('Thu 24 Dec', '08:00-20:00'), ('Sat 26 Dec', '09:00-13:00')]
    """

    open: str
    close: str
    interval_minutes: float = 30.0
    period_minutes: float | None = None
    days: Sequence[str] = ()
    first_date: dt.date | None = None
    last_date: dt.date | None = None
    hours: Mapping[str, str] = field(default_factory=dict, hash=False)
    timezone: str | None = None

    def __post_init__(self) -> None:
        for key in ("open", "close"):
            with located(f"horizon.{key}"):
                minute = parse_clock(getattr(self, key))
            object.__setattr__(self, key, format_clock(minute, is_end=key == "close"))
        days = checked_list("horizon.days", self.days, "weekdays")
        with located("horizon.days"):
            object.__setattr__(self, "days", tuple(map(parse_weekday, days)))
        check_unique("horizon.days", self.days)
        self._check_fit("interval", self.interval_minutes)
        if self.period_minutes is not None:
            self._check_fit("period", self.period_minutes)
            if whole_times(self.period_minutes, self.interval_minutes) is None:
                raise InputError(
                    f"horizon.period: {format_duration(self.period_minutes)} is not a whole "
                    f"number of intervals of {format_duration(self.interval_minutes)}. "
                    "Change the period, or set horizon.interval to a length that divides it."
                )
        self._settle_dates()
        self._settle_hours()
        if self.timezone is not None:
            with located("horizon.timezone"):
                parse_timezone(self.timezone)
        if not self.planned_days:
            raise InputError(
                "horizon: every day is closed or left out. Check days, hours, from and to."
            )
        remedy = "Make horizon.interval longer" + ", or plan fewer dates" * self.has_dates
        check_limit(self.intervals, MAX_INTERVALS, "intervals", f"{remedy}.")

    def _check_fit(self, key: str, minutes: float) -> None:
        check_minutes(f"horizon.{key}", minutes)
        usual = self._usual_hours[1] - self._usual_hours[0]
        if whole_times(usual, minutes) is not None:
            return
        lengths = [*range(5, MINUTES_PER_DAY, 5), usual]
        fitting = [length for length in lengths if whole_times(usual, length)]
        nearest = sorted(set(sorted(fitting, key=lambda length: abs(length - minutes))[:3]))
        raise InputError(
            f"horizon.{key}: {format_duration(minutes)} does not fit a whole number of times into "
            f"the {format_duration(usual)} from {self.open} to {self.close}. "
            f"Try {' or '.join(format_duration(length) for length in nearest)}."
        )

    def _settle_dates(self) -> None:
        for key, name in (("from", "first_date"), ("to", "last_date")):
            if getattr(self, name) is not None:
                with located(f"horizon.{key}"):
                    object.__setattr__(self, name, parse_date(getattr(self, name)))
        first, last = self.first_date, self.last_date
        if first and last:
            if last < first:
                raise InputError(f"horizon: to, {last}, is before from, {first}. Swap them.")
            check_limit((last - first).days + 1, MAX_DATES, "dates", "Plan a quarter at a time.")
        elif first or last:
            raise InputError(
                f'horizon: "{"to" if first else "from"}" is missing. Give the first date to plan '
                f"and the last; for one day, both are {first or last}."
            )

    def _settle_hours(self) -> None:
        if not isinstance(self.hours, Mapping):
            raise InputError(
                f"horizon.hours: found {self.hours!r:.60}. Give hours by weekday or date, like "
                '{ sat = "09:00-13:00", "2026-12-25" = "closed" }.'
            )
        with located("horizon.hours"):
            keys = [parse_day_key(name) for name in self.hours]
        check_unique("horizon.hours", keys)
        settled = {}
        for key, text in zip(keys, self.hours.values(), strict=True):
            with located(f"horizon.hours.{key}"):
                hours = parse_hours(text)
                for minute in hours or ():
                    self._check_is_edge(minute)
            settled[key] = format_hours(*hours) if hours else CLOSED
        object.__setattr__(self, "hours", settled)
        if self.open_minute < 0 or self.day_minutes > MINUTES_PER_DAY:
            raise InputError(
                "horizon.hours: from the earliest opening to the latest close is more than 24 h"
                f"{', in whole periods' if self.period_minutes else ''}. Give the hours after "
                "midnight to the next day, or set open and close to cover every day's hours."
            )

    def _check_is_edge(self, minute: float) -> None:
        intervals = (minute - self._usual_hours[0]) / self.interval_minutes
        if abs(intervals - round(intervals)) > _ROUNDING:
            raise InputError(
                f"{format_clock(minute)} falls inside an interval: they last "
                f"{format_duration(self.interval_minutes)}, from {self.open}. Move the time, or "
                "make horizon.interval shorter."
            )

    @cached_property
    def _usual_hours(self) -> tuple[float, float]:
        opens = parse_clock(self.open)
        minutes = (parse_clock(self.close) - opens) % MINUTES_PER_DAY or MINUTES_PER_DAY
        return opens, opens + minutes

    @cached_property
    def _widest_hours(self) -> tuple[float, float]:
        """The usual hours, widened by whole periods to hold the others, whatever the dates."""
        opens, closes = self._usual_hours
        others = [hours for text in self.hours.values() if (hours := parse_hours(text))]
        period = self.period_minutes or self.interval_minutes
        earlier = max([0.0, *(opens - start for start, _ in others)])
        later = max([0.0, *(end - closes for _, end in others)])
        before, after = (math.ceil(by / period - _ROUNDING) * period for by in (earlier, later))
        return opens - before, closes + after

    @property
    def open_minute(self) -> float:
        """Minutes after midnight at which each day's first interval starts."""
        return self._widest_hours[0]

    @cached_property
    def day_minutes(self) -> float:
        """Minutes from the start of each day's first interval to the end of its last."""
        return round(self._widest_hours[1] - self._widest_hours[0], 9)

    @property
    def is_round_the_clock(self) -> bool:
        """Whether a day's intervals fill 24 hours, so that it may run on into the next."""
        return self.day_minutes == MINUTES_PER_DAY

    @property
    def has_dates(self) -> bool:
        """Whether real dates are planned. Otherwise the day or the week repeats for ever."""
        return self.first_date is not None

    @cached_property
    def cycle_minutes(self) -> int | None:
        """The minutes after which the horizon repeats: a day or a week, and None with dates."""
        if self.has_dates:
            return None
        by_weekday = self.days or self.hours.keys() & set(WEEKDAYS)
        return MINUTES_PER_WEEK if by_weekday else MINUTES_PER_DAY

    @cached_property
    def planned_days(self) -> tuple[PlannedDay, ...]:
        """The days on which the centre opens, in the order of every array's day axis."""
        if self.first_date and self.last_date:
            first = self.first_date.weekday()
            numbers = list(range(first, first + (self.last_date - self.first_date).days + 1))
        elif self.cycle_minutes == MINUTES_PER_WEEK:
            numbers = [WEEKDAYS.index(weekday) for weekday in self.days or WEEKDAYS]
        else:
            return (PlannedDay(None, None, 0, *self._usual_hours),)
        return tuple(filter(None, map(self.day_numbered, numbers)))

    def day_numbered(self, number: int) -> PlannedDay | None:
        """Return the day so many days after the first week's Monday, or None if it is closed.

        It need not lie between the dates, so this also tells the hours just outside them.
        """
        weekday, midnight = WEEKDAYS[number % len(WEEKDAYS)], number * MINUTES_PER_DAY
        date = self.date_at(midnight)
        if (hours := self.hours_on(date or weekday)) is None:
            return None
        return PlannedDay(weekday, date, midnight, midnight + hours[0], midnight + hours[1])

    def hours_on(self, day: dt.date | str) -> tuple[float, float] | None:
        """Return the minutes after midnight at which any date or weekday opens and closes.

        None means that it is closed, or that `days` leaves it out.
        """
        weekday = day if isinstance(day, str) else WEEKDAYS[day.weekday()]
        text = None if isinstance(day, str) else self.hours.get(day.isoformat())
        if text is None and self.days and weekday not in self.days:
            return None
        text = text or self.hours.get(weekday)
        return parse_hours(text) if text else self._usual_hours

    def date_at(self, minute: float) -> dt.date | None:
        """Return the date of a time on the horizon's clock, or None without dates."""
        if self.first_date is None:
            return None
        days = minute // MINUTES_PER_DAY - self.first_date.weekday()
        return self.first_date + dt.timedelta(days=days)

    @cached_property
    def day_names(self) -> tuple[str | None, ...]:
        """Each planned day's weekday; the one typical day has None. With dates they repeat."""
        return tuple(day.weekday for day in self.planned_days)

    @cached_property
    def weekdays(self) -> tuple[str, ...]:
        """The weekdays among the planned days, each once. Empty for the typical day."""
        return tuple(dict.fromkeys(filter(None, self.day_names)))

    @cached_property
    def weeks(self) -> tuple[tuple[int, ...], ...]:
        """The planned days, by index, of each week from Monday to Sunday that has any."""
        by_week = groupby(range(self.day_count), key=lambda day: self.planned_days[day].week)
        return tuple(tuple(days) for _, days in by_week)

    @property
    def day_count(self) -> int:
        """How many days are planned."""
        return len(self.planned_days)

    def days_named(self, name: object) -> list[int]:
        """Return the planned days, by index, that fall on a weekday or on a date."""
        return list(self._days_by_name.get(parse_day_key(name), ()))

    @cached_property
    def _days_by_name(self) -> dict[str | None, list[int]]:
        days: dict[str | None, list[int]] = {}
        for index, day in enumerate(self.planned_days):
            for name in {day.weekday, day.key}:
                days.setdefault(name, []).append(index)
        return days

    def next_day(self, day_index: int, step: int = 1) -> int | None:
        """Return the planned day that is `step` calendar days later, or None if there is none.

        A step of -1 gives the day before. Without dates, Monday follows Sunday, and the typical
        day follows itself.
        """
        midnight = self.planned_days[day_index].midnight + step * MINUTES_PER_DAY
        return self._day_at.get(midnight % self.cycle_minutes if self.cycle_minutes else midnight)

    @cached_property
    def _day_at(self) -> dict[int, int]:
        return {day.midnight: index for index, day in enumerate(self.planned_days)}

    def adjoining_day(self, day_index: int, step: int = 1) -> int | None:
        """Return the next planned day (1) or the previous (-1), if nothing closes in between."""
        other = self.next_day(day_index, step)
        if other is None:
            return None
        earlier, later = (self.planned_days[day] for day in (day_index, other)[::step])
        gap = later.opens - later.midnight + MINUTES_PER_DAY - (earlier.closes - earlier.midnight)
        return other if gap < _ROUNDING else None

    @property
    def intervals_per_day(self) -> int:
        """Intervals from the earliest opening to the latest close."""
        return round(self.day_minutes / self.interval_minutes)

    @property
    def intervals(self) -> int:
        """Intervals in the whole horizon, open or not."""
        return self.day_count * self.intervals_per_day

    @property
    def intervals_per_period(self) -> int:
        """Intervals for which pool sizes stay fixed."""
        return round((self.period_minutes or self.interval_minutes) / self.interval_minutes)

    @property
    def periods(self) -> int:
        """Planning periods in the whole horizon."""
        return self.intervals // self.intervals_per_period

    def own_intervals(self, day_index: int) -> range:
        """Return which of a day's intervals, counted from 0, lie within its own hours."""
        day = self.planned_days[day_index]
        return self._intervals_of(day.opens - day.midnight, day.closes - day.midnight)

    @property
    def usual_intervals(self) -> range:
        """Which of a day's intervals, counted from 0, lie between `open` and `close`."""
        return self._intervals_of(*self._usual_hours)

    def widened(self, values: ArrayLike) -> Floats:
        """Extend a value for each of the usual intervals to a whole day, by repeating the ends."""
        usual = self.usual_intervals
        outside = (usual.start, self.intervals_per_day - usual.stop)
        return np.pad(np.asarray(values, dtype=float), outside, mode="edge")

    def _intervals_of(self, *hours: float) -> range:
        return range(*(round((at - self.open_minute) / self.interval_minutes) for at in hours))

    @cached_property
    def open_minutes(self) -> Floats:
        """Shape (intervals,): the real minutes for which the centre is open in each.

        That is none outside a day's hours and in the hour that the clocks skip, and twice the
        interval in the hour that they repeat.
        """
        minutes = np.zeros((self.day_count, self.intervals_per_day))
        for index, day in enumerate(self.planned_days):
            own = np.array(self.own_intervals(index))
            starts = day.midnight + self.open_minute + own * self.interval_minutes
            minutes[index, own] = self.elapsed_minutes(starts, self.interval_minutes)
        return read_only(minutes.ravel())

    @cached_property
    def is_open(self) -> Bools:
        """Shape (intervals,). A closed interval has no calls and no agents."""
        return read_only(self.open_minutes > _ROUNDING, np.bool_)

    @cached_property
    def clock_changes(self) -> tuple[ClockChange, ...]:
        """The times between the dates, or a day either side, that the clocks skip or repeat."""
        monday = self.date_at(0)
        if self.timezone is None or monday is None:
            return ()
        days = range(self.planned_days[0].number - 1, self.planned_days[-1].number + 3)
        return tuple(find_clock_changes(parse_timezone(self.timezone), monday, days))

    def elapsed_minutes(self, start: ArrayLike, minutes: ArrayLike) -> Floats:
        """Return the real time that passes in so many minutes on the clock, from `start` on."""
        start, end = np.asarray(start, dtype=float), np.add(start, minutes)
        elapsed = np.zeros(end.shape) + minutes
        for change in self.clock_changes:
            shared = np.maximum(np.minimum(end, change.end) - np.maximum(start, change.start), 0)
            elapsed = elapsed + (shared if change.is_repeated else -shared)
        return np.asarray(elapsed)

    def span(self, index: int, steps_per_day: int | None = None) -> tuple[str | None, str, str]:
        """Return the weekday, start and end of an interval, or of one of so many steps a day."""
        day, start, end = self._span(index, steps_per_day)
        return day.weekday, start, end

    def span_row(self, index: int, steps_per_day: int | None = None) -> dict[str, str | None]:
        """Return a span as the columns ``day``, ``date``, ``start`` and ``end``."""
        day, start, end = self._span(index, steps_per_day)
        return day.to_row() | {"start": start, "end": end}

    def label(self, index: int, steps_per_day: int | None = None) -> str:
        """Return a span as people say it, such as "mon 08:00-08:30" or "Mon 14 Dec 08:00-08:30"."""
        day, start, end = self._span(index, steps_per_day)
        return f"{day.label} {start}-{end}" if day.label else f"{start}-{end}"

    def _span(self, index: int, steps_per_day: int | None) -> tuple[PlannedDay, str, str]:
        steps_per_day = steps_per_day or self.intervals_per_day
        day, step = divmod(index, steps_per_day)
        minutes = self.day_minutes / steps_per_day
        start = self.open_minute + step * minutes
        end = format_clock(start + minutes, is_end=True)
        return self.planned_days[day], format_clock(start), end

    def describe_days(self) -> str:
        """Return the days in words: "Mon 14 Dec to Sun 27 Dec 2026", "mon tue" or the like."""
        first, last = self.first_date, self.last_date
        if not (first and last):
            return " ".join(self.weekdays) or "one typical day"
        ending = f"{date_label(last)} {last.year}"
        year = f" {first.year}" if first.year != last.year else ""
        return ending if first == last else f"{date_label(first)}{year} to {ending}"

    def describe_hours(self) -> str:
        """Return the hours in words, such as "08:00 to 20:00; sat 09:00-13:00, sun closed"."""
        others = [
            f"{key} {self.hours[key]}"
            for key in WEEKDAYS
            if key in self.hours and (not self.days or key in self.days)
        ]
        for date in sorted(map(parse_date, self.hours.keys() - set(WEEKDAYS))):
            if self.first_date and self.last_date and self.first_date <= date <= self.last_date:
                others.append(f"{date_label(date)} {self.hours[str(date)]}")
        return "; ".join(filter(None, [f"{self.open} to {self.close}", ", ".join(others)]))
