"""The deferred work that a staffing can do, as curves of the search.

Pools that take no live calls do it all the time. Those that do add what their group of pools can
spare, less what it could spare without them, since its specialists cannot use their idle time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.queueing.groups import PoolGroup, linked_pools, live_skills, skills_of
from fluidstaff.queueing.noise import with_lag, without_counting_noise
from fluidstaff.refinement.targets.packing import CurvePacker, tabulated_agents
from fluidstaff.support.arrays import Bools, Floats, Ints
from fluidstaff.tours.curves import Curves, all_terms

_DIMINISHING = 0.04
"""One more agent is taken to add this much less for each usual number who are there already. Plans
that differ only in when the work is done then cost least when it is spread evenly."""
_LEAST_SLOPE = 0.85
_PEAK_IN_USUAL_AGENTS = 25
_TRUST_IN_THE_MODEL = 0.03
"""As a share of the work: what simulation must show before it moves a source's yield."""
_LEAST_YIELD, _GREATEST_YIELD = 0.25, 1.1


class _Source(NamedTuple):
    """Pools that do deferred work, and the agents on it against those of some groups."""

    pools: Bools
    groups: list[Floats]
    table: Floats


class SpareWork:
    """The minutes of work that some pools can do, for the deferred classes that only they serve.

    Attributes
    ----------
    classes
        Their places among the problem's backlogs.
    """

    def __init__(self, problem: Problem, pools: Bools, handle_minutes: Floats) -> None:
        self._problem, self.pools, horizon = problem, pools, problem.horizon
        skills, deferred = skills_of(problem), [each.call_class for each in problem.backlogs]
        self.classes = np.flatnonzero(~(skills[deferred] & ~pools).any(axis=1)).tolist()
        self._members = [deferred[n] for n in self.classes]
        in_class = np.equal.outer(problem.activity_class, self._members)
        in_pool = np.eye(problem.pool_count)[problem.activity_pool] * in_class.sum(axis=1)[:, None]
        speed = (in_class @ handle_minutes[self.classes] / problem.handle_minutes) @ in_pool
        speed /= np.maximum(in_pool.sum(axis=0), 1)
        scenarios = problem.scenarios
        available = scenarios.sum_by_interval(scenarios.availability, horizon.intervals)
        self._working = speed * available / horizon.interval_minutes
        items = [problem.backlogs[n].joining.sum() for n in self.classes]
        self.work_minutes = float(items @ handle_minutes[self.classes]) + 1e-9
        usual = self.work_minutes / horizon.open_minutes.sum()
        self._sources = [self._dedicated(usual), *self._blended(usual)]
        self._yields = np.ones(len(self._sources))

    def _dedicated(self, usual: float) -> _Source:
        pools = self.pools & ~live_skills(self._problem).any(axis=0)
        agents, stride = tabulated_agents(_PEAK_IN_USUAL_AGENTS * (usual + 1))
        slope = np.maximum(1 + _DIMINISHING * (0.5 - agents / max(usual, 1)), _LEAST_SLOPE)
        table = stride * np.append(0, slope[:-1].cumsum())
        return _Source(pools, [self._working * pools / stride], table)

    def _blended(self, usual: float) -> list[_Source]:
        problem, sources = self._problem, []
        steady = with_lag(without_counting_noise(problem))
        for linked in np.unique(linked_pools(problem), axis=0):
            if not (pools := linked & self.pools).any():
                continue
            group = PoolGroup(steady, linked)
            agents, stride = tabulated_agents(
                group.most_agents + _PEAK_IN_USUAL_AGENTS * (usual + 1)
            )
            as_live = np.maximum(group.capacity[:, pools].sum(axis=1), 1e-9)
            table = group.spared(agents) * (self._working[:, pools].sum(axis=1) / as_live)[:, None]
            capacity = group.capacity / stride
            sources.append(_Source(pools, [capacity, capacity * ~pools], table))
        return sources

    def curves(self, constraints: Sequence[Ints], only: int | None = None) -> Curves:
        """Return minus the work, as a term for each way of giving the intervals to constraints."""
        packer = CurvePacker(self._problem)
        # A term's own curve says only whether anybody with the skill is there.
        numbers = [packer.curve(packer.group(1e9 * self._working), np.zeros(2))]
        for number, source in enumerate(self._sources):
            if only in (None, number):
                table = source.table * (self._yields[number] if only is None else 1.0)
                for sign, capacity in zip((1, -1), source.groups, strict=False):
                    numbers.append(packer.curve(packer.group(capacity), sign * table))
        curves = packer.packed([numbers] * len(constraints))
        curves.weights["constraint"].T[:] = constraints
        curves.weights["amount"].T[:] = -self._problem.horizon.open_minutes / packer.steps
        return curves

    def minutes(self, agents: Floats, only: int | None = None) -> Floats:
        """Turn agents by (steps, pools) into work by interval."""
        intervals = self._problem.horizon.intervals
        terms = all_terms(self.curves([np.zeros(intervals, np.int64)], only), agents)
        return np.asarray(-terms.reshape(intervals, -1).sum(axis=1).clip(max=0))

    def correct(self, agents: Floats, worked_minutes: Floats) -> None:
        """Fit what each source yields to a simulation's work by (pools, classes).

        Spare time comes on quiet days, when the backlog may be empty, and chats seldom leave an
        agent free. Only how sources compare matters, since the level is corrected elsewhere.
        """
        by_pool = worked_minutes[:, [each.call_class for each in self._problem.backlogs]].sum(
            axis=1
        )
        worked = np.array([by_pool[source.pools].sum() for source in self._sources])
        modelled = np.array([self.minutes(agents, n).sum() for n in range(len(worked))])
        trust = _TRUST_IN_THE_MODEL * self.work_minutes
        use = worked / np.maximum(modelled, 1e-9) * (modelled > trust)
        if level := use[0] or use.max():
            fitted = (worked / level + trust * self._yields) / (modelled + trust)
            self._yields = np.append(1.0, fitted[1:].clip(_LEAST_YIELD, _GREATEST_YIELD))


def capacities_of(problem: Problem, handle_minutes: Floats) -> list[SpareWork]:
    """Return that of each deferred class's pools, and of all those that shared skills link."""
    own = skills_of(problem)[[each.call_class for each in problem.backlogs]]
    linked = own
    for _ in own:
        linked = (linked @ own.T) @ own
    distinct = np.unique(np.vstack([own, linked]), axis=0)
    return [SpareWork(problem, pools, handle_minutes) for pools in distinct]
