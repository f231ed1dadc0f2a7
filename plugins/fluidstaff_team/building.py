"""From the files of a team to a problem whose decisions have people."""

from dataclasses import replace

import numpy as np

from fluidstaff import InputError
from fluidstaff.kit import Problem, located
from fluidstaff_team import rosters
from fluidstaff_team.contracts import Contract
from fluidstaff_team.members import TeamFiles
from fluidstaff_team.options import TeamOptions
from fluidstaff_team.shifts import ShiftList, TeamShifts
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
        previous, carried_over = rosters.read_previous(problem, options, shifts, members, warnings)
    contracts = [Contract.of(one, shifts.dates, previous.get(one.name, ())) for one in members]
    kept = [_within_reach(one, shifts.of_pool[one.member.pool]) for one in contracts]
    if lowered := sum(a.weeks != b.weeks for a, b in zip(contracts, kept, strict=True)):
        warnings.append(
            f"Closed or shortened dates leave {lowered} of the people too little time for "
            "their min_hours, so each such date takes a fifth off, as leave does."
        )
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


def _within_reach(contract: Contract, shifts: ShiftList) -> Contract:
    """Lower a week's minimum where dates with hours of their own put it out of reach."""
    dates, times, horizon = contract.dates, shifts.times, contract.dates.horizon
    special = [
        day
        for day in dates.planned
        if dates.date(day).isoformat() in horizon.hours and day not in contract.away
    ]
    is_open = contract.allows(times) if special else np.empty(0, bool)
    for week in contract.weeks:
        if days := [day for day in special if day in week.days]:
            sums = {0}
            for day in week.days:
                paid = {0, *times.paid[is_open & (times.day == day)].tolist()}
                sums = {a + b for a in sums for b in paid if a + b <= week.max_minutes}
            contract = contract.lowered_for(days) if max(sums) < week.min_minutes else contract
    return contract
