"""The [team] table, and what it does to a problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluidstaff import InputError
from fluidstaff.kit import (
    Extension,
    Findings,
    InputSheet,
    Problem,
    RosterTrials,
    Staffing,
    Workers,
    located,
)
from fluidstaff_team import advice, findings, rosters
from fluidstaff_team.contracts import Contract
from fluidstaff_team.members import TeamFiles
from fluidstaff_team.options import TeamOptions
from fluidstaff_team.shifts import ShiftList, TeamShifts
from fluidstaff_team.team import NamedTeam, team_of


class Team(TeamOptions, Extension):
    """Roster named people under their contracts, with their leave and wishes."""

    @property
    def order(self) -> int:
        """Straight after the shifts, so that other extensions adjust those that are worked."""
        return 11

    def adjust_problem(self, problem: Problem) -> Problem:
        """Give the decisions their people."""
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
        shifts = TeamShifts(problem, offered, self.late_after)
        files = TeamFiles(self, problem.centre, shifts.names)
        members, warnings = files.read(), files.warnings
        with located("team.previous"):
            previous, carried_over = rosters.read_previous(problem, self, shifts, members, warnings)
        contracts = [Contract.of(one, shifts.dates, previous.get(one.name, ())) for one in members]
        kept = [_within_reach(one, shifts.of_pool[one.member.pool]) for one in contracts]
        if lowered := sum(a.weeks != b.weeks for a, b in zip(contracts, kept, strict=True)):
            warnings.append(
                f"Closed or shortened dates leave {lowered} of the people too little time for "
                "their min_hours, so each such date takes a fifth off, as leave does."
            )
        team = NamedTeam(
            (),
            self.wish_worth > 0,
            options=self,
            shifts=shifts,
            places=(),
            costs=problem.decisions.cost,
            carried_over=carried_over,
        )
        team = team.with_people(kept).with_the_rest()
        decisions = replace(problem.decisions, tour_types=(), team=team)
        return replace(problem, decisions=decisions, warnings=(*problem.warnings, *warnings))

    def describe(self, problem: Problem, staffing: Staffing) -> Findings | None:
        """Return who works what, each person's share, the wishes, and the hand-outs."""
        if staffing.roster is None:
            return Findings(warnings="This staffing names nobody, so [team] had no part in it.")
        return findings.describe_roster(problem, team_of(problem), staffing)

    def advise(
        self, problem: Problem, staffing: Staffing, trials: RosterTrials, workers: Workers
    ) -> Findings | None:
        """Return what wishes cost and which leave is harmless, or what a short team lacks."""
        return advice.advise(problem, team_of(problem), staffing, trials, workers)

    def read_roster(
        self, problem: Problem, sheets: Sequence[InputSheet]
    ) -> tuple[Staffing, Findings] | None:
        """Pay a saved or edited roster, and check it against the rules."""
        return rosters.read_roster(problem, team_of(problem), sheets)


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
