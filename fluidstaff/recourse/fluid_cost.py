"""The fluid cost of a given staffing."""

import numpy as np
from scipy import sparse

from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import PreparedLPs
from fluidstaff.model.staffing import Staffing
from fluidstaff.results.estimate import Estimate
from fluidstaff.results.plan import ExtraAgent, FluidCost
from fluidstaff.support.arrays import Floats


def fluid_cost(problem: Problem, staffing: Staffing, lps: PreparedLPs) -> FluidCost:
    """Return wages and the expected cost of lost calls. `lps` is `problem.lps`, prepared."""
    scenarios, intervals = problem.scenarios, problem.horizon.intervals
    answered, lost = _flows(problem, staffing.mean_agents(intervals), lps)
    lost_calls = scenarios.sum_by_interval(lost, intervals)
    holding = lost_calls * problem.patience_minutes * problem.waiting_cost_per_minute
    return FluidCost(
        personnel=staffing.personnel_cost,
        abandonment=float(lost_calls.sum(axis=0) @ problem.penalty),
        holding=float(holding.sum()),
        offered_calls=problem.mean_calls_per_minute * problem.horizon.interval_minutes,
        lost_calls=lost_calls,
        answered_calls=scenarios.sum_by_interval(answered, intervals),
        sampling_error=_sampling_error(problem, _paid_for(problem, lost)),
    )


def one_more_agent(problem: Problem, staffing: Staffing, lps: PreparedLPs) -> dict[str, ExtraAgent]:
    """Return, by pool, what one more agent through the whole horizon would save and cost.

    Each is a fresh solve, because shadow prices are not unique where the LP is degenerate.
    """
    horizon = problem.horizon
    agents = staffing.mean_agents(horizon.intervals)
    hours = horizon.open_minutes.sum() / 60

    def expected_cost(scheduled: Floats) -> float:
        if problem.target_penalty.any():
            return float(_paid_for(problem, _flows(problem, scheduled, lps)[1]).sum())
        solution = lps.solve(problem.working_agents(scheduled))
        return float(solution.cost_per_minute @ problem.scenarios.weight)

    cost_now = expected_cost(agents)
    return {
        pool: ExtraAgent(cost_now - expected_cost(agents + extra), float(wage * hours))
        for pool, extra, wage in zip(
            problem.centre.pool_names, np.eye(problem.pool_count), problem.hourly_cost, strict=True
        )
    }


def _flows(problem: Problem, scheduled: Floats, lps: PreparedLPs) -> tuple[Floats, Floats]:
    """Return calls a minute answered by (scenario, activity) and lost by (scenario, class)."""
    scenarios = problem.scenarios
    allocation = lps.solve(problem.working_agents(scheduled)).allocation
    answered = allocation / problem.handle_minutes[scenarios.interval]
    of_class = sparse.eye_array(problem.class_count, format="csr")[problem.activity_class]
    lost = scenarios.calls_per_minute - answered @ of_class
    return answered, np.where(lost > 1e-11 * scenarios.calls_per_minute, lost, 0.0)


def _paid_for(problem: Problem, lost: Floats) -> Floats:
    """Return each scenario's weighted cost in real money, without the target penalties."""
    scenarios = problem.scenarios
    price = problem.penalty + problem.patience_minutes * problem.waiting_cost_per_minute
    return np.asarray((lost * price[scenarios.interval]).sum(axis=1) * scenarios.weight)


def _sampling_error(problem: Problem, weighted_cost: Floats) -> float | None:
    scenarios = problem.scenarios
    minutes = np.bincount(scenarios.batch, scenarios.weight)
    is_used = minutes > 0
    if is_used.sum() < 2:
        return None
    cost = np.bincount(scenarios.batch, weighted_cost)
    return Estimate.from_samples(cost[is_used] / minutes[is_used] * minutes.sum()).half_width
