"""Reading a saved or edited roster back as a staffing, with the rules that it breaks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fluidstaff import InputError
from fluidstaff.kit import (
    MINUTES_PER_DAY,
    Assignment,
    Findings,
    InputSheet,
    OfferedBreak,
    Problem,
    Staffing,
    located,
    resolve_staffing,
)
from fluidstaff_team.breaches import breaches
from fluidstaff_team.contracts import Contract
from fluidstaff_team.dates import StepGrid, day_of, hours_of
from fluidstaff_team.records import Names
from fluidstaff_team.roster_sheets import (
    ABSENCES,
    CARRIED_OVER,
    CARRIED_OVER_LAYOUT,
    LIST_LAYOUT,
    entry_of,
    read_entries,
)
from fluidstaff_team.team import NamedTeam, by_person, team_of
from fluidstaff_team.worked import worked_shift

_MOST_BREACHES_NAMED = 10


def read_roster(problem: Problem, sheets: Sequence[InputSheet]) -> tuple[Staffing, Findings] | None:
    """Return the agents and wages of a roster, with each rule that it breaks as a warning."""
    team, warnings = team_of(problem), list[str]()
    titled, dates = {sheet.title: sheet for sheet in sheets}, team.shifts.dates
    if (entries := read_entries(sheets, team.shifts, warnings)) is None:
        return None
    person, worked = Names(team.contracts, "one of the people"), []
    for entry in entries:
        if entry.day in dates.days:
            with located(entry.place):
                member = team.contracts[person(entry.name)].member
                shift, left = worked_shift(entry, member.pool, team.shifts)
            worked.append((replace(shift, name=member.name), left))
    if entries and not worked:
        raise InputError(f"it has no shift on the dates {problem.horizon.describe_days()}.")
    if outside := len(entries) - len(worked):
        warnings.append(f"Shifts on other dates than those planned were left out: {outside:,}.")
    warnings += _not_on_offer(team, [shift for shift, _ in worked])
    worked += _carried_over(problem, team, titled.get(CARRIED_OVER), worked, warnings)
    premium = team.options.overtime_premium
    roster = [
        team.shifts.paid(problem, team.contracts[one.name].member, one, premium)
        if one.name
        else one
        for one in _place_breaks(problem, worked, warnings)
    ]
    absences = [
        {"name": row.need("name", person), "date": row.need("date", row.date).isoformat()}
        for row in (
            LIST_LAYOUT.rows(titled[ABSENCES], dates.first_date, []) if ABSENCES in titled else ()
        )
    ]
    broken = broken_rules(team, roster, absences)
    warnings += [f"{row['name']} {row['breach']}." for row in broken[:_MOST_BREACHES_NAMED]]
    if len(broken) > _MOST_BREACHES_NAMED:
        warnings.append(f"In all, the roster breaks a rule {len(broken):,} times.")
    paid_hours = sum(one.paid_minutes for one in roster if one.name) / 60
    tables = {ABSENCES: absences, "breaches": broken}
    return staffing_of(problem, roster), Findings(tables, warnings=warnings, paid_hours=paid_hours)


def _not_on_offer(team: NamedTeam, roster: Sequence[Assignment]) -> list[str]:
    """Name shifts that may be slips, such as "9-5", which lasts until the next morning."""
    odd = [
        f"{one.name} on {team.shifts.dates.label(day_of(one))}, {hours_of(one.parts)}"
        for one in roster
        if (base := team.shifts.base_of(one)) is None
        or one.end > base.parts[-1][1] + team.options.max_extension
    ]
    named = "; ".join(odd[:3]) + "; and others" * (len(odd) > 3)
    return [f"Shifts that are not on offer were taken as written: {named}."] * bool(odd)


def saved_roster(problem: Problem, plan: Any) -> tuple[NamedTeam, Staffing, Findings]:
    """Return the team, and the staffing of a plan or a file that must name its people."""
    with located(problem.centre.path):
        team = team_of(problem)
    staffing, findings = resolve_staffing(problem, plan)
    if staffing.roster is None:
        with located(plan if isinstance(plan, str | Path) else "the plan"):
            raise InputError(
                "it names nobody. Give a plan that was made with [team], or its roster."
            )
    return team, staffing, findings


def step_grid(problem: Problem, roster: Sequence[Assignment]) -> StepGrid:
    """Return steps that suit both a problem's decisions and a roster."""
    return StepGrid(
        problem.horizon, problem.decisions.coverage.shape[0] // problem.pool_count, roster
    )


