"""Weekly patterns: the days that one person works, and the rest between them."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from fluidstaff import Horizon, InputError
from fluidstaff.kit import MINUTES_PER_DAY, WEEKDAYS
from fluidstaff_shifts.options import Week
from fluidstaff_shifts.timeline import weekday_numbers

Pattern = tuple[int, ...]
"""Planned days, by their place in the horizon."""


def list_patterns(week: Week, horizon: Horizon) -> list[Pattern]:
    """Return the patterns that a week allows. A day that is not planned is a day off."""
    if not horizon.days:
        raise InputError(
            "a weekly pattern needs a week. List the days in the horizon, like "
            'days = ["mon", "tue", "wed", "thu", "fri", "sat"].'
        )
    planned = f"horizon.days ({', '.join(horizon.days)})"
    if week.days:
        patterns = list(combinations(range(horizon.day_count), week.days))
    else:
        patterns = []
        for days in week.patterns or ():
            if stray := [day for day in days if day not in horizon.days]:
                raise InputError(f'"{stray[0]}" is in a pattern but not in {planned}. Add it.')
            patterns.append(tuple(sorted(map(horizon.days.index, days))))
    if week.days_off_together:
        patterns = [pattern for pattern in patterns if _days_off_are_together(pattern, horizon)]
    if not patterns:
        raise InputError(f"no such week fits {planned}. Plan more days, or ask for fewer.")
    return list(dict.fromkeys(patterns))


def successive_days(pattern: Sequence[int], horizon: Horizon) -> Iterator[tuple[int, int, int]]:
    """Yield each working day, the next one round the week, and the minutes between openings."""
    numbers = weekday_numbers(horizon)
    days = sorted(pattern, key=numbers.__getitem__)
    for day, following in pairwise([*days, days[0]]):
        apart = (numbers[following] - numbers[day]) % len(WEEKDAYS) or len(WEEKDAYS)
        yield day, following, apart * MINUTES_PER_DAY


def _days_off_are_together(pattern: Pattern, horizon: Horizon) -> bool:
    return sum(apart > MINUTES_PER_DAY for *_, apart in successive_days(pattern, horizon)) <= 1
