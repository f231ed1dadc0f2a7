"""Days, hours and definitions as a manager would say them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from fluidstaff.model.horizon import WEEKDAYS, Horizon
from fluidstaff.model.planned_day import PlannedDay
from fluidstaff.model.problem import Problem
from fluidstaff.support.report import Rows, Table, TableGroup
from fluidstaff.support.units import format_duration
from fluidstaff.support.wording import counted, listed

NO_QUEUEING = (
    "These figures are a quick estimate that leaves queueing out, and were not checked by "
    "simulation. Real costs and losses will be higher, most of all in a small centre."
)
SAME_CALLS = "All met the very same calls, so the differences are more exact than the totals."
_LONG_WAIT_SECONDS = 900
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def day_name(day: PlannedDay) -> str:
    """Return "Mon 14 Dec" or "Monday", and nothing for the typical day."""
    if day.date or not day.weekday:
        return day.label or ""
    return DAY_NAMES[WEEKDAYS.index(day.weekday)]


def day_names(days: Sequence[PlannedDay]) -> str:
    """Return "Monday to Friday", or a list where the days do not follow each other."""
    names = list(map(day_name, days))
    is_run = all((day.number - days[0].number - n) % 7 == 0 for n, day in enumerate(days))
    return f"{names[0]} to {names[-1]}" if is_run and len(days) > 2 else listed(names, most=7)


def scope(horizon: Horizon) -> str:
    """Return the days and hours, such as "Monday to Friday, 08:00–20:00"."""
    days = horizon.describe_days() if horizon.has_dates else day_names(horizon.planned_days)
    hours = {day.hours for day in horizon.planned_days}
    if len(hours) > 1:
        return f"{days}, with hours that differ by day"
    is_always = horizon.is_round_the_clock and horizon.is_open.mean() > 0.99
    return f"{days or 'A typical day'}, " + (
        "round the clock" if is_always else hours.pop().replace("-", "–")
    )


def cost_span(horizon: Horizon) -> str:
    """Return the time that costs are for: "a day", or "for the 5 days"."""
    if horizon.has_dates or horizon.day_count not in (1, 7):
        return f"for the {horizon.day_count} days" if horizon.day_count > 1 else "for the day"
    return "a day" if horizon.day_count == 1 else "a week"


def when(horizon: Horizon, step: int, steps_per_day: int | None = None) -> str:
    """Return the start of an interval or step, such as "10:00 on Monday"."""
    day = horizon.planned_days[step // (steps_per_day or horizon.intervals_per_day)]
    start = horizon.span(step, steps_per_day)[1]
    return f"{start} on {day_name(day)}" if horizon.day_count > 1 else start


def wait_words(seconds: float, unit: str = "") -> str:
    """Return "20 s", or "20 seconds" given that unit; and a deadline as "8 h"."""
    if seconds >= _LONG_WAIT_SECONDS:
        return format_duration(seconds / 60)
    return counted(seconds, unit) if unit else f"{seconds:g} s"


def in_time(threshold_seconds: Mapping[str, float]) -> str:
    """Return "within 20 seconds", or "in time" where the classes differ."""
    seconds = set(threshold_seconds.values())
    return f"within {wait_words(seconds.pop(), 'second')}" if len(seconds) == 1 else "in time"


def service_definition(definition: str, threshold_seconds: Mapping[str, float]) -> str:
    """Say what the service level counts."""
    limits = in_time(threshold_seconds)
    if limits == "in time":
        each = [f"{wait_words(seconds)} for {name}" for name, seconds in threshold_seconds.items()]
        limits = f"within {listed(each)}"
    return f"Service level is calls {definition}; in time means {limits}."


def has_prices(problem: Problem) -> bool:
    """Say whether lost calls or waiting cost anything."""
    return bool(problem.penalty.any() or problem.waiting_cost_per_minute.any())


def tables_by_day(title: str, horizon: Horizon, tables: Sequence[Sequence[Table]]) -> TableGroup:
    """Return each planned day's tables under its name, with days that are alike shown once."""
    shown = []
    for alike, run in groupby(range(horizon.day_count), key=tables.__getitem__):
        days = day_names([horizon.planned_days[day] for day in run]) * (horizon.day_count > 1)
        shown += [replace(table, caption=days) for table in alike if table.rows]
    return TableGroup(title, shown)


def records(frame: Any) -> Rows:
    """Return a DataFrame as a sheet's rows."""
    return list(frame.astype(object).where(frame.notna(), None).to_dict("records"))


def stacked(label: str, tables: Mapping[str, Rows]) -> Rows:
    """Return tables one under another, with their names in a first column."""
    return [{label: name, **row} for name, rows in tables.items() for row in rows]
