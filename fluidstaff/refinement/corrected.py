"""The staffing problem corrected for queueing, in a form that the decomposition can solve."""

from dataclasses import replace

import numpy as np

from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import RecourseSolver
from fluidstaff.model.solution import Status
from fluidstaff.model.staffing import Staffing
from fluidstaff.optimizers.average import is_schedule
from fluidstaff.optimizers.lshaped.oracle import FluidOracle, rough_agents
from fluidstaff.optimizers.lshaped.solve import minimize
from fluidstaff.queueing.noise import with_lag, with_queueing_noise, without_counting_noise
from fluidstaff.queueing.pools import (
    LostCalls,
    never_free,
    shortfall_cost,
    standalone_pools,
)
from fluidstaff.refinement.slopes import Slopes, overrating
from fluidstaff.refinement.trials import Trial
from fluidstaff.support.arrays import Bools, Floats

# Proving more would be proving it of an approximation, and schedules are slow to prove.
_GAP_FOR_SHARED_POOLS = 5e-4
_GAP_FOR_SCHEDULES = 3e-3


class QueueingCost:
    """The cost of lost calls in real queues, by interval and group of pools: an `Oracle`.

    A pool that stands alone gets Erlang A over the scenarios. The others get the fluid LP on
    rates with queueing noise in them.
    """

    def __init__(self, problem: Problem, lost_calls: LostCalls, solver: RecourseSolver) -> None:
        self._alone, self._lost_calls = standalone_pools(problem), lost_calls
        self._price = lost_calls.queues.mean_of(problem.loss_cost)
        self._shared = None
        self.pool_groups = np.arange(problem.pool_count)
        if not self._alone.all():
            self._shared = FluidOracle(problem, solver)
            self.pool_groups = self._shared.pool_groups

    def __call__(self, agents: Floats, wanted: Bools, /) -> tuple[Floats, Floats]:
        """Return costs by (intervals, groups) and their slopes by (intervals, pools)."""
        lost, lost_slopes = self._lost_calls(agents, wanted[:, None] & self._alone)
        if self._shared is None:
            return self._price * lost, self._price * lost_slopes
        costs, slopes = self._shared(agents, wanted)
        costs[:, self.pool_groups[self._alone]] = (self._price * lost)[:, self._alone]
        return costs, np.where(self._alone, self._price * lost_slopes, slopes)


class Corrected:
    """Optimizes with queueing priced in, again and again, each time from the last answer.

    Attributes
    ----------
    wage_factors
        Shape (pools,): it plans as if each pool were so much dearer.
    """

    def __init__(self, problem: Problem, solver: RecourseSolver, settings: SolveSettings) -> None:
        self._problem, self._solver, self._counts = problem, solver, settings.start
        self.is_exact = bool(standalone_pools(problem).all())
        self.is_schedule = is_schedule(problem)
        steady = with_lag(without_counting_noise(problem))
        self._lost_calls = LostCalls(steady)
        self._noisy = steady if self.is_exact else with_queueing_noise(steady)
        gap = 0.0 if self.is_exact else _GAP_FOR_SHARED_POOLS
        gap = max(settings.gap, _GAP_FOR_SCHEDULES if self.is_schedule else gap)
        self._settings = replace(settings, gap=gap)
        self.wage_factors = np.ones(problem.pool_count)
        self.ran_out_of_time = self._has_solved = False

    def _agents(self) -> Floats:
        if self._counts is None:
            return rough_agents(self._problem)
        return self._problem.staffing(self._counts).mean_agents(self._problem.horizon.intervals)

    def _cost(self, target_penalty: Floats) -> QueueingCost:
        problem = replace(self._noisy, target_penalty=target_penalty)
        return QueueingCost(problem, self._lost_calls, self._solver)

    def overrating(self, trial: Trial, slopes: Slopes) -> Floats:
        """Return by pool how far the model overrates an agent, at a plan without targets.

        The LP's routing is ideal, so it misjudges what a pool is worth under the real policy.
        """
        return overrating(self._cost(self._problem.target_penalty), trial, slopes)

    def solve(
        self, seconds: float, target_penalty: Floats, floors: Floats | None = None
    ) -> Staffing:
        """Return the best staffing, at its real wages.

        Parameters
        ----------
        target_penalty
            Shape (intervals, classes): added to the real penalties.
        floors
            Shape (intervals, pools): agents to have if the limits allow.
        """
        problem, decisions = self._problem, never_free(self._problem)
        cost = self._cost(target_penalty)
        decisions = replace(decisions, cost=decisions.cost * self.wage_factors[decisions.pool])
        in_group = np.eye(cost.pool_groups.max() + 1)[cost.pool_groups]

        def oracle(agents: Floats, wanted: Bools) -> tuple[Floats, Floats]:
            costs, slopes = cost(agents, wanted)
            if floors is None:
                return costs, slopes
            shortfall, steepness = shortfall_cost(problem, floors, agents)
            return costs + shortfall @ in_group, slopes + steepness

        seconds = min(self._settings.time_limit_seconds, seconds)
        # A schedule to start from is kept if it is within the gap, which would hide small changes.
        start = None if self.is_schedule and self._has_solved else self._counts
        solution = minimize(
            decisions,
            oracle,
            replace(self._settings, start=start, time_limit_seconds=seconds),
            coverage=problem.interval_coverage,
            pool_groups=cost.pool_groups,
            guess=self._agents(),
        )
        is_late = solution.status is Status.TIME_LIMIT
        self.ran_out_of_time, self._has_solved = self.ran_out_of_time or is_late, not is_late
        if not is_late or start is self._counts:
            self._counts = np.rint(solution.counts) + 0.0
        return replace(problem, target_penalty=target_penalty).staffing(self._counts)
