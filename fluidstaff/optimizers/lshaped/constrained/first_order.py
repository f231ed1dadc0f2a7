"""A first-order method that nears a large block's fractional optimum far sooner than the LP does.

It is projected gradient descent with momentum, with the limits priced by an augmented Lagrangian.
The tangents met on the way average to cuts whose slopes are nearly the optimum's prices, so that a
few of them prove a bound for which the LP alone would need many slow rounds.
"""

import numpy as np

from fluidstaff.optimizers.lshaped.constrained.subproblem import Cuts, Part
from fluidstaff.optimizers.time_budget import Clock
from fluidstaff.support.arrays import Floats

_MOMENTUM = 0.98
_PRICE_RATE = 0.02
_BEND = 8.0
"""A curve's slope is taken to change by a wage over one part in so many of its agents."""


class Glider:
    """Counts on their way downhill, with their speed and the limits' prices."""

    def __init__(self, part: Part, counts: Floats) -> None:
        self._part, self.counts = part, counts.clip(part.lower, part.upper)
        self._gather, self._gather_limits = part.coverage.T.tocsr(), part.limits.T.tocsr()
        self._speed = np.zeros(len(counts))
        self._prices = np.zeros(part.limits.shape[0])
        self.lower, self.upper = part.lower, part.upper

    def glide(self, steps: int, pace: float, clock: Clock) -> tuple[Floats, Cuts]:
        """Take steps of `pace` times the safe length; return the mean counts and the mean cuts."""
        part = self._part
        self.counts = self.counts.clip(self.lower, self.upper)
        curvature, stiffness = self._curvature()
        totals = [
            np.zeros(size) for size in (len(self.counts), part.curves, len(part.curve_of_row))
        ]
        taken = 0
        while taken < steps and not (taken and clock.is_up):
            ahead = self.counts + _MOMENTUM * self._speed
            _, height, slopes = part.measure(part.coverage @ ahead)
            pushed = part.limits @ ahead + self._prices / stiffness
            prices = stiffness * (pushed - pushed.clip(part.limit_lower, part.limit_upper))
            self._prices += _PRICE_RATE * (prices - self._prices)
            gradient = part.wages + self._gather @ slopes + self._gather_limits @ prices
            counts = (ahead - pace * gradient / curvature).clip(self.lower, self.upper)
            self._speed, self.counts = counts - self.counts, counts
            for total, latest in zip(totals, (counts, height, slopes), strict=True):
                total += latest
            taken += 1
        return totals[0] / taken, part.as_cuts(totals[1] / taken, totals[2] / taken)

    def _curvature(self) -> tuple[Floats, Floats]:
        """Return an estimate of the most curvature along each count, and each limit's stiffness."""
        part = self._part
        cover = part.presence
        wage = (np.abs(part.wages).sum() + 1e-9) / cover.sum()
        on_duty = np.bincount(part.curve_of_row, (part.coverage @ self.counts).clip(0)) + 1
        curvature = cover.T @ (_BEND * wage / on_duty * cover.sum(axis=1))
        curvature = np.where(curvature > 0, curvature, curvature.mean())
        sizes = abs(part.limits)
        lengths = sizes.sum(axis=1) + 1e-12
        shares = curvature / np.maximum(np.bincount(sizes.indices, minlength=len(curvature)), 1)
        stiffness = (sizes @ shares + 1e-12) / (lengths * (sizes.power(2).sum(axis=1) + 1e-12))
        return curvature + sizes.T @ (stiffness * lengths), stiffness
