"""Adjusting arrival rates so that steady-state models, the fluid LP among them, price a queue.

In an Erlang A queue the calls lost fall with each agent, and ever more slowly. Any such curve is
the fluid model's loss under a random load: the chance that the load is above n is what agent
n + 1 saves, as a share of the calls that an agent can serve. Drawing each class's load from that
distribution makes the LP exact for a pool that stands alone, and lets shared pools absorb the
independent noise of their classes.
"""

from dataclasses import replace

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.model.scenarios import Scenarios
from fluidstaff.queueing.formulas import ErlangA
from fluidstaff.support.arrays import Floats

_SCENARIOS_IN_ALL = 30_000
_FEWEST_DRAWS, _MOST_DRAWS = 128, 1024
"""For one interval."""
_MOST_CELLS = 10_000_000
_GRID_STEP = 0.1
"""Between the square roots of the loads for which the distribution is worked out."""
_LARGEST_LAG_FACTOR = 1.5
_POINTS = 80
_DEVIATIONS = 6.0


def without_counting_noise(problem: Problem) -> Problem:
    """Draw recorded rates in to their mean, until Poisson arrivals at them vary as the records do.

    A recorded count already holds the noise that a queueing formula adds again.
    """
    scenarios, horizon = problem.scenarios, problem.horizon
    days = [problem.demand.on(index) for index in range(horizon.day_count)]
    if not any(day.recorded for day in days):
        return problem
    counts_a_minute = [d.recorded * d.calls_per_minute.shape[1] / horizon.day_minutes for d in days]
    mean = problem.mean_calls_per_minute
    counting = mean * np.repeat(counts_a_minute, horizon.intervals_per_day)[:, None]
    departure = scenarios.calls_per_minute - mean[scenarios.interval]
    variance = scenarios.sum_by_interval(departure**2, horizon.intervals) / horizon.interval_minutes
    kept = np.sqrt(np.maximum(1 - counting / np.maximum(variance, 1e-300), 0))
    rates = np.maximum(mean[scenarios.interval] + kept[scenarios.interval] * departure, 0)
    return replace(problem, scenarios=replace(scenarios, calls_per_minute=rates))


def with_lag(problem: Problem) -> Problem:
    """Scale rates to the load that is really present, which trails arrivals by a handle time.

    A day starts empty, and after a peak its calls are still being served.
    """
    horizon, scenarios, mean = problem.horizon, problem.scenarios, problem.mean_calls_per_minute
    in_class = np.eye(problem.class_count)[problem.activity_class]
    turnover = horizon.interval_minutes * in_class.sum(axis=0) / (problem.handle_minutes @ in_class)
    fading = np.exp(-turnover)
    present, carried = np.empty(mean.shape), np.zeros(problem.class_count)
    wraps = horizon.is_round_the_clock and not horizon.has_dates
    for row in [*range(horizon.intervals)] * (2 if wraps else 1):
        if not horizon.is_round_the_clock and row % horizon.intervals_per_day == 0:
            carried = 0 * carried
        present[row] = mean[row] + (carried - mean[row]) * (1 - fading[row]) / turnover[row]
        carried = mean[row] + (carried - mean[row]) * fading[row]
    factor = np.minimum(present / np.maximum(mean, 1e-12), _LARGEST_LAG_FACTOR)
    rates = scenarios.calls_per_minute * factor[scenarios.interval]
    return replace(problem, scenarios=replace(scenarios, calls_per_minute=rates))


def with_queueing_noise(problem: Problem) -> Problem:
    """Return the problem with its scenarios multiplied, and queueing noise in their rates."""
    intervals = problem.horizon.intervals
    draws = min(max(_SCENARIOS_IN_ALL // intervals, _FEWEST_DRAWS), _MOST_DRAWS)
    width = problem.class_count + problem.pool_count
    scenarios = _multiplied(problem.scenarios, min(draws * intervals, _MOST_CELLS // width))
    rates = np.empty(scenarios.calls_per_minute.shape)
    strides = _strides(2 * problem.class_count).reshape(-1, 2)
    for index in range(problem.class_count):
        # The slowest pool's time, so that one call never needs more than one agent.
        handle = problem.handle_minutes[:, problem.activity_class == index].max(axis=1)
        patience = (problem.patience_minutes[:, index] / handle)[scenarios.interval]
        handle = handle[scenarios.interval]
        load = scenarios.calls_per_minute[:, index] * handle
        chance, rounding = (0.5 + np.outer(strides[index], np.arange(len(load)))) % 1
        rates[:, index] = _noisy_load(load, patience, chance, rounding) / handle
    return replace(problem, scenarios=replace(scenarios, calls_per_minute=rates))


def _multiplied(scenarios: Scenarios, wanted: int) -> Scenarios:
    share = scenarios.weight / scenarios.weight.sum()
    copies = np.maximum(np.rint(share * wanted), 1).astype(np.int64)
    rows = np.repeat(np.arange(len(scenarios)), copies)
    return replace(scenarios.take(rows), weight=(scenarios.weight / copies)[rows])


def _strides(dimensions: int) -> Floats:
    """Return roots of primes. The fractions of their multiples fill the unit cube evenly."""
    is_prime = np.ones(20 * dimensions, dtype=bool)
    for factor in range(2, int(len(is_prime) ** 0.5) + 1):
        is_prime[factor * factor :: factor] = False
    return np.asarray(np.sqrt(np.flatnonzero(is_prime)[2 : 2 + dimensions]))


def _noisy_load(load: Floats, patience: Floats, chance: Floats, rounding: Floats) -> Floats:
    """Return the load that is exceeded with `chance`. Patience is in handle times."""
    below = np.floor(np.sqrt(load) / _GRID_STEP)
    goes_up = rounding * (2 * below + 1) < load / _GRID_STEP**2 - below**2
    rounded = (below + goes_up) + 1j * np.round(np.log(patience), 1)
    cases, case = np.unique(rounded, return_inverse=True)
    grid_load = ((cases.real * _GRID_STEP) ** 2)[:, None]
    spread = _DEVIATIONS * np.sqrt(grid_load) + _DEVIATIONS
    first = np.maximum(np.floor(grid_load - spread), 0)
    stride = np.ceil((grid_load + spread - first) / _POINTS)
    agents = first + stride * np.arange(_POINTS + 1)
    lost = grid_load * ErlangA(grid_load, 1.0, np.exp(cases.imag)[:, None], agents).abandonment_rate
    exceeded = -np.diff(lost, axis=1) / stride
    steps = np.zeros(len(load), dtype=np.int64)
    for column in exceeded.T:
        steps += column[case] > chance
    return np.asarray(agents[case, steps])
