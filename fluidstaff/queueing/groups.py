"""A group of pools as one Erlang A queue, averaged over the scenarios of each interval.

The group takes every class that no pool outside it can serve. Each scenario's load is shared
between its neighbours on a grid, so the formulas are worked out once for all intervals.
"""

from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fluidstaff.model.problem import Problem
from fluidstaff.queueing.formulas import ErlangA
from fluidstaff.support.arrays import Bools, Floats, Ints

Outcome = Literal["late", "lost", "busy"]
"""The share of calls not answered in time, the share lost, or the share of agents' time in use."""

_GRID_STEP = 0.1
"""Between the square roots of loads."""
_RATIO_STEP = 0.15
"""Between the logarithms of times, as multiples of the handle time."""
_POINTS, _DEVIATIONS = 64, 5.0
_LEAST_LOAD, _LEAST_AVAILABILITY = 1e-6, 0.05


def skills_of(problem: Problem) -> Bools:
    """Shape (classes, pools): who can serve whom."""
    skills = np.zeros((problem.class_count, problem.pool_count), dtype=bool)
    skills[problem.activity_class, problem.activity_pool] = True
    return skills


def linked_pools(problem: Problem) -> Bools:
    """Shape (classes, pools): the pools that a chain of shared skills links to each class."""
    skills = skills_of(problem)
    part = connected_components(sparse.csr_array(skills.T @ skills), directed=False)[1]
    return np.asarray(part[skills.argmax(axis=1), None] == part)


