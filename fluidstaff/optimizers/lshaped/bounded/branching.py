"""Branch and bound on the cuts, pausing whenever a block needs the true cost of a point."""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import kernel
from fluidstaff.optimizers.lshaped.bounded.master_simplex import CutModel, lowest_point
from fluidstaff.optimizers.lshaped.bounded.state import Search
from fluidstaff.optimizers.lshaped.bounded.trees import (
    Trees,
    close_top,
    divide_top,
    lowest_box,
    new_trees,
    raise_top,
)
from fluidstaff.support.arrays import Bools, Floats, Ints

_BOXES_PER_CUT = 20
"""A cut at a fractional point this often keeps the model true to the region being searched."""
# Compiled code does not see Ctrl-C, so it returns to Python after about this many steps.
_STEPS_PER_CALL = 20_000_000


class _Questions(NamedTuple):
    points: Floats
    """(blocks, variables) The last point that each block asked about."""
    asking: Bools
    """(blocks,)"""
    boxes_since: Ints
    """(blocks,) Boxes searched since it last asked."""


def branch_and_bound(search: Search) -> None:
    """Search until the blocks together are within their tolerance, or time is up."""
    blocks, size = search.wages.shape
    trees = new_trees(search.boxes(), search.bounds, search.unproven)
    questions = _Questions(
        search.plan.points.copy(), np.zeros(blocks, np.bool_), np.zeros(blocks, np.int64)
    )
    while trees.stacked.any() and not search.clock.is_up:
        if (search.plan.costs - search.bounds).sum() <= search.tolerance.sum():
            return
        boxes = 1 + _STEPS_PER_CALL // (int(np.count_nonzero(trees.stacked)) * (size + 4) ** 3)
        cutoffs = search.plan.costs - search.tolerance
        _advance(search.model, trees, questions, cutoffs, boxes, search.bounds)
        if questions.asking.any():
            search.visit(questions.points, questions.asking)
        np.minimum(search.bounds, search.plan.costs, out=search.bounds)


@kernel(_nrt=False)
def _advance(
    model: CutModel,
    trees: Trees,
    questions: _Questions,
    cutoffs: Floats,
    boxes: int,
    bounds: Floats,
) -> None:
    """Search each tree until it has a question, for at most so many boxes; update its bound."""
    for block in range(len(cutoffs)):
        questions.asking[block] = False
        for _ in range(boxes):
            if trees.stacked[block] == 0 or questions.asking[block]:
                break
            _search_top(model, trees, questions, block, cutoffs[block])
        bounds[block] = trees.closed_bound[block]
        if trees.stacked[block]:
            bounds[block] = min(bounds[block], trees.bounds[block, lowest_box(trees, block)])


@kernel(_nrt=False)
def _search_top(
    model: CutModel, trees: Trees, questions: _Questions, block: int, cutoff: float
) -> None:
    top = trees.stacked[block] - 1
    box, vertex, bound = trees.boxes[block, top], model.vertex[block], np.inf
    if trees.bounds[block, top] < cutoff:
        bound = lowest_point(model, block, box, cutoff)
        raise_top(trees, block, bound, cutoff)
    if bound >= cutoff or top + 1 == trees.bounds.shape[1]:
        close_top(trees, block)
        return
    shaved_bound = _trim(box, model.reduced_cost[block], bound, cutoff)
    trees.closed_bound[block] = min(trees.closed_bound[block], shaved_bound)
    questions.boxes_since[block] += 1
    is_due = questions.boxes_since[block] > _BOXES_PER_CUT
    if is_due or not divide_top(trees, block, vertex):
        if _move_point(questions.points[block], vertex, box, not is_due) or is_due:
            questions.asking[block], questions.boxes_since[block] = True, 0
        else:
            close_top(trees, block)


@kernel(_nrt=False)
def _trim(box: Floats, reduced_cost: Floats, bound: float, cutoff: float) -> float:
    """Shave off what reduced costs alone push past the cutoff; return the shavings' bound."""
    shaved_bound = np.inf
    for variable in range(len(reduced_cost)):
        slope = reduced_cost[variable]
        width = np.floor((cutoff - bound) / abs(slope))
        if width < box[1, variable] - box[0, variable]:
            if slope > 0:
                box[1, variable] = box[0, variable] + width
            else:
                box[0, variable] = box[1, variable] - width
            shaved_bound = min(shaved_bound, bound + (width + 1) * abs(slope))
    return shaved_bound


@kernel(_nrt=False)
def _move_point(point: Floats, vertex: Floats, box: Floats, whole: bool) -> bool:
    """Set `point` to the vertex, rounded if `whole`, and say whether that changed it."""
    changed = False
    for variable in range(len(point)):
        position = np.rint(vertex[variable]) if whole else vertex[variable]
        position = min(max(position, box[0, variable]), box[1, variable])
        changed |= position != point[variable]
        point[variable] = position
    return changed
