"""A batch of equally large blocks: evaluating them, and what is known of them so far."""

from dataclasses import dataclass

import numpy as np

from fluidstaff.model.centre import SolveSettings
from fluidstaff.optimizers.lshaped.blocks import Blocks, count_bounds
from fluidstaff.optimizers.lshaped.bounded.master_simplex import add_cuts, new_cut_model
from fluidstaff.optimizers.time_budget import FINEST_GAP, TimeBudget
from fluidstaff.support.arrays import Bools, Floats, Ints

_SOLVED_EXACTLY = 4
"""Blocks with no more variables are so quick that they get the best plan, whatever the gap."""


@dataclass(frozen=True, eq=False)
class BestPoints:
    """The cheapest point of some kind in each block, with its cost and slopes."""

    points: Floats
    costs: Floats
    slopes: Floats

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "BestPoints":
        """Return a record that any point will beat."""
        return cls(np.zeros(shape), np.full(shape[0], np.inf), np.zeros(shape))

    def offer(self, points: Floats, costs: Floats, slopes: Floats, among: Bools) -> None:
        """Keep the points that are cheaper."""
        better = among & (costs < self.costs)
        np.copyto(self.points, points, where=better[:, None])
        np.copyto(self.costs, costs, where=better)
        np.copyto(self.slopes, slopes, where=better[:, None])


class Subproblems:
    """The cuts, incumbents and bounds of some blocks. Arrays are (blocks, variables) or (blocks,).

    Attributes
    ----------
    centre
        The stability centre: the best point seen, whole or not.
    incumbent
        The best point that may be returned.
    gap, precision
        The relative gap to prove, and the accuracy to which the fractional optimum is sought.
    """

    def __init__(
        self, blocks: Blocks, members: Ints, settings: SolveSettings, budget: TimeBudget
    ) -> None:
        self._blocks, self._members = blocks, members
        self._numbers = blocks.of_decision[members[:, 0]]
        self._spread = blocks.coverage[:, members.ravel()]
        self._gather = self._spread.T.tocsr()
        self.budget, self.whole = budget, settings.whole_agents
        self.wages = blocks.decisions.cost[members]
        self.lower, self.upper = (b[members] for b in count_bounds(blocks.decisions, self.whole))
        self.centre = BestPoints.none(members.shape)
        self.incumbent = BestPoints.none(members.shape) if self.whole else self.centre
        self.model = new_cut_model(*members.shape)
        self.bounds = np.minimum(self.wages * self.lower, 0).sum(axis=1)
        is_tiny = members.shape[1] <= _SOLVED_EXACTLY
        self.gap = 0.99 * max(0.0 if is_tiny and self.whole else settings.gap, FINEST_GAP)
        self.precision = max(self.gap, 1e-5) if self.whole else self.gap

    @property
    def tolerance(self) -> Floats:
        """By how much each block's bound may fall short of its incumbent's cost."""
        return self.gap * np.abs(self.incumbent.costs) + 1e-12

    @property
    def unproven(self) -> Bools:
        """Which blocks are not yet within their tolerance."""
        return np.asarray(self.incumbent.costs - self.bounds > self.tolerance)

    def evaluate(self, points: Floats, wanted: Bools) -> tuple[Floats, Floats]:
        """Evaluate the wanted blocks' points, keep what is learnt, and return costs and slopes."""
        blocks = self._blocks
        is_asked = np.zeros(blocks.count, dtype=np.bool_)
        is_asked[self._numbers] = wanted
        intervals = np.asarray(is_asked[blocks.of_term].any(axis=1))
        term_costs, slopes = blocks.ask(self._spread @ points.ravel(), intervals)
        losses = np.bincount(blocks.of_term.ravel(), term_costs, blocks.count)[self._numbers]
        costs = losses + np.vecdot(self.wages, points)
        slopes = self.wages + (self._gather @ slopes).reshape(points.shape)
        add_cuts(self.model, wanted, points, costs, slopes)
        self.centre.offer(points, costs, slopes, wanted)
        if self.whole:
            self.incumbent.offer(points, costs, slopes, wanted & (points % 1 == 0).all(axis=1))
        self.budget.report(self.incumbent.costs.sum(), self.bounds.sum())
        return costs, slopes

    def boxes(self) -> Floats:
        """Return bounds, (blocks, 2, variables + 1), on the variables and their sum.

        Wages alone rule out more agents than the incumbent's cost would pay for, so all are finite.
        """
        spare = self.incumbent.costs - np.vecdot(self.wages, self.lower)
        affordable = np.divide(
            spare.clip(0)[:, None],
            self.wages,
            np.full(self.wages.shape, np.inf),
            where=self.wages > 0,
        )
        upper = np.minimum(self.upper, self.lower + np.ceil(affordable))
        sides = np.stack([self.lower, upper], axis=1)
        return np.concatenate([sides, sides.sum(axis=2, keepdims=True)], axis=2)
