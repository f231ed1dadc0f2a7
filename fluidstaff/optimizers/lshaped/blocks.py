"""Splitting a convex staffing problem into blocks that can be solved apart.

The oracle's cost is a sum of terms, one for each interval and group of pools. Two decisions are
in one block when a chain of shared terms or shared limits joins them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fluidstaff.model.decisions import Decisions
from fluidstaff.optimizers.lshaped.oracle import Oracle, components
from fluidstaff.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Blocks:
    """A problem, and the block of each of its decisions, terms and limits.

    Attributes
    ----------
    coverage
        Sparse, shape (intervals × pools, decisions).
    of_term
        Shape (intervals, groups). A term that no decision covers is a block by itself.
    """

    decisions: Decisions
    coverage: sparse.csr_array
    oracle: Oracle
    pool_groups: Ints
    count: int
    of_decision: Ints
    of_term: Ints
    of_limit: Ints

    def ask(self, agents: Floats, wanted: Bools) -> tuple[Floats, Floats]:
        """Call the oracle with agents by coverage row; return flat costs by term and slopes."""
        by_interval = np.maximum(agents, 0).reshape(len(wanted), -1)
        costs, slopes = self.oracle(by_interval, wanted)
        if not wanted.all():
            costs = np.where(wanted[:, None], costs.reshape(len(wanted), -1), 0)
            slopes = np.where(wanted[:, None], slopes, 0)
        return costs.ravel(), slopes.ravel()

    def members(self) -> list[Ints]:
        """Return each block's decisions."""
        sizes = np.bincount(self.of_decision, minlength=self.count)
        return np.split(np.argsort(self.of_decision, kind="stable"), np.cumsum(sizes)[:-1])


def split(
    decisions: Decisions, coverage: sparse.csr_array, oracle: Oracle, pool_groups: Ints
) -> Blocks:
    """Find the blocks."""
    pools, groups = len(pool_groups), int(pool_groups.max()) + 1
    first_term = len(decisions)
    first_limit = first_term + coverage.shape[0] // pools * groups
    row, covering = coverage.nonzero()
    limit, limited = decisions.limits.matrix.nonzero()
    term = row // pools * groups + pool_groups[row % pools]
    block = components(
        np.concatenate([covering, limited]),
        np.concatenate([first_term + term, first_limit + limit]),
        first_limit + len(decisions.limits.names),
    )
    return Blocks(
        decisions=decisions,
        coverage=coverage,
        oracle=oracle,
        pool_groups=pool_groups,
        count=int(block.max()) + 1,
        of_decision=block[:first_term],
        of_term=block[first_term:first_limit].reshape(-1, groups),
        of_limit=block[first_limit:],
    )


def count_bounds(decisions: Decisions, whole: bool) -> tuple[Floats, Floats]:
    """Return the least and the most of each decision, drawn in to whole numbers if need be."""
    if whole:
        return np.ceil(decisions.lower - 1e-9) + 0.0, np.floor(decisions.upper + 1e-9)
    return decisions.lower, decisions.upper


def counts_for(coverage: sparse.csr_array, agents: Floats) -> Floats:
    """Return counts that give roughly these agents by (intervals, pools)."""
    gather = coverage.maximum(0).T
    given = gather @ (gather.T @ np.ones(coverage.shape[1]))
    return np.asarray(gather @ agents.ravel() / np.maximum(given, 1e-12))


def round_totals(counts: Floats, pool: Ints) -> Floats:
    """Round the running total through each pool's counts, so that small fractions are not lost."""
    by_pool, rounded = np.argsort(pool, kind="stable"), np.empty(len(counts))
    rounded[by_pool] = np.diff(np.floor(np.cumsum(counts[by_pool]) + 0.5), prepend=0.0)
    return rounded


def agent_grid(coverage: sparse.csr_array) -> Floats:
    """Return, by row, the step of which whole counts give a multiple; zero if there is none."""
    grid, entries = np.zeros(coverage.shape[0]), coverage.tocoo()
    for parts in (6, 4, 3, 2, 1):
        is_off = np.abs(entries.data * parts - np.round(entries.data * parts)) > 1e-9
        grid[np.bincount(entries.row[is_off], minlength=len(grid)) == 0] = 1 / parts
    return grid
