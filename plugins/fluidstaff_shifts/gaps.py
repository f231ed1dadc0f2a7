"""The times at which calls arrive and no shift can put an agent with the skill on the phones."""

from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fluidstaff.kit import WEEKDAYS, Problem
from fluidstaff_shifts.menu import Menu

_MOST_NAMED = 4


def gap_rows(menu: Menu, problem: Problem) -> list[dict[str, Any]]:
    """Return day, date, start, end, class and the expected calls of each gap."""
    horizon, timeline = menu.horizon, menu.timeline
    rates = np.repeat(problem.mean_calls_per_minute, timeline.steps_per_interval, axis=0)
    rows = []
    for number, name in enumerate(menu.centre.class_names):
        is_gap = _uncovered(menu, problem, number, menu.on_phones)
        for steps in _runs(np.flatnonzero(is_gap).tolist(), timeline.steps_per_day):
            when = horizon.span_row(steps[0], timeline.steps_per_day)
            end = horizon.span(steps[-1], timeline.steps_per_day)[2]
            calls = float(rates[steps, number].sum() * timeline.step_minutes)
            rows.append(when | {"end": end, "class": name, "calls": calls})
    return rows


def gap_warnings(menu: Menu, problem: Problem, rows: list[dict[str, Any]]) -> list[str]:
    """Return a sentence for each class that has gaps."""
    warnings, label_of = [], {day.key: day.label for day in menu.horizon.planned_days}
    for name, of_class in groupby(rows, key=lambda row: row["class"]):
        days_by_hours: dict[str, list[str]] = {}
        calls = 0.0
        for row in of_class:
            day = label_of[row["date"] or row["day"]]
            days_by_hours.setdefault(f"{row['start']}-{row['end']}", []).append(day or "")
            calls += row["calls"]
        times = [
            f"{hours} ({_named(days)})" if days[0] else hours
            for hours, days in days_by_hours.items()
        ]
        more = f" and {len(times) - _MOST_NAMED} more times" * (len(times) > _MOST_NAMED)
        warnings.append(
            f'No shift can cover "{name}" at {", ".join(times[:_MOST_NAMED])}{more}, when about '
            f"{calls:,.0f} calls arrive. {_cure(menu, problem, name)}"
        )
    return warnings


def _named(days: list[str]) -> str:
    return (
        ", ".join(days)
        if len(days) <= len(WEEKDAYS)
        else f"{days[0]} and {len(days) - 1} more days"
    )


def _cure(menu: Menu, problem: Problem, name: str) -> str:
    number = menu.centre.class_names.index(name)
    is_gap = _uncovered(menu, problem, number, menu.on_phones)
    is_empty = _uncovered(menu, problem, number, menu.on_site)
    if (is_gap == is_empty).all():
        return "Add a shift for those hours."
    if is_empty.any():
        return 'Add a shift, and where a break is the cause give it a window: "from" and "to".'
    return 'Everyone is on a fixed break then. Give it a window, with "from" and "to".'


def _uncovered(
    menu: Menu, problem: Problem, call_class: int, cover: sparse.csr_array
) -> NDArray[np.bool_]:
    """Shape (steps,): where a class has calls, and no decision of its pools has any cover."""
    pools = problem.activity_pool[problem.activity_class == call_class]
    has_calls = problem.mean_calls_per_minute[:, call_class] > 0
    is_bare = cover.maximum(0) @ np.isin(menu.pool, pools) == 0
    return np.asarray(is_bare & has_calls.repeat(menu.timeline.steps_per_interval))


def _runs(steps: list[int], steps_per_day: int) -> list[list[int]]:
    """Split rising steps into unbroken runs within one day."""
    runs: list[list[int]] = []
    for step in steps:
        if runs and runs[-1][-1] == step - 1 and step % steps_per_day:
            runs[-1].append(step)
        else:
            runs.append([step])
    return runs
