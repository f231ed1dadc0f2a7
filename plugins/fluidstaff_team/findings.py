"""A roster as tables and sentences."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from fluidstaff.kit import (
    WEEKDAYS,
    Assignment,
    Findings,
    Problem,
    Section,
    Staffing,
    Table,
    TableGroup,
    format_clock,
    shifts_section,
)
from fluidstaff_team.contracts import Contract, ShiftTimes
from fluidstaff_team.dates import RosterDates, day_of, hours, hours_of
from fluidstaff_team.hand_outs import date_notes, hand_outs
from fluidstaff_team.members import OFF, Wish
from fluidstaff_team.roster_sheets import CARRIED_OVER, GRID, LIST
from fluidstaff_team.shifts import BURDENS
from fluidstaff_team.team import NamedTeam, by_person, team_of

_USUAL_REST, _MANY_MORE = 11 * 60, 3

TableRows = list[dict[str, Any]]
Shifts = dict[str, list[Assignment]]


def describe_roster(problem: Problem, staffing: Staffing) -> Findings:
    """Return who works what, without wages, and then the planner's own tables."""
    assert staffing.roster is not None
    team = team_of(problem)
    roster, dates, pools = staffing.roster, team.shifts.dates, problem.centre.pool_names
    shifts = by_person(roster, team)
    tables = {
        LIST: [_row(one, dates, pools) for own in shifts.values() for one in own],
        GRID: [_grid_row(team.contracts[name], own, pools) for name, own in shifts.items()],
        "people": [_person_row(team, name, own, pools) for name, own in shifts.items()],
        "wishes": wish_rows(team, shifts),
        "shifts": _shift_rows(problem, dates, roster),
        CARRIED_OVER: [_row(one, dates, pools) for one in roster if not one.name],
    }
    paid_hours = sum(row["paid_hours"] for row in tables["people"])
    return Findings(
        {name: rows for name, rows in tables.items() if rows or name == LIST},
        [*_summary(team, tables, paid_hours), *uneven_nights(tables["people"])],
        [
            *_short_rests(team, shifts),
            *_nights_into_leave(team, shifts),
            *_broken_limits(problem, staffing),
        ],
        files_only=list(tables),
        sections=[
            _team_section(tables["people"], tables["wishes"], dates),
            _roster_section(team, shifts, date_notes(problem.centre, dates)),
            *([shifts_section(problem.centre, staffing, tables["shifts"])] if roster else []),
        ],
        paid_hours=paid_hours,
        hand_outs=partial(hand_outs, problem.centre, team, roster),
    )


def _row(shift: Assignment, dates: RosterDates, pools: Sequence[str]) -> dict[str, Any]:
    overtime = {"overtime_hours": shift.overtime_minutes / 60} if shift.overtime_minutes else {}
    return {
        **({"name": shift.name} if shift.name else {}),
        "date": dates.date(day_of(shift)).isoformat(),
        "day": WEEKDAYS[day_of(shift) % 7],
        "shift": shift.shift,
        "start": format_clock(shift.start),
        "end": format_clock(shift.end, is_end=True),
        "pool": pools[shift.pool],
        "paid_hours": shift.paid_minutes / 60,
        "hours": hours_of(shift.parts),
        "breaks": hours_of(shift.breaks),
        **overtime,
    }


def shift_words(shift: Assignment | None) -> str:
    """Return "day 08:00-16:00", or "off"."""
    return f"{shift.shift} {hours_of(shift.parts)}".strip() if shift else OFF


def _grid_row(
    contract: Contract, shifts: Sequence[Assignment], pools: Sequence[str]
) -> dict[str, Any]:
    cells = dict.fromkeys(contract.leave, "leave") | {day_of(s): shift_words(s) for s in shifts}
    days = {contract.dates.date(day).isoformat(): cells.get(day, "") for day in contract.dates.days}
    return {"name": contract.name, "pool": pools[contract.member.pool], **days}


def _person_row(
    team: NamedTeam, name: str, shifts: Sequence[Assignment], pools: Sequence[str]
) -> dict[str, Any]:
    contract = team.contracts[name]
    borne = Counter(kind for one in shifts for kind in team.shifts.burdens(one))
    return {
        "name": name,
        "pool": pools[contract.member.pool],
        "paid_hours": sum(one.paid_minutes for one in shifts) / 60,
        "min_hours": sum(week.min_minutes for week in contract.weeks) / 60,
        "max_hours": sum(week.max_minutes for week in contract.weeks) / 60,
        **{burden: borne[kind] for kind, burden in enumerate(BURDENS)},
        "wages": round(sum(one.wages for one in shifts), 2),
    }


def wish_rows(team: NamedTeam, shifts: Shifts) -> TableRows:
    """Return each wish for a date of the roster, and whether it is granted."""
    dates = team.shifts.dates

    def is_granted(name: str, wish: Wish) -> bool:
        worked = {day_of(one): one.shift for one in shifts[name]}
        return worked.get(dates.day(wish.date)) == wish.shift

    return [
        {
            "name": name,
            "date": wish.date.isoformat(),
            "wish": wish.shift or OFF,
            "weight": wish.weight,
            "granted": is_granted(name, wish),
        }
        for name, contract in team.contracts.items()
        for wish in contract.member.wishes
        if dates.day(wish.date) in dates.days
    ]


