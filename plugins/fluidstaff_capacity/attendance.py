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
    availability, speed = turnout.expected
    if turnout.draws:
        levels, busyness = rng.random((1, len(turnout.draws) + 1)), np.array([day.busyness])
        if turnout.follows_demand:
            busyness = uniform_busyness(problem.demand.on(day.index), busyness, levels[:, -1])
        (availability,), (speed,) = turnout.outcome(levels[:, :-1], busyness)
    rounding = rng.random((1 + intervals, pools))

    agents = day.agents
    if not turnout.is_always_available:
        agents = _round_by_chance(agents * availability, rounding[0])
    if turnout.absence is not None:
        agents = _after_own_absence(agents, turnout.absence, rng)
    if turnout.has_shrinkage:
        steps = lcm(len(agents), intervals)
        on_phones = _in_steps(agents, steps) * _in_steps(1 - turnout.shrinkage[day.index], steps)
        agents = _round_by_chance(on_phones, _in_steps(rounding[1:], steps))
    return replace(day, agents=agents, speed=day.speed * speed)


def _round_by_chance(agents: Floats | Ints, uniform: Floats | Ints) -> Ints:
    """Round up with a chance equal to the fraction, which keeps the mean."""
    return (agents + uniform).astype(np.int64)


def _after_own_absence(agents: Ints, absence: Floats, rng: np.random.Generator) -> Ints:
    """Give a pool's j-th agent one draw for the whole day, and count those who come."""
    most, pools = int(agents.max()), len(absence)
    among_first = np.zeros((most + 1, pools), np.int64)
    (rng.random((most, pools)) >= absence).cumsum(axis=0, out=among_first[1:])
    return among_first.take(agents * pools + np.arange(pools))


def _in_steps(values: Floats | Ints, steps: int) -> Floats | Ints:
    return values if len(values) == steps else values.repeat(steps // len(values), axis=0)
