"""Proving that the centre is near the fractional optimum, by surrounding it with cuts."""

import numpy as np

from fluidstaff.compiled import kernel
from fluidstaff.optimizers.lshaped.bounded.master_simplex import CutModel, lowest_point
from fluidstaff.optimizers.lshaped.bounded.state import Search
from fluidstaff.support.arrays import Bools, Floats

_SHARE_OF_ROUNDING_LOSS = 0.2


def raise_bounds(search: Search, curvature: Floats) -> None:
    """Add cuts until each block's bound is close under its centre.

    The lowest point of the cuts shows on which side a cut is missing. The new cut is taken only a
    short way towards it, where it misses the centre's cost by less than the gap that is allowed.
    """
    centre, boxes = search.centre, search.boxes()
    blocks, size = centre.points.shape
    boldness, is_open = np.ones(blocks), search.unproven
    for _ in range(20 * size + 20 if search.whole else 2000 * size):
        _solve_models(search.model, is_open, boxes, search.bounds)
        rounding_loss = search.plan.costs - centre.costs
        allowed = np.maximum(
            search.tolerance - rounding_loss, _SHARE_OF_ROUNDING_LOSS * rounding_loss
        )
        is_open &= centre.costs - search.bounds > allowed
        if not is_open.any() or search.clock.is_up:
            return
        lowest = np.minimum(
            np.maximum(search.model.vertex[:, :size], boxes[:, 0, :size]), boxes[:, 1, :size]
        )
        way = lowest - centre.points
        rise = np.abs(np.vecdot(way, (curvature @ way[:, :, None])[:, :, 0])) / 2
        reach = np.minimum(boldness * np.sqrt(allowed / (rise + 1e-12)), 1)
        step, cost_before = reach[:, None] * way, centre.costs.copy()
        costs, slopes = search.visit(centre.points + step, is_open)
        miss = cost_before - (costs - np.vecdot(slopes, step))
        is_timid = (miss < 0.7 * allowed) | (costs < cost_before)
        boldness *= np.where(is_timid, np.where(reach < 1, 1.3, 1), 0.75)


@kernel(_nrt=False)
def _solve_models(model: CutModel, wanted: Bools, boxes: Floats, bounds: Floats) -> None:
    for block in range(len(wanted)):
        if wanted[block]:
            bounds[block] = max(bounds[block], lowest_point(model, block, boxes[block], np.inf))
