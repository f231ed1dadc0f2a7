"""Naming the limits that keep a target out of reach."""

from collections import Counter

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.model.staffing import Staffing
from fluidstaff.refinement.neighbourhood import Neighbourhood
from fluidstaff.refinement.requirements import Requirement
from fluidstaff.support.arrays import Bools, Floats

_MOST_NAMED = 5
_MOST_DECISIONS_TRIED = 400


def blocking_limits(
    problem: Problem, staffing: Staffing, requirement: Requirement, failing: Bools
) -> tuple[str, ...]:
    """Return what stops every agent that could help from being added, in any failing interval."""
    assert staffing.counts is not None
    near, horizon = Neighbourhood(problem), problem.horizon
    pools = requirement.pools(problem)
    helping = near.staffed[np.isin(problem.decisions.pool[near.staffed], pools)]
    covers = near.hours[:, helping].tocsr()
    known: dict[int, list[str]] = {}
    names: Counter[str] = Counter()
    bare = []
    for interval in np.flatnonzero(failing).tolist():
        candidates = helping[covers[[interval]].indices].tolist()
        bare += [] if candidates else [horizon.label(interval)]
        for decision in candidates:
            if decision not in known and len(known) < _MOST_DECISIONS_TRIED:
                known[decision] = _in_the_way(problem, near, staffing.counts, decision)
            if known.get(decision) == []:
                break
        else:
            names.update(dict.fromkeys((n for d in candidates for n in known.get(d, ())), 1))
    more = f" and {len(bare) - 3} more intervals" if len(bare) > 3 else ""
    uncovered = [f"no shift covers {', '.join(bare[:3])}{more}"] if bare else []
    return (*uncovered, *(name for name, _ in names.most_common(_MOST_NAMED)))


def blocking_absence(problem: Problem, requirement: Requirement, missed: Bools) -> tuple[str, ...]:
    """Say so if, in a missed window, too many calls come when nobody scheduled can be present."""
    if requirement.measure == "occupancy":
        return ()
    scenarios = problem.scenarios
    calls = scenarios.calls_per_minute[:, requirement.members].sum(axis=1)
    is_deserted = ~scenarios.availability[:, requirement.pools(problem)].any(axis=1)
    rates = np.column_stack([calls * is_deserted, calls])
    by_interval = scenarios.sum_by_interval(rates, problem.horizon.intervals).T
    deserted, offered = requirement.by_window(by_interval)[:, missed]
    share = float((deserted / np.maximum(offered, 1e-300)).max())
    allowed = 0.5 if requirement.measure == "answer_seconds" else requirement.allowance
    if share < min(allowed, 1 - (requirement.share_of_days or 0.0)) * (1 - 1e-6):
        return ()
    return (f"absence or shrinkage that leaves nobody for {share:.0%} of calls ([capacity])",)


def _in_the_way(problem: Problem, near: Neighbourhood, counts: Floats, decision: int) -> list[str]:
    decisions = problem.decisions
    pool = problem.centre.pools[decisions.pool[decision]]
    if counts[decision] + 1 > decisions.upper[decision] == pool.max_agents:
        return [f"pools.{pool.name}.max_agents = {pool.max_agents}"]
    more = counts + (np.arange(len(counts)) == decision)
    broken = decisions.broken_limits(near.repaired(more, decisions.cost))
    # Names in brackets are of rows that only hold a model together. The rules of one person's
    # week are broken by a lone shift, but never keep another person from being hired.
    ignored = decisions.kept_by_tours
    return [name for name in broken if not name.startswith("(") and name not in ignored]
