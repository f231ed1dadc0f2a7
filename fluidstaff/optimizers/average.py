"""The plan of someone who takes average demand for certain, to show what uncertainty costs."""

from dataclasses import replace

import numpy as np

from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import RecourseSolver
from fluidstaff.model.scenarios import Scenarios
from fluidstaff.model.staffing import Staffing
from fluidstaff.optimizers.components import optimize

# It is only a yardstick, so hard schedules get a looser gap and a small share of the time.
_GAP_WITH_LIMITS = 0.01
_SHARE_OF_TIME = 0.15


def on_average_demand(problem: Problem) -> Problem:
    """Return the problem with one scenario an interval: its mean rates and mean availability."""
    scenarios, horizon = problem.scenarios, problem.horizon
    availability = scenarios.sum_by_interval(scenarios.availability, horizon.intervals)
    average = Scenarios(
        interval=np.arange(horizon.intervals),
        weight=np.full(horizon.intervals, horizon.interval_minutes),
        calls_per_minute=problem.mean_calls_per_minute,
        availability=availability / horizon.interval_minutes,
        busyness=np.full(horizon.intervals, 0.5),
        batch=np.zeros(horizon.intervals, dtype=np.int64),
    )
    return replace(problem, scenarios=average)


def is_schedule(problem: Problem) -> bool:
    """Say whether the decisions are more than pool sizes by period, and so slow to prove."""
    decisions, by_period = problem.decisions, problem.horizon.periods * problem.pool_count
    return bool(decisions.limits.names) or len(decisions) != by_period


def staffing_for_average_demand(
    problem: Problem, solver: RecourseSolver, settings: SolveSettings
) -> Staffing:
    """Return the fluid optimum for average demand. `settings.start` should keep the limits."""
    settings = replace(
        settings,
        gap=max(settings.gap, _GAP_WITH_LIMITS) if is_schedule(problem) else settings.gap,
        time_limit_seconds=max(settings.time_limit_seconds * _SHARE_OF_TIME, 1.0),
    )
    solution = optimize(on_average_demand(problem), "decomposition", solver, settings)
    return problem.staffing(solution.counts)
