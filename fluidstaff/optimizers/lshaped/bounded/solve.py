"""The L-shaped method for a batch of equally large blocks that have only bounds.

Plain cutting planes tail off beyond about fifteen variables, so the steps are:

1. Damped BFGS gets near the optimum of the relaxation. Every evaluation leaves a cut.
2. Rounding and local search on the quadratic model give the first incumbent.
3. Stabilised cutting planes around the best point raise the lower bound.
4. Branch and bound closes what is left of the gap.
"""

import numpy as np

from fluidstaff.compiled import kernel
from fluidstaff.model.centre import SolveSettings
from fluidstaff.optimizers.lshaped.blocks import Blocks
from fluidstaff.optimizers.lshaped.bounded.branch_and_bound import branch_and_bound
from fluidstaff.optimizers.lshaped.bounded.master_simplex import CutModel, lowest_point
from fluidstaff.optimizers.lshaped.bounded.subproblems import Subproblems
from fluidstaff.optimizers.time_budget import TimeBudget
from fluidstaff.support.arrays import Bools, Floats, Ints

_CLAMPING_PASSES = 4
_DAMPING = 0.2
_CLOSE_ENOUGH = 0.6
"""Descent ends when a step promises less than this times the tolerance per variable."""
_SHARE_OF_ROUNDING_LOSS = 0.2


def solve_bounded(
    blocks: Blocks, members: Ints, settings: SolveSettings, start: Floats | None, budget: TimeBudget
) -> tuple[Floats, Floats, Floats]:
    """Solve the blocks whose decisions are the rows of `members`.

    Returns
    -------
    tuple
        The counts, shaped like `members`, and each block's cost and lower bound.
    """
    batch = Subproblems(blocks, members, settings, budget.share(0.7))
    first = _first_guess(batch) if start is None else start[members]
    batch.evaluate(first.clip(batch.lower, batch.upper), np.ones(len(members), dtype=np.bool_))
    curvature = _descend_by_bfgs(batch)
    batch.budget = budget
    if batch.whole:
        _round_centres(batch, curvature)
    _raise_bounds(batch, curvature)
    if batch.whole:
        branch_and_bound(batch)
    return (
        batch.incumbent.points,
        batch.incumbent.costs,
        np.minimum(batch.bounds, batch.incumbent.costs),
    )


def _first_guess(batch: Subproblems) -> Floats:
    """Add agents evenly to the fewest, until at their first worth they would save all losses."""
    costs, slopes = batch.evaluate(batch.lower, np.ones(len(batch.lower), dtype=np.bool_))
    losses = costs - np.vecdot(batch.wages, batch.lower)
    worth = np.where(slopes < 0, batch.wages - slopes, 0)
    each = losses / np.maximum(worth.sum(axis=1), 1e-12)
    return np.asarray(batch.lower + np.where(slopes < 0, each[:, None], 0))


def _descend_by_bfgs(batch: Subproblems) -> Floats:
    """Move each block's centre downhill by BFGS, and return its curvature, (blocks, n, n).

    There is no line batch. A step that fails still corrects the curvature, so the next is shorter.
    """
    centre = batch.centre
    blocks, size = centre.points.shape
    curvature = _first_curvature(batch)
    quiet_steps = np.zeros(blocks, dtype=np.int64)
    for _ in range(5 * size + 10):
        moving = quiet_steps < 2
        if not moving.any() or batch.budget.is_up:
            break
        before, slopes_before = centre.points.copy(), centre.slopes.copy()
        step = np.zeros((blocks, size))
        step[moving] = _newton_step(
            curvature[moving],
            slopes_before[moving],
            (batch.lower - before)[moving],
            (batch.upper - before)[moving],
        )
        expected_gain = np.abs(np.vecdot(slopes_before, step))
        is_quiet = size * expected_gain <= _CLOSE_ENOUGH * batch.precision * np.abs(centre.costs)
        quiet_steps = np.where(is_quiet, quiet_steps + 1, 0)
        _, slopes = batch.evaluate(before + step, moving)
        _update_curvature(curvature, step, slopes - slopes_before, moving)
    return curvature


def _first_curvature(batch: Subproblems) -> Floats:
    """Guess that cost bends sharply with the headcount, and gently with its split by pool."""
    centre, size = batch.centre, batch.wages.shape[1]
    shape = 2.5 / size + 0.033 * np.sqrt(size) * np.eye(size)
    reach = 0.2 * centre.points.mean(axis=1) + 0.5
    steepness = np.maximum(np.abs(centre.slopes).mean(axis=1), batch.wages.mean(axis=1)) + 1e-9
    return np.asarray((steepness / reach)[:, None, None] * shape)


def _newton_step(curvature: Floats, slopes: Floats, least: Floats, most: Floats) -> Floats:
    """Step to the quadratic model's minimum, holding variables at the bounds that they meet."""
    held = ((least >= 0) & (slopes >= 0)) | ((most <= 0) & (slopes <= 0))
    step, identity = np.zeros(slopes.shape), np.eye(slopes.shape[1])
    for _ in range(_CLAMPING_PASSES):
        system = np.where(held[:, :, None], identity, curvature)
        free = np.linalg.solve(system, np.where(held, step, -slopes)[:, :, None])[:, :, 0]
        step = np.minimum(np.maximum(np.where(held, step, free), least), most)
        clamped = (step != free) & ~held
        if not clamped.any():
            break
        held |= clamped
    return step


