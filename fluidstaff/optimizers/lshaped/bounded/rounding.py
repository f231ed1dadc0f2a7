"""Good whole numbers near a fractional optimum, found on its quadratic model."""

import numpy as np

from fluidstaff.optimizers.lshaped.bounded.state import Search
from fluidstaff.support.arrays import Bools, Floats


def round_centres(search: Search, curvature: Floats) -> None:
    """Try the nearest whole point with the same total, and the best that moves reach from it."""
    centre, everyone = search.centre, np.ones(len(curvature), dtype=np.bool_)
    origin = centre.points.copy()
    # Only a variable at a bound has a real slope at the optimum; the others' are noise.
    slopes = np.where((origin <= search.lower) | (origin >= search.upper), centre.slopes, 0)
    points = _keep_total(origin)
    search.visit(points, everyone)
    for _ in range(2 * points.shape[1]):
        model_slopes = slopes + (curvature @ (points - origin)[:, :, None])[:, :, 0]
        move = _best_move(curvature, model_slopes, points < search.upper, points > search.lower)
        if not move.any():
            break
        points = points + move
    search.visit(points, everyone)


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
