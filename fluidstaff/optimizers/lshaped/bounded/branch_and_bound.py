"""Branch and bound on the master problem, adding Benders cuts as it goes.

A node is a box: bounds on each variable and on their sum. Nodes are taken best bound first, split
by pseudocosts, and tightened by reduced-cost fixing. The search is compiled, and returns to Python
whenever a block needs the true cost of a point.
"""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inner_kernel, kernel
from fluidstaff.optimizers.lshaped.bounded.master_simplex import CutModel, lowest_point
from fluidstaff.optimizers.lshaped.bounded.subproblems import Subproblems
from fluidstaff.support.arrays import Bools, Floats, Ints

_WHOLE = 1e-6
_MOST_BOXES = 10_000
_MOST_CELLS = 3_000_000
_DOWN, _UP = 0, 1
_BOXES_PER_CUT = 20
"""A cut at a fractional point this often keeps the model true to the region being searched."""
# Compiled code does not see Ctrl-C, so it returns to Python after about this many steps.
_STEPS_PER_CALL = 20_000_000


class Trees(NamedTuple):
    """A stack of boxes for each block. The one on top is searched next."""

    boxes: Floats
    """(blocks, room, 2, variables + 1)"""
    bounds: Floats
    """(blocks, room)"""
    origins: Floats
    """(blocks, room, 2) The axis on which a new box was split off, and the move it forces."""
    stacked: Ints
    """(blocks,)"""
    crowded: int
    """With so many boxes, search goes depth first, which needs little more room."""
    closed_bound: Floats
    """(blocks,) The least bound of everything set aside."""
    rises: Floats
    """(blocks, variables + 1, 2) How far splits down and up each axis raised the bound, in all."""
    moves: Floats
    """(blocks, variables + 1, 2) How far they moved the vertex. Rise over move is a pseudocost."""


