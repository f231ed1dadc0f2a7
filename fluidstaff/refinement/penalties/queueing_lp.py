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
from fluidstaff.queueing.pools import LostCalls, never_free, standalone_pools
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


class QueueingLP:
    """Optimizes with queueing priced in, again and again, each time from the last answer."""

    def __init__(self, problem: Problem, solver: RecourseSolver, settings: SolveSettings) -> None:
        self._problem, self._solver, self._counts = problem, solver, settings.start
        self.is_exact = bool(standalone_pools(problem).all())
        self._is_schedule = is_schedule(problem)
        steady = with_lag(without_counting_noise(problem))
        self._lost_calls = LostCalls(steady)
        self._noisy = steady if self.is_exact else with_queueing_noise(steady)
        gap = 0.0 if self.is_exact else _GAP_FOR_SHARED_POOLS
        gap = max(settings.gap, _GAP_FOR_SCHEDULES if self._is_schedule else gap)
        self._settings = replace(settings, gap=gap)
        self.ran_out_of_time = self._has_solved = False

    def _agents(self) -> Floats:
        if self._counts is None:
            return rough_agents(self._problem)
        return self._problem.staffing(self._counts).mean_agents(self._problem.horizon.intervals)

    def new_cost(self) -> QueueingCost:
        """Return the cost of lost calls as a function of the agents."""
        return QueueingCost(self._noisy, self._lost_calls, self._solver)

    def solve(self, seconds: float, wage_factors: Floats | None = None) -> Staffing:
        """Return the best staffing if each pool were so much dearer, at its real wages."""
        problem, decisions, cost = self._problem, never_free(self._problem), self.new_cost()
        if wage_factors is not None:
            decisions = replace(decisions, cost=decisions.cost * wage_factors[decisions.pool])
        seconds = min(self._settings.time_limit_seconds, seconds)
        # A schedule to start from is kept if it is within the gap, which would hide small changes.
        start = None if self._is_schedule and self._has_solved else self._counts
        solution = minimize(
            decisions,
            cost,
            replace(self._settings, start=start, time_limit_seconds=seconds),
            coverage=problem.interval_coverage,
            pool_groups=cost.pool_groups,
            guess=self._agents(),
        )
        is_late = solution.status is Status.TIME_LIMIT
        self.ran_out_of_time, self._has_solved = self.ran_out_of_time or is_late, not is_late
        if not is_late or start is self._counts:
            self._counts = np.rint(solution.counts) + 0.0
        return problem.staffing(self._counts)
