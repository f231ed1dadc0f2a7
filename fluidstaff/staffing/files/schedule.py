"""From rows of start, end, pool and agents to the agents at each time."""

import datetime as dt
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.given_shift import GivenShift
from fluidstaff.model.horizon import Horizon
from fluidstaff.model.planned_day import WEEKDAYS, PlannedDay, parse_date, parse_day_key
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import Extension
from fluidstaff.model.staffing import Staffing
from fluidstaff.plugin_code import blame
from fluidstaff.results.plan import Findings
from fluidstaff.support.arrays import Floats
from fluidstaff.support.checks import check_number
from fluidstaff.support.errors import InputError, PluginError, located, suggest
from fluidstaff.support.size_limits import MAX_AGENTS, MAX_SCENARIO_CELLS, check_limit
from fluidstaff.support.units import MINUTES_PER_DAY, parse_clock

SCHEDULE_COLUMNS = ("start", "end", "pool", "agents")
_SECONDS_PER_DAY = MINUTES_PER_DAY * 60

PlacedRows = Sequence[tuple[str, Mapping[str, Any]]]
"""Rows, each with its place, such as "line 4"."""
_Piece = TypeVar("_Piece")


class _Stint(NamedTuple):
    """Agents at work on one planned day, in seconds after opening."""

    day: int
    start: int
    end: int
    pool: int
    agents: float


def staffing_of_rows(
    problem: Problem, rows: PlacedRows, breaks: PlacedRows = (), *, hourly: bool = False
) -> tuple[Staffing, Findings]:
    """Return a schedule as the first extension that knows shifts pays it, or else by the hour.

    Rows that overlap add up. One with neither day nor date holds on every planned day, and one
    with a weekday alone on each such day, for as long as that day is open. `hourly` says that the
    rows are agents on the phones, and no shifts.
    """
    for name, extension in problem.extensions.items():
        pay = getattr(type(extension), "pay_shifts", Extension.pay_shifts)
        if hourly or pay is Extension.pay_shifts:
            continue
        shifts, warnings = _read(problem.centre, rows, _given_shifts)
        pauses = _read(problem.centre, breaks, _given_shifts)[0] if breaks else []
        with blame(f'extension "{name}"'):
            paid = extension.pay_shifts(problem, shifts, pauses)
        match paid:
            case (Staffing() as staffing, Findings() as findings):
                return staffing, replace(findings, warnings=[*warnings, *findings.warnings])
            case _ if paid is not None:
                raise PluginError(
                    f'extension "{name}": pay_shifts returned {paid!r:.60}. '
                    "Return a Staffing and Findings, or None."
                )
    stints, warnings = _read(problem.centre, rows, _stints)
    return problem.hourly_staffing(_agents(problem.centre, stints)), Findings(warnings=warnings)


def _read(
    centre: Centre, rows: PlacedRows, pieces: Callable[..., list[_Piece]]
) -> tuple[list[_Piece], list[str]]:
    """Return the rows' pieces on the planned days, and a warning of rows that have none."""
    horizon = centre.horizon
    found, unused, dates = [], [], set()
    for place, row in rows:
        with located(place):
            weekday, date = _weekday_and_date(row)
            own = pieces(
                centre, {**row, "place": place}, weekday, date if horizon.has_dates else None
            )
        found += own
        unused += [] if own else [place]
        dates.add(date)
    if not horizon.has_dates:
        _check_one_week([date for date in dates if date])
    if unused and not found:
        raise InputError(
            f"no row falls on the days planned, {horizon.describe_days()}. Give the schedule's "
            "own dates with --from and --to."
        )
    if not found:
        raise InputError(f"there are no rows. Give rows of {', '.join(SCHEDULE_COLUMNS)}.")
    return found, [
        f"Rows for days that are not planned were left out: {len(unused):,}, the first at {place}."
        for place in unused[:1]
    ]