class PoolGroup:
    """Some pools, and the classes that only they can serve.

    Attributes
    ----------
    classes
        Shape (classes,).
    capacity
        Shape (intervals, pools): the working agents of usual speed that one scheduled brings.
    load
        Shape (scenarios,), in erlangs, raised where fewer agents than usual are available.
    """

    def __init__(self, problem: Problem, pools: Bools) -> None:
        self._problem, scenarios, horizon = problem, problem.scenarios, problem.horizon
        self.classes: Bools = np.asarray(~(skills_of(problem) & ~pools).any(axis=1))
        in_class = np.eye(problem.class_count)[problem.activity_class]
        handle = problem.handle_minutes @ in_class / in_class.sum(axis=0)
        calls = (problem.mean_calls_per_minute + 1e-12) * self.classes
        self._handle = (calls * handle).sum(axis=1) / calls.sum(axis=1)
        self._patience = calls.sum(axis=1) / (calls / problem.patience_minutes).sum(axis=1)

        in_pool = np.eye(problem.pool_count)[problem.activity_pool]
        usual_work = (calls * handle)[:, problem.activity_class] @ in_pool
        own_work = (calls[:, problem.activity_class] * problem.handle_minutes) @ in_pool
        speed = np.divide(usual_work, own_work, out=np.zeros(own_work.shape), where=own_work > 0)
        available = scenarios.sum_by_interval(scenarios.availability, horizon.intervals)
        available /= horizon.interval_minutes
        self.capacity: Floats = speed * available

        usual = available[:, pools].mean(axis=1)[scenarios.interval]
        turnout = scenarios.availability[:, pools].mean(axis=1) / np.maximum(usual, 1e-12)
        self._calls = scenarios.calls_per_minute @ self.classes
        self._is_deserted = turnout < _LEAST_AVAILABILITY
        work = (scenarios.calls_per_minute * handle[scenarios.interval]) @ self.classes
        self.load: Floats = work / np.where(self._is_deserted, 1.0, turnout)

    @cached_property
    def most_agents(self) -> int:
        """The working agents beyond whom nobody waits, even in the busiest scenario."""
        load = float(self.load.max())
        return int(load + (_DEVIATIONS + 1) * np.sqrt(load) + _DEVIATIONS)

    def curve(self, outcome: Outcome, within_minutes: float = 0.0) -> "ServiceCurve":
        """Return a share by interval, as a function of the working agents."""
        scenarios, intervals = self._problem.scenarios, self._problem.horizon.intervals
        weight = scenarios.weight * (1.0 if outcome == "busy" else self._calls + 1e-12)
        weight = weight / np.bincount(scenarios.interval, weight, intervals)[scenarios.interval]
        deserted = np.bincount(scenarios.interval, weight * self._is_deserted, intervals)
        times = np.column_stack([self._patience, np.full(intervals, within_minutes + 1e-9)])
        ratios, kind = _rounded_ratios(times / self._handle[:, None])

        below = np.floor(np.sqrt(self.load) / _GRID_STEP).astype(np.int64)
        upper_share = (self.load / _GRID_STEP**2 - below**2) / (2 * below + 1)
        case = below * len(ratios) + kind[scenarios.interval]
        cases, column = np.unique(np.r_[case, case + len(ratios)], return_inverse=True)
        shares = np.tile(weight * ~self._is_deserted, 2) * np.r_[1 - upper_share, upper_share]
        mix = sparse.csr_array(
            (shares, (np.tile(scenarios.interval, 2), column)), shape=(intervals, len(cases))
        )
        load = np.maximum((cases // len(ratios) * _GRID_STEP) ** 2, _LEAST_LOAD)
        patience, within = ratios[cases % len(ratios)].T
        return ServiceCurve(outcome, load, patience, within, mix, deserted)


def _rounded_ratios(ratios: Floats) -> tuple[Floats, Ints]:
    """Return a few distinct rows, and each row's nearest. The median row is kept exactly."""
    usual = np.median(ratios, axis=0)
    steps, nearest = np.unique(
        np.rint(np.log(ratios / usual) / _RATIO_STEP), axis=0, return_inverse=True
    )
    return usual * np.exp(steps * _RATIO_STEP), nearest.ravel()


class ServiceCurve:
    """Erlang A for some cases, whose times are in handle times, and each interval's mix of them."""

    def __init__(
        self,
        outcome: Outcome,
        load: Floats,
        patience: Floats,
        within: Floats,
        mix: sparse.csr_array,
        deserted: Floats,
    ) -> None:
        self._mix, self._deserted = mix, deserted
        self._load = load if outcome == "busy" else None
        spread = _DEVIATIONS * (np.sqrt(load * np.maximum(1 / patience, 1)) + 1)
        # In overload the wait is steady, and in time while it is below the threshold.
        self._first = np.maximum(np.floor(load * np.exp(-within / patience) - spread), 0)
        self._stride = np.ceil((load + spread - self._first) / _POINTS)
        agents = self._first[:, None] + self._stride[:, None] * np.arange(_POINTS + 1)
        queue = ErlangA(load[:, None], 1.0, patience[:, None], agents)
        if outcome == "late":
            self._shares = 1 - queue.service_level(within[:, None], "offered")
        else:
            self._shares = queue.abandonment_rate

    def table(self, agents: Floats) -> Floats:
        """Return the share by (intervals, agents), for the same working agents in each."""
        cases = np.arange(len(self._first))[:, None]
        return np.asarray(self._mix @ self._of_cases(cases, agents) + self._deserted[:, None])

    def at(self, agents: Floats) -> Floats:
        """Return the share by interval, for each interval's own working agents."""
        mix = self._mix.tocoo()
        shares = mix.data * self._of_cases(mix.col, agents[mix.row])
        return np.asarray(np.bincount(mix.row, shares, len(agents)) + self._deserted)

    def _of_cases(self, case: Ints, agents: Floats) -> Floats:
        first = self._first[case]
        place = np.clip((agents - first) / self._stride[case], 0, _POINTS)
        below = np.minimum(place.astype(np.int64), _POINTS - 1)
        low, high = self._shares[case, below], self._shares[case, below + 1]
        share = low + (high - low) * (place - below)
        share = 1 - (1 - share) * np.minimum(agents / np.maximum(first, 1e-9), 1)
        if self._load is None:
            return np.asarray(share)
        return np.where(agents > 0, self._load[case] * (1 - share) / np.maximum(agents, 1e-9), 1.0)
