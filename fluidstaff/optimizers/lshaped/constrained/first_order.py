"""Accelerated projected gradient, for a block so large that its master LP is slow to solve.

The limits are priced by an augmented Lagrangian. The tangents met on the way average to valid cuts
whose slopes are nearly the optimum's dual prices, so that a few of them prove a bound for which
the master alone would need many slow rounds.

The constants below are empirical. They decide how soon a good plan and bound are found, and never
whether they are valid: the bound comes from an LP over true cuts, and every plan is checked.
"""

import numpy as np

from fluidstaff.optimizers.lshaped.constrained.integer import dive, nearest_to_whole
from fluidstaff.optimizers.lshaped.constrained.master import Master
from fluidstaff.optimizers.lshaped.constrained.subproblem import Cuts, Subproblem
from fluidstaff.optimizers.time_budget import TimeBudget, relative_gap
from fluidstaff.support.arrays import Floats

_MOMENTUM = 0.98
"""The share of each step that the next one repeats, so about the last fifty steps count."""
_MULTIPLIER_RATE = 0.02
"""How far a step moves the limits' multipliers: slowly enough for the counts to follow them."""
_CURVATURE = 8.0
"""A curve's slope is taken to change by a wage over one part in so many of its agents."""
_WARM_UP_STEPS, _FIRST_CUT_STEPS = 300, 200
"""Full steps from the start, whose tangents are too far off to keep; then those of a first cut."""
_STAGES = ((300, 0.5), (400, 0.25), (800, 0.12), (1500, 0.06))
"""The number and size of steps before each solve of the master. Short steps give tighter cuts."""
_STALLED = 0.8
"""A stage that leaves more than this share of the gap is the last."""
_REPAIR_REACHES = (0.003, 0.03, 0.3, 3.0)
"""How far, in agents, a repair may move each count. The nearest that keeps the limits is used."""
_SHARE_AT_ONCE = 0.06
"""One round of rounding up adds about this share of the sum of all fractions."""
_LEFT_TO_THE_LP = 4.0
"""Once the fractions add up to fewer people than this, a dive on the master places them."""
_BETWEEN_ROUNDINGS, _AFTER_ROUNDING = (30, 0.5), (90, 0.25)
"""The number and size of steps that adjust the other counts to those just rounded up."""


class AcceleratedGradient:
    """Nesterov's method with a diagonal scaling: the counts, their velocity and the multipliers."""

    def __init__(self, block: Subproblem, counts: Floats) -> None:
        self._block, self.counts = block, counts.clip(block.lower, block.upper)
        self._gather, self._gather_limits = block.coverage.T.tocsr(), block.limits.T.tocsr()
        self._velocity = np.zeros(len(counts))
        self._multipliers = np.zeros(block.limits.shape[0])
        self.lower, self.upper = block.lower, block.upper

    def run(self, steps: int, step_size: float, budget: TimeBudget) -> tuple[Floats, Cuts]:
        """Take steps of `step_size` times the safe length; return the mean counts and cuts."""
        block = self._block
        self.counts = self.counts.clip(self.lower, self.upper)
        curvature, penalty_weight = self._curvature()
        totals = [
            np.zeros(size) for size in (len(self.counts), block.curves, len(block.curve_of_row))
        ]
        taken = 0
        while taken < steps and not (taken and budget.is_up):
            ahead = self.counts + _MOMENTUM * self._velocity
            _, height, slopes = block.measure(block.coverage @ ahead)
            pushed = block.limits @ ahead + self._multipliers / penalty_weight
            prices = penalty_weight * (pushed - pushed.clip(block.limit_lower, block.limit_upper))
            self._multipliers += _MULTIPLIER_RATE * (prices - self._multipliers)
            gradient = block.wages + self._gather @ slopes + self._gather_limits @ prices
            counts = (ahead - step_size * gradient / curvature).clip(self.lower, self.upper)
            self._velocity, self.counts = counts - self.counts, counts
            for total, latest in zip(totals, (counts, height, slopes), strict=True):
                total += latest
            taken += 1
        return totals[0] / taken, block.as_cuts(totals[1] / taken, totals[2] / taken)

    def _curvature(self) -> tuple[Floats, Floats]:
        """Estimate the most curvature along each count, and a weight for each limit's penalty."""
        block = self._block
        cover = block.presence
        wage = (np.abs(block.wages).sum() + 1e-9) / cover.sum()
        on_duty = np.bincount(block.curve_of_row, (block.coverage @ self.counts).clip(0)) + 1
        curvature = cover.T @ (_CURVATURE * wage / on_duty * cover.sum(axis=1))
        curvature = np.where(curvature > 0, curvature, curvature.mean())
        sizes = abs(block.limits)
        lengths = sizes.sum(axis=1) + 1e-12
        shares = curvature / np.maximum(np.bincount(sizes.indices, minlength=len(curvature)), 1)
        penalty_weight = (sizes @ shares + 1e-12) / (lengths * (sizes.power(2).sum(axis=1) + 1e-12))
        return curvature + sizes.T @ (penalty_weight * lengths), penalty_weight