def _agents(centre: Centre, stints: list[_Stint]) -> Floats:
    """Return agents by (steps, pools)."""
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
    is_open = np.repeat(horizon.is_open, steps // horizon.intervals_per_day)
    return np.asarray(agents.reshape(-1, len(centre.pools)) * is_open[:, None])


def _check_one_week(dates: list[dt.date]) -> None:
    """Refuse dates that would add up on one weekday of a horizon without dates."""
    if len({date.weekday() for date in dates}) < len(dates):
        raise InputError(
            "the rows have dates in more than one week, but the centre plans no dates. Add "
            f"--from {min(dates)} --to {max(dates)}, or put from and to in [horizon]."
        )


def pool_index(centre: Centre, name: object) -> int:
    """Find a pool by its name, or by the only name that differs just in letter case."""
    names = centre.pool_names
    alike = [name] if name in names else [n for n in names if n.casefold() == str(name).casefold()]
    if len(alike) != 1:
        raise InputError(f'"{name}" is not a pool. {suggest(str(name), names)}')
    return names.index(alike[0])


def _weekday_and_date(row: Mapping[str, Any]) -> tuple[str | None, dt.date | None]:
    keys = {parse_day_key(row[key]) for key in ("day", "date") if row.get(key) not in (None, "")}
    written = min(keys - set(WEEKDAYS), default=None)
    if written is None and len(keys) < 2:
        return max(keys, default=None), None
    date = parse_date(written or row["date"])
    weekday = WEEKDAYS[date.weekday()]
    for other in keys - {written, weekday}:
        raise InputError(f'{date} is a {weekday}, but the row has "{other}" too. Correct one.')
    return weekday, date


def _pool_and_seconds(centre: Centre, row: Mapping[str, Any]) -> tuple[int, int, int]:
    """Check a row, and return its pool, and its start and end in seconds after opening."""
    for column in SCHEDULE_COLUMNS:
        if row.get(column) in (None, ""):
            raise InputError(f'"{column}" is blank. Fill it in, or remove the row.')
    pool = pool_index(centre, row["pool"])
    check_number("agents", row["agents"], most=MAX_AGENTS)
    opening = round(centre.horizon.open_minute * 60)
    start, end = (round(parse_clock(row[column]) * 60) - opening for column in ("start", "end"))
    length = (end - start) % _SECONDS_PER_DAY or _SECONDS_PER_DAY
    return pool, start % _SECONDS_PER_DAY, start % _SECONDS_PER_DAY + length


def _given_shifts(
    centre: Centre, row: Mapping[str, Any], weekday: str | None, date: dt.date | None
) -> list[GivenShift]:
    horizon = centre.horizon
    pool, *seconds = _pool_and_seconds(centre, row)
    start, end = (time / 60 for time in seconds)
    if start >= horizon.day_minutes and end > MINUTES_PER_DAY:  # It begins before opening.
        start, end = start - MINUTES_PER_DAY, end - MINUTES_PER_DAY
    words = (row.get("shift", ""), row.get("hours", ""), row["place"])
    days = _days(horizon, weekday, date)
    shifts = [GivenShift(day, start, end, pool, row["agents"], *words) for day in days]
    if horizon.is_round_the_clock and end > MINUTES_PER_DAY:
        shifts += [
            GivenShift(day, 0, end - MINUTES_PER_DAY, pool, row["agents"], words[0], "", words[2])
            for day in _mornings_after(horizon, weekday, date)
            if horizon.next_day(day, -1) not in days
        ]
    return shifts


def _stints(
    centre: Centre, row: Mapping[str, Any], weekday: str | None, date: dt.date | None
) -> list[_Stint]:
    horizon = centre.horizon
    pool, start, end = _pool_and_seconds(centre, row)
    opening, day_seconds = round(horizon.open_minute * 60), round(horizon.day_minutes * 60)
    if end > day_seconds and not horizon.is_round_the_clock:
        raise _outside(row, horizon.describe_hours())
    days = _days(horizon, weekday, date)
    if date or (weekday and not horizon.has_dates):
        for day in days:
            _check_own_hours(
                row, horizon.planned_days[day], opening + start, opening + end, horizon
            )
    stints = [_Stint(day, start, min(end, day_seconds), pool, row["agents"]) for day in days]
    if end > day_seconds:
        mornings = _mornings_after(horizon, weekday, date)
        stints += [_Stint(day, 0, end - day_seconds, pool, row["agents"]) for day in mornings]
    return stints


def _check_own_hours(
    row: Mapping[str, Any], day: PlannedDay, start: int, end: int, horizon: Horizon
) -> None:
    opens, closes = (round((minute - day.midnight) * 60) for minute in (day.opens, day.closes))
    runs_on = closes == round(horizon.open_minute * 60) + _SECONDS_PER_DAY
    if start < opens or (end > closes and not runs_on):
        raise _outside(row, f"which on {day.label} are {day.hours}")


def _outside(row: Mapping[str, Any], hours: str) -> InputError:
    return InputError(
        f"{row['start']} to {row['end']} is not within the opening hours, {hours}. "
        "Shorten it, or widen the hours in [horizon]."
    )


def _days(horizon: Horizon, weekday: str | None, date: dt.date | None) -> list[int]:
    """Return the planned days on which a row starts: none if it lies outside the dates."""
    if weekday is None:
        return list(range(horizon.day_count))
    days = horizon.days_named(date or weekday)
    first, last = horizon.first_date, horizon.last_date
    if not days and date and first and last and first <= date <= last:
        raise InputError(f"the centre is closed on {date}. Take the row out, or change [horizon].")
    if not days and not horizon.has_dates:
        planned = ", ".join(horizon.weekdays) or "one typical day"
        raise InputError(
            f'"{weekday}" is not a planned day; the centre plans {planned}. '
            "Add it to days in [horizon], or leave the day out."
        )
    return days


def _mornings_after(horizon: Horizon, weekday: str | None, date: dt.date | None) -> list[int]:
    """Return the planned days into which a row runs on. It may start before the first date."""
    if weekday is None:
        days = range(horizon.day_count)
        return [
            day
            for day in days
            if horizon.next_day(day, -1) is not None
            or (horizon.has_dates and horizon.day_numbered(horizon.planned_days[day].number - 1))
        ]
    if date:
        return horizon.days_named(date + dt.timedelta(days=1))
    return horizon.days_named((*WEEKDAYS, WEEKDAYS[0])[WEEKDAYS.index(weekday) + 1])