def _new_trees(boxes: Floats, bounds: Floats, is_open: Bools) -> Trees:
    """Return trees that hold one box for each open block."""
    blocks, _, axes = boxes.shape
    crowded = min(_MOST_BOXES, _MOST_CELLS // (blocks * axes), 2**axes)
    room = crowded + 8 * axes + 64
    trees = Trees(
        boxes=np.zeros((blocks, room, 2, axes)),
        bounds=np.zeros((blocks, room)),
        origins=np.zeros((blocks, room, 2)),
        stacked=is_open.astype(np.int64),
        crowded=crowded,
        closed_bound=np.where(is_open, np.inf, bounds),
        rises=np.full((blocks, axes, 2), 1e-3),
        moves=np.full((blocks, axes, 2), 1e-3),
    )
    trees.boxes[:, 0], trees.bounds[:, 0] = boxes, bounds
    return trees


@inner_kernel
def _lowest_box(trees: Trees, block: int) -> int:
    """Return the place of the box with the least bound."""
    lowest, least = 0, np.inf
    for place in range(trees.stacked[block]):
        if trees.bounds[block, place] <= least:
            lowest, least = place, trees.bounds[block, place]
    return lowest


@inner_kernel
def _close_top(trees: Trees, block: int) -> None:
    """Set the top box aside, and bring the most promising one up in its place."""
    top = trees.stacked[block] = trees.stacked[block] - 1
    trees.closed_bound[block] = min(trees.closed_bound[block], trees.bounds[block, top])
    if 1 < top < trees.crowded:
        lowest = _lowest_box(trees, block)
        _copy(trees, block, lowest, top)
        _copy(trees, block, top - 1, lowest)
        _copy(trees, block, top, top - 1)


@inner_kernel
def _copy(trees: Trees, block: int, source: int, target: int) -> None:
    trees.bounds[block, target] = trees.bounds[block, source]
    for side in range(2):
        trees.origins[block, target, side] = trees.origins[block, source, side]
        for axis in range(trees.boxes.shape[3]):
            trees.boxes[block, target, side, axis] = trees.boxes[block, source, side, axis]


@inner_kernel
def _raise_top(trees: Trees, block: int, bound: float, cutoff: float) -> None:
    """Give the top box a new bound, and credit the rise to the split that made it."""
    top = trees.stacked[block] - 1
    axis, move = int(trees.origins[block, top, 0]), trees.origins[block, top, 1]
    if move != 0:
        way = _UP if move > 0 else _DOWN
        trees.rises[block, axis, way] += max(min(bound, cutoff) - trees.bounds[block, top], 0.0)
        trees.moves[block, axis, way] += abs(move)
        trees.origins[block, top, 1] = 0.0
    trees.bounds[block, top] = max(trees.bounds[block, top], bound)


@inner_kernel
def _divide_top(trees: Trees, block: int, vertex: Floats) -> bool:
    """Split the top box where both halves' bounds should rise most; say False if all is whole."""
    top, size = trees.stacked[block] - 1, len(vertex) - 1
    box, rises, moves = trees.boxes[block, top], trees.rises[block], trees.moves[block]
    chosen, split_at, best_score, total = -1, 0.0, -1.0, 0.0
    for axis in range(size + 1):
        position = min(max(vertex[axis] if axis < size else total, box[0, axis]), box[1, axis])
        total += position
        spread = (position % 1) * (1 - position % 1)
        score = spread * rises[axis, _DOWN] * rises[axis, _UP]
        score /= moves[axis, _DOWN] * moves[axis, _UP]
        if spread > _WHOLE and score > best_score:
            chosen, split_at, best_score = axis, position, score
    if chosen < 0:
        return False
    trees.origins[block, top, 0] = chosen
    _copy(trees, block, top, top + 1)
    below = np.floor(split_at)
    low_half, high_half = (top + 1, top) if split_at - below < 0.5 else (top, top + 1)
    trees.boxes[block, low_half, 1, chosen] = below
    trees.boxes[block, high_half, 0, chosen] = below + 1
    trees.origins[block, low_half, 1] = below - split_at
    trees.origins[block, high_half, 1] = below + 1 - split_at
    trees.stacked[block] += 1
    return True


class _Queries(NamedTuple):
    points: Floats
    """(blocks, variables) The last point that each block asked about."""
    asking: Bools
    """(blocks,)"""
    boxes_since: Ints
    """(blocks,) Boxes searched since it last asked."""


def branch_and_bound(batch: Subproblems) -> None:
    """Search until the blocks together are within their tolerance, or time is up."""
    blocks, size = batch.wages.shape
    trees = _new_trees(batch.boxes(), batch.bounds, batch.unproven)
    queries = _Queries(
        batch.incumbent.points.copy(), np.zeros(blocks, np.bool_), np.zeros(blocks, np.int64)
    )
    while trees.stacked.any() and not batch.budget.is_up:
        if (batch.incumbent.costs - batch.bounds).sum() <= batch.tolerance.sum():
            return
        boxes = 1 + _STEPS_PER_CALL // (int(np.count_nonzero(trees.stacked)) * (size + 4) ** 3)
        cutoffs = batch.incumbent.costs - batch.tolerance
        _advance(batch.model, trees, queries, cutoffs, boxes, batch.bounds)
        if queries.asking.any():
            batch.evaluate(queries.points, queries.asking)
        np.minimum(batch.bounds, batch.incumbent.costs, out=batch.bounds)


@kernel(_nrt=False)
def _advance(
    model: CutModel,
    trees: Trees,
    queries: _Queries,
    cutoffs: Floats,
    boxes: int,
    bounds: Floats,
) -> None:
    """Search each tree until it has a query, for at most so many boxes; update its bound."""
    for block in range(len(cutoffs)):
        queries.asking[block] = False
        for _ in range(boxes):
            if trees.stacked[block] == 0 or queries.asking[block]:
                break
            _search_top(model, trees, queries, block, cutoffs[block])
        bounds[block] = trees.closed_bound[block]
        if trees.stacked[block]:
            bounds[block] = min(bounds[block], trees.bounds[block, _lowest_box(trees, block)])


@inner_kernel
def _search_top(
    model: CutModel, trees: Trees, queries: _Queries, block: int, cutoff: float
) -> None:
    top = trees.stacked[block] - 1
    box, vertex, bound = trees.boxes[block, top], model.vertex[block], np.inf
    if trees.bounds[block, top] < cutoff:
        bound = lowest_point(model, block, box, cutoff)
        _raise_top(trees, block, bound, cutoff)
    if bound >= cutoff or top + 1 == trees.bounds.shape[1]:
        _close_top(trees, block)
        return
    removed_bound = _fix_by_reduced_cost(box, model.reduced_cost[block], bound, cutoff)
    trees.closed_bound[block] = min(trees.closed_bound[block], removed_bound)
    queries.boxes_since[block] += 1
    is_due = queries.boxes_since[block] > _BOXES_PER_CUT
    if is_due or not _divide_top(trees, block, vertex):
        if _move_point(queries.points[block], vertex, box, not is_due) or is_due:
            queries.asking[block], queries.boxes_since[block] = True, 0
        else:
            _close_top(trees, block)


@inner_kernel
def _fix_by_reduced_cost(box: Floats, reduced_cost: Floats, bound: float, cutoff: float) -> float:
    """Remove the part of a box that reduced costs put past the cutoff; return its bound."""
    removed_bound = np.inf
    for variable in range(len(reduced_cost)):
        slope = reduced_cost[variable]
        width = np.floor((cutoff - bound) / abs(slope))
        if width < box[1, variable] - box[0, variable]:
            if slope > 0:
                box[1, variable] = box[0, variable] + width
            else:
                box[0, variable] = box[1, variable] - width
            removed_bound = min(removed_bound, bound + (width + 1) * abs(slope))
    return removed_bound


@inner_kernel
def _move_point(point: Floats, vertex: Floats, box: Floats, whole: bool) -> bool:
    """Set `point` to the vertex, rounded if `whole`, and say whether that changed it."""
    changed = False
    for variable in range(len(point)):
        position = np.rint(vertex[variable]) if whole else vertex[variable]
        position = min(max(position, box[0, variable]), box[1, variable])
        changed |= position != point[variable]
        point[variable] = position
    return changed
