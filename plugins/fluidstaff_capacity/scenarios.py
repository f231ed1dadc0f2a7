"""Crossing the scenarios of demand with the ways in which the agents may turn out."""

from dataclasses import replace
from itertools import product
from math import ceil, inf, log2, prod

import numpy as np

from fluidstaff.kit import MAX_SCENARIOS, Floats, Problem, Scenarios, check_scenario_count
from fluidstaff_capacity.turnout import Turnout, uniform_busyness

_ALWAYS_EXACT = 100_000
"""Up to so many scenarios, every combination of listed values gets its own."""
_SAMPLES_AN_INTERVAL = 256
_SAMPLES_IN_ALL = 8_192
_BATCHES = 4


def with_turnout(problem: Problem, turnout: Turnout, samples: int | None) -> Scenarios:
    """Return scenarios whose availability is the capacity that one scheduled agent brings."""
    intervals, count = problem.horizon.intervals, len(problem.scenarios)
    # Copies come in powers of two, so there may be up to twice as many as are wanted.
    usual = min(max(_SAMPLES_AN_INTERVAL * intervals, _SAMPLES_IN_ALL), MAX_SCENARIOS // 2)
    wanted = samples * intervals if samples else usual
    copies = 2 ** max(ceil(log2(wanted / count)), 0)
    edges = _edges_of_outcomes(turnout)
    outcomes = inf if edges is None else prod(len(of_draw) - 1 for of_draw in edges)
    if edges is not None and outcomes <= max(copies, _ALWAYS_EXACT // count):
        check_scenario_count(problem.centre, count * outcomes)
        scenarios, factor = _every_outcome(problem.scenarios, turnout, edges)
    else:
        check_scenario_count(problem.centre, count * copies)
        scenarios, factor = _sampled(problem, turnout, copies)
    # Of many agents with their own chances of absence, close to the mean share are absent.
    factor *= [1 - pool.absence for pool in turnout.pools]
    factor *= 1 - turnout.shrinkage.reshape(intervals, -1)[scenarios.interval]
    return replace(scenarios, availability=scenarios.availability * factor)


def _edges_of_outcomes(turnout: Turnout) -> list[Floats] | None:
    """Return the levels of each draw between which nothing changes; None if they are endless."""
    draws = turnout.spreads()
    if turnout.follows_demand or any(spread.sd for spreads in draws for spread in spreads):
        return None
    return [
        np.unique(np.concatenate([[0.0], *(spread.chance_up_to for spread in spreads)]).round(12))
        for spreads in draws
    ]


def _every_outcome(
    demand: Scenarios, turnout: Turnout, edges: list[Floats]
) -> tuple[Scenarios, Floats]:
    levels = np.array(list(product(*((edge[:-1] + edge[1:]) / 2 for edge in edges))))
    chances = np.array([prod(widths) for widths in product(*map(np.diff, edges))])
    availability, speed = turnout.outcome(levels, busyness=np.full(len(levels), 0.5))
    scenarios = demand.take(np.repeat(np.arange(len(demand)), len(levels)))
    scenarios = replace(scenarios, weight=scenarios.weight * np.tile(chances, len(demand)))
    return scenarios, np.tile(availability * speed, (len(demand), 1))


def _sampled(problem: Problem, turnout: Turnout, copies: int) -> tuple[Scenarios, Floats]:
    """Give each scenario its own run of Sobol points, which spreads evenly over every draw."""
    from scipy.stats import qmc

    demand, horizon = problem.scenarios, problem.horizon
    # In order of load, so that neighbouring runs, which fill each other's gaps, meet like demand.
    order = np.lexsort((demand.calls_per_minute.sum(axis=1), demand.interval))
    scenarios = demand.take(np.repeat(order, copies))
    sobol = qmc.Sobol(len(turnout.draws) + 1, rng=np.random.default_rng(0))
    levels = sobol.random_base2(ceil(log2(len(scenarios))))[: len(scenarios)]
    busyness = np.empty(len(scenarios))
    for day in range(horizon.day_count):
        rows = scenarios.interval // horizon.intervals_per_day == day
        possible = problem.demand.on(day)
        busyness[rows] = uniform_busyness(possible, scenarios.busyness[rows], levels[rows, -1])
    availability, speed = turnout.outcome(levels[:, :-1], busyness)
    batch = scenarios.batch
    if copies >= _BATCHES and not batch.any():
        batch = np.arange(len(scenarios)) % copies * _BATCHES // copies
    return replace(scenarios, weight=scenarios.weight / copies, batch=batch), availability * speed
