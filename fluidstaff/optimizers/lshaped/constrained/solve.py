"""The steps that solve blocks with shifts or limits, each only while the gap needs it."""

import numpy as np

from fluidstaff.model.centre import SolveSettings
from fluidstaff.optimizers.lshaped.constrained.branching import Brancher
from fluidstaff.optimizers.lshaped.constrained.diving import dive, dive_again
from fluidstaff.optimizers.lshaped.constrained.first_order import Glider
from fluidstaff.optimizers.lshaped.constrained.first_order_phases import (
    glide_to_bound,
    glide_to_plan,
    land,
)
from fluidstaff.optimizers.lshaped.constrained.master import Master
from fluidstaff.optimizers.lshaped.constrained.nearest_feasible import rescue
from fluidstaff.optimizers.lshaped.constrained.relaxation import relax, seed_cuts
from fluidstaff.optimizers.lshaped.constrained.subproblem import Part
from fluidstaff.optimizers.time_budget import FINEST_GAP, Clock, relative_gap
from fluidstaff.support.arrays import Floats

_ROWS_FOR_GLIDING = 150
_MOST_ROWS_FOR_BRANCHING = 600
_FRUITLESS_DIVES = 12


def solve_linked(
    parts: list[Part],
    start: Floats,
    settings: SolveSettings,
    elsewhere: tuple[float, float],
    clock: Clock,
) -> None:
    """Improve the blocks' plans and bounds until the whole problem is within its gap.

    `start` has a count for every decision, and `elsewhere` is the other blocks' cost and bound.
    """
    gap = 0.99 * max(settings.gap, FINEST_GAP)
    waiting = [
        _Search(part, start[part.members], gap, settings.seed, clock.share(1 / (len(parts) - done)))
        for done, part in enumerate(parts)
    ]
    while not clock.is_up:
        cost, bound = np.sum([elsewhere, *((part.cost, part.bound) for part in parts)], axis=0)
        clock.report(cost, bound)
        waiting = [search for search in waiting if not search.is_proven]
        if not waiting or relative_gap(cost, bound) <= gap:
            break
        search = waiting.pop(0)
        if search.improve(clock.share(1 / (len(waiting) + 1))):
            waiting.append(search)


class _Search:
    """The work on one block: a bound and a first plan at once, then improvements on request."""

    def __init__(self, part: Part, start: Floats, gap: float, seed: int, clock: Clock) -> None:
        self._part, self._gap, self._rng = part, gap, np.random.default_rng(seed)
        self._brancher: Brancher | None = None
        self._fruitless_dives = 0
        root_gap = gap / 4 if part.whole else gap
        if part.coverage.shape[0] < _ROWS_FOR_GLIDING or not part.is_paid.any():
            self._begin_with_cuts(start, root_gap, clock)
        else:
            self._begin_by_gliding(start, root_gap, clock)
        if clock.is_up and not self.is_proven:
            rescue(part, min(start, self._centre, key=lambda counts: part.visit(counts)[0]), clock)

    def _begin_with_cuts(self, start: Floats, gap: float, clock: Clock) -> None:
        part = self._part
        self._master = Master(part, seed_cuts(part, part.coverage @ start))
        self._centre = relax(part, self._master, gap, clock.share(0.6))
        self._cuts = self._master.cuts
        if part.whole and not self.is_proven:
            dive(part, self._master, clock)

    def _begin_by_gliding(self, start: Floats, gap: float, clock: Clock) -> None:
        part = self._part
        glider = Glider(part, start if start.any() else _even_start(part))
        self._centre, self._cuts = glide_to_bound(part, glider, gap, clock.share(0.5))
        if part.whole:
            self._master = glide_to_plan(part, glider, clock)
        else:
            self._master = Master(part, self._cuts)
            land(part, self._master, self._centre, clock)

    @property
    def is_proven(self) -> bool:
        """Whether the block's plan is within the gap of its bound."""
        return relative_gap(self._part.cost, self._part.bound) <= self._gap

    def improve(self, clock: Clock) -> bool:
        """Take one more step; say whether another could help."""
        part, cost = self._part, self._part.cost
        if not part.whole:
            relax(part, self._master, self._gap, clock)
            return clock.is_up
        size = part.coverage.shape[0]
        patience = min(_FRUITLESS_DIVES, len(part.members) // 10)
        if self._fruitless_dives < patience * (1 if size < _MOST_ROWS_FOR_BRANCHING else 20):
            dive_again(part, self._master, self._rng, clock)
            self._fruitless_dives = 0 if part.cost < cost else self._fruitless_dives + 1
            return True
        self._fruitless_dives = 0
        self._brancher = self._brancher or Brancher(part, self._cuts, self._centre, self._rng)
        return self._brancher.branch(self._gap, clock)


def _even_start(part: Part) -> Floats:
    """Return equal paid counts that, at the first agents' worth, would save all losses."""
    costs, _, slopes = part.measure(np.zeros(part.coverage.shape[0]))
    worth = -slopes @ (part.coverage @ part.is_paid.astype(np.float64))
    return np.asarray(part.is_paid * costs.sum() / max(worth, 1e-9))
