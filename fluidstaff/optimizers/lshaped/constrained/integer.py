"""Whole counts for a block: by diving, by branch and bound, or by repair when time is up.

A dive rounds a few counts of the master LP up at a time, and re-solves. Paid counts come first,
since they decide the cost. Unpaid ones, such as breaks, then follow.
"""

import numpy as np
from scipy import sparse

from fluidstaff.optimizers.linear import Outcome, Program, solve_program
from fluidstaff.optimizers.lshaped.blocks import round_totals
from fluidstaff.optimizers.lshaped.constrained.master import Master, MasterSolution
from fluidstaff.optimizers.lshaped.constrained.subproblem import Cuts, Subproblem
from fluidstaff.optimizers.time_budget import TimeBudget, relative_gap
from fluidstaff.support.arrays import Floats, Ints

_PAID_SHARE, _UNPAID_SHARE = 0.08, 0.2
_FEW_LEFT = 2.0
_MOST_RELEASED = 8
# On these programs, time is better spent on branching than on presolve and SCIP's own cuts.
_PARAMETERS = """presolving/maxrounds = 0
presolving/maxrestarts = 0
separating/maxrounds = 0
separating/maxroundsroot = 3"""
_FIRST_NODES = 300
_GRACE_SECONDS = 2.0


def dive(
    block: Subproblem, master: Master, budget: TimeBudget, noise: Floats | float = 0.0
) -> bool:
    """Look for a better plan within the master's bounds; say False on meeting a dead end.

    `noise`, shape (members,), is added to the fractions when choosing which to round up.
    """
    point = master.settle(budget, corrections=4, cutoff=block.cost)
    ceiling = master.upper
    point = _round_paid(block, master, point, budget, noise)
    if point is not None and point.estimate < block.cost:
        master.restrict(
            np.where(block.is_paid, point.counts, master.lower),
            np.where(block.is_paid, point.counts, master.upper),
        )
    while point is not None and point.estimate < block.cost and (point.counts % 1).any():
        lower, counts = master.lower, point.counts
        size = 1 + int(_UNPAID_SHARE * np.count_nonzero(counts % 1))
        chosen = np.argsort(-(counts % 1), kind="stable")[:size]
        point = _round_up(master, counts, chosen, budget)
        if point is None and master.upper is not ceiling:
            master.restrict(lower, ceiling)
            point = _round_up(master, counts, chosen[:1], budget)
    return point is not None


def dive_again(
    block: Subproblem, master: Master, rng: np.random.Generator, budget: TimeBudget
) -> None:
    """Send home a few people of the best plan, and dive for others to take their places."""
    spare = np.where(block.is_paid, block.incumbent - block.lower, 0)
    if not spare.any():
        return
    # Half of the time they are people whose hours overlap, who can be replaced as a team.
    one = rng.choice(len(spare), p=spare / spare.sum())
    overlap = block.presence.T @ block.presence[:, [one]].toarray()[:, 0]
    chance = spare * ((overlap / max(overlap.max(), 1e-9)) ** (3 * rng.integers(2)) + 0.01)
    released = rng.multinomial(rng.integers(2, _MOST_RELEASED + 1), chance / chance.sum())
    is_freed = ~block.is_paid & np.isin(block.pool, block.pool[released > 0])
    lower = np.where(is_freed, block.lower, np.maximum(block.incumbent - released, block.lower))
    master.restrict(lower, block.upper)
    dive(block, master, budget, noise=0.4 * rng.random(len(spare)))


def nearest_to_whole(fractions: Floats, share: float, noise: Floats | float = 0.0) -> Ints:
    """Return the largest fractions: as many as add `share` of their sum when rounded up."""
    order = np.argsort(np.where(fractions > 0, -fractions - noise, 1), kind="stable")
    added = np.cumsum(1 - fractions[order[: np.count_nonzero(fractions)]])
    return order[: max(1, int(np.searchsorted(added, share * fractions.sum())))]


def _round_paid(
    block: Subproblem,
    master: Master,
    point: MasterSolution | None,
    budget: TimeBudget,
    noise: Floats | float,
) -> MasterSolution | None:
    """Round up until the paid counts are whole, or dropping their last fractions is cheaper."""
    best = None
    while point is not None and point.estimate < min(block.cost, best.estimate if best else np.inf):
        counts, lower, upper = point.counts, master.lower, master.upper
        fractions = np.where(block.is_paid, counts % 1, 0)
        if not fractions.any():
            return point
        if fractions.sum() < _FEW_LEFT:
            dropped = counts - fractions
            master.restrict(
                np.where(block.is_paid, dropped, lower), np.where(block.is_paid, dropped, upper)
            )
            stop = master.settle(budget, corrections=1, cutoff=block.cost)
            best = stop if stop and (not best or stop.estimate < best.estimate) else best
            master.restrict(lower, upper)
        point = _round_up(master, counts, nearest_to_whole(fractions, _PAID_SHARE, noise), budget)
    return best or point


def _round_up(
    master: Master, counts: Floats, chosen: Ints, budget: TimeBudget
) -> MasterSolution | None:
    """Round up the chosen; or fewer, if the limits forbid that; or else round the first down."""
    lower, upper, size = master.lower, master.upper, len(chosen)
    while size and not budget.is_up:
        raised = lower.copy()
        raised[chosen[:size]] = np.ceil(counts[chosen[:size]])
        master.restrict(raised, upper)
        if point := master.settle(budget):
            return point
        size //= 2
    capped = upper.copy()
    capped[chosen[0]] = np.floor(counts[chosen[0]])
    master.restrict(lower, capped)
    return master.settle(budget)


