"""Solving a block in fractions of an agent by cutting planes, which gives its lower bound."""

import numpy as np

from fluidstaff.optimizers.lshaped.constrained.master import Master
from fluidstaff.optimizers.lshaped.constrained.subproblem import Cuts, Part
from fluidstaff.optimizers.time_budget import Clock, relative_gap
from fluidstaff.support.arrays import Floats

_SEED_SCALES = (0.5, 0.8, 1.15, 1.4)
_SHARES_OF_THE_WAY = (0.15, 0.5)


def seed_cuts(part: Part, likely: Floats) -> Cuts:
    """Return cuts at and around the agents, by row, that are likely to be needed."""
    return sum((part.touch(scale * likely)[1] for scale in _SEED_SCALES), part.touch(likely)[1])


def relax(part: Part, master: Master, gap: float, clock: Clock) -> Floats:
    """Add cuts until the bound is within `gap` of some fractional counts, and return those.

    The LP's answers jump about, so cuts are also taken part of the way to each from the best point.
    """
    best, best_cost = part.plan, part.cost
    master.restrict(part.lower, part.upper)
    while point := master.solve(clock):
        part.bound = max(part.bound, point.estimate)
        trials = [best + share * (point.counts - best) for share in _SHARES_OF_THE_WAY]
        trials.append(point.counts)
        costs, found = zip(*map(part.visit, trials), strict=True)
        if min(costs) < best_cost:
            best, best_cost = trials[int(np.argmin(costs))], min(costs)
        clock.report(part.cost, part.bound)
        if relative_gap(best_cost, part.bound) <= gap:
            break
        if not sum(master.add(cuts, 0.2 * (best_cost - part.bound)) for cuts in found):
            break
    return best