def _shift_rows(problem: Problem, dates: RosterDates, roster: Sequence[Assignment]) -> TableRows:
    """Return the people on each shift, under the planned day whose hours it is nearest to."""
    alike, days = defaultdict(list), problem.horizon.planned_days
    for one in roster:
        alike[one.start, one.parts, one.pool, one.shift].append(one)
    rows, closes = [], [day.closes for day in days]
    for _, shifts in sorted(alike.items()):
        row = _row(shifts[0], dates, problem.centre.pool_names)
        day = days[min(int(np.searchsorted(closes, shifts[0].start, "right")), len(days) - 1)]
        rows.append(
            day.to_row()
            | {key: row[key] for key in ("shift", "start", "end", "pool")}
            | {"agents": len(shifts), "hours": row["hours"], "paid_hours": row["paid_hours"]}
            | {"wages": round(sum(one.wages for one in shifts), 2)}
        )
    return rows


def _summary(team: NamedTeam, tables: dict[str, TableRows], paid_hours: float) -> Iterator[str]:
    people, wishes = tables["people"], tables["wishes"]
    least, most = (sum(row[key] for row in people) for key in ("min_hours", "max_hours"))
    yield (
        f"{sum(row['paid_hours'] > 0 for row in people):,} of the {len(people):,} people work "
        f"{paid_hours:,.0f} paid hours. Their contracts allow {least:,.0f} to {most:,.0f}."
    )
    if wishes:
        yield f"Wishes granted: {sum(row['granted'] for row in wishes):,} of {len(wishes):,}."
    if tables[CARRIED_OVER] and team.carried_over is None:
        pools = Counter(row["pool"] for row in tables[CARRIED_OVER])
        yield (
            f"The first morning relies on people who finish the previous roster's last night: "
            f"{', '.join(f'{count} of {pool}' for pool, count in pools.items())}. Give that roster "
            "as team.previous to plan with those who really do, and to keep their rest."
        )


def uneven_nights(people: TableRows) -> Iterator[str]:
    """Name someone who has far more nights than anybody else. Fair shares are only sought."""
    first, *others = sorted(people, key=lambda row: row["nights"], reverse=True)
    if others and (next_most := others[0]["nights"]) and first["nights"] >= next_most + _MANY_MORE:
        yield (
            f"{first['name']} works {first['nights']} nights, and nobody else more than "
            f"{next_most}. To cap them, use max_shifts in [team]."
        )


def _short_rests(team: NamedTeam, shifts: Shifts) -> list[str]:
    if "min_rest" in team.options.model_fields_set:
        return []
    for name, own in shifts.items():
        times = ShiftTimes(own, team.shifts.dates)
        rest = (times.real_start[1:] - times.real_end[:-1]).min(initial=_USUAL_REST)
        if rest < _USUAL_REST and not team.contracts[name].member.rules.min_rest:
            return [
                f'{name} has only {hours(rest)} between shifts. Set min_rest = "11 h" in [team].'
            ]
    return []


def _nights_into_leave(team: NamedTeam, shifts: Shifts) -> list[str]:
    dates, nights = team.shifts.dates, []
    for name, own in shifts.items():
        times = ShiftTimes(own, dates)
        days = times.day[team.contracts[name].runs_into_leave(times)].tolist()
        nights += [f"{name} on {dates.label(day)}" for day in days]
    named = ", ".join(nights[:5]) + " and others" * (len(nights) > 5)
    return [
        f'A night shift runs into a day of leave for {named}. To forbid that, pin the date "off".'
    ] * bool(nights)


def _broken_limits(problem: Problem, staffing: Staffing) -> list[str]:
    decisions = problem.decisions
    broken = [] if staffing.counts is None else decisions.broken_limits(staffing.counts)
    names = [name for name in dict.fromkeys(broken) if name not in decisions.kept_by_tours]
    return [f"No roster of this team was found that always keeps {name}." for name in names]


def _team_section(people: TableRows, wishes: TableRows, dates: RosterDates) -> Section:
    rows = []
    for pool in dict.fromkeys(row["pool"] for row in people):
        own = [row for row in people if row["pool"] == pool]
        paid, least, most = (
            sum(row[f"{key}_hours"] for row in own) for key in ("paid", "min", "max")
        )
        spans = [
            dict.fromkeys(ends(row[burden] for row in own) for ends in (min, max))
            for burden in BURDENS
        ]
        shares = [" to ".join(map(str, span)) for span in spans]
        rows.append(
            [pool, f"{len(own):,}", f"{paid:,.0f}", f"{least:,.0f} to {most:,.0f}", *shares]
        )
    header = [
        "Agent group",
        "People",
        "Hours",
        "Contracts",
        "Nights",
        "Weekend days",
        "Late shifts",
    ]
    note = "The last three columns give the fewest and the most that one person has."
    refused = [
        [
            row["name"],
            dates.label(dates.day(dates.first_date.fromisoformat(row["date"]))),
            row["wish"],
        ]
        for row in wishes
        if not row["granted"]
    ]
    not_granted = [Table(["Name", "Date", "Wish"], refused, 3, "Wishes not granted")] * bool(
        refused
    )
    return Section("team", "The team", [Table(header, rows, note=note), *not_granted])


def _roster_section(team: NamedTeam, shifts: Shifts, notes: dict[int, str]) -> Section:
    dates, tables = team.shifts.dates, []
    cells = {
        name: dict.fromkeys(team.contracts[name].leave, "leave")
        | {day_of(one): hours_of(one.parts) for one in own}
        for name, own in shifts.items()
    }
    for week in dates.weeks:
        rows = [[name, *(own.get(day, "") for day in week)] for name, own in cells.items()]
        note = " ".join(f"{dates.label(day)}: {notes[day]}." for day in week if day in notes)
        tables.append(Table(["Name", *map(dates.label, week)], rows, 1 + len(week), note=note))
    groups = [
        TableGroup(f"Roster for {dates.week_label(week[0])}", [table])
        for week, table in zip(dates.weeks, tables, strict=True)
    ]
    return Section("roster", "Roster", groups, in_terminal=False)
