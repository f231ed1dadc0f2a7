"""From the files of a team to a problem whose decisions have people."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fluidstaff import InputError
from fluidstaff.kit import Problem, located
from fluidstaff_team.contracts import Contract, ContractWeek, ShiftTimes
from fluidstaff_team.members import TeamFiles
from fluidstaff_team.options import TeamOptions
from fluidstaff_team.previous import read_previous
from fluidstaff_team.shifts import TeamShifts
from fluidstaff_team.team import NamedTeam


def with_team(problem: Problem, options: TeamOptions) -> Problem:
    """Return the problem with each day's shifts chosen singly, and the people who work them."""
    if not problem.horizon.has_dates:
        raise InputError(
            "team: people are rostered on dates. Give from and to in [horizon], or add "
            "--from and --to."
        )
    if problem.shift_offer is None:
        raise InputError(
            'team: people need shifts. Add a table like [shifts.day] with start = "08:00" and '
            'length = "8 h".'
        )
    problem, offered = problem.shift_offer.by_day(problem)
    shifts = TeamShifts(problem, offered, options.late_after)
    files = TeamFiles(options, problem.centre, shifts.names)
    members, warnings = files.read(), files.warnings
    with located("team.previous"):
        previous, carried_over = read_previous(problem, options, shifts, members, warnings)
    contracts = [Contract.of(one, shifts.dates, previous.get(one.name, ())) for one in members]
    kept = [_with_short_dates(one, shifts.of_pool[one.member.pool].times) for one in contracts]
    if lowered := sum(a.weeks != b.weeks for a, b in zip(contracts, kept, strict=True)):
        warnings.append(
            f"Closed or shortened dates leave {lowered} of the people too little time for "
            "their min_hours, so each such date takes a fifth off, as leave does."
        )
    kept = [_with_part_weeks(one, shifts.of_pool[one.member.pool].times) for one in kept]
    warnings += _blind_spots(kept, shifts)
    team = NamedTeam(
        (),
        options.wish_worth > 0,
        options=options,
        shifts=shifts,
        places=(),
        costs=problem.decisions.cost,
        carried_over=carried_over,
    )
    team = team.with_people(kept).with_the_rest()
    decisions = replace(problem.decisions, tour_types=(), team=team)
    return replace(problem, decisions=decisions, warnings=(*problem.warnings, *warnings))


def _with_short_dates(contract: Contract, times: ShiftTimes) -> Contract:
    """Lower a week's minimum where dates with hours of their own put it out of reach."""
    dates = contract.dates
    special = [
        day
        for day in dates.planned
        if dates.date(day).isoformat() in dates.horizon.hours and day not in contract.away
    ]
    for week in contract.weeks:
        days = [day for day in special if day in week.days]
        if days and _most_minutes(contract, week, times) < week.min_minutes:
            contract = contract.lowered_for(days)
    return contract


def _with_part_weeks(contract: Contract, times: ShiftTimes) -> Contract:
    """Ask no more of a part of a week than fits: someone's usual days may lie in the other part."""
    weeks = [
        week._replace(min_minutes=min(week.min_minutes, _most_minutes(contract, week, times)))
        if week.min_minutes and contract.is_part(week)
        else week
        for week in contract.weeks
    ]
    return replace(contract, weeks=weeks)


def _most_minutes(contract: Contract, week: ContractWeek, times: ShiftTimes) -> int:
    is_open, sums = contract.allows(times), {0}
    for day in week.days:
        paid = {0, *times.paid[is_open & (times.day == day)].tolist()}
        sums = {a + b for a in sums for b in paid if a + b <= week.max_minutes}
    return max(sums)


def _blind_spots(contracts: Sequence[Contract], shifts: TeamShifts) -> Iterator[str]:
    dates, first = shifts.dates, shifts.dates.days[0]
    is_midweek = any(map(dates.horizon.day_numbered, range(first - first % 7, first)))
    if is_midweek and not any(one.previous for one in contracts):
        yield (
            f"The roster begins on {dates.label(first)}, and the hours worked earlier that week do "
            "not count towards max_hours. Give them as team.previous."
        )
    idle = [
        one.name
        for one in contracts
        if one.member.max_minutes
        and not one.away
        and not one.allows(shifts.of_pool[one.member.pool].times).any()
    ]
    if idle:
        yield (
            f"No shift on offer suits {', '.join(idle[:5])}{' and others' * (len(idle) > 5)}. "
            "Check their earliest, latest, days and shifts."
        )
