"""What a team that is too small lacks: hours by skill, and the hires or overtime that would do."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np

from fluidstaff import InfeasibleError
from fluidstaff.kit import (
    MINUTES_PER_DAY,
    Assignment,
    Findings,
    Ints,
    Problem,
    RosterTrials,
    Section,
    Staffing,
    Table,
    Workers,
    progress,
)
from fluidstaff_team.contracts import Contract
from fluidstaff_team.dates import day_of, hours, hours_of
from fluidstaff_team.members import Member, TeamFiles
from fluidstaff_team.team import NamedTeam, by_person

_LAST_RESORT = 3.0
"""How many times dearer a hire's hours and overtime seem to the search."""
_USUAL_OVERTIME = 10 * 60
_TRIES_FOR_FEWER_HIRES = 5
_HOURS_TO_WIDEN = 6, 3, 1
_HOURS_FOR_AN_HOUR_OF_CALLS = 2.2


def describe_shortage(
    problem: Problem, team: NamedTeam, staffing: Staffing, trials: RosterTrials, workers: Workers
) -> Findings:
    """Roster the team with freer starts, or else with spare hires, with fewer, and on overtime."""
    with progress("Sizing the shortage", 3) as shown:
        search = _Shortage(problem, team, staffing, trials, workers)
        if window := search.wider_window():
            widened = "taken out" if window == MINUTES_PER_DAY else f"widened to {hours(window)}"
            advice = (
                "These people have the hours for the targets, but their starts are held too close "
                f"together. They should meet them if start_window in [team] is {widened}."
            )
            return Findings(summary=advice)
        extra = search.with_spare_hires()
        if extra is None:
            return Findings(
                warnings="More people would not meet the targets on these shifts and limits."
            )
        if not extra:
            return Findings(summary="The team has the hours for its targets. Try a larger budget.")
        shown.update(1)
        hires = search.fewest_hires(extra)
        shown.update(2)
        allowed = team.options.max_overtime or _USUAL_OVERTIME
        overtime = search.overtime(allowed)
    pools, rows = problem.centre.pools, _short_rows(problem, team, extra)
    short = Counter[int]()
    for one in extra:
        short[one.pool] += round(one.paid_minutes)
    lacks = ", ".join(
        f"{hours(minutes)} of {pools[pool].name} ({', '.join(pools[pool].skills)})"
        for pool, minutes in short.most_common()
    )
    hired = " and ".join(f"{count} in {pools[pool].name}" for pool, count in hires.items())
    limit = f"at up to {hours(allowed)} a week each"
    instead = (
        f"Overtime alone, {limit}, would not."
        if overtime is None
        else f"So would about {hours(sum(overtime.values()))} of overtime, {limit}."
    )
    tables: dict[str, Any] = {
        "shortage": rows,
        "hires": [{"pool": pools[pool].name, "people": count} for pool, count in hires.items()],
        "overtime": [
            {"name": name, "hours": minutes / 60} for name, minutes in (overtime or {}).items()
        ],
    }
    note = "These are estimates. Add the people or the hours, and plan again to be sure."
    return Findings(
        tables,
        warnings=f"The team is too small. It lacks about {lacks}. The fewest hires found to close "
        f"the gap are {hired}, on {hours(search.weekly_minutes)} a week. {instead}",
        files_only=list(tables),
        sections=[
            Section("shortage", "Hours that are short", [replace(Table.of(rows), note=note)])
        ],
    )


def _short_rows(
    problem: Problem, team: NamedTeam, extra: Sequence[Assignment]
) -> list[dict[str, Any]]:
    alike = defaultdict(list)
    for one in sorted(extra, key=lambda one: one.start):
        alike[day_of(one), one.pool].append(one)
    return [
        {
            "date": team.shifts.dates.date(day).isoformat(),
            "pool": problem.centre.pool_names[pool],
            "skills": ", ".join(problem.centre.pools[pool].skills),
            "between": hours_of([(shifts[0].start, max(one.end for one in shifts))]),
            "shifts": len(shifts),
            "hours": sum(one.paid_minutes for one in shifts) / 60,
        }
        for (day, pool), shifts in sorted(alike.items())
    ]


