"""A schedule as tables and sentences."""

from collections import defaultdict
from typing import Any

import numpy as np

from fluidstaff.kit import Findings, Floats, Problem, Staffing, Table, shifts_section
from fluidstaff_shifts.duties import Duty, clock_times, minutes_at_work
from fluidstaff_shifts.gaps import gap_rows, gap_warnings
from fluidstaff_shifts.limits import heads_by_day
from fluidstaff_shifts.menu import Menu
from fluidstaff_shifts.people import Line
from fluidstaff_shifts.roster import list_people, roster_rows

MAX_ROSTER_ROWS = 200_000

TableRows = list[dict[str, Any]]


def describe_schedule(menu: Menu, problem: Problem, staffing: Staffing, counts: Floats) -> Findings:
    """Return the shifts, breaks, headcount, roster and gaps that counts of the menu give."""
    counts = np.where(np.abs(counts - counts.round()) < 1e-6, counts.round(), counts)
    tables = {
        "shifts": _shift_rows(menu, counts),
        "breaks": _break_rows(menu, counts),
        "headcount": _headcount_rows(menu, counts),
        "gaps": gap_rows(menu, problem),
    }
    warnings = [*gap_warnings(menu, problem, tables["gaps"]), *_idle_warnings(menu, counts)]
    if menu.by_line([bool(line.days) for line in menu.lines]) @ counts > MAX_ROSTER_ROWS:
        warnings.append(f"There is no roster: it would have over {MAX_ROSTER_ROWS:,} rows.")
    elif (counts % 1 == 0).all():
        tables["roster"] = roster_rows(menu, list_people(menu, counts.astype(np.int64)))
    shifts, headcount = tables["shifts"], Table.of(tables["headcount"])
    return Findings(
        {name: rows for name, rows in tables.items() if rows},
        [_summary(menu, counts, shifts), *_carried_over(menu, counts)],
        warnings,
        files_only=("shifts", "breaks", "headcount", "roster"),
        sections=[shifts_section(menu.centre, staffing, shifts, headcount)] if shifts else [],
        paid_hours=sum(row["agents"] * row["paid_hours"] for row in shifts),
    )


def _worked(menu: Menu, counts: Floats) -> list[tuple[Duty, int, float]]:
    """Return each duty that is worked, a pool and its agents, in the order of the clock."""
    agents: dict[tuple[Duty, int], float] = defaultdict(float)
    for line, count in zip(menu.lines, counts, strict=False):
        for duty in line.duties if count > 0 else ():
            agents[duty, line.pool] += float(count)
    worked = [(duty, pool, count) for (duty, pool), count in agents.items()]
    return sorted(worked, key=lambda row: (row[0].day, row[0].start, row[0].end, row[1]))


def _shift_rows(menu: Menu, counts: Floats) -> TableRows:
    rows = []
    for duty, pool, agents in _worked(menu, counts):
        start, end = clock_times(menu.horizon, duty.start, duty.end)
        rows.append(
            {
                **menu.horizon.planned_days[duty.day].to_row(),
                "shift": duty.shift,
                "start": start,
                "end": end,
                "pool": menu.centre.pool_names[pool],
                "agents": _plain(agents),
                "hours": duty.hours,
                "paid_hours": duty.paid_minutes / 60,
                "wages": round(agents * menu.wages(duty, pool), 2),
            }
        )
    return rows


def _break_rows(menu: Menu, counts: Floats) -> TableRows:
    away: dict[tuple[int, int, int, int], float] = defaultdict(float)
    for duty, pool, agents in _worked(menu, counts):
        for window in duty.breaks:
            if window.is_fixed:
                away[duty.day, window.earliest, window.earliest + window.minutes, pool] += agents
    for group in menu.break_groups:
        for minute, number in group.decisions.items():
            away[group.day, minute, minute + group.minutes, group.pool] += float(counts[number])
    return [
        {
            **menu.horizon.planned_days[day].to_row(),
            **dict(zip(("start", "end"), clock_times(menu.horizon, start, end), strict=True)),
            "pool": menu.centre.pool_names[pool],
            "agents": _plain(agents),
        }
        for (day, start, end, pool), agents in sorted(away.items())
        if agents > 0
    ]


def _headcount_rows(menu: Menu, counts: Floats) -> TableRows:
    by_day = heads_by_day(menu) * counts
    return [
        {"pool": name, **_headcount(menu, by_day * (menu.pool == pool))}
        for pool, name in enumerate(menu.centre.pool_names)
    ]


def _headcount(menu: Menu, heads: Floats) -> dict[str, float]:
    """Count the people, and those part-time, on the day with the most."""
    fullest = heads[heads.sum(axis=1).argmax()]
    part_time = menu.by_line([line.terms.part_time for line in menu.lines])
    return {"people": _plain(fullest.sum()), "part_time": _plain(fullest @ part_time)}


def _summary(menu: Menu, counts: Floats, shifts: TableRows) -> str:
    heads = _headcount(menu, heads_by_day(menu) * counts)
    people = f"{heads['people']:,.0f} {'person' if heads['people'] == 1 else 'people'}"
    if menu.horizon.day_count > 1 and not all(map(_is_weekly, menu.lines)):
        people += " on the fullest day"
    elif len(menu.horizon.weeks) > 1:
        people += " in the fullest week"
    if heads["part_time"]:
        people += f", {heads['part_time']:,.0f} of them part-time"
    hours = sum(row["agents"] * row["paid_hours"] for row in shifts)
    return f"The shifts take {people}, and {hours:,.0f} paid hours in all."


def _is_weekly(line: Line) -> bool:
    return bool(line.terms.week) or line.duties[0].is_carried_over


def _carried_over(menu: Menu, counts: Floats) -> list[str]:
    """Say which mornings are covered by night shifts that begin on no planned day."""
    people: dict[str | None, float] = defaultdict(float)
    for duty, _, agents in _worked(menu, counts):
        if duty.is_carried_over:
            people[menu.horizon.planned_days[duty.day].label] += agents
    mornings = ", ".join(f"{agents:,.0f} on {day}" for day, agents in people.items())
    sentence = (
        f"Besides those, people finish a shift from the evening before: {mornings}. Night shifts "
        "are paid here only for their hours on the planned days."
    )
    return [sentence] if people else []


def _idle_warnings(menu: Menu, counts: Floats) -> list[str]:
    """Name the shifts that are worked partly outside the planned hours."""
    idle: dict[str, str] = {}
    for duty in dict.fromkeys(duty for duty, *_ in _worked(menu, counts)):
        paid = minutes_at_work(duty, menu.horizon)[2]
        if len(menu.timeline.on_site(duty)) * menu.timeline.step_minutes < np.count_nonzero(paid):
            idle.setdefault(duty.shift, duty.hours)
    return [
        f'Shift "{name}" ({hours}) runs outside the planned hours, and that time is paid too.'
        for name, hours in idle.items()
    ]


def _plain(count: float) -> float:
    return int(count) if count % 1 == 0 else float(count)
