"""The master problem of one small block: the lowest point of its cuts within a box.

A cut says that total cost is at least ``height + slope · y``. The LP over them has a handful of
variables and is solved thousands of times with other boxes, so it is solved here by a dense dual
simplex method. Its bound is recomputed from the dual weights, and so holds whatever the rounding.

A box has one more side than there are variables: the last bounds their sum. Constraints are
numbered: the lower sides, the upper sides, then the cuts.
"""

from typing import NamedTuple

import numpy as np

from fluidstaff.compiled import inner_kernel, kernel
from fluidstaff.support.arrays import Bools, Floats, Ints

_FEASIBLE = 1e-9
_COST_ROUNDING = 1e-12
_SMALLEST_PIVOT = 1e-9
_PIVOTS_PER_RESTART = 200
_STEPS_PER_SOLVE = 100_000_000
"""A solve that needs more returns a weaker bound, so that Ctrl-C is seen."""

# Free to reorder their sums, these loops use the processor's vector instructions.
_inlined = inner_kernel(forceinline=True, fastmath={"reassoc", "contract"})


class CutModel(NamedTuple):
    """The cuts and the last simplex basis of every block."""

    height: Floats
    """(blocks, room)"""
    slope: Floats
    """(blocks, variables, room)"""
    last_used: Ints
    """(blocks, room) When each cut last mattered; the stalest makes room for a new one."""
    cuts: Ints
    """(blocks,)"""
    age: Ints
    """(blocks,) Counts solves and new cuts."""
    pivots_left: Ints
    """(blocks,) Pivots until the inverse is rebuilt from a plain start."""
    tight: Ints
    """(blocks, variables + 1) The constraints that fix the vertex."""
    inverse: Floats
    """(blocks, variables + 1, variables + 1) How the vertex moves with each tight constraint."""
    vertex: Floats
    """(blocks, variables + 1) The lowest point, then its cost."""
    reduced_cost: Floats
    """(blocks, variables) The slope of the blend of cuts that proves the bound."""
    scratch: Floats
    """(3, room)"""


def new_cut_model(blocks: int, variables: int) -> CutModel:
    """Return a model with no cuts yet."""
    room, size = 12 * variables + 24, variables + 1
    return CutModel(
        height=np.zeros((blocks, room)),
        slope=np.zeros((blocks, variables, room)),
        last_used=np.zeros((blocks, room), dtype=np.int64),
        cuts=np.zeros(blocks, dtype=np.int64),
        age=np.zeros(blocks, dtype=np.int64),
        pivots_left=np.zeros(blocks, dtype=np.int64),
        tight=np.zeros((blocks, size), dtype=np.int64),
        inverse=np.zeros((blocks, size, size)),
        vertex=np.zeros((blocks, size)),
        reduced_cost=np.zeros((blocks, variables)),
        scratch=np.zeros((3, room)),
    )


@kernel(_nrt=False)
def add_cuts(
    model: CutModel,
    wanted: Bools,
    points: Floats,
    costs: Floats,
    slopes: Floats,
) -> None:
    """Give each wanted block the cut that touches its cost at its point."""
    for block in range(len(wanted)):
        if not wanted[block]:
            continue
        cut = model.cuts[block]
        if cut < model.height.shape[1]:
            model.cuts[block] += 1
        else:
            cut = _stalest_cut(model, block)
        model.height[block, cut] = costs[block]
        for variable in range(points.shape[1]):
            model.slope[block, variable, cut] = slopes[block, variable]
            model.height[block, cut] -= slopes[block, variable] * points[block, variable]
        model.age[block] += 1
        model.last_used[block, cut] = model.age[block]


@inner_kernel
def _stalest_cut(model: CutModel, block: int) -> int:
    stalest = 0
    for cut in range(model.cuts[block]):
        if model.last_used[block, cut] < model.last_used[block, stalest]:
            stalest = cut
    size = model.tight.shape[1]
    for row in range(size):
        if model.tight[block, row] == 2 * size + stalest:
            model.pivots_left[block] = 0
    return stalest


