"""Quasi-Newton descent, which gets near each block's fractional optimum in few evaluations."""

import numpy as np

from fluidstaff.optimizers.lshaped.bounded.state import Search
from fluidstaff.support.arrays import Bools, Floats

_CLAMPING_PASSES = 4
_DAMPING = 0.2
_CLOSE_ENOUGH = 0.6
"""Descent ends when a step promises less than this times the tolerance per variable."""


def descend(search: Search) -> Floats:
    """Move each block's centre downhill by BFGS, and return its curvature, (blocks, n, n).

    There is no line search. A step that fails still corrects the curvature, so the next is shorter.
    """
    centre = search.centre
    blocks, size = centre.points.shape
    curvature = _first_curvature(search)
    quiet_steps = np.zeros(blocks, dtype=np.int64)
    for _ in range(5 * size + 10):
        moving = quiet_steps < 2
        if not moving.any() or search.clock.is_up:
            break
        before, slopes_before = centre.points.copy(), centre.slopes.copy()
        step = np.zeros((blocks, size))
        step[moving] = _newton_step(
            curvature[moving],
            slopes_before[moving],
            (search.lower - before)[moving],
            (search.upper - before)[moving],
        )
        expected_gain = np.abs(np.vecdot(slopes_before, step))
        is_quiet = size * expected_gain <= _CLOSE_ENOUGH * search.precision * np.abs(centre.costs)
        quiet_steps = np.where(is_quiet, quiet_steps + 1, 0)
        _, slopes = search.visit(before + step, moving)
        _learn(curvature, step, slopes - slopes_before, moving)
    return curvature


def _first_curvature(search: Search) -> Floats:
    """Guess that cost bends sharply with the headcount, and gently with its split by pool."""
    centre, size = search.centre, search.wages.shape[1]
    shape = 2.5 / size + 0.033 * np.sqrt(size) * np.eye(size)
    reach = 0.2 * centre.points.mean(axis=1) + 0.5
    steepness = np.maximum(np.abs(centre.slopes).mean(axis=1), search.wages.mean(axis=1)) + 1e-9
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


def _learn(curvature: Floats, step: Floats, change: Floats, moved: Bools) -> None:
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
