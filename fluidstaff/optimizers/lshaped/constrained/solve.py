"""The steps that solve blocks with shifts or limits, each only while the gap needs it."""

import numpy as np

from fluidstaff.model.centre import SolveSettings
from fluidstaff.optimizers.lshaped.constrained.first_order import (
    AcceleratedGradient,
    descend_and_round,
    descend_to_bound,
    repair_fractions,
)
from fluidstaff.optimizers.lshaped.constrained.integer import (
    Brancher,
    dive,
    dive_again,
    nearest_feasible,
)
from fluidstaff.optimizers.lshaped.constrained.master import Master, relax, seed_cuts
from fluidstaff.optimizers.lshaped.constrained.subproblem import Subproblem
from fluidstaff.optimizers.time_budget import FINEST_GAP, TimeBudget, relative_gap
from fluidstaff.support.arrays import Floats

_ROWS_FOR_FIRST_ORDER = 150
"""With fewer rows (pools times intervals), the master LP is quick enough by itself."""
_MOST_ROWS_FOR_BRANCHING = 600
_FRUITLESS_DIVES = 12


def solve_constrained(
    subproblems: list[Subproblem],
    start: Floats,
    settings: SolveSettings,
    elsewhere: tuple[float, float],
    budget: TimeBudget,
) -> None:
    """Improve the blocks' plans and bounds until the whole problem is within its gap.

    `start` has a count for every decision, and `elsewhere` is the other blocks' cost and bound.
    """
    gap = 0.99 * max(settings.gap, FINEST_GAP)
    waiting = [
        _BlockSolver(
            block,
            start[block.members],
            gap,
            settings.seed,
            budget.share(1 / (len(subproblems) - done)),
        )
        for done, block in enumerate(subproblems)
    ]
    while not budget.is_up:
        cost, bound = np.sum(
            [elsewhere, *((block.cost, block.bound) for block in subproblems)], axis=0
        )
        budget.report(cost, bound)
        waiting = [solver for solver in waiting if not solver.is_proven]
        if not waiting or relative_gap(cost, bound) <= gap:
            break
        solver = waiting.pop(0)
        if solver.improve(budget.share(1 / (len(waiting) + 1))):
            waiting.append(solver)


class _BlockSolver:
    """The work on one block: a bound and a first plan at once, then improvements on request."""

    def __init__(
        self, block: Subproblem, start: Floats, gap: float, seed: int, budget: TimeBudget
    ) -> None:
        self._block, self._gap, self._rng = block, gap, np.random.default_rng(seed)
        self._brancher: Brancher | None = None
        self._fruitless_dives = 0
        root_gap = gap / 4 if block.whole else gap
        if block.coverage.shape[0] < _ROWS_FOR_FIRST_ORDER or not block.is_paid.any():
            self._begin_with_cuts(start, root_gap, budget)
        else:
            self._begin_by_descent(start, root_gap, budget)
        if budget.is_up and not self.is_proven:
            nearest_feasible(
                block,
                min(start, self._centre, key=lambda counts: block.evaluate(counts)[0]),
                budget,
            )

    def _begin_with_cuts(self, start: Floats, gap: float, budget: TimeBudget) -> None:
        block = self._block
        self._master = Master(block, seed_cuts(block, block.coverage @ start))
        self._centre = relax(block, self._master, gap, budget.share(0.6))
        self._cuts = self._master.cuts
        if block.whole and not self.is_proven:
            dive(block, self._master, budget)

    def _begin_by_descent(self, start: Floats, gap: float, budget: TimeBudget) -> None:
        block = self._block
        descent = AcceleratedGradient(block, start if start.any() else _even_start(block))
        self._centre, self._cuts = descend_to_bound(block, descent, gap, budget.share(0.5))
        if block.whole:
            self._master = descend_and_round(block, descent, budget)
        else:
            self._master = Master(block, self._cuts)
            repair_fractions(block, self._master, self._centre, budget)

    @property
    def is_proven(self) -> bool:
        """Whether the block's plan is within the gap of its bound."""
        return relative_gap(self._block.cost, self._block.bound) <= self._gap

    def improve(self, budget: TimeBudget) -> bool:
        """Take one more step; say whether another could help."""
        block, cost = self._block, self._block.cost
        if not block.whole:
            relax(block, self._master, self._gap, budget)
            return budget.is_up
        size = block.coverage.shape[0]
        patience = min(_FRUITLESS_DIVES, len(block.members) // 10)
        if self._fruitless_dives < patience * (1 if size < _MOST_ROWS_FOR_BRANCHING else 20):
            dive_again(block, self._master, self._rng, budget)
            self._fruitless_dives = 0 if block.cost < cost else self._fruitless_dives + 1
            return True
        self._fruitless_dives = 0
        self._brancher = self._brancher or Brancher(block, self._cuts, self._centre, self._rng)
        return self._brancher.branch(self._gap, budget)


def _even_start(block: Subproblem) -> Floats:
    """Return equal paid counts that, at the first agents' worth, would save all losses."""
    costs, _, slopes = block.measure(np.zeros(block.coverage.shape[0]))
    worth = -slopes @ (block.coverage @ block.is_paid.astype(np.float64))
    return np.asarray(block.is_paid * costs.sum() / max(worth, 1e-9))
