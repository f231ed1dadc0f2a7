"""A group of pools as one Erlang A queue, averaged over the scenarios of each interval.

The group takes every live class that no pool outside it can serve. Each scenario's load is shared
between its neighbours on a grid, so the formulas are worked out once for all intervals.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fluidstaff.model.problem import Problem
from fluidstaff.queueing.channels import BlendedQueue, ChatQueue
from fluidstaff.queueing.formulas import ErlangA
from fluidstaff.support.arrays import Bools, Floats, Ints

Outcome = Literal["late", "lost", "busy"]
"""The share of calls not answered in time, the share lost, or the share of agents' time in use."""

_GRID_STEP = 0.1
"""Between the square roots of loads."""
_RATIO_STEP = 0.15
"""Between the logarithms of times, as multiples of the handle time."""
_POINTS, _DEVIATIONS = 64, 5.0
_POINTS_WHEN_BLENDED = 120
_LEAST_LOAD, _LEAST_AVAILABILITY = 1e-6, 0.05


def skills_of(problem: Problem) -> Bools:
    """Shape (classes, pools): who can serve whom."""
    skills = np.zeros((problem.class_count, problem.pool_count), dtype=bool)
    skills[problem.activity_class, problem.activity_pool] = True
    return skills


def live_skills(problem: Problem) -> Bools:
    """Shape (classes, pools): the same, with nobody for deferred work."""
    return skills_of(problem) & ~problem.is_deferred[:, None]


def linked_pools(problem: Problem) -> Bools:
    """Shape (classes, pools): the pools that a chain of shared live skills links to each class."""
    skills = live_skills(problem)
    part = connected_components(sparse.csr_array(skills.T @ skills), directed=False)[1]
    return np.asarray((part[skills.argmax(axis=1), None] == part) & ~problem.is_deferred[:, None])


class _Cases(NamedTuple):
    """Queues whose times are in handle times, and by (intervals, cases) the mix of them."""

    load: Floats
    patience: Floats
    within: Floats
    mix: sparse.csr_array
    deserted: Floats


class PoolGroup:
    """Some pools, and the live classes that only they can serve.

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
        self.classes: Bools = ~(skills_of(problem) & ~pools).any(axis=1) & ~problem.is_deferred
        self._pools = pools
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
        cases = self._cases(within_minutes, by_call=outcome != "busy")
        return ServiceCurve(outcome, cases, self._slowdown)

    @cached_property
    def _slowdown(self) -> Sequence[float]:
        """That of its busiest class, if all are chats. Beside calls, chats count as calls."""
        classes = self._problem.centre.classes
        calls = self._problem.mean_calls_per_minute.sum(axis=0) * self.classes
        if any(classes[index].concurrency == 1 for index in np.flatnonzero(calls).tolist()):
            return (1.0,)
        return classes[int(calls.argmax())].slowdowns

    def spared(self, agents: Floats) -> Floats:
        """Return by (intervals, agents) those free for deferred work, if all of them can do it."""
        cases = self._cases(0.0, by_call=False)

        def of_cases(points: Floats) -> Floats:
            if not self.is_interrupting:
                return self._blended(cases, points).agents_spared
            queue = ErlangA(cases.load[:, None], 1.0, cases.patience[:, None], points)
            return np.asarray(points * (1 - queue.occupancy))

        return _through_a_few(of_cases, cases, agents)

    def harm_of_blending(self, outcome: Outcome, within_minutes: float, agents: Floats) -> Floats:
        """Return by (intervals, agents) what endless deferred work adds to the share."""
        cases = self._cases(within_minutes, by_call=True)

        def of_cases(points: Floats) -> Floats:
            plain = ErlangA(cases.load[:, None], 1.0, cases.patience[:, None], points)
            with_it = _bad_share(self._blended(cases, points), outcome, cases)
            return np.asarray(with_it - _bad_share(plain, outcome, cases)).clip(0)

        return _through_a_few(of_cases, cases, agents)

    @cached_property
    def is_interrupting(self) -> bool:
        """Whether its calls never wait for deferred work: they interrupt any that its pools do."""
        centre, is_done_here = self._problem.centre, skills_of(self._problem) @ self._pools
        own = (each for each, here in zip(centre.classes, is_done_here, strict=True) if here)
        return centre.preemptive or all(each.interruptible for each in own if each.deferred)

    def _blended(self, cases: _Cases, agents: Floats) -> BlendedQueue:
        problem = self._problem
        calls = problem.mean_calls_per_minute * self.classes
        wages = calls.sum(axis=1) @ self._handle * problem.hourly_cost[self._pools].mean() / 60
        price = float((calls * problem.loss_cost).sum() / max(wages, 1e-9))
        return BlendedQueue(cases.load[:, None], cases.patience[:, None], agents, price)

    def _cases(self, within_minutes: float, *, by_call: bool) -> _Cases:
        scenarios, intervals = self._problem.scenarios, self._problem.horizon.intervals
        weight = scenarios.weight * (self._calls + 1e-12 if by_call else 1.0)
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
        return _Cases(load, patience, within, mix, deserted.astype(float))


def _bad_share(queue: ErlangA, outcome: Outcome, cases: _Cases) -> Floats:
    if outcome == "late":
        return 1 - queue.service_level(cases.within[:, None], "offered")
    return queue.abandonment_rate


def _through_a_few(of_cases: Callable[[Floats], Floats], cases: _Cases, agents: Floats) -> Floats:
    """Mix cases by (intervals, agents), from fewer numbers of agents where there are many."""
    points = np.unique(np.rint(np.linspace(0, np.sqrt(agents[-1]), _POINTS_WHEN_BLENDED) ** 2))
    return np.array([np.interp(agents, points, row) for row in cases.mix @ of_cases(points)])


def _rounded_ratios(ratios: Floats) -> tuple[Floats, Ints]:
    """Return a few distinct rows, and each row's nearest. The median row is kept exactly."""
    usual = np.median(ratios, axis=0)
    steps, nearest = np.unique(
        np.rint(np.log(ratios / usual) / _RATIO_STEP), axis=0, return_inverse=True
    )
    return usual * np.exp(steps * _RATIO_STEP), nearest.ravel()


class ServiceCurve:
    """Erlang A, or the queue of chats, for each interval's mix of some cases."""

    def __init__(self, outcome: Outcome, cases: _Cases, slowdown: Sequence[float]) -> None:
        load, patience, within, self._mix, self._deserted = cases
        self._load = load if outcome == "busy" else None
        spread = _DEVIATIONS * (np.sqrt(load * np.maximum(1 / patience, 1)) + 1)
        # In overload the wait is steady, and in time while it is below the threshold.
        self._first = np.maximum(np.floor(load * np.exp(-within / patience) - spread), 0)
        self._stride = np.ceil((load + spread - self._first) / _POINTS)
        agents = self._first[:, None] + self._stride[:, None] * np.arange(_POINTS + 1)
        queue = ErlangA(load[:, None], 1.0, patience[:, None], agents)
        if len(slowdown) > 1:
            alone = len(slowdown) / slowdown[-1]
            queue = ChatQueue(load[:, None], alone, patience[:, None], agents, slowdown)
        self._shares = _bad_share(queue, outcome, cases)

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