def descend_to_bound(
    block: Subproblem, descent: AcceleratedGradient, gap: float, budget: TimeBudget
) -> tuple[Floats, Cuts]:
    """Raise the block's bound towards the descent's cost; return its counts and the cuts used."""
    descent.run(_WARM_UP_STEPS, 1.0, budget.share(0.3))
    counts, latest = descent.run(_FIRST_CUT_STEPS, 1.0, budget.share(0.3))
    last_gap = np.inf
    for steps, step_size in _STAGES:
        earlier = latest
        counts, latest = descent.run(steps, step_size, budget.share(0.5))
        cuts = earlier + latest
        if point := Master(block, cuts).solve(budget):
            block.bound = max(block.bound, point.estimate)
        reached = relative_gap(block.evaluate(counts)[0], block.bound)
        if budget.is_up or reached <= gap or reached > _STALLED * last_gap:
            break
        last_gap = reached
    return counts, cuts


def repair_fractions(block: Subproblem, master: Master, counts: Floats, budget: TimeBudget) -> None:
    """Offer the block fractional counts that keep the limits, near some that nearly do."""
    for reach in _REPAIR_REACHES:
        near = (np.clip(counts + way, block.lower, block.upper) for way in (-reach, reach))
        master.restrict(*near)
        if master.settle(budget, corrections=2):
            return


def descend_and_round(
    block: Subproblem, descent: AcceleratedGradient, budget: TimeBudget
) -> Master:
    """Round up paid counts a few at a time, descending in between; the master settles the rest."""
    floors, share = [block.lower], budget.share(0.6)
    while not share.is_up:
        fractions = np.where(block.is_paid, descent.counts % 1, 0)
        fractions[fractions < 1e-6] = 0
        if fractions.sum() < _LEFT_TO_THE_LP:
            break
        chosen = nearest_to_whole(fractions, _SHARE_AT_ONCE)
        descent.lower = floors[-1].copy()
        descent.lower[chosen] = np.ceil(descent.counts[chosen])
        floors.append(descent.lower)
        descent.run(*_BETWEEN_ROUNDINGS, share)
    counts, cuts = descent.run(*_AFTER_ROUNDING, share)
    master = Master(block, cuts + block.cuts_at(block.coverage @ counts)[1])
    # The descent keeps the limits only roughly. If the box around its counts holds no plan, later
    # boxes undo none, a quarter, half and all of the rounding. The margins ignore its jitter.
    near = np.floor(counts + 0.01).clip(floors[-1]), np.ceil(counts - 0.001).clip(floors[-1])
    wide = [(floors[(len(floors) - 1) * quarters // 4], block.upper) for quarters in (4, 3, 2, 0)]
    for lower, upper in (near, *wide):
        master.restrict(lower, np.minimum(upper, block.upper))
        if dive(block, master, budget):
            break
    return master