def staffing_of(problem: Problem, roster: Sequence[Assignment]) -> Staffing:
    """Return the staffing of shifts that have their wages."""
    agents = step_grid(problem, roster).agents(roster, problem.pool_count)
    return Staffing(agents, sum(one.wages for one in roster), roster=roster)


def with_absences(team: NamedTeam, absences: Sequence[Mapping[str, str]]) -> dict[str, Contract]:
    """Return the contracts, given rows of name and date."""
    contracts, dates = dict(team.contracts), team.shifts.dates
    for row in absences:
        day = dates.day(dates.first_date.fromisoformat(row["date"]))
        contracts[row["name"]] = contracts[row["name"]].with_absence([day])
    return contracts


def broken_rules(
    team: NamedTeam, roster: Sequence[Assignment], absences: Sequence[Mapping[str, str]]
) -> list[dict[str, str]]:
    """Return a row for each breach. Hours that are marked as overtime may pass max_hours."""
    contracts, rows = with_absences(team, absences), []
    for name, shifts in by_person(roster, team).items():
        overtime = min(sum(one.overtime_minutes for one in shifts), team.options.max_overtime)
        found = breaches(contracts[name].with_overtime(overtime), shifts)
        rows += [{"name": name, "breach": breach} for breach in found]
    return rows


Unplaced = list[tuple[Assignment, list[OfferedBreak]]]


def _carried_over(
    problem: Problem,
    team: NamedTeam,
    sheet: InputSheet | None,
    worked: Unplaced,
    warnings: list[str],
) -> Unplaced:
    """Return who finishes the night before: as saved, as the previous roster says, or by guess."""
    shifts, found = team.shifts, []
    if sheet is not None and len(sheet.rows) > 1:
        names = problem.centre.pool_names
        for row in CARRIED_OVER_LAYOUT.rows(sheet, shifts.dates.first_date, []):
            pool, entry = (
                names.index(row.need("pool", Names(names, "a pool"))),
                entry_of(row, "", shifts, warnings),
            )
            with located(row.place):
                found += [worked_shift(entry, pool, shifts)] * (entry.day == shifts.dates.days[0])
    if found or not any(own.offered for own in shifts.carried_over):
        return found
    if team.carried_over is None:
        midnight = (shifts.dates.days[0] + 1) * MINUTES_PER_DAY
        ends = [(s.pool, s.end - MINUTES_PER_DAY) for s, _ in worked if s.start < midnight < s.end]
        warnings.append(
            "The roster does not say who finishes a shift from the evening before it, so as many "
            f"were assumed as work its own first night: {len(ends)}. team.previous can tell."
        )
    else:
        ends = [(one.pool, one.end) for one in team.carried_over]
    for pool, end in ends:
        if own := shifts.carried_over[pool].offered:
            one = min(own, key=lambda one: abs(one.parts[-1][1] - end))
            found.append((Assignment("", one.name, pool, one.parts, (), 0), list(one.breaks)))
    return found


def _place_breaks(problem: Problem, worked: Unplaced, warnings: list[str]) -> list[Assignment]:
    """Give each open break the time at which the most agents are left for the calls."""
    roster = [shift for shift, _ in worked]
    if not any(left for _, left in worked):
        return roster
    times = [
        replace(
            shift, breaks=tuple((at, at + one.minutes, True) for one in left for at in one.starts)
        )
        for shift, left in worked
    ]
    grid = step_grid(problem, roster + times)
    agents = grid.agents(roster, problem.pool_count).sum(axis=1)
    calls = problem.mean_calls_per_minute.sum(axis=1).repeat(
        len(agents) // problem.horizon.intervals
    )
    for number, (shift, left) in enumerate(worked):
        for one in left:
            steps = [slice(*grid.steps_before([at, at + one.minutes])) for at in one.starts]
            spare = [np.min((agents[s] - 1) / (calls[s] + 1e-3), initial=1e9) for s in steps]
            start = one.starts[best := int(np.argmax(spare))]
            agents[steps[best]] -= 1
            breaks = tuple(sorted([*shift.breaks, (start, start + one.minutes, one.is_paid)]))
            roster[number] = shift = replace(shift, breaks=breaks)
    if count := sum(bool(left) for shift, left in worked if shift.name):
        warnings.append(
            f"Shifts whose breaks were placed where agents can best be spared, since the roster "
            f"gives no times within their windows: {count:,}."
        )
    return roster
