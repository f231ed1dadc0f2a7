"""Cover: the agents that each interval needs, and the open times that are left with nobody."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from fluidstaff.model.horizon import Horizon
from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing, plain
from fluidstaff.queueing.groups import PoolGroup, linked_pools, skills_of
from fluidstaff.queueing.noise import with_lag, without_counting_noise
from fluidstaff.refinement.requirements import Requirement, live_requirements
from fluidstaff.support.arrays import Bools, Floats

_LONGEST_LULL_MINUTES = 120
_STRETCHES_NAMED = 3
_WHY_NOBODY = (
    " If this is a plan, either an agent costs more than the calls that they would save, or a "
    "limit allows none. Check the penalties, hourly costs, premiums, handle times and limits."
)


def expects_calls(problem: Problem) -> Bools:
    """Shape (intervals, classes), for live calls. A short lull is not taken for a closing."""
    horizon, has_calls = problem.horizon, problem.mean_calls_per_minute * ~problem.is_deferred > 0
    if not any(problem.demand.on(day).recorded for day in range(horizon.day_count)):
        return np.asarray(has_calls & horizon.is_open[:, None])
    by_day = has_calls.reshape(horizon.day_count, -1, problem.class_count)
    size = 2 * int(_LONGEST_LULL_MINUTES / horizon.interval_minutes / 2) + 1
    near_calls = maximum_filter1d(by_day, size, axis=1, mode="nearest")
    filled = ~maximum_filter1d(~near_calls, size, axis=1, mode="nearest")
    return np.asarray(filled.reshape(has_calls.shape) & horizon.is_open[:, None])


def uncovered_warnings(problem: Problem, staffing: Staffing) -> list[str]:
    """Say when nobody is on the phones though calls are expected, and then which queues lack."""
    horizon = problem.horizon
    steps = np.lcm(len(staffing.agents), horizon.intervals)
    agents = staffing.agents.repeat(steps // len(staffing.agents), axis=0)
    expected = expects_calls(problem).repeat(steps // horizon.intervals, axis=0)
    calls = problem.mean_calls_per_minute.repeat(steps // horizon.intervals, axis=0)
    calls = calls * horizon.interval_minutes * horizon.intervals / steps
    unserved = expected & (agents @ skills_of(problem).T < 1e-9)
    is_empty = expected.any(axis=1) & (unserved == expected).all(axis=1)
    warnings = []
    if is_empty.any():
        when = _when(is_empty, calls.sum(axis=1), horizon)
        warnings.append(f"Nobody is on the phones {when}.{_WHY_NOBODY * (not agents.any())}")
    for index, name in enumerate(problem.centre.class_names):
        if (lacks := unserved[:, index] & ~is_empty).any():
            warnings.append(
                f'Nobody can take "{name}" calls {_when(lacks, calls[:, index], horizon)}. '
                f"To prevent it, set min_agents = 1 under [classes.{name}]."
            )
    return warnings


def _when(is_bare: Bools, calls: Floats, horizon: Horizon) -> str:
    steps_per_day = len(is_bare) // horizon.day_count
    stretches = []
    for _, run in groupby(
        enumerate(np.flatnonzero(is_bare).tolist()), lambda n: (n[1] - n[0], n[1] // steps_per_day)
    ):
        stretches.append([step for _, step in run])
    longest = sorted(sorted(stretches, key=len, reverse=True)[:_STRETCHES_NAMED])
    names = [
        horizon.label(steps[0], steps_per_day).rpartition("-")[0]
        + f"-{horizon.span(steps[-1], steps_per_day)[2]}"
        for steps in longest
    ]
    others = len(stretches) - len(names)
    more = f" and {others} other time{'s' * (others > 1)}" * bool(others)
    hours = is_bare.sum() * horizon.day_minutes / steps_per_day / 60
    lost = calls[is_bare].sum()
    amount = f"{lost:,.0f} calls are" if lost >= 1.5 else "at most one call is"
    span = f"{hours:.4g} open hour{'s' * bool(hours != 1)}"
    return f"for {span}, in which {amount} expected: {', '.join(names)}{more}"


def cover_rows(problem: Problem, staffing: Staffing) -> list[dict[str, Any]]:
    """Return for each open interval the agents that it requires, and those scheduled on average."""
    horizon = problem.horizon
    required = required_agents(problem)
    scheduled = staffing.mean_agents(horizon.intervals).sum(axis=1)
    return [
        horizon.span_row(n)
        | {"required": int(required[n]), "scheduled": plain(scheduled[n].round(2))}
        for n in np.flatnonzero(horizon.is_open).tolist()
    ]


def required_agents(problem: Problem) -> Floats:
    """Return by interval the agents to schedule if it had to meet the targets on its own.

    It is Erlang A over the possible days, after shrinkage and absence, with pools that share calls
    taken as one. Where lost calls have a price, it is at least the number that costs least.
    Deferred work adds the agents that its even pace takes.
    """
    steady = with_lag(without_counting_noise(problem))
    requirements, expected = live_requirements(problem), expects_calls(problem)
    required = np.zeros(problem.horizon.intervals)
    for pools in np.unique(linked_pools(problem)[~problem.is_deferred], axis=0):
        group = PoolGroup(steady, pools)
        needs = [_cheapest(problem, group, pools)]
        for measure in ("service_level", "abandonment_rate", "answer_seconds", "occupancy"):
            if alike := [each for each in requirements if each.measure == measure]:
                needs.append(_fewest_for(alike, problem, group, pools))
        required += np.max(needs, axis=0) * expected[:, group.classes].any(axis=1)
    return required + np.ceil(_for_deferred_work(problem) - 1e-9)


def _for_deferred_work(problem: Problem) -> Floats:
    scenarios, horizon = problem.scenarios, problem.horizon
    available = scenarios.sum_by_interval(scenarios.availability, horizon.intervals)
    available = np.maximum(available / horizon.interval_minutes, 1e-3)
    minutes = problem.handle_minutes / available[:, problem.activity_pool]
    agents = np.zeros(horizon.intervals)
    for index in np.flatnonzero(problem.is_deferred):
        quickest = minutes[:, problem.activity_class == index].min(axis=1)
        agents += problem.mean_calls_per_minute[:, index] * quickest
    return agents


def _fewest(
    group: PoolGroup,
    pools: Bools,
    is_enough: Callable[[Floats, Floats], Bools],
    occupancy: float = 1.0,
) -> Floats:
    """Bisect for the fewest scheduled agents, given a test of the working agents and one's part.

    A limit on `occupancy` can need more agents than it takes to end all waiting.
    """
    each = group.capacity[:, pools].mean(axis=1)
    few, most = np.full(len(each), -1.0), group.most_agents / occupancy
    enough = np.ceil(np.divide(most, each, out=0 * each, where=each > 1e-3))
    while (enough - few > 1).any():
        middle = np.ceil((few + enough) / 2)
        holds = is_enough(middle * each, each) | (middle == enough)
        few, enough = np.where(holds, few, middle), np.where(holds, middle, enough)
    return np.asarray(enough)


def _cheapest(problem: Problem, group: PoolGroup, pools: Bools) -> Floats:
    real = replace(problem, target_penalty=0 * problem.target_penalty).loss_cost
    at_stake = (problem.mean_calls_per_minute * real) @ group.classes
    if not at_stake.any():
        return np.zeros(len(at_stake))
    lost, wage = group.curve("lost"), problem.hourly_cost[pools].mean() / 60
    return _fewest(
        group,
        pools,
        lambda agents, one: at_stake * (lost.at(agents) - lost.at(agents + one)) <= wage,
    )


def _fewest_for(
    alike: list[Requirement], problem: Problem, group: PoolGroup, pools: Bools
) -> Floats:
    """Return the agents for targets on one measure, each class's weighed by its calls."""
    if alike[0].measure == "occupancy":
        goals = [each.goal for each in alike if pools[each.members[0]]]
        if not goals:
            return np.zeros(problem.horizon.intervals)
        busy = group.curve("busy")
        return _fewest(group, pools, lambda agents, _: busy.at(agents) <= min(goals), min(goals))
    calls = problem.mean_calls_per_minute + 1e-12
    # A class's own target comes later than that for all classes, and replaces it.
    target_of = {index: each for each in alike for index in each.members if group.classes[index]}
    if not target_of:
        return np.zeros(problem.horizon.intervals)
    is_late = alike[0].measure == "service_level"
    weights: dict[float, Floats] = {}
    for index, each in target_of.items():
        seconds = 60 * problem.patience_minutes[:, index] if each.measure == "answer_seconds" else 1
        within = each.within_seconds / 60 * is_late
        weights[within] = weights.get(within, 0.0) + calls[:, index] * seconds
    curves = {within: group.curve("late" if is_late else "lost", within) for within in weights}
    allowed = sum(calls[:, index] * each.allowance for index, each in target_of.items())

    def is_enough(agents: Floats, _: Floats) -> Bools:
        return np.asarray(sum(weights[w] * curves[w].at(agents) for w in weights) <= allowed)

    return _fewest(group, pools, is_enough)
