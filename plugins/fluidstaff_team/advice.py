"""What the wishes cost, and which further leave would do no harm."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from fluidstaff.kit import (
    Assignment,
    Findings,
    Problem,
    RosterTrials,
    Section,
    Staffing,
    Table,
    Workers,
)
from fluidstaff_team.breaches import breaches
from fluidstaff_team.dates import day_of
from fluidstaff_team.findings import wish_rows
from fluidstaff_team.limits import ShiftLimits
from fluidstaff_team.rosters import step_grid
from fluidstaff_team.shortage import describe_shortage
from fluidstaff_team.team import NamedTeam, by_person, team_of

_INSISTENT_WISH = 25
"""In the wages of an hour."""
_HARMLESS = 0.1
"""The share of a shift's wages that the calls lost without it may cost."""
_REFUSALS_IN_A_POOL = 3


def advise(
    problem: Problem, staffing: Staffing, trials: RosterTrials, workers: Workers
) -> Findings:
    """Return the shortage of a team that is too small, and otherwise the room that it has."""
    team = team_of(problem)
    if trials.misses(staffing.agents):
        return describe_shortage(problem, team, staffing, trials, workers)
    dates, pools = team.shifts.dates, problem.centre.pool_names
    spare = sorted(_spare_shifts(problem, team, staffing, trials), key=day_of)
    rows = [
        {"date": dates.date(day_of(one)).isoformat(), "name": one.name, "pool": pools[one.pool]}
        for one in spare
    ]
    by_day: dict[int, Counter[str]] = defaultdict(Counter)
    for one in spare:
        by_day[day_of(one)][pools[one.pool]] += 1
    table = Table(
        ["Date", *pools],
        [
            [dates.label(day), *(str(own[pool] or "") for pool in pools)]
            for day, own in by_day.items()
        ],
        note="The workbook names the people. All of them can be away together.",
    )
    leave = (
        f"Further days of leave that would do the targets no harm: about {len(spare):,}."
        if spare
        else "No further leave can be granted without harm, unless the roster changes."
    )
    return Findings(
        {"spare_leave": rows} if rows else {},
        [*_cost_of_wishes(team, staffing, trials), leave],
        files_only="spare_leave",
        sections=[Section("spare_leave", "Leave that could be granted", [table])] * bool(spare),
    )


def _cost_of_wishes(team: NamedTeam, staffing: Staffing, trials: RosterTrials) -> Iterator[str]:
    def granted(roster: Staffing) -> list[bool]:
        return [row["granted"] for row in wish_rows(team, by_person(roster.roster or (), team))]

    if not (before := granted(staffing)):
        return
    added = f"{trials.preference_wages:,.0f}" if trials.preference_wages >= 0.5 else "nothing"
    yield f"The wishes granted and the fair shares add {added} to the wages."
    if all(before) or trials.tours is None:
        return
    people = [
        team.person(place.contract, _INSISTENT_WISH * team.hourly_wage)
        if place.contract
        else person
        for person, place in zip(team.people, team.places, strict=True)
    ]
    other, _ = trials.roster(replace(team, people=people), trials.tours, anew=False)
    more, cost = sum(granted(other)) - sum(before), other.personnel_cost - staffing.personnel_cost
    if more <= 0 or trials.misses(other.agents):
        yield "No roster was found that grants more of them and keeps the rules and the targets."
    else:
        yield (
            f"Granting {more:,} more would cost about {max(cost, 0):,.0f}. To allow that, set "
            "wish_worth in [team] to the most that one wish may cost."
        )


def _spare_shifts(
    problem: Problem, team: NamedTeam, staffing: Staffing, trials: RosterTrials
) -> Iterator[Assignment]:
    """Yield shifts that can all be dropped for leave, trying first those that are missed least."""
    roster = staffing.roster or ()
    grid, limits = step_grid(problem, roster), ShiftLimits(problem, team.shifts, roster)
    agents = grid.agents(roster, problem.pool_count)
    shifts, contracts = by_person(roster, team), dict(team.contracts)
    harm, losses, refusals = trials.harm(agents), trials.slopes(agents)[1], Counter[object]()

    def loss(one: Assignment) -> float:
        return float(losses[slice(*grid.steps_before([one.start, one.end])), one.pool].sum())

    for one in sorted((one for one in roster if one.name), key=loss):
        if refusals[day_of(one), one.pool] == _REFUSALS_IN_A_POOL:
            continue
        contract = contracts[one.name].with_leave(day_of(one))
        others = [other for other in shifts[one.name] if other is not one]
        if any(breaches(contract, others)) or not limits.allow([one], []):
            continue
        grid.add(agents, one, -1)
        if (after := trials.harm(agents)) > harm + _HARMLESS * one.wages or trials.misses(agents):
            grid.add(agents, one)
            refusals[day_of(one), one.pool] += 1
            continue
        harm, contracts[one.name], shifts[one.name] = after, contract, others
        limits.change([one], [])
        yield one
