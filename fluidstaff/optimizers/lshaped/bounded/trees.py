"""The boxes that each block has still to search, and what its splits have taught."""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import kernel
from fluidstaff.support.arrays import Bools, Floats, Ints

_WHOLE = 1e-6
_MOST_BOXES = 10_000
_MOST_CELLS = 3_000_000
_DOWN, _UP = 0, 1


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
    """(blocks, variables + 1, 2) How far they moved the vertex, in all."""


def new_trees(boxes: Floats, bounds: Floats, is_open: Bools) -> Trees:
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


@kernel(_nrt=False)
def lowest_box(trees: Trees, block: int) -> int:
    """Return the place of the box with the least bound."""
    lowest, least = 0, np.inf
    for place in range(trees.stacked[block]):
        if trees.bounds[block, place] <= least:
            lowest, least = place, trees.bounds[block, place]
    return lowest


@kernel(_nrt=False)
def close_top(trees: Trees, block: int) -> None:
    """Set the top box aside, and bring the most promising one up in its place."""
    top = trees.stacked[block] = trees.stacked[block] - 1
    trees.closed_bound[block] = min(trees.closed_bound[block], trees.bounds[block, top])
    if 1 < top < trees.crowded:
        lowest = lowest_box(trees, block)
        _copy(trees, block, lowest, top)
        _copy(trees, block, top - 1, lowest)
        _copy(trees, block, top, top - 1)


@kernel(_nrt=False)
def _copy(trees: Trees, block: int, source: int, target: int) -> None:
    trees.bounds[block, target] = trees.bounds[block, source]
    for side in range(2):
        trees.origins[block, target, side] = trees.origins[block, source, side]
        for axis in range(trees.boxes.shape[3]):
            trees.boxes[block, target, side, axis] = trees.boxes[block, source, side, axis]


@kernel(_nrt=False)
def raise_top(trees: Trees, block: int, bound: float, cutoff: float) -> None:
    """Give the top box a new bound, and credit the rise to the split that made it."""
    top = trees.stacked[block] - 1
    axis, move = int(trees.origins[block, top, 0]), trees.origins[block, top, 1]
    if move != 0:
        way = _UP if move > 0 else _DOWN
        trees.rises[block, axis, way] += max(min(bound, cutoff) - trees.bounds[block, top], 0.0)
        trees.moves[block, axis, way] += abs(move)
        trees.origins[block, top, 1] = 0.0
    trees.bounds[block, top] = max(trees.bounds[block, top], bound)


@kernel(_nrt=False)
def divide_top(trees: Trees, block: int, vertex: Floats) -> bool:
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