class Brancher:
    """Solves the integer program again and again, with more cuts or more nodes each time.

    Many sets of shifts give the same cover, so branching on one shift hardly moves the bound.
    The agents on duty, and the heads of each pool and kind of shift, are declared whole as well.
    """

    def __init__(
        self, block: Subproblem, cuts: Cuts, centre: Floats, rng: np.random.Generator
    ) -> None:
        self._block, self._cuts, self._rng, self._nodes = block, cuts, rng, _FIRST_NODES
        self._heads = _head_counts(block)
        self._surround(centre, 8)

    def branch(self, gap: float, budget: TimeBudget) -> bool:
        """Improve the block's plan and bound; say whether another round could help."""
        block = self._block
        self._surround(block.incumbent, 2)
        program, hint = self._program()
        answer = solve_program(
            program, budget, gap=0.8 * gap, hint=hint, nodes=self._nodes, parameters=_PARAMETERS
        )
        if answer.values is None:
            return budget.is_up
        block.bound = max(block.bound, answer.bound)
        counts = block.counts_in(answer.values).round()
        cost = block.evaluate(counts)[0]
        self._surround(counts, 2)
        if answer.outcome is not Outcome.SOLVED:
            self._nodes *= 4
            return True
        return relative_gap(cost, float(program.cost @ answer.values)) > 0.1 * gap

    def _surround(self, counts: Floats, samples: int) -> None:
        """Add cuts at these counts, and at random whole agents near them."""
        block = self._block
        agents = block.coverage @ counts
        near = (agents + self._rng.uniform(-1.2, 1.2, (samples, len(agents)))).round()
        cuts = sum((block.cuts_at(each)[1] for each in (agents, *near)), self._cuts)
        marks = [cuts.curve, cuts.height, cuts.slopes @ self._rng.random(len(agents))]
        self._cuts = cuts[np.unique(np.round(marks, 9), axis=1, return_index=True)[1]]

    def _program(self) -> tuple[Program, Floats]:
        """Return the program with its added whole variables, and the best plan in its terms."""
        block = self._block
        plain = block.program(self._cuts, block.lower, block.upper)
        heads, size = self._heads.shape
        on_grid = block.grid > 0
        unit = np.concatenate(
            [np.ones(size), np.where(on_grid, block.grid, 1), np.ones(block.curves)]
        )
        sums = sparse.hstack([self._heads, sparse.csr_array((heads, len(unit) - size))])
        matrix = [[plain.matrix @ sparse.diags_array(unit), None], [sums, -sparse.eye_array(heads)]]
        kinds = [np.ones(size), on_grid, np.zeros(block.curves), np.ones(heads)]
        program = Program(
            cost=np.append(plain.cost, np.zeros(heads)),
            lower=np.append(plain.lower, self._heads @ block.lower),
            upper=np.append(plain.upper, np.full(heads, np.inf)),
            whole=np.concatenate(kinds).astype(np.bool_),
            matrix=sparse.block_array(matrix, format="csr"),
            row_lower=np.append(plain.row_lower, np.zeros(heads)),
            row_upper=np.append(plain.row_upper, np.zeros(heads)),
        )
        agents = block.coverage @ block.incumbent
        costs = block.cuts_at(agents)[0] * (1 + 1e-10)
        point = np.concatenate([block.incumbent, agents, costs]) / unit
        return program, np.append(point, self._heads @ block.incumbent)


def _head_counts(block: Subproblem) -> sparse.csr_array:
    """Return rows that count the paid people: all, by pool, by hours on duty, and by both."""
    paid = np.flatnonzero(block.is_paid)
    hours = np.unique(block.presence.sum(axis=0)[paid].round(), return_inverse=True)[1]
    groups = {
        tuple(paid[key == value])
        for key in (0 * paid, block.pool[paid], hours, block.pool[paid] * len(paid) + hours)
        for value in np.unique(key)
    }
    members = [group for group in sorted(groups) if len(group) > 1]
    starts = np.cumsum([0, *map(len, members)])
    columns = np.array([member for group in members for member in group], dtype=np.int64)
    shape = (len(members), len(block.members))
    return sparse.csr_array((np.ones(len(columns)), columns, starts), shape=shape)


def nearest_feasible(block: Subproblem, counts: Floats, budget: TimeBudget) -> None:
    """Offer the block the plan within its limits that is nearest to fractional `counts`."""
    target = (round_totals(counts, block.pool) if block.whole else counts).clip(
        block.lower, block.upper
    )
    grace = budget.with_grace(_GRACE_SECONDS)
    if not block.allows(target) and not grace.is_up:
        # The variables are how much to add to each count, then how much to take away.
        effort, used = np.where(block.is_paid, 1.0, 0.01), block.limits @ target
        program = Program(
            cost=np.tile(effort, 2),
            lower=np.zeros(2 * len(target)),
            upper=np.concatenate([block.upper - target, target - block.lower]),
            whole=np.full(2 * len(target), block.whole),
            matrix=sparse.hstack([block.limits, -block.limits], "csr"),
            row_lower=block.limit_lower - used,
            row_upper=block.limit_upper - used,
        )
        if (moves := solve_program(program, grace, gap=0.5).values) is not None:
            target = block.counts_in(target + moves[: len(target)] - moves[len(target) :])
    block.evaluate(target)
