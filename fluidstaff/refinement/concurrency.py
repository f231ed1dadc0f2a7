"""What each limit on the chats that an agent holds would cost, by the queueing model."""

from dataclasses import replace
from typing import Any

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.queueing.groups import PoolGroup, linked_pools, skills_of
from fluidstaff.queueing.noise import with_lag, without_counting_noise
from fluidstaff.refinement.cover import required_agents


def concurrency_rows(problem: Problem) -> list[dict[str, Any]]:
    """Return a row for each class of chats and each limit that its slowdown reaches.

    The class is staffed on its own, interval by interval, so the rows compare with each other and
    not with a plan.
    """
    rows = []
    for index, own in enumerate(problem.centre.classes):
        limits = range(1, len(own.slowdown) + 1) if len(own.slowdown) > 1 else ()
        found = [_row(problem, index, limit) for limit in limits if not own.deferred]
        least = min((row["cost"] for row in found), default=0.0)
        cheapest = next((row for row in found if row["cost"] == least), None)
        rows += [row | {"cheapest": row is cheapest} for row in found]
    return rows


def _row(problem: Problem, index: int, limit: int) -> dict[str, Any]:
    centre, scenarios, horizon = problem.centre, problem.scenarios, problem.horizon
    own = centre.classes[index]
    other = replace(own, concurrency=limit)
    slower = np.where(problem.activity_class == index, other.agent_share / own.agent_share, 1.0)
    is_own = np.arange(problem.class_count) == index
    alone = replace(
        problem,
        centre=replace(
            centre, classes=[other if c is own else c for c in centre.classes], preemptive=False
        ),
        handle_minutes=problem.handle_minutes * slower,
        scenarios=replace(scenarios, calls_per_minute=scenarios.calls_per_minute * is_own),
    )
    agents, pools = required_agents(alone), linked_pools(problem)[index]
    group = PoolGroup(with_lag(without_counting_noise(alone)), pools)
    lost = group.curve("lost").at(agents * group.capacity[:, pools].mean(axis=1))
    chats = alone.mean_calls_per_minute[:, index] * horizon.interval_minutes
    price = (problem.loss_cost - problem.target_penalty)[:, index]
    hours = float(horizon.open_minutes @ agents / 60)
    wages = hours * float(problem.hourly_cost[skills_of(problem)[index]].min())
    return {
        "class": own.name,
        "concurrency": limit,
        "slowdown": other.slowdowns[-1],
        "agent_hours": hours,
        "cost": wages + float(price * chats @ lost),
    }