@inner_kernel
def lowest_point(model: CutModel, block: int, box: Floats, cutoff: float) -> float:
    """Return a bound on the block's cost within `box`, shape (2, variables + 1).

    Unless the bound reaches `cutoff`, ``model.vertex[block]`` is where the cuts attain it.
    """
    size = box.shape[1]
    if model.pivots_left[block] <= 0:
        _restart(model, block)
    for _ in range(min(50 * size, _STEPS_PER_SOLVE // size**2)):
        _locate_vertex(model, block, box)
        if model.vertex[block, size - 1] > cutoff:
            bound = _proven_bound(model, block, box)
            if bound >= cutoff:
                return bound
        entering = _most_violated(model, block, box)
        if entering < 0:
            return _proven_bound(model, block, box)
        if not _exchange(model, block, entering):
            model.pivots_left[block] = 0
            break
    return _proven_bound(model, block, box)


@inner_kernel
def _restart(model: CutModel, block: int) -> None:
    """Start at the corner of the box where the first cut is lowest, which is dual feasible."""
    size = model.tight.shape[1]
    inverse = model.inverse[block]
    inverse[:] = 0.0
    for variable in range(size - 1):
        slope = model.slope[block, variable, 0]
        model.tight[block, variable] = variable if slope >= 0 else size + variable
        inverse[variable, variable] = 1.0 if slope >= 0 else -1.0
        inverse[variable, size - 1] = abs(slope)
    model.tight[block, size - 1] = 2 * size
    inverse[size - 1, size - 1] = 1.0
    model.pivots_left[block] = _PIVOTS_PER_RESTART + 20 * size


@_inlined
def _right_side(model: CutModel, block: int, box: Floats, constraint: int) -> float:
    size = box.shape[1]
    if constraint < size:
        return float(box[0, constraint])
    if constraint < 2 * size:
        return float(-box[1, constraint - size])
    return float(model.height[block, constraint - 2 * size])


@_inlined
def _locate_vertex(model: CutModel, block: int, box: Floats) -> None:
    size = box.shape[1]
    for axis in range(size):
        model.vertex[block, axis] = 0.0
    for row in range(size):
        side = _right_side(model, block, box, model.tight[block, row])
        for axis in range(size):
            model.vertex[block, axis] += side * model.inverse[block, row, axis]


@_inlined
def _most_violated(model: CutModel, block: int, box: Floats) -> int:
    """Return a side of the box that the vertex breaks, else the cut most above it, else -1."""
    size, cuts = box.shape[1], model.cuts[block]
    entering, worst, total = -1, 0.0, 0.0
    for axis in range(size):
        position = model.vertex[block, axis] if axis < size - 1 else total
        total += position
        slack = _FEASIBLE * (1.0 + abs(position))
        if box[0, axis] - position > worst + slack:
            entering, worst = axis, box[0, axis] - position
        if position - box[1, axis] > worst + slack:
            entering, worst = size + axis, position - box[1, axis]
    if entering >= 0:
        return entering

    for cut in range(cuts):
        model.scratch[0, cut] = model.height[block, cut]
    for variable in range(size - 1):
        position = model.vertex[block, variable]
        for cut in range(cuts):
            model.scratch[0, cut] += position * model.slope[block, variable, cut]
    for row in range(size):
        if model.tight[block, row] >= 2 * size:
            model.scratch[0, model.tight[block, row] - 2 * size] = -np.inf
    highest = model.vertex[block, size - 1]
    highest += _COST_ROUNDING * abs(highest)
    for cut in range(cuts):
        if model.scratch[0, cut] > highest:
            entering, highest = 2 * size + cut, model.scratch[0, cut]
    return entering


@_inlined
def _normal(model: CutModel, block: int, constraint: int, normal: Floats) -> None:
    """Write the left side of a constraint, read as ``normal · (y, cost) >= right side``."""
    size = model.tight.shape[1]
    is_cut, side = constraint >= 2 * size, constraint % size
    sign = 1.0 if constraint < size else -1.0
    for variable in range(size - 1):
        if is_cut:
            normal[variable] = -model.slope[block, variable, constraint - 2 * size]
        else:
            normal[variable] = sign * ((side == variable) | (side == size - 1))
    normal[size - 1] = is_cut


@_inlined
def _exchange(model: CutModel, block: int, entering: int) -> bool:
    """Make `entering` tight in place of the constraint whose dual weight first falls to zero."""
    size = model.tight.shape[1]
    inverse, normal, share = model.inverse[block], model.scratch[1], model.scratch[2]
    _normal(model, block, entering, normal)
    leaving, least = -1, np.inf
    for row in range(size):
        along, magnitude = 0.0, 0.0
        for axis in range(size):
            along += normal[axis] * inverse[row, axis]
            magnitude += abs(inverse[row, axis]) * (abs(normal[axis]) + (axis < size - 1))
        share[row] = along
        if along > _SMALLEST_PIVOT * magnitude:
            # The small term breaks ties in favour of a large pivot.
            ratio = (max(inverse[row, size - 1], 0.0) + 1e-14 * magnitude) / along
            if ratio < least:
                leaving, least = row, ratio
    if leaving < 0:
        return False
    for axis in range(size):
        normal[axis] = inverse[leaving, axis] / share[leaving]
    for row in range(size):
        factor = share[row]
        for axis in range(size):
            inverse[row, axis] -= factor * normal[axis]
    for axis in range(size):
        inverse[leaving, axis] = normal[axis]
    model.tight[block, leaving] = entering
    model.pivots_left[block] -= 1
    return True


@inner_kernel
def _proven_bound(model: CutModel, block: int, box: Floats) -> float:
    """Blend the tight cuts by their dual weights, and return the blend's least value in the box."""
    size = box.shape[1]
    blend, normal = model.reduced_cost[block], model.scratch[1]
    blend[:] = 0.0
    bound, weights = 0.0, 0.0
    model.age[block] += 1
    for row in range(size):
        constraint, weight = model.tight[block, row], max(model.inverse[block, row, size - 1], 0.0)
        if constraint >= 2 * size:
            model.last_used[block, constraint - 2 * size] = model.age[block]
            weights += weight
        elif constraint % size < size - 1:
            continue
        _normal(model, block, constraint, normal)
        bound += weight * _right_side(model, block, box, constraint)
        for variable in range(size - 1):
            blend[variable] -= weight * normal[variable]
    if not weights > 0.0:
        return -np.inf
    bound /= weights
    for variable in range(size - 1):
        blend[variable] /= weights
        bound += min(blend[variable] * box[0, variable], blend[variable] * box[1, variable])
    return bound
