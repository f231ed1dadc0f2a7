"""Weekly patterns: the days that one person works, and the rest between them.

With dates, each week from Monday to Sunday has patterns of its own. A pattern keeps its weekdays
when one of them is closed or lies outside the dates, and nobody works or is paid on that day.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, pairwise

from fluidstaff import Horizon, InputError
from fluidstaff.kit import MINUTES_PER_DAY, WEEKDAYS
from fluidstaff_shifts.options import Week

Pattern = tuple[int, ...]
"""Planned days, by their place in the horizon."""


def weekday_patterns(
    week: Week, horizon: Horizon, also_open: Collection[str | None] = ()
) -> list[tuple[str, ...]]:
    """Return the weekdays that one person may work. A weekday that is not planned is a day off."""
    if not horizon.weekdays:
        raise InputError(
            "a weekly pattern needs a week. List the days in the horizon, like "
            'days = ["mon", "tue", "wed", "thu", "fri", "sat"].'
        )
    listed = horizon.days or WEEKDAYS
    known = list(dict.fromkeys([*listed, *horizon.weekdays]))
    planned = f"horizon.days ({', '.join(listed)})"
    if week.days:
        opened = [day for day in known if day in also_open or horizon.hours_on(day)]
        # In a week with too few open days, closed ones make up the number.
        patterns = list(combinations(opened if len(opened) >= week.days else known, week.days))
        patterns = [
            days for days in patterns if len({*days} & {*opened}) >= min(week.days, len(opened))
        ]
    else:
        patterns = list(week.patterns or ())
        for stray in (day for days in patterns for day in days if day not in known):
            raise InputError(f'"{stray}" is in a pattern but not in {planned}. Add it.')
    if week.days_off_together:
        patterns = [days for days in patterns if _days_off_are_together(days)]
    if not patterns:
        raise InputError(f"no such week fits {planned}. Plan more days, or ask for fewer.")
    return patterns


def list_patterns(
    week: Week,
    horizon: Horizon,
    days: Sequence[int],
    offered: Collection[int],
    weekdays: Collection[str],
) -> list[Pattern]:
    """Return the patterns of one week's planned `days` in which a job can be worked.

    The job has duties on the planned days `offered`, and in a regular week on `weekdays`.
    """
    day_of = {horizon.day_names[day]: day for day in days}
    patterns = []
    for names in weekday_patterns(week, horizon, day_of):
        if all(name in weekdays or day_of.get(name) in offered for name in names):
            worked = (day_of[name] for name in names if name in day_of)
            patterns.append(tuple(sorted(day for day in worked if day in offered)))
    return list(dict.fromkeys(filter(None, patterns)))


def week_of(horizon: Horizon, day: int) -> str | None:
    """Return the date of the Monday of a planned day's week, or None without dates."""
    monday = horizon.date_at(horizon.planned_days[day].week * len(WEEKDAYS) * MINUTES_PER_DAY)
    return monday.isoformat() if monday else None


def successive_days(pattern: Sequence[int], horizon: Horizon) -> Iterator[tuple[int, int, int]]:
    """Yield each working day, the next, and the minutes on the clock between their starts.

    Without dates, the first working day follows the last.
    """
    numbers = {day: horizon.planned_days[day].number for day in pattern}
    days = sorted(pattern, key=numbers.__getitem__)
    for day, following in pairwise(days if horizon.has_dates else [*days, days[0]]):
        apart = (numbers[following] - numbers[day]) % len(WEEKDAYS) or len(WEEKDAYS)
        yield day, following, apart * MINUTES_PER_DAY


def _days_off_are_together(weekdays: Collection[str]) -> bool:
    """Sunday and Monday count as together, as they are for someone who keeps the pattern."""
    is_worked = [day in weekdays for day in (*WEEKDAYS, WEEKDAYS[0])]
    return sum(today and not tomorrow for today, tomorrow in pairwise(is_worked)) <= 1
