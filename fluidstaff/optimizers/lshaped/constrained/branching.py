"""A block's integer program over its cuts, for SCIP."""

import numpy as np
from scipy import sparse

from fluidstaff.optimizers.linear import Outcome, Program, solve_program
from fluidstaff.optimizers.lshaped.constrained.subproblem import Cuts, Part
from fluidstaff.optimizers.time_budget import Clock, relative_gap
from fluidstaff.support.arrays import Floats

# On these programs, time is better spent on branching than on presolve and SCIP's own cuts.
_PARAMETERS = """presolving/maxrounds = 0
presolving/maxrestarts = 0
separating/maxrounds = 0
separating/maxroundsroot = 3"""
_FIRST_NODES = 300


class Brancher:
    """Solves the integer program again and again, with more cuts or more nodes each time.

    Many sets of shifts give the same cover, so branching on one shift hardly moves the bound.
    The agents on duty, and the heads of each pool and kind of shift, are declared whole as well.
    """

    def __init__(self, part: Part, cuts: Cuts, centre: Floats, rng: np.random.Generator) -> None:
        self._part, self._cuts, self._rng, self._nodes = part, cuts, rng, _FIRST_NODES
        self._heads = _head_counts(part)
        self._surround(centre, 8)

    def branch(self, gap: float, clock: Clock) -> bool:
        """Improve the block's plan and bound; say whether another round could help."""
        part = self._part
        self._surround(part.plan, 2)
        program, hint = self._program()
        answer = solve_program(
            program, clock, gap=0.8 * gap, hint=hint, nodes=self._nodes, parameters=_PARAMETERS
        )
        if answer.values is None:
            return clock.is_up
        part.bound = max(part.bound, answer.bound)
        counts = part.counts_in(answer.values).round()
        cost = part.visit(counts)[0]
        self._surround(counts, 2)
        if answer.outcome is not Outcome.SOLVED:
            self._nodes *= 4
            return True
        return relative_gap(cost, float(program.cost @ answer.values)) > 0.1 * gap

    def _surround(self, counts: Floats, samples: int) -> None:
        """Add cuts at these counts, and at random whole agents near them."""
        part = self._part
        agents = part.coverage @ counts
        near = (agents + self._rng.uniform(-1.2, 1.2, (samples, len(agents)))).round()
        cuts = sum((part.touch(each)[1] for each in (agents, *near)), self._cuts)
        marks = [cuts.curve, cuts.height, cuts.slopes @ self._rng.random(len(agents))]
        self._cuts = cuts[np.unique(np.round(marks, 9), axis=1, return_index=True)[1]]

    def _program(self) -> tuple[Program, Floats]:
        """Return the program with its added whole variables, and the best plan in its terms."""
        part = self._part
        plain = part.program(self._cuts, part.lower, part.upper)
        heads, size = self._heads.shape
        on_grid = part.grid > 0
        unit = np.concatenate(
            [np.ones(size), np.where(on_grid, part.grid, 1), np.ones(part.curves)]
        )
        sums = sparse.hstack([self._heads, sparse.csr_array((heads, len(unit) - size))])
        matrix = [[plain.matrix @ sparse.diags_array(unit), None], [sums, -sparse.eye_array(heads)]]
        kinds = [np.ones(size), on_grid, np.zeros(part.curves), np.ones(heads)]
        program = Program(
            cost=np.append(plain.cost, np.zeros(heads)),
            lower=np.append(plain.lower, self._heads @ part.lower),
            upper=np.append(plain.upper, np.full(heads, np.inf)),
            whole=np.concatenate(kinds).astype(np.bool_),
            matrix=sparse.block_array(matrix, format="csr"),
            row_lower=np.append(plain.row_lower, np.zeros(heads)),
            row_upper=np.append(plain.row_upper, np.zeros(heads)),
        )
        agents = part.coverage @ part.plan
        costs = part.touch(agents)[0] * (1 + 1e-10)
        point = np.concatenate([part.plan, agents, costs]) / unit
        return program, np.append(point, self._heads @ part.plan)


def _head_counts(part: Part) -> sparse.csr_array:
    """Return rows that count the paid people: all, by pool, by hours on duty, and by both."""
    paid = np.flatnonzero(part.is_paid)
    hours = np.unique(part.presence.sum(axis=0)[paid].round(), return_inverse=True)[1]
    groups = {
        tuple(paid[key == value])
        for key in (0 * paid, part.pool[paid], hours, part.pool[paid] * len(paid) + hours)
        for value in np.unique(key)
    }
    members = [group for group in sorted(groups) if len(group) > 1]
    starts = np.cumsum([0, *map(len, members)])
    columns = np.array([member for group in members for member in group], dtype=np.int64)
    shape = (len(members), len(part.members))
    return sparse.csr_array((np.ones(len(columns)), columns, starts), shape=shape)
