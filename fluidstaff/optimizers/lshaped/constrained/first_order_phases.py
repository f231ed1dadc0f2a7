"""Bounds and plans for a block so large that its LP should be solved only a few times."""

import numpy as np

from fluidstaff.optimizers.lshaped.constrained.diving import dive, nearest_to_whole
from fluidstaff.optimizers.lshaped.constrained.first_order import Glider
from fluidstaff.optimizers.lshaped.constrained.master import Master
from fluidstaff.optimizers.lshaped.constrained.subproblem import Cuts, Part
from fluidstaff.optimizers.time_budget import Clock, relative_gap
from fluidstaff.support.arrays import Floats

_STAGES = ((300, 0.5), (400, 0.25), (800, 0.12), (1500, 0.06))
"""Steps and their pace. A slower pace jitters less, and gives tighter cuts."""
_SHARE_AT_ONCE = 0.06
_LEFT_TO_THE_LP = 4.0


def glide_to_bound(part: Part, glider: Glider, gap: float, clock: Clock) -> tuple[Floats, Cuts]:
    """Raise the block's bound towards the glider's cost; return its counts and the cuts used."""
    glider.glide(300, 1.0, clock.share(0.3))
    counts, latest = glider.glide(200, 1.0, clock.share(0.3))
    last_gap = np.inf
    for steps, pace in _STAGES:
        earlier = latest
        counts, latest = glider.glide(steps, pace, clock.share(0.5))
        cuts = earlier + latest
        if point := Master(part, cuts).solve(clock):
            part.bound = max(part.bound, point.estimate)
        reached = relative_gap(part.visit(counts)[0], part.bound)
        if clock.is_up or reached <= gap or reached > 0.8 * last_gap:
            break
        last_gap = reached
    return counts, cuts


def land(part: Part, master: Master, counts: Floats, clock: Clock) -> None:
    """Offer the block fractional counts that keep the limits, near some that nearly do."""
    for reach in (0.003, 0.03, 0.3, 3.0):
        near = (np.clip(counts + way, part.lower, part.upper) for way in (-reach, reach))
        master.restrict(*near)
        if master.settle(clock, corrections=2):
            return


def glide_to_plan(part: Part, glider: Glider, clock: Clock) -> Master:
    """Round up paid counts a few at a time, gliding in between, and let an LP settle the rest."""
    floors, gliding = [part.lower], clock.share(0.6)
    while not gliding.is_up:
        fractions = np.where(part.is_paid, glider.counts % 1, 0)
        fractions[fractions < 1e-6] = 0
        if fractions.sum() < _LEFT_TO_THE_LP:
            break
        chosen = nearest_to_whole(fractions, _SHARE_AT_ONCE)
        glider.lower = floors[-1].copy()
        glider.lower[chosen] = np.ceil(glider.counts[chosen])
        floors.append(glider.lower)
        glider.glide(30, 0.5, gliding)
    counts, cuts = glider.glide(90, 0.25, gliding)
    master = Master(part, cuts + part.touch(part.coverage @ counts)[1])
    # The glider keeps the limits only roughly, so wider and wider boxes are held in reserve.
    near = np.floor(counts + 0.01).clip(floors[-1]), np.ceil(counts - 0.001).clip(floors[-1])
    wide = [(floors[(len(floors) - 1) * part_of // 4], part.upper) for part_of in (4, 3, 2, 0)]
    for lower, upper in (near, *wide):
        master.restrict(lower, np.minimum(upper, part.upper))
        if dive(part, master, clock):
            break
    return master
