"""How far a simulated plan is over its allowances, and what the search charges for that.

An excess is relative: 0.1 is a tenth over the allowance, and −1 is perfect service. Each target is
judged in cells, which are its days or its intervals. A cell's excess is shared out among its
intervals, so that one simulation can tell the effects of many changes apart.
"""

import numpy as np
from scipy import sparse

from fluidstaff.model.problem import Problem
from fluidstaff.queueing.pools import wages_per_call
from fluidstaff.refinement.requirements import Requirement, requirements_of
from fluidstaff.support.arrays import Floats, Ints

# An excess of 1 usually takes about a fifth more wages to cure, so this price always pays for it.
_PRICE_IN_WAGES = 20.0
_CHARGE_FOR_ANY_EXCESS = 0.2
_FEW_CELLS, _MANY_CELLS = 8, 40
_MARGINS = (0.5, 1.0, 1.5)
"""Standard errors by which to clear a target: the more cells, the likelier that one is unlucky."""


def standard_error(by_run: Floats) -> Floats:
    """Return that of the mean over the first axis, for runs in the order of their days' volume."""
    return np.asarray(np.sqrt((np.diff(by_run, axis=0) ** 2).mean(axis=0) / (2 * len(by_run))))


class Cells:
    """The days and intervals in which a problem's requirements are judged.

    Attributes
    ----------
    of
        Shape (intervals, requirements): the cell that each belongs to.
    helpers
        Shape (pools, requirements): whether a pool's agents bear on a requirement directly.
    wages
        Shape (cells,): roughly the wages of the time that a cell spans.
    """

    def __init__(self, problem: Problem) -> None:
        self._centre = centre = problem.centre
        self.requirements = requirements_of(centre)
        intervals = problem.horizon.intervals
        lengths = np.array([each.span_length(centre) for each in self.requirements], dtype=np.int64)
        spans = intervals // lengths
        self.of: Ints = np.arange(intervals)[:, None] // lengths + np.cumsum(spans) - spans
        self.wages: Floats = np.repeat(lengths, spans).astype(np.float64) * _interval_wages(problem)
        self.helpers = np.zeros((problem.pool_count, len(lengths)), dtype=bool)
        for column, each in enumerate(self.requirements):
            self.helpers[each.pools(problem), column] = True
        self._margin = _MARGINS[(len(self) > _FEW_CELLS) + (len(self) > _MANY_CELLS)]

    def __len__(self) -> int:
        return len(self.wages)

    def total(self, excess: Floats) -> Floats:
        """Sum an excess by (intervals, requirements) into one by cell."""
        return np.asarray(np.bincount(self.of.ravel(), excess.ravel(), len(self)), dtype=float)

    def charge(self, excess: Floats, cells: Ints | slice = slice(None)) -> Floats:
        """Return what the search counts for each cell's excess."""
        return (
            _PRICE_IN_WAGES * self.wages[cells] * (excess + _CHARGE_FOR_ANY_EXCESS) * (excess > 0)
        )

    def effects(self, by_agent: Floats) -> sparse.csr_array:
        """Lay out effects by (intervals, pools, requirements) as (cells, intervals × pools)."""
        interval, pool, requirement = np.nonzero(by_agent)
        intervals, pools, _ = by_agent.shape
        where = (self.of[interval, requirement], interval * pools + pool)
        values = by_agent[interval, pool, requirement]
        return sparse.csr_array((values, where), shape=(len(self), intervals * pools))

    def excess(self, counts: Floats) -> Floats:
        """Turn counts by (requirements, runs, 3, intervals) into (intervals, requirements)."""
        excess = np.zeros(self.of.shape)
        for column, each in enumerate(self.requirements):
            by_run = each.searched(counts[column], self._centre)
            shape = (len(by_run), -1, each.span_length(self._centre))
            allowed = each.allowance * by_run[:, 1].reshape(shape)
            over = by_run[:, 0].reshape(shape) - allowed
            judge = self._on_average if each.share_of_days is None else self._on_a_bad_day
            excess[:, column] = judge(each, over, allowed.sum(axis=2, keepdims=True)).ravel()
        return excess

    def _on_average(self, _: Requirement, over: Floats, allowed: Floats) -> Floats:
        margin = self._margin * standard_error(over.mean(axis=2, keepdims=True))
        return _relative(over.mean(axis=0) + margin, allowed.mean(axis=0))

    def _on_a_bad_day(self, requirement: Requirement, over: Floats, allowed: Floats) -> Floats:
        """Average the few runs that are just as bad as the share of days allows."""
        runs, share = len(over), requirement.share_of_days or 0.0
        by_run = _relative(over, allowed)
        rank = np.argsort(np.argsort(by_run.sum(axis=2), axis=0, kind="stable"), axis=0)
        error = np.sqrt(share * (1 - share) / runs)
        wanted = min((share + self._margin * error) * (runs + 1) - 1, runs - 1)
        weight = np.maximum(1 - np.abs(rank - max(wanted, 0)) / max(runs * error / 2, 1), 0)
        return np.asarray((by_run * (weight / weight.sum(axis=0))[..., None]).sum(axis=0))


def _relative(over: Floats, allowed: Floats) -> Floats:
    """Divide, counting a span with nothing to measure as perfect."""
    return np.where(allowed > 0, over / np.maximum(allowed, 1e-300), -1 / over.shape[-1])


def _interval_wages(problem: Problem) -> float:
    """Return roughly the wages of an interval, and at least those of the dearest decision."""
    servers = np.bincount(problem.activity_class)
    calls = (problem.mean_calls_per_minute / servers)[:, problem.activity_class]
    work = (calls * wages_per_call(problem)).sum(axis=1).mean() * problem.horizon.interval_minutes
    return max(float(work), float(problem.decisions.cost.max(initial=0))) or 1.0
