"""The team as the search takes it, and the search's answer as a roster."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fluidstaff import InfeasibleError, InputError
from fluidstaff.kit import (
    Assignment,
    Floats,
    Ints,
    Problem,
    Staffing,
    TourPeriod,
    TourPerson,
    TourTeam,
)
from fluidstaff_team.contracts import Contract
from fluidstaff_team.options import TeamOptions
from fluidstaff_team.shifts import ShiftList, TeamShifts, as_worked

# In the wages of an hour: a wish of weight 1, and the square of a full-timer's count of a burden.
_WISH, _BURDEN = 1.0, 0.04
_NIGHT_INTO_LEAVE = 3.0
"""The weight of the wish, which everyone has, not to work into the morning of their leave."""
_FULL_TIME_MINUTES = 40 * 60
_MOST_CONFLICTS_NAMED = 3
_FEWEST_CARRIED_OVER, _SHARE_CARRIED_OVER = 2, 0.2


class Place(NamedTuple):
    """Who stands behind one of the search's people: nobody, for a shift that is carried over."""

    contract: Contract | None
    shifts: ShiftList


@dataclass(frozen=True, eq=False, kw_only=True)
class NamedTeam(TourTeam):
    """The people and their contracts.

    Attributes
    ----------
    places
        One for each of `people`.
    carried_over
        The previous roster's shifts that reach into this one. None if that roster is not given.
    """

    options: TeamOptions
    shifts: TeamShifts
    places: Sequence[Place]
    costs: Floats
    carried_over: Sequence[Assignment] | None = None

    @cached_property
    def contracts(self) -> dict[str, Contract]:
        """By name."""
        return {place.contract.name: place.contract for place in self.places if place.contract}

    @cached_property
    def hourly_wage(self) -> float:
        """A usual one, by which preferences are priced."""
        listed = [one for one in self.shifts.of_pool if one.offered]
        costs = [self.costs[one.decisions] / (one.times.paid + 1) for one in listed]
        return 60 * float(np.median(np.concatenate(costs))) or 1.0

    def with_people(self, contracts: Sequence[Contract], wage_factor: float = 1) -> "NamedTeam":
        """Return the team with more people, who seem to the search so many times dearer."""
        places = [Place(one, self.shifts.of_pool[one.member.pool]) for one in contracts]
        added = [self.person(contract) for contract in contracts]
        added = [replace(one, wage_factors=wage_factor * one.wage_factors) for one in added]
        return replace(self, people=[*self.people, *added], places=[*self.places, *places])

    def with_the_rest(self) -> "NamedTeam":
        """Add those who finish the previous roster's last night, and someone for an empty pool.

        The search would take any shift that is in nobody's list for one that anybody may work.
        """
        people, places = list(self.people), list(self.places)
        for pool, (own, earlier) in enumerate(
            zip(self.shifts.of_pool, self.shifts.carried_over, strict=True)
        ):
            members = [c for c in self.contracts.values() if c.member.pool == pool]
            added = [(own, np.zeros(len(own.duties), bool), False)] * (not members)
            added += [(earlier, *each) for each in self._finishing(earlier, members)]
            for shifts, is_open, must_work in added:
                periods = [TourPeriod(len(self.shifts.dates.days), 0, 10**6)]
                days = [duty.day for duty in shifts.duties[:1]] * must_work
                prices = np.where(is_open, 0.0, np.inf)
                people.append(TourPerson(shifts.duties, prices, periods, must_work=days))
                places.append(Place(None, shifts))
        return replace(self, people=people, places=places)

    def _finishing(
        self, earlier: ShiftList, members: Sequence[Contract]
    ) -> list[tuple[Floats, bool]]:
        """Return for each who may finish a night shift which it may be, and whether they must."""
        if not earlier.offered:
            return []
        nobody = np.zeros(len(earlier.offered), bool)
        if self.carried_over is None:
            able = sum(c.member.latest is None and c.member.max_minutes > 0 for c in members)
            most = min(able, max(_FEWEST_CARRIED_OVER, round(_SHARE_CARRIED_OVER * able)))
            return [(~nobody, False)] * most or [(nobody, False)]
        ends, places = np.array([one.end for one in earlier.worked]), np.arange(len(nobody))
        own = [one for one in self.carried_over if one.pool == earlier.offered[0].pool]
        return [(places == abs(ends - one.end).argmin(), True) for one in own] or [(nobody, False)]

    def person(self, contract: Contract, wish_worth: float | None = None) -> TourPerson:
        """Return a contract in the search's terms."""
        member, rules, dates = contract.member, contract.member.rules, contract.dates
        shifts, first = self.shifts.of_pool[member.pool], dates.days[0]
        burden_price = (
            _BURDEN * self.hourly_wage * _FULL_TIME_MINUTES / max(member.max_minutes, 600)
        )
        borne = [kind for one in contract.previous for kind in self.shifts.burdens(one)]
        prices = (
            2 * burden_price * shifts.is_burden @ np.bincount(np.array(borne, int), minlength=3)
        )
        worth = wish_worth or self.options.wish_worth or _WISH * self.hourly_wage
        for wish in member.wishes:
            is_meant = -1.0 * (shifts.times.names == wish.shift) if wish.shift else 1.0
            prices += worth * wish.weight * is_meant * (shifts.times.day == dates.day(wish.date))
        prices += worth * _NIGHT_INTO_LEAVE * contract.runs_into_leave(shifts.times)
        costs = self.costs[shifts.decisions]
        wages = shifts.wages(self.shifts.hourly_cost(member))
        return TourPerson(
            shifts.duties,
            np.where(contract.allows(shifts.times), prices, np.inf),
            [TourPeriod(len(week.days), *week[1:]) for week in contract.weeks],
            wage_factors=np.divide(wages, costs, out=np.ones(len(costs)), where=costs > 0),
            first_weekday=first % 7,
            min_rest_minutes=int(np.ceil(rules.min_rest)),
            min_days_running=rules.min_days_running,
            max_days_running=rules.max_days_running,
            min_days_off=rules.min_days_off,
            max_days_off=rules.max_days_off,
            max_weekends=rules.max_weekends,
            start_window_minutes=None if rules.start_window is None else int(rules.start_window),
            max_by_shift={self.shifts.names.index(name): n for name, n in rules.max_shifts.items()},
            must_work={day - first for day, pin in contract.pins.items() if pin.shift},
            leave={day - first for day in contract.away},
            run_before=contract.run_before,
            burden_price=burden_price,
        )

    def find_tours(self, people: Sequence[int]) -> Sequence[Sequence[int]]:
        """Decide exactly whether these people can keep their rules, and name those in conflict."""
        from fluidstaff_team.conflicts import RuleModel  # OR-Tools is slow to import.

        tours, conflicts = [], []
        for done, number in enumerate(people, start=1):
            contract, shifts = self.places[number]
            assert contract is not None
            model = RuleModel(contract, shifts.times)
            if (tour := model.tour()) is None:
                conflicts.append(model.conflict())
            tours.append(tour or [])
            if len(conflicts) == _MOST_CONFLICTS_NAMED and done < len(people):
                conflicts.append(f"Up to {len(people) - done} more people have rules in conflict.")
                break
        if conflicts:
            raise InfeasibleError("team: " + "\n".join(conflicts))
        return tours

    def staffing(self, problem: Problem, counts: Floats, tours: Ints) -> Staffing:
        """Return the roster. Whole shifts are paid, and none of the previous roster's."""
        roster, staffing = [], problem.staffing(counts)
        costs, wages = problem.decisions.cost, staffing.personnel_cost
        for (contract, shifts), person, tour in zip(self.places, self.people, tours, strict=True):
            factors = np.broadcast_to(person.wage_factors, len(shifts.offered))
            for place, *decisions in tour[tour[:, 0] >= 0].tolist():
                offered, chosen = shifts.offered[place], iter(decisions)
                starts = [
                    one.starts[one.decisions.index(next(chosen)) if one.decisions else 0]
                    for one in offered.breaks
                ]
                pay = float(costs[offered.decision] * factors[place]) if contract else 0.0
                name = contract.name if contract else ""
                roster.append(replace(as_worked(offered, starts), name=name, wages=pay))
                wages += pay - float(costs[offered.decision])
        return replace(staffing, personnel_cost=max(wages, 0.0), roster=roster)


def team_of(problem: Problem) -> NamedTeam:
    """Return a problem's team."""
    if not isinstance(team := problem.decisions.team, NamedTeam):
        raise InputError('this needs named people. Add a table [team] with people = "people.csv".')
    return team


def by_person(roster: Sequence[Assignment], team: NamedTeam) -> dict[str, list[Assignment]]:
    """Return everyone's shifts, in order."""
    shifts: dict[str, list[Assignment]] = {name: [] for name in team.contracts}
    for one in sorted(roster, key=lambda one: one.start):
        if one.name:
            shifts[one.name].append(one)
    return shifts
