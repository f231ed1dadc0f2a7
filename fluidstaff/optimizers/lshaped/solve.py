"""Minimising wages plus a convex cost of the agents on duty, with a proven gap."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.decisions import Decisions
from fluidstaff.model.solution import Solution
from fluidstaff.optimizers.feasibility import feasible_counts
from fluidstaff.optimizers.lshaped.blocks import Blocks, counts_for, split
from fluidstaff.optimizers.lshaped.oracle import Oracle
from fluidstaff.optimizers.time_budget import TimeBudget, judge
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.support.progress import progress

_ALWAYS_SMALL = 8
_CELLS_AT_ONCE = 600_000
"""Blocks times their variables squared: this bounds the memory of the compiled search."""


def minimize(
    decisions: Decisions,
    oracle: Oracle,
    settings: SolveSettings,
    *,
    coverage: sparse.csr_array,
    pool_groups: Ints,
    guess: Floats | None = None,
) -> Solution:
    """Choose the counts with the least wages plus oracle's cost, within their bounds and limits.

    Parameters
    ----------
    coverage
        Sparse, shape (intervals × pools, decisions): turns counts into the oracle's agents.
    pool_groups
        Shape (pools,): the column of the oracle's costs that each pool affects.
    guess
        Shape (intervals, pools): roughly the agents needed. It only saves time.

    Raises
    ------
    InfeasibleError
        If the limits contradict each other.
    """
    with progress("Optimizing", settings.time_limit_seconds) as task:
        budget = TimeBudget.start(settings.time_limit_seconds, task)
        counts = feasible_counts(decisions, settings, budget)
        blocks = split(decisions, coverage, oracle, np.asarray(pool_groups, dtype=np.int64))
        start = _start(coverage, settings, guess)
        bounded, constrained = _sort_blocks(blocks)
        cost = bound = _unavoidable_cost(blocks)
        waiting = len(decisions)
        for members in _batches(bounded):
            from fluidstaff.optimizers.lshaped.bounded.solve import solve_bounded

            share = budget.share(members.size / waiting)
            counts[members], costs, bounds = solve_bounded(blocks, members, settings, start, share)
            cost, bound, waiting = cost + costs.sum(), bound + bounds.sum(), waiting - members.size
        if constrained:
            from fluidstaff.optimizers.lshaped.constrained.solve import solve_constrained
            from fluidstaff.optimizers.lshaped.constrained.subproblem import Subproblem

            subproblems = [
                Subproblem(blocks, each, counts[each], settings.whole_agents)
                for each in constrained
            ]
            solve_constrained(
                subproblems, counts if start is None else start, settings, (cost, bound), budget
            )
            for block in subproblems:
                counts[block.members] = block.incumbent
                cost, bound = cost + block.cost, bound + min(block.bound, block.cost)
        return Solution(counts, judge(cost, bound, settings.gap, budget), float(bound))


def _start(
    coverage: sparse.csr_array, settings: SolveSettings, guess: Floats | None
) -> Floats | None:
    if settings.start is not None:
        return np.array(settings.start, dtype=np.float64)
    return None if guess is None else counts_for(coverage, guess)


def _sort_blocks(blocks: Blocks) -> tuple[list[Ints], list[Ints]]:
    """Separate the blocks that are pool sizes within bounds, or tiny, from all the others."""
    decisions = blocks.decisions
    is_bounded = (decisions.cost > 0) | np.isfinite(decisions.upper)
    is_plain = is_bounded & (decisions.lower >= 0) & (decisions.cost >= 0)
    is_plain[blocks.coverage.indices[blocks.coverage.data < 0]] = False
    is_plain[decisions.limits.matrix.nonzero()[1]] = False
    bounded: list[Ints] = []
    constrained: list[Ints] = []
    for members in filter(len, blocks.members()):
        is_small = len(members) <= _ALWAYS_SMALL or len(members) == len(
            set(decisions.pool[members])
        )
        (bounded if is_small and is_plain[members].all() else constrained).append(members)
    return bounded, constrained


def _batches(blocks: list[Ints]) -> Iterator[Ints]:
    """Stack blocks of one size, smallest first."""
    by_size = defaultdict(list)
    for members in blocks:
        by_size[len(members)].append(members)
    for size, same in sorted(by_size.items()):
        at_once = max(1, _CELLS_AT_ONCE // (size + 4) ** 2)
        for first in range(0, len(same), at_once):
            yield np.array(same[first : first + at_once])


def _unavoidable_cost(blocks: Blocks) -> float:
    """Return the cost of the terms that no decision covers."""
    is_bare = np.bincount(blocks.of_decision, minlength=blocks.count)[blocks.of_term] == 0
    if not is_bare.any():
        return 0.0
    costs, _ = blocks.ask(np.zeros(blocks.coverage.shape[0]), is_bare.any(axis=1))
    return float(costs[is_bare.ravel()].sum())
