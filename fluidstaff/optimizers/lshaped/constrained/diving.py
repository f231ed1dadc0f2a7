"""Whole counts from the LP, by rounding a few up at a time and re-solving.

Paid counts come first, since they decide the cost. Unpaid ones, such as breaks, then follow.
"""

import numpy as np

from fluidstaff.optimizers.lshaped.constrained.master import Master, Point
from fluidstaff.optimizers.lshaped.constrained.subproblem import Part
from fluidstaff.optimizers.time_budget import Clock
from fluidstaff.support.arrays import Floats, Ints

_PAID_SHARE, _UNPAID_SHARE = 0.08, 0.2
_FEW_LEFT = 2.0
_MOST_RELEASED = 8


def dive(part: Part, master: Master, clock: Clock, luck: Floats | float = 0.0) -> bool:
    """Look for a better plan within the master's bounds; say False on meeting a dead end.

    `luck`, shape (members,), is added to the fractions when choosing which to round up.
    """
    point = master.settle(clock, corrections=4, cutoff=part.cost)
    ceiling = master.upper
    point = _round_paid(part, master, point, clock, luck)
    if point is not None and point.estimate < part.cost:
        master.restrict(
            np.where(part.is_paid, point.counts, master.lower),
            np.where(part.is_paid, point.counts, master.upper),
        )
    while point is not None and point.estimate < part.cost and (point.counts % 1).any():
        lower, counts = master.lower, point.counts
        size = 1 + int(_UNPAID_SHARE * np.count_nonzero(counts % 1))
        chosen = np.argsort(-(counts % 1), kind="stable")[:size]
        point = _round_up(master, counts, chosen, clock)
        if point is None and master.upper is not ceiling:
            master.restrict(lower, ceiling)
            point = _round_up(master, counts, chosen[:1], clock)
    return point is not None


def dive_again(part: Part, master: Master, rng: np.random.Generator, clock: Clock) -> None:
    """Send home a few people of the best plan, and dive for others to take their places."""
    spare = np.where(part.is_paid, part.plan - part.lower, 0)
    if not spare.any():
        return
    # Half of the time they are people whose hours overlap, who can be replaced as a team.
    one = rng.choice(len(spare), p=spare / spare.sum())
    overlap = part.presence.T @ part.presence[:, [one]].toarray()[:, 0]
    chance = spare * ((overlap / max(overlap.max(), 1e-9)) ** (3 * rng.integers(2)) + 0.01)
    released = rng.multinomial(rng.integers(2, _MOST_RELEASED + 1), chance / chance.sum())
    is_freed = ~part.is_paid & np.isin(part.pool, part.pool[released > 0])
    lower = np.where(is_freed, part.lower, np.maximum(part.plan - released, part.lower))
    master.restrict(lower, part.upper)
    dive(part, master, clock, luck=0.4 * rng.random(len(spare)))


def nearest_to_whole(fractions: Floats, share: float, luck: Floats | float = 0.0) -> Ints:
    """Return the largest fractions: as many as add `share` of their sum when rounded up."""
    order = np.argsort(np.where(fractions > 0, -fractions - luck, 1), kind="stable")
    added = np.cumsum(1 - fractions[order[: np.count_nonzero(fractions)]])
    return order[: max(1, int(np.searchsorted(added, share * fractions.sum())))]


def _round_paid(
    part: Part, master: Master, point: Point | None, clock: Clock, luck: Floats | float
) -> Point | None:
    """Round up until the paid counts are whole, or dropping their last fractions is cheaper."""
    best = None
    while point is not None and point.estimate < min(part.cost, best.estimate if best else np.inf):
        counts, lower, upper = point.counts, master.lower, master.upper
        fractions = np.where(part.is_paid, counts % 1, 0)
        if not fractions.any():
            return point
        if fractions.sum() < _FEW_LEFT:
            dropped = counts - fractions
            master.restrict(
                np.where(part.is_paid, dropped, lower), np.where(part.is_paid, dropped, upper)
            )
            stop = master.settle(clock, corrections=1, cutoff=part.cost)
            best = stop if stop and (not best or stop.estimate < best.estimate) else best
            master.restrict(lower, upper)
        point = _round_up(master, counts, nearest_to_whole(fractions, _PAID_SHARE, luck), clock)
    return best or point


def _round_up(master: Master, counts: Floats, chosen: Ints, clock: Clock) -> Point | None:
    """Round up the chosen; or fewer, if the limits forbid that; or else round the first down."""
    lower, upper, size = master.lower, master.upper, len(chosen)
    while size and not clock.is_up:
        raised = lower.copy()
        raised[chosen[:size]] = np.ceil(counts[chosen[:size]])
        master.restrict(raised, upper)
        if point := master.settle(clock):
            return point
        size //= 2
    capped = upper.copy()
    capped[chosen[0]] = np.floor(counts[chosen[0]])
    master.restrict(lower, capped)
    return master.settle(clock)
