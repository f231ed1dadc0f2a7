"""Who comes on simulated days, in whole people. Arrays have a first axis of runs."""

from collections.abc import Callable
from dataclasses import replace
from math import lcm

import numpy as np

from fluidstaff.kit import DayBatch, Floats, Ints, Problem
from fluidstaff_capacity.turnout import Turnout, uniform_busyness


def draw_attendance(
    problem: Problem, turnout: Turnout, days: DayBatch, random: Callable[..., Floats]
) -> DayBatch:
    """Return the days with the agents who are on the phones, and their speed.

    No draw depends on the staffing, so two staffings meet the same luck: the larger has everyone
    whom the smaller has.
    """
    intervals, pools = problem.horizon.intervals_per_day, problem.pool_count
    availability, speed = turnout.expected[:, None]
    if turnout.draws:
        levels, busyness = random(len(turnout.draws) + 1), days.busyness
        if turnout.follows_demand:
            busyness = uniform_busyness(problem.demand.on(days.index), busyness, levels[:, -1])
        availability, speed = turnout.outcome(levels[:, :-1], busyness)
    rounding = random(1 + intervals, pools)

    agents = days.agents
    if not turnout.is_always_available:
        agents = _round_by_chance(agents * availability[:, None], rounding[:, :1])
    if turnout.absence is not None:
        agents = _after_own_absence(agents, random(int(agents.max()), pools) >= turnout.absence)
    if turnout.has_shrinkage:
        steps, working = lcm(agents.shape[1], intervals), 1 - turnout.shrinkage[days.index, None]
        on_phones = _in_steps(agents, steps) * _in_steps(working, steps)
        agents = _round_by_chance(on_phones, _in_steps(rounding[:, 1:], steps))
    return replace(days, agents=agents, speed=days.speed * speed)


def _round_by_chance(agents: Floats | Ints, uniform: Floats | Ints) -> Ints:
    """Round up with a chance equal to the fraction, which keeps the mean."""
    return (agents + uniform).astype(np.int64)


def _after_own_absence(agents: Ints, comes: np.ndarray) -> Ints:
    """Count those who come, given by (runs, j, pools) whether a pool's j-th agent does all day."""
    runs, most, pools = comes.shape
    among_first = np.zeros((runs, most + 1, pools), np.int64)
    comes.cumsum(axis=1, out=among_first[:, 1:])
    own_start = np.arange(runs)[:, None, None] * among_first[0].size + np.arange(pools)
    return np.asarray(among_first.take(agents * pools + own_start))


def _in_steps(values: Floats | Ints, steps: int) -> Floats | Ints:
    return values if values.shape[1] == steps else values.repeat(steps // values.shape[1], axis=1)
