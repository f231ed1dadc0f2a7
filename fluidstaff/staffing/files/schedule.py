"""From rows of start, end, pool and agents to the agents at each time."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.horizon import WEEKDAYS, Horizon, parse_weekday
from fluidstaff.support.arrays import Floats
from fluidstaff.support.checks import check_number
from fluidstaff.support.errors import InputError, located, suggest
from fluidstaff.support.size_limits import MAX_AGENTS, MAX_SCENARIO_CELLS, check_limit
from fluidstaff.support.units import MINUTES_PER_DAY, parse_clock

SCHEDULE_COLUMNS = ("start", "end", "pool", "agents")
_SECONDS_PER_DAY = MINUTES_PER_DAY * 60


class _Stint(NamedTuple):
    """Agents at work on one planned day, in seconds after opening."""

    day: int
    start: int
    end: int
    pool: int
    agents: float


def agents_of_rows(centre: Centre, rows: Iterable[tuple[str, Mapping[str, Any]]]) -> Floats:
    """Return agents by (steps, pools). Rows that overlap add up, as shifts do.

    Each row comes with its place, such as "line 4". One with no day holds on every planned day.
    """
    stints = []
    for place, row in rows:
        with located(place):
            stints += _stints(centre, row)
    if not stints:
        raise InputError(f"there are no rows. Give rows of {', '.join(SCHEDULE_COLUMNS)}.")
    horizon = centre.horizon
    day_seconds = round(horizon.day_minutes * 60)
    step_seconds = math.gcd(day_seconds, *(t for stint in stints for t in (stint.start, stint.end)))
    steps = math.lcm(day_seconds // step_seconds, horizon.intervals_per_day)
    shape = (horizon.day_count, steps, len(centre.pools))
    check_limit(math.prod(shape), MAX_SCENARIO_CELLS, "steps × pools", "Use whole minutes.")
    agents = np.zeros(shape)
    for day, start, end, pool, count in stints:
        agents[day, start * steps // day_seconds : end * steps // day_seconds, pool] += count
    check_limit(agents.max(), MAX_AGENTS, "agents at once", "Check the agents column.")
    return agents.reshape(-1, len(centre.pools))


def pool_index(centre: Centre, name: object) -> int:
    """Find a pool by its name, or by the only name that differs just in letter case."""
    names = centre.pool_names
    alike = [name] if name in names else [n for n in names if n.casefold() == str(name).casefold()]
    if len(alike) != 1:
        raise InputError(f'"{name}" is not a pool. {suggest(str(name), names)}')
    return names.index(alike[0])


def _stints(centre: Centre, row: Mapping[str, Any]) -> list[_Stint]:
    horizon = centre.horizon
    for column in SCHEDULE_COLUMNS:
        if row.get(column) in (None, ""):
            raise InputError(f'"{column}" is blank. Fill it in, or remove the row.')
    pool = pool_index(centre, row["pool"])
    check_number("agents", row["agents"], most=MAX_AGENTS)
    opening = round(horizon.open_minute * 60)
    start, end = (round(parse_clock(row[column]) * 60) - opening for column in ("start", "end"))
    length = (end - start) % _SECONDS_PER_DAY or _SECONDS_PER_DAY
    start %= _SECONDS_PER_DAY
    past_closing = start + length - round(horizon.day_minutes * 60)
    if past_closing > 0 and not horizon.is_round_the_clock:
        raise InputError(
            f"{row['start']} to {row['end']} is not within the opening hours, {horizon.open} to "
            f"{horizon.close}. Shorten it, or widen the hours in [horizon]."
        )
    stints = []
    for day in _days(horizon, row.get("day")):
        stints.append(
            _Stint(day, start, start + length - max(past_closing, 0), pool, row["agents"])
        )
        if past_closing > 0 and (next_day := _day_after(horizon, day)) is not None:
            stints.append(_Stint(next_day, 0, past_closing, pool, row["agents"]))
    return stints


def _days(horizon: Horizon, name: object) -> list[int]:
    if name in (None, ""):
        return list(range(horizon.day_count))
    weekday = parse_weekday(str(name))
    if weekday not in horizon.days:
        planned = ", ".join(horizon.days) or "one typical day"
        raise InputError(
            f'"{name}" is not a planned day; the centre plans {planned}. '
            "Add it to days in [horizon], or leave the day out."
        )
    return [horizon.days.index(weekday)]


def _day_after(horizon: Horizon, day: int) -> int | None:
    if not horizon.days:
        return day
    weekday = WEEKDAYS[(WEEKDAYS.index(horizon.days[day]) + 1) % 7]
    return horizon.days.index(weekday) if weekday in horizon.days else None