def _update_curvature(curvature: Floats, step: Floats, change: Floats, moved: Bools) -> None:
    """Apply the BFGS update, damped so that curvature stays positive where the cost is linear."""
    predicted = (curvature @ step[:, :, None])[:, :, 0]
    expected, seen = np.vecdot(step, predicted), np.vecdot(step, change)
    moved = moved & (np.vecdot(step, step) > 1e-14) & (expected > 0)
    predicted, change, expected, seen = (a[moved] for a in (predicted, change, expected, seen))
    is_flat = seen < _DAMPING * expected
    trust = np.where(is_flat, (1 - _DAMPING) * expected / np.where(is_flat, expected - seen, 1), 1)
    change = predicted + trust[:, None] * (change - predicted)
    gained = change / np.sqrt(expected + trust * (seen - expected))[:, None]
    lost = predicted / np.sqrt(expected)[:, None]
    updated = (
        curvature[moved] + gained[:, :, None] * gained[:, None] - lost[:, :, None] * lost[:, None]
    )
    # A trace of the diagonal keeps rounding from making the matrix singular.
    diagonal = np.einsum("bii->bi", updated)
    diagonal += 1e-11 * diagonal.max(axis=1, keepdims=True)
    curvature[moved] = updated


def _round_centres(batch: Subproblems, curvature: Floats) -> None:
    """Try the nearest whole point with the same total, and the best that moves reach from it."""
    centre, everyone = batch.centre, np.ones(len(curvature), dtype=np.bool_)
    origin = centre.points.copy()
    # Only a variable at a bound has a real slope at the optimum; the others' are noise.
    slopes = np.where((origin <= batch.lower) | (origin >= batch.upper), centre.slopes, 0)
    points = _keep_total(origin)
    batch.evaluate(points, everyone)
    for _ in range(2 * points.shape[1]):
        model_slopes = slopes + (curvature @ (points - origin)[:, :, None])[:, :, 0]
        move = _best_move(curvature, model_slopes, points < batch.upper, points > batch.lower)
        if not move.any():
            break
        points = points + move
    batch.evaluate(points, everyone)


def _keep_total(points: Floats) -> Floats:
    """Round up the largest fractions, as many as keep the sum nearest to what it was."""
    floor = np.floor(points)
    fractions = points - floor
    rank = np.argsort(np.argsort(-fractions, axis=1, kind="stable"), axis=1)
    return np.asarray(floor + (rank < np.round(fractions.sum(axis=1, keepdims=True))))


def _best_move(curvature: Floats, slopes: Floats, can_rise: Bools, can_fall: Bools) -> Floats:
    """Return the best of adding an agent, removing one, doing both, or staying."""
    blocks, size = slopes.shape
    own = np.einsum("bii->bi", curvature) / 2
    nobody = ((0, 0), (1, 0))
    adding = np.pad(np.where(can_rise, own + slopes, np.inf), nobody)
    removing = np.pad(np.where(can_fall, own - slopes, np.inf), nobody)
    change = adding[:, :, None] + removing[:, None, :]
    change[:, 1:, 1:] -= curvature
    added, removed = np.divmod(change.reshape(blocks, -1).argmin(axis=1), size + 1)
    units = np.eye(size + 1)[:, 1:]
    return np.asarray(units[added] - units[removed])


def _raise_bounds(batch: Subproblems, curvature: Floats) -> None:
    """Add cuts until each block's bound is close under its centre.

    The lowest point of the cuts shows on which side a cut is missing. The new cut is taken only a
    short way towards it, where it misses the centre's cost by less than the gap that is allowed.
    """
    centre, boxes = batch.centre, batch.boxes()
    blocks, size = centre.points.shape
    step_scale, is_open = np.ones(blocks), batch.unproven
    for _ in range(20 * size + 20 if batch.whole else 2000 * size):
        _solve_models(batch.model, is_open, boxes, batch.bounds)
        rounding_loss = batch.incumbent.costs - centre.costs
        allowed = np.maximum(
            batch.tolerance - rounding_loss, _SHARE_OF_ROUNDING_LOSS * rounding_loss
        )
        is_open &= centre.costs - batch.bounds > allowed
        if not is_open.any() or batch.budget.is_up:
            return
        lowest = np.minimum(
            np.maximum(batch.model.vertex[:, :size], boxes[:, 0, :size]), boxes[:, 1, :size]
        )
        way = lowest - centre.points
        rise = np.abs(np.vecdot(way, (curvature @ way[:, :, None])[:, :, 0])) / 2
        reach = np.minimum(step_scale * np.sqrt(allowed / (rise + 1e-12)), 1)
        step, cost_before = reach[:, None] * way, centre.costs.copy()
        costs, slopes = batch.evaluate(centre.points + step, is_open)
        miss = cost_before - (costs - np.vecdot(slopes, step))
        is_too_short = (miss < 0.7 * allowed) | (costs < cost_before)
        step_scale *= np.where(is_too_short, np.where(reach < 1, 1.3, 1), 0.75)


@kernel(_nrt=False)
def _solve_models(model: CutModel, wanted: Bools, boxes: Floats, bounds: Floats) -> None:
    for block in range(len(wanted)):
        if wanted[block]:
            bounds[block] = max(bounds[block], lowest_point(model, block, boxes[block], np.inf))
