"""Branch and bound on the cuts, pausing whenever a block needs the true cost of a point."""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import kernel
from fluidstaff.model.arrays import Bools, Floats, Ints
from fluidstaff.staffing.optimizers.boxed.cut_model import CutModel, lowest_point
from fluidstaff.staffing.optimizers.boxed.state import Search

_WHOLE = 1e-6
# Compiled code does not see Ctrl-C, so it returns to Python after about this many steps.
_STEPS_PER_CALL = 20_000_000


class Trees(NamedTuple):
    """The boxes that each block has still to search, as a stack."""

    boxes: Floats
    """(blocks, room, 2, variables + 1)"""
    bounds: Floats
    """(blocks, room)"""
    depth: Ints
    """(blocks,)"""
    closed_bound: Floats
    """(blocks,) The least bound of everything set aside."""
    points: Floats
    """(blocks, variables) The last point that each block asked about."""
    asking: Bools
    """(blocks,)"""


def branch_and_bound(search: Search) -> None:
    """Search until the blocks together are within their tolerance, or time is up."""
    blocks, size = search.wages.shape
    room = 8 * size + 64
    trees = Trees(
        boxes=np.zeros((blocks, room, 2, size + 1)),
        bounds=np.zeros((blocks, room)),
        depth=search.unproven.astype(np.int64),
        closed_bound=np.where(search.unproven, np.inf, search.bounds),
        points=search.plan.points.copy(),
        asking=np.zeros(blocks, dtype=np.bool_),
    )
    trees.boxes[:, 0], trees.bounds[:, 0] = search.boxes(), search.bounds
    while trees.depth.any() and not search.clock.is_up:
        if (search.plan.costs - search.bounds).sum() <= search.tolerance.sum():
            return
        nodes = 1 + _STEPS_PER_CALL // (np.count_nonzero(trees.depth) * (size + 4) ** 3)
        _advance(search.model, trees, search.plan.costs - search.tolerance, nodes, search.bounds)
        if trees.asking.any():
            search.visit(trees.points, trees.asking)
        np.minimum(search.bounds, search.plan.costs, out=search.bounds)


@kernel(_nrt=False)
def _advance(model: CutModel, trees: Trees, cutoffs: Floats, nodes: int, bounds: Floats) -> None:
    """Search each tree until it needs an evaluation, for at most `nodes` boxes."""
    for block in range(len(cutoffs)):
        trees.asking[block] = False
        for _ in range(nodes):
            if trees.depth[block] == 0 or trees.asking[block]:
                break
            _search_top_box(model, trees, block, cutoffs[block])
        bound = trees.closed_bound[block]
        for level in range(trees.depth[block]):
            bound = min(bound, trees.bounds[block, level])
        bounds[block] = bound


@kernel(_nrt=False)
def _search_top_box(model: CutModel, trees: Trees, block: int, cutoff: float) -> None:
    top = trees.depth[block] - 1
    box, bound = trees.boxes[block, top], trees.bounds[block, top]
    if bound < cutoff:
        own_bound = lowest_point(model, block, box, cutoff)
        bound = trees.bounds[block, top] = max(bound, own_bound)
    if bound >= cutoff or top + 1 == trees.bounds.shape[1]:
        _close(trees, block, bound)
        return
    _trim(model, trees, block, own_bound, cutoff)
    axis, position = _branching_axis(model.vertex[block], box)
    if axis >= 0:
        _divide(trees, block, axis, position)
    elif _is_new_point(model.vertex[block], box, trees.points[block]):
        trees.asking[block] = True
    else:
        _close(trees, block, bound)


@kernel(_nrt=False, forceinline=True)
def _close(trees: Trees, block: int, bound: float) -> None:
    trees.closed_bound[block] = min(trees.closed_bound[block], bound)
    trees.depth[block] -= 1


@kernel(_nrt=False)
def _trim(model: CutModel, trees: Trees, block: int, bound: float, cutoff: float) -> None:
    """Shave off the parts of the top box that reduced costs alone push past the cutoff."""
    box = trees.boxes[block, trees.depth[block] - 1]
    for variable in range(box.shape[1] - 1):
        slope = model.reduced_cost[block, variable]
        width = np.floor((cutoff - bound) / abs(slope))
        if width < box[1, variable] - box[0, variable]:
            if slope > 0:
                box[1, variable] = box[0, variable] + width
            else:
                box[0, variable] = box[1, variable] - width
            shaved_bound = bound + (width + 1) * abs(slope)
            trees.closed_bound[block] = min(trees.closed_bound[block], shaved_bound)


@kernel(_nrt=False)
def _branching_axis(vertex: Floats, box: Floats) -> tuple[int, float]:
    """Choose the sum if it is fractional, else the most fractional variable, else -1.

    Pools stand in for each other, so fixing the headcount raises the bound most.
    """
    size = len(vertex) - 1
    chosen, chosen_position, furthest, total = -1, 0.0, _WHOLE, 0.0
    for axis in range(size + 1):
        position = min(max(vertex[axis] if axis < size else total, box[0, axis]), box[1, axis])
        total += position
        distance = abs(position - np.rint(position))
        if distance > furthest or (axis == size and distance > 0.01):
            chosen, chosen_position, furthest = axis, position, distance
    return chosen, chosen_position


@kernel(_nrt=False)
def _divide(trees: Trees, block: int, axis: int, position: float) -> None:
    """Split the top box at `position`, leaving the nearer half on top."""
    top = trees.depth[block] - 1
    for side in range(2):
        for each in range(trees.boxes.shape[3]):
            trees.boxes[block, top + 1, side, each] = trees.boxes[block, top, side, each]
    trees.bounds[block, top + 1] = trees.bounds[block, top]
    below = np.floor(position)
    low_half, high_half = (top + 1, top) if position - below < 0.5 else (top, top + 1)
    trees.boxes[block, low_half, 1, axis] = below
    trees.boxes[block, high_half, 0, axis] = below + 1
    trees.depth[block] += 1


@kernel(_nrt=False)
def _is_new_point(vertex: Floats, box: Floats, point: Floats) -> bool:
    """Round the vertex into `point`, and say whether that changed it."""
    changed = False
    for variable in range(len(point)):
        whole = min(max(np.rint(vertex[variable]), box[0, variable]), box[1, variable])
        changed |= whole != point[variable]
        point[variable] = whole
    return changed
