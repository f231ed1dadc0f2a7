"""A fair plan at once, for when time runs out before a dive has ended."""

import numpy as np
from scipy import sparse

from fluidstaff.optimizers.linear import Program, solve_program
from fluidstaff.optimizers.lshaped.blocks import round_totals
from fluidstaff.optimizers.lshaped.constrained.subproblem import Part
from fluidstaff.optimizers.time_budget import Clock
from fluidstaff.support.arrays import Floats

_GRACE_SECONDS = 2.0


def rescue(part: Part, counts: Floats, clock: Clock) -> None:
    """Offer the block the plan within its limits that is nearest to fractional `counts`."""
    target = (round_totals(counts, part.pool) if part.whole else counts).clip(
        part.lower, part.upper
    )
    grace = clock.with_grace(_GRACE_SECONDS)
    if not part.allows(target) and not grace.is_up:
        # The variables are how much to add to each count, then how much to take away.
        effort, used = np.where(part.is_paid, 1.0, 0.01), part.limits @ target
        program = Program(
            cost=np.tile(effort, 2),
            lower=np.zeros(2 * len(target)),
            upper=np.concatenate([part.upper - target, target - part.lower]),
            whole=np.full(2 * len(target), part.whole),
            matrix=sparse.hstack([part.limits, -part.limits], "csr"),
            row_lower=part.limit_lower - used,
            row_upper=part.limit_upper - used,
        )
        if (moves := solve_program(program, grace, gap=0.5).values) is not None:
            target = part.counts_in(target + moves[: len(target)] - moves[len(target) :])
    part.visit(target)
