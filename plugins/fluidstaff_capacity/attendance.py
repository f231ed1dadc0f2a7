"""Who comes on one simulated day, in whole people."""

from dataclasses import replace
from math import lcm

import numpy as np

from fluidstaff.kit import Day, Floats, Ints, Problem
from fluidstaff_capacity.turnout import Turnout, uniform_busyness


def draw_attendance(problem: Problem, turnout: Turnout, day: Day, rng: np.random.Generator) -> Day:
    """Return the day with the agents who are on the phones, and their speed.

    No draw depends on the staffing, so two staffings meet the same luck: the larger has everyone
    whom the smaller has.
    """
    intervals, pools = problem.horizon.intervals_per_day, problem.pool_count
    levels = rng.random((1, len(turnout.draws) + 1))
    rounding = rng.random((1 + intervals, pools))
    busyness = np.array([day.busyness])
    if turnout.follows_demand:
        busyness = uniform_busyness(problem.demand.on(day.index), busyness, levels[:, -1])
    availability, speed = turnout.outcome(levels[:, :-1], busyness)

    agents = _round_by_chance(day.agents * availability, rounding[0])
    agents = _after_own_absence(agents, np.array([pool.absence for pool in turnout.pools]), rng)
    if (shrinkage := turnout.shrinkage[day.index]).any():
        steps = lcm(len(agents), intervals)
        on_phones = _in_steps(agents, steps) * (1 - _in_steps(shrinkage, steps))
        agents = _round_by_chance(on_phones, _in_steps(rounding[1:], steps))
    return replace(day, agents=agents, speed=day.speed * speed[0])


def _round_by_chance(agents: Floats, uniform: Floats) -> Ints:
    """Round up with a chance equal to the fraction, which keeps the mean."""
    return np.floor(agents + uniform).astype(np.int64)


def _after_own_absence(agents: Ints, absence: Floats, rng: np.random.Generator) -> Ints:
    """Give a pool's j-th agent one draw for the whole day, and count those who come."""
    if not absence.any():
        return agents
    comes = rng.random((int(agents.max()), len(absence))) >= absence
    among_first = np.vstack([np.zeros(len(absence), np.int64), comes.cumsum(axis=0)])
    return np.take_along_axis(among_first, agents, axis=0)


def _in_steps(values: Floats | Ints, steps: int) -> Floats:
    return np.repeat(values.astype(float), steps // len(values), axis=0)
