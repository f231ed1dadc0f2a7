"""The menu as decisions, and the shifts on offer as other extensions see them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from fluidstaff import Centre
from fluidstaff.kit import Decisions, OfferedBreak, OfferedShift, Problem, ShiftPay
from fluidstaff_shifts.breaks import RULES_OF_BREAKS
from fluidstaff_shifts.hours import day_start
from fluidstaff_shifts.limits import build_limits
from fluidstaff_shifts.menu import Menu
from fluidstaff_shifts.options import Premium, ScheduleLimits, Shift
from fluidstaff_shifts.pay import Payroll
from fluidstaff_shifts.people import RULES_OF_ONE_PERSON
from fluidstaff_shifts.tours import is_in_a_tour, list_tour_types

_LIMITS_ON_HIRING = ("min_heads", "max_heads", "max_heads_by_pool", "max_part_time_share")


def decisions_of(menu: Menu, limits: ScheduleLimits) -> Decisions:
    """Return the people on each shift and break."""
    by_step, pools = menu.on_phones.tocoo(), len(menu.centre.pools)
    coverage = sparse.csr_array(
        (by_step.data, (by_step.row * pools + menu.pool[by_step.col], by_step.col)),
        shape=(menu.timeline.steps * pools, len(menu)),
    )
    tour_types = list_tour_types(menu)
    return Decisions(
        labels=menu.labels,
        pool=menu.pool,
        cost=menu.cost,
        coverage=coverage,
        lower=np.zeros(len(menu)),
        upper=np.where(is_in_a_tour(tour_types, len(menu)), np.inf, 0.0),
        limits=build_limits(menu, limits),
        tour_types=tour_types,
        kept_by_tours=RULES_OF_ONE_PERSON | RULES_OF_BREAKS,
    )


class DailyOffer:
    """The shifts without weekly patterns, for people who have contracts of their own."""

    def __init__(
        self,
        centre: Centre,
        shifts: Mapping[str, Shift],
        premiums: Sequence[Premium],
        limits: ScheduleLimits,
        *,
        has_week: bool,
    ) -> None:
        self._shifts = {name: one.model_copy(update={"week": None}) for name, one in shifts.items()}
        self._premiums, self._payroll = premiums, Payroll(centre.horizon, premiums)
        self._limits = ScheduleLimits(seats=limits.seats, budget=limits.budget)
        self._unused = ["shifts.week"] * has_week
        self._unused += [f"shifts.{name}.week" for name, one in shifts.items() if one.week]
        self._unused += [
            f"shifts.limits.{k}" for k in _LIMITS_ON_HIRING if k in limits.model_fields_set
        ]

    def menu(self, centre: Centre) -> Menu:
        """Return the menu with a line for each pool and duty."""
        return Menu(centre, self._shifts, None, self._premiums, self._limits.full_time)

    def by_day(self, problem: Problem) -> tuple[Problem, Sequence[OfferedShift]]:
        """Return the problem in which each day's shifts are chosen singly, and those shifts."""
        menu = self.menu(problem.centre)
        times = {
            (group.pool, group.day, window): tuple(map(group.decisions.__getitem__, window.starts))
            for group in menu.break_groups
            for window in group.takers
        }
        offered = []
        for number, line in enumerate(menu.lines):
            (duty,), opening = line.duties, day_start(menu.horizon, line.days[0])
            parts = tuple((opening + start, opening + end) for start, end in duty.parts)
            breaks = tuple(
                OfferedBreak(
                    window.minutes,
                    window not in duty.unpaid_breaks,
                    [opening + start for start in window.starts],
                    times.get((line.pool, duty.day, window), ()),
                )
                for window in duty.breaks
            )
            pay = self.pay(duty.shift, parts, sum(one.minutes for one in duty.unpaid_breaks))
            offered.append(
                OfferedShift(
                    duty.shift, line.pool, number, parts, breaks, pay, duty.is_carried_over
                )
            )
        unused = f"With people of your own, these are not used: {', '.join(self._unused)}."
        warnings = (*problem.warnings, *[unused] * bool(self._unused))
        decisions = decisions_of(menu, self._limits)
        return replace(problem, decisions=decisions, warnings=warnings), offered

    def pay(self, name: str, parts: Sequence[tuple[int, int]], unpaid_minutes: int) -> ShiftPay:
        """Return the pay for any hours, on the terms of a shift, or of none if it is unknown."""
        return self._payroll.whole_pay(self._shifts.get(name), parts, unpaid_minutes)
