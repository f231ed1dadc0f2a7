"""The hours that a duty has to keep to, in minutes after the start of a day's first interval."""

from typing import NamedTuple

from fluidstaff import Horizon
from fluidstaff.kit import MINUTES_PER_DAY, PlannedDay

Stretch = tuple[int, int]


class DayHours(NamedTuple):
    """One planned day's hours.

    Attributes
    ----------
    regular
        Those of its weekday, or the usual ones if that is closed.
    own
        Its own, which differ if its date has some.
    latest_end
        Round the clock, when a duty that runs on into the next day must end. None is no limit.
    follows_a_close
        Whether it opens round the clock after a day on which no night shift is planned.
    """

    regular: Stretch
    own: Stretch
    latest_end: int | None
    follows_a_close: bool


def usual_hours(horizon: Horizon) -> Stretch:
    """Return the hours from ``open`` to ``close``."""
    usual = horizon.usual_intervals
    return round(usual.start * horizon.interval_minutes), round(
        usual.stop * horizon.interval_minutes
    )


def weekday_hours(horizon: Horizon, weekday: str | None) -> Stretch | None:
    """Return a weekday's hours, or None if it is closed. The typical day has the usual ones."""
    if weekday is None:
        return usual_hours(horizon)
    hours = horizon.hours_on(weekday)
    return hours and (round(hours[0] - horizon.open_minute), round(hours[1] - horizon.open_minute))


def day_hours(horizon: Horizon, day_index: int) -> DayHours:
    """Return the hours of a planned day."""
    day = horizon.planned_days[day_index]
    regular, own = weekday_hours(horizon, day.weekday) or usual_hours(horizon), _own(horizon, day)
    if not (horizon.is_round_the_clock and (horizon.has_dates or horizon.hours)):
        return DayHours(regular, own, None, follows_a_close=False)
    following = horizon.day_numbered(day.number + 1)
    opens, closes = _own(horizon, following) if following else (0, 0)
    latest_end = MINUTES_PER_DAY + (closes if opens == 0 else 0)
    return DayHours(
        regular, own, latest_end, own[0] == 0 and horizon.adjoining_day(day_index, -1) is None
    )


def _own(horizon: Horizon, day: PlannedDay) -> Stretch:
    start = day.midnight + horizon.open_minute
    return round(day.opens - start), round(day.closes - start)


def day_start(horizon: Horizon, day_index: int) -> int:
    """Return when a planned day's first interval starts, on the horizon's clock."""
    return horizon.planned_days[day_index].midnight + round(horizon.open_minute)


def skipped_hours(horizon: Horizon, day_index: int) -> list[Stretch]:
    """Return the times that the clocks skip, counted from a planned day's start."""
    start = day_start(horizon, day_index)
    changes = horizon.clock_changes
    return [(skip.start - start, skip.end - start) for skip in changes if not skip.is_repeated]
