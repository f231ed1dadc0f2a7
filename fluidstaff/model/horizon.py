"""The hours and days to be planned."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from fluidstaff.support.checks import check_minutes, check_unique, checked_list
from fluidstaff.support.errors import InputError, located
from fluidstaff.support.size_limits import MAX_INTERVALS, check_limit
from fluidstaff.support.units import (
    MINUTES_PER_DAY,
    format_clock,
    format_duration,
    parse_clock,
    whole_times,
)

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FULL_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def parse_weekday(name: str) -> str:
    """Return "mon" to "sun" for a weekday's short or full English name, in any letter case."""
    spelling = str(name).strip().lower()
    if spelling in WEEKDAYS or spelling in _FULL_WEEKDAYS:
        return spelling[:3]
    raise InputError(f'"{name}" is not a weekday. Name each one, from: {", ".join(WEEKDAYS)}.')


@dataclass(frozen=True)
class Horizon:
    """Opening hours, cut into intervals and planning periods, on one or more days.

    Intervals are numbered through the horizon: ``day_index * intervals_per_day + interval``.

    Attributes
    ----------
    open, close
        Clock times such as "08:00". A close at or before the opening is on the next day.
    interval_minutes
        The bucket in which demand and service are counted.
    period_minutes
        How long pool sizes stay fixed. None means one interval.
    days
        The weekdays to plan, "mon" to "sun". Empty means one typical day.
    """

    open: str
    close: str
    interval_minutes: float = 30.0
    period_minutes: float | None = None
    days: Sequence[str] = ()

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
        check_limit(self.intervals, MAX_INTERVALS, "intervals", "Make horizon.interval longer.")
        if self.period_minutes is not None:
            self._check_fit("period", self.period_minutes)
            if whole_times(self.period_minutes, self.interval_minutes) is None:
                raise InputError(
                    f"horizon.period: {format_duration(self.period_minutes)} is not a whole "
                    f"number of intervals of {format_duration(self.interval_minutes)}. "
                    "Change the period, or set horizon.interval to a length that divides it."
                )

    def _check_fit(self, key: str, minutes: float) -> None:
        check_minutes(f"horizon.{key}", minutes)
        if whole_times(self.day_minutes, minutes) is not None:
            return
        lengths = [*range(5, MINUTES_PER_DAY, 5), self.day_minutes]
        fitting = [length for length in lengths if whole_times(self.day_minutes, length)]
        nearest = sorted(set(sorted(fitting, key=lambda length: abs(length - minutes))[:3]))
        raise InputError(
            f"horizon.{key}: {format_duration(minutes)} does not fit a whole number of times into "
            f"the {format_duration(self.day_minutes)} from {self.open} to {self.close}. "
            f"Try {' or '.join(format_duration(length) for length in nearest)}."
        )

    @property
    def open_minute(self) -> float:
        """Minutes after midnight at which the centre opens."""
        return parse_clock(self.open)

    @cached_property
    def day_minutes(self) -> float:
        """Minutes from opening to closing."""
        return (parse_clock(self.close) - self.open_minute) % MINUTES_PER_DAY or MINUTES_PER_DAY

    @property
    def is_round_the_clock(self) -> bool:
        """Whether the centre never closes."""
        return self.day_minutes == MINUTES_PER_DAY

    @property
    def day_names(self) -> tuple[str | None, ...]:
        """Each planned day's weekday; the one typical day has None."""
        return tuple(self.days) or (None,)

    @property
    def day_count(self) -> int:
        """How many days are planned."""
        return len(self.day_names)

    @property
    def intervals_per_day(self) -> int:
        """Intervals from opening to closing."""
        return round(self.day_minutes / self.interval_minutes)

    @property
    def intervals(self) -> int:
        """Intervals in the whole horizon."""
        return self.day_count * self.intervals_per_day

    @property
    def intervals_per_period(self) -> int:
        """Intervals for which pool sizes stay fixed."""
        return round((self.period_minutes or self.interval_minutes) / self.interval_minutes)

    @property
    def periods(self) -> int:
        """Planning periods in the whole horizon."""
        return self.intervals // self.intervals_per_period

    def span(self, index: int, steps_per_day: int | None = None) -> tuple[str | None, str, str]:
        """Return the day, start and end of an interval, or of one of so many equal steps a day."""
        steps_per_day = steps_per_day or self.intervals_per_day
        day, step = divmod(index, steps_per_day)
        minutes = self.day_minutes / steps_per_day
        start = self.open_minute + step * minutes
        return self.day_names[day], format_clock(start), format_clock(start + minutes, is_end=True)

    def label(self, index: int, steps_per_day: int | None = None) -> str:
        """Return a span as people say it, such as "mon 08:00-08:30"."""
        day, start, end = self.span(index, steps_per_day)
        return f"{day} {start}-{end}" if day else f"{start}-{end}"
