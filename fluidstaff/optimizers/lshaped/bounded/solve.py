"""The steps that solve a set of equally large blocks."""

import numpy as np

from fluidstaff.model.centre import SolveSettings
from fluidstaff.optimizers.lshaped.blocks import Blocks
from fluidstaff.optimizers.lshaped.bounded.bfgs import descend
from fluidstaff.optimizers.lshaped.bounded.bounding import raise_bounds
from fluidstaff.optimizers.lshaped.bounded.branching import branch_and_bound
from fluidstaff.optimizers.lshaped.bounded.rounding import round_centres
from fluidstaff.optimizers.lshaped.bounded.state import Search
from fluidstaff.optimizers.time_budget import Clock
from fluidstaff.support.arrays import Floats, Ints


def solve_boxed(
    blocks: Blocks, members: Ints, settings: SolveSettings, start: Floats | None, clock: Clock
) -> tuple[Floats, Floats, Floats]:
    """Solve the blocks whose decisions are the rows of `members`.

    Returns
    -------
    tuple
        The counts, shaped like `members`, and each block's cost and lower bound.
    """
    search = Search(blocks, members, settings, clock.share(0.7))
    first = _first_guess(search) if start is None else start[members]
    search.visit(first.clip(search.lower, search.upper), np.ones(len(members), dtype=np.bool_))
    curvature = descend(search)
    search.clock = clock
    if search.whole:
        round_centres(search, curvature)
    raise_bounds(search, curvature)
    if search.whole:
        branch_and_bound(search)
    return search.plan.points, search.plan.costs, np.minimum(search.bounds, search.plan.costs)


def _first_guess(search: Search) -> Floats:
    """Add agents evenly to the fewest, until at their first worth they would save all losses."""
    costs, slopes = search.visit(search.lower, np.ones(len(search.lower), dtype=np.bool_))
    losses = costs - np.vecdot(search.wages, search.lower)
    worth = np.where(slopes < 0, search.wages - slopes, 0)
    each = losses / np.maximum(worth.sum(axis=1), 1e-12)
    return np.asarray(search.lower + np.where(slopes < 0, each[:, None], 0))
