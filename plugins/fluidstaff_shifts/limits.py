"""The limits on a schedule, each named as the planner knows it."""

from math import inf

import numpy as np

from fluidstaff import InfeasibleError
from fluidstaff.kit import Floats, Limits, located
from fluidstaff_shifts.menu import Menu
from fluidstaff_shifts.options import ScheduleLimits
from fluidstaff_shifts.rows import Rows


def build_limits(menu: Menu, given: ScheduleLimits) -> Limits:
    """Return the limits that hold a schedule together, and those that the file sets."""
    rows = Rows()
    menu.workforce.tie_crews(rows)
    for group in menu.break_groups:
        group.tie(rows)
        group.spread(rows, menu.timeline)
    _limit_pools(rows, menu)
    _limit_shifts(rows, menu)
    _limit_heads(rows, menu, given)
    if given.seats is not None:
        name = f"at most {given.seats} seats (shifts.limits.seats)"
        rows.add_each(name, menu.on_site, upper=given.seats)
    if given.budget is not None:
        each = " a week" * menu.horizon.has_dates
        name = f"wages of at most {given.budget:,.15g}{each} (shifts.limits.budget)"
        weeks = menu.by_line([line.week_number(menu.horizon) for line in menu.lines])
        for week in np.unique(weeks):
            rows.add(name, menu.cost * (weeks == week), upper=given.budget)
    return rows.limits(len(menu))


def heads_by_day(menu: Menu) -> Floats:
    """Shape (days, decisions): people on a pattern count all their week, others on their day.

    Those who finish a night shift that is carried over count on no day.
    """
    horizon = menu.horizon
    week_with = {day: list(week) for week in horizon.weeks for day in week}
    heads = np.zeros((horizon.day_count, len(menu)))
    for number, line in enumerate(menu.lines):
        if line.days and not any(duty.is_carried_over for duty in line.duties):
            heads[week_with[line.days[0]] if line.terms.week else list(line.days), number] = 1
    return heads


def _limit_pools(rows: Rows, menu: Menu) -> None:
    for number, pool in enumerate(menu.centre.pools):
        if not pool.min_agents and pool.max_agents is None:
            continue
        agents = menu.on_phones.multiply(menu.pool == number).tocsr()
        agents.eliminate_zeros()
        if pool.max_agents is not None:
            name = f"at most {pool.max_agents} on the phones (pools.{pool.name}.max_agents)"
            rows.add_each(name, agents, upper=pool.max_agents)
        if pool.min_agents:
            name = f"at least {pool.min_agents} on the phones (pools.{pool.name}.min_agents)"
            is_open = menu.timeline.is_open
            if len(bare := np.flatnonzero(is_open & (np.diff(agents.indptr) == 0))):
                when = menu.horizon.label(int(bare[0]), menu.timeline.steps_per_day)
                raise InfeasibleError(
                    f"these limits contradict each other: {name}, and the shifts, of which none "
                    f"puts this pool on the phones at {when}. Add a shift, or drop the minimum."
                )
            rows.add_each(name, agents[is_open], lower=pool.min_agents)


def _limit_shifts(rows: Rows, menu: Menu) -> None:
    lines: dict[tuple[str, int, bool], list[int]] = {
        (duty.shift, duty.day, duty.is_carried_over): [] for duty in menu.duties
    }
    for number, line in enumerate(menu.lines):
        for duty in line.duties:
            lines[duty.shift, duty.day, duty.is_carried_over].append(number)
    for (name, _, is_carried_over), numbers in lines.items():
        least, most = menu.shifts[name].min_agents, menu.shifts[name].max_agents
        if least and not is_carried_over:
            words = f"at least {least} on the shift each day (shifts.{name}.min_agents)"
            rows.add_difference(words, numbers, [], least, inf)
        if most is not None:
            words = f"at most {most} on the shift each day (shifts.{name}.max_agents)"
            rows.add_difference(words, numbers, [], -inf, most)


def _limit_heads(rows: Rows, menu: Menu, given: ScheduleLimits) -> None:
    part_time = menu.by_line([line.terms.part_time for line in menu.lines])
    pools = menu.centre.pools
    for heads in heads_by_day(menu):
        if least := given.min_heads:
            rows.add(f"at least {least} people (shifts.limits.min_heads)", heads, lower=least)
        if (most := given.max_heads) is not None:
            rows.add(f"at most {most} people (shifts.limits.max_heads)", heads, upper=most)
        for pool, most in given.max_heads_by_pool.items():
            with located("shifts.limits.max_heads_by_pool"):
                named = menu.centre.pools_named(pool)
            # A design's pool that draws people from several pools is held by none of their limits.
            in_pool = np.isin(menu.pool, [k for k in named if len(pools[k].inherits) <= 1])
            name = f"at most {most} people (shifts.limits.max_heads_by_pool.{pool})"
            rows.add(name, heads * in_pool, upper=most)
        if (share := given.max_part_time_share) is not None:
            name = f"at most {share * 100:g}% part-time (shifts.limits.max_part_time_share)"
            if share < 1 and all(line.terms.part_time for line in menu.lines):
                raise InfeasibleError(
                    f"these limits contradict each other: {name}, and the shifts, which are all "
                    "part-time. Set part_time = false on a shift, or lower shifts.limits.full_time."
                )
            rows.add(name, heads * (part_time - share), upper=0)