class _Shortage:
    """Searches with other teams. A hire has the team's rules and full week, and no minimum."""

    def __init__(
        self,
        problem: Problem,
        team: NamedTeam,
        staffing: Staffing,
        trials: RosterTrials,
        workers: Workers,
    ) -> None:
        assert trials.tours is not None
        self._problem, self._team, self._trials, self._workers = problem, team, trials, workers
        self._routing, self._start = staffing.target_penalty, trials.tours
        self._rules = TeamFiles(team.options, problem.centre, team.shifts.names).rules
        weeks = [contract.member.max_minutes for contract in team.contracts.values()]
        self.weekly_minutes = max(int(np.quantile(weeks, 0.75, method="higher")), 20 * 60)

    def _rostered(
        self, team: NamedTeam, start: Ints, *, corrects: bool = False
    ) -> tuple[Staffing | None, Ints]:
        """Return the roster if it keeps the targets, and its tours in any case."""
        trials, workers = self._trials, self._workers
        staffing, tours = trials.roster(team, start, anew=True, workers=workers)
        if corrects:
            trials.correct(replace(staffing, target_penalty=self._routing), workers)
            staffing, tours = trials.roster(team, tours, anew=True, workers=workers)
        return None if trials.misses(staffing.agents) else staffing, tours

    def _hired(self, counts: Counter[int], *, corrects: bool = False) -> list[Assignment] | None:
        """Return the shifts of so many hires by pool, if they close the gap."""
        hires = [
            Member(f"\0{number}", pool, 0, self.weekly_minutes, self._rules)
            for number, pool in enumerate(counts.elements())
        ]
        contracts = [Contract.of(member, self._team.shifts.dates) for member in hires]
        try:
            team = self._team.with_people(contracts, _LAST_RESORT)
            staffing, _ = self._rostered(team, self._start, corrects=corrects)
        except InfeasibleError:
            return None
        if staffing is None:
            return None
        return [one for one in staffing.roster or () if one.name.startswith("\0")]

    def wider_window(self) -> int | None:
        """Return the narrowest window tried for a week's starts with which the team is enough."""
        team = self._team
        own = [one.start_window_minutes for one in team.people]
        if not (limited := [minutes for minutes in own if minutes is not None]):
            return None
        found = None
        for window in (MINUTES_PER_DAY, *(max(limited) + 60 * more for more in _HOURS_TO_WIDEN)):
            people = [
                one if minutes is None else replace(one, start_window_minutes=window)
                for one, minutes in zip(team.people, own, strict=True)
            ]
            wider = replace(team, people=people)
            if self._rostered(wider, self._start, corrects=found is None)[0] is None:
                break
            found = min(window, MINUTES_PER_DAY)
        return found

    def with_spare_hires(self) -> list[Assignment] | None:
        """Return the shifts that must be added, or None if no number of people is enough."""
        problem, people = self._problem, self._team.contracts.values()
        busy = problem.mean_calls_per_minute.sum(axis=1) * problem.handle_minutes.mean(axis=1)
        needed = _HOURS_FOR_AN_HOUR_OF_CALLS * busy @ problem.horizon.open_minutes
        unmet = needed - sum(week.max_minutes for one in people for week in one.weeks)
        a_hire = self.weekly_minutes * len(self._team.shifts.dates.days) / 7
        each = ceil(max(unmet, 0) / a_hire + max(0.2 * len(people), 8))
        return self._hired(Counter(dict.fromkeys(range(problem.pool_count), each)), corrects=True)

    def fewest_hires(self, extra: Sequence[Assignment]) -> Counter[int]:
        """Start from those whom the extra shifts need by their hours and dates, and add to them."""
        counts, enough = (
            Counter[int](),
            Counter(pool for pool, _ in {(s.pool, s.name) for s in extra}),
        )
        by_week, by_day = Counter[tuple[int, int]](), Counter((s.pool, day_of(s)) for s in extra)
        for one in extra:
            by_week[one.pool, day_of(one) // 7] += round(one.paid_minutes)
        for (pool, _), minutes in by_week.items():
            counts[pool] = max(counts[pool], round(minutes / self.weekly_minutes))
        counts[Counter(pool for pool, _ in by_day.elements()).most_common(1)[0][0]] += not +counts
        best = None
        for _ in range(_TRIES_FOR_FEWER_HIRES):
            if (shifts := self._hired(+counts)) is not None:
                worked = Counter((one.pool, one.name) for one in shifts)
                best = Counter(pool for pool, _ in worked) or +counts
                if best.total() == 1:
                    break
                counts = best - Counter([min(worked, key=worked.__getitem__)[0]])
            elif best or not (lacking := enough - counts):
                break
            else:
                counts[lacking.most_common(1)[0][0]] += ceil(counts.total() / 10)
        return best or enough

    def overtime(self, minutes: float) -> dict[str, float] | None:
        """Return by name the least found beyond max_hours that closes the gap, if any does."""
        team, people = self._team, []
        for person, place in zip(team.people, team.places, strict=True):
            periods = [
                replace(
                    one, max_minutes=one.max_minutes + round(minutes), overtime_from=one.max_minutes
                )
                for one in person.periods
            ]
            longer = replace(
                person, periods=periods, overtime_price=_LAST_RESORT * team.hourly_wage / 60
            )
            people.append(longer if place.contract else person)
        if (staffing := self._rostered(replace(team, people=people), self._start)[0]) is None:
            return None
        beyond = {
            name: sum(
                max(
                    sum(s.paid_minutes for s in shifts if day_of(s) in week.days)
                    - week.max_minutes,
                    0,
                )
                for week in team.contracts[name].weeks
            )
            for name, shifts in by_person(staffing.roster or (), team).items()
        }
        return {name: minutes for name, minutes in beyond.items() if minutes}
