"""Each pool as one Erlang queue, fed by the classes that it answers most cheaply."""

from dataclasses import dataclass, replace

import numpy as np

from fluidstaff.model.decisions import Decisions
from fluidstaff.model.problem import Problem
from fluidstaff.queueing.formulas import ErlangA
from fluidstaff.support.arrays import Bools, Floats, Ints

_TOKEN_WAGE_IN_LOST_CALLS = 1e-3


def standalone_pools(problem: Problem) -> Bools:
    """Mark the pools with one skill that no other pool has. For them Erlang A is exact."""
    servers = np.bincount(problem.activity_class)[problem.activity_class]
    return np.asarray(np.bincount(problem.activity_pool, weights=servers) == 1)


def wages_per_call(problem: Problem) -> Floats:
    """Return the wages of the time that a call takes, shape (intervals, activities)."""
    return problem.handle_minutes * problem.hourly_cost[problem.activity_pool] / 60


@dataclass(frozen=True, eq=False)
class PoolQueues:
    """The merged calls that each pool faces.

    Attributes
    ----------
    pool_of_class
        Shape (classes,).
    calls_per_minute
        Shape (scenarios, pools).
    handle_minutes, patience_minutes
        Shape (intervals, pools).
    mix
        Shape (intervals, classes): each class's share of its pool's calls.
    """

    pool_of_class: Ints
    calls_per_minute: Floats
    handle_minutes: Floats
    patience_minutes: Floats
    mix: Floats

    @classmethod
    def of(cls, problem: Problem) -> "PoolQueues":
        """Give each class to its cheapest pool, of those that may have agents."""
        decisions, pools = problem.decisions, problem.pool_count
        is_open = np.bincount(decisions.pool, weights=decisions.upper > 0, minlength=pools) > 0
        price = wages_per_call(problem).mean(axis=0)
        order = np.lexsort((price, ~is_open[problem.activity_pool], problem.activity_class))
        activity = order[np.unique(problem.activity_class[order], return_index=True)[1]]
        pool_of_class = problem.activity_pool[activity]
        in_pool = np.eye(pools)[pool_of_class]
        calls = problem.mean_calls_per_minute + 1e-12
        mix = calls / (calls @ in_pool)[:, pool_of_class]
        is_unused = ~in_pool.any(axis=0)
        return cls(
            pool_of_class=pool_of_class,
            calls_per_minute=problem.scenarios.calls_per_minute @ in_pool,
            handle_minutes=(mix * problem.handle_minutes[:, activity]) @ in_pool + is_unused,
            patience_minutes=1 / ((mix / problem.patience_minutes) @ in_pool + is_unused),
            mix=mix,
        )

    def mean_of(self, by_class: Floats) -> Floats:
        """Average values by (intervals, classes) over each pool's calls: (intervals, pools)."""
        in_pool = np.eye(self.handle_minutes.shape[1])[self.pool_of_class]
        return np.asarray((self.mix * by_class) @ in_pool)


class LostCalls:
    """Each pool's expected lost calls by Erlang A over the scenarios, joined by straight lines."""

    def __init__(self, problem: Problem) -> None:
        self.queues = PoolQueues.of(problem)
        self._scenarios = problem.scenarios
        intervals = np.arange(problem.horizon.intervals + 1)
        self._first_row = np.searchsorted(problem.scenarios.interval, intervals)
        self._known: dict[tuple[int, int, int], float] = {}

    def __call__(self, agents: Floats, wanted: Bools) -> tuple[Floats, Floats]:
        """Return lost calls and their slopes. All have the shape (intervals, pools)."""
        interval, pool = np.nonzero(wanted)
        whole = np.floor(agents[wanted]).astype(np.int64)
        below, above = (self._at(interval, pool, whole + extra) for extra in (0, 1))
        lost, slopes = np.zeros(agents.shape), np.zeros(agents.shape)
        slopes[wanted] = above - below
        lost[wanted] = below + (above - below) * (agents[wanted] - whole)
        return lost, slopes

    def _at(self, interval: Ints, pool: Ints, agents: Ints) -> Floats:
        cells = list(zip(interval.tolist(), pool.tolist(), agents.tolist(), strict=True))
        if new := [cell for cell in cells if cell not in self._known]:
            self._known.update(zip(new, self._work_out(*np.transpose(new)).tolist(), strict=True))
        return np.array([self._known[cell] for cell in cells])

    def _work_out(self, interval: Ints, pool: Ints, agents: Ints) -> Floats:
        sizes = np.diff(self._first_row)[interval]
        cell = np.repeat(np.arange(len(sizes)), sizes)
        row = np.arange(len(cell)) + (self._first_row[interval] - np.cumsum(sizes) + sizes)[cell]
        interval, pool, queues = interval[cell], pool[cell], self.queues
        rate = queues.calls_per_minute[row, pool]
        queue = ErlangA(
            rate,
            queues.handle_minutes[interval, pool],
            queues.patience_minutes[interval, pool],
            agents[cell] * self._scenarios.availability[row, pool],
        )
        lost = self._scenarios.weight[row] * rate * queue.abandonment_rate
        return np.asarray(np.bincount(cell, weights=lost, minlength=len(sizes)))


def never_free(problem: Problem) -> Decisions:
    """Return the decisions with a token wage for unpaid agents.

    In a queue one more agent always helps a little, so free ones would be added without end.
    """
    decisions, intervals_worked = problem.decisions, problem.interval_coverage.sum(axis=0)
    is_free = (decisions.cost == 0) & (intervals_worked > 0)
    token = _TOKEN_WAGE_IN_LOST_CALLS * (problem.loss_cost.mean() or 1.0) * intervals_worked
    return replace(decisions, cost=np.where(is_free, token, decisions.cost))


def shortfall_cost(problem: Problem, required: Floats, agents: Floats) -> tuple[Floats, Floats]:
    """Price each missing agent above any shift; return costs and slopes by (intervals, pools).

    A requirement is priced, not imposed, so that limits which forbid it still leave a plan.
    """
    price = 2 * problem.decisions.cost.max(initial=0) or 1.0
    return price * np.maximum(required - agents, 0), np.where(agents < required, -price, 0.0)
