"""The expected cost of lost calls as a convex function of the agents scheduled."""

from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import RecourseSolver
from fluidstaff.support.arrays import Bools, Floats, Ints


class Oracle(Protocol):
    """A cost for each interval and group of pools: convex in the group's agents, never negative."""

    def __call__(self, agents: Floats, wanted: Bools, /) -> tuple[Floats, Floats]:
        """Return costs by (intervals, groups) and their slopes by (intervals, pools).

        `agents` has the shape (intervals, pools) and may be fractional. Only the intervals marked
        in `wanted` are read from the answer. With one group, costs may have the shape (intervals,).
        """


class FluidOracle:
    """The fluid LP's expected cost, by interval and by independent part of the network.

    Attributes
    ----------
    pool_groups
        Shape (pools,): pools are in one group when a chain of shared classes joins them.
    """

    def __init__(self, problem: Problem, solver: RecourseSolver) -> None:
        self._problem = problem
        self._prepared = solver.prepare(problem.lps)
        classes, nodes = problem.class_count, problem.class_count + problem.pool_count
        group = components(problem.activity_class, classes + problem.activity_pool, nodes)
        self.pool_groups: Ints = group[classes:]
        self._class_in_group = np.eye(group.max() + 1)[group[:classes]]

    def __call__(self, agents: Floats, wanted: Bools, /) -> tuple[Floats, Floats]:
        """Return costs by (intervals, groups) and their slopes by (intervals, pools)."""
        shortcut = getattr(self._prepared, "expected_losses", None)
        summed = shortcut(self._problem.scenarios, agents, wanted) if shortcut else None
        loss, slopes = summed or self._sum_solutions(agents)
        return loss @ self._class_in_group, slopes

    def _sum_solutions(self, agents: Floats) -> tuple[Floats, Floats]:
        problem, lps, scenarios = self._problem, self._problem.lps, self._problem.scenarios
        solution = self._prepared.solve(problem.working_agents(agents))
        served = scenarios.sum_by_interval(solution.allocation, len(agents)) * lps.service_rate
        lost = scenarios.sum_by_interval(lps.calls_per_minute, len(agents))
        np.subtract.at(lost.T, lps.activity_class, served.T)
        savings = scenarios.availability * solution.pool_prices
        return lost.clip(0) * lps.loss_cost, -scenarios.sum_by_interval(savings, len(agents))


def rough_agents(problem: Problem) -> Floats:
    """Guess agents by (intervals, pools): the mean work, mostly where a call costs least."""
    minutes = problem.handle_minutes
    price = minutes * (problem.hourly_cost[problem.activity_pool] + 1e-6)
    in_class = np.eye(problem.class_count)[problem.activity_class]
    appeal = (price.min(axis=1, keepdims=True) / price) ** 4
    share = appeal / (appeal @ in_class)[:, problem.activity_class]
    work = share * minutes * problem.mean_calls_per_minute[:, problem.activity_class]
    agents = np.zeros((len(work), problem.pool_count))
    np.add.at(agents.T, problem.activity_pool, work.T)
    return agents


def components(first: Ints, second: Ints, nodes: int) -> Ints:
    """Number the connected parts of the graph with an edge from each `first` to its `second`."""
    graph = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(nodes, nodes))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)
