"""A block's master problem in one GLOP model, and the cutting planes that solve its relaxation."""

from dataclasses import dataclass

import numpy as np

from fluidstaff.optimizers.linear import Outcome, load, run
from fluidstaff.optimizers.lshaped.constrained.subproblem import Cuts, Subproblem
from fluidstaff.optimizers.time_budget import TimeBudget, relative_gap
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError

# Without presolve GLOP starts from its last basis, and tells unbounded from infeasible.
_PARAMETERS = "use_preprocessing: false use_dual_simplex: true"
_SOLVES_UNTIL_STALE = 4
_TOLERATED_ERROR = 2e-4
_SEED_SCALES = (0.5, 0.8, 1.15, 1.4)
_SHARES_OF_THE_WAY = (0.15, 0.5)


@dataclass(frozen=True, eq=False)
class MasterSolution:
    """The LP's best counts, with their cost according to its cuts."""

    counts: Floats
    estimate: float


class Master:
    """The LP over the cuts that have mattered lately. New cuts take the rows of stale ones."""

    def __init__(self, block: Subproblem, cuts: Cuts) -> None:
        self._block, self.cuts = block, cuts
        self.lower, self.upper = block.lower, block.upper
        self._idle = np.zeros(len(cuts), dtype=np.int64)
        self._agents = np.zeros(block.coverage.shape[0])
        self._estimates = np.zeros(block.curves)
        self._load()

    def _load(self) -> None:
        program = self._block.program(self.cuts, self.lower, self.upper)
        self._solver = load(program, "GLOP", _PARAMETERS)
        self._variables = self._solver.variables()
        self._rows = self._solver.constraints()[self._solver.NumConstraints() - len(self.cuts) :]

    def solve(self, budget: TimeBudget) -> MasterSolution | None:
        """Solve from the last basis; return None if that is infeasible, or time is up."""
        if budget.is_up:
            return None
        answer = run(self._solver, budget)
        if answer.outcome in (Outcome.UNKNOWN, Outcome.FEASIBLE) and not budget.is_up:
            # A basis carried through many edits can become too ill-conditioned to go on from.
            self._load()
            answer = run(self._solver, budget)
        if answer.outcome is Outcome.UNBOUNDED:
            raise InputError(
                "cost falls without end: some decision has a negative cost and no upper limit."
            )
        if answer.values is None or answer.outcome is not Outcome.SOLVED:
            return None
        self._agents, self._estimates = np.split(
            answer.values[len(self._block.members) :], [len(self._agents)]
        )
        is_slack = self._violation(self.cuts) < -1e-6 * (1 + np.abs(self.cuts.height))
        self._idle = np.where(is_slack, self._idle + 1, 0)
        counts = self._block.counts_in(answer.values).clip(self.lower, self.upper)
        return MasterSolution(counts, answer.bound)

    def settle(
        self, budget: TimeBudget, corrections: int = 0, cutoff: float = np.inf
    ) -> MasterSolution | None:
        """Solve, try the counts, and add their cuts; while they were badly missed, solve again."""
        point = None
        for _ in range(corrections + 1):
            if (point := self.solve(budget)) is None or point.estimate >= cutoff:
                break
            cost, cuts = self._block.evaluate(point.counts)
            tolerated = _TOLERATED_ERROR * abs(cost)
            if not self.add(cuts, 0.2 * tolerated) or cost - point.estimate <= tolerated:
                break
        return point

    def _violation(self, cuts: Cuts) -> Floats:
        return cuts.at(self._agents) - self._estimates[cuts.curve]

    def add(self, cuts: Cuts, ignored_cost: float) -> int:
        """Add the cuts that the last answer breaks, but for so much in all; return how many."""
        is_broken = self._violation(cuts) > ignored_cost / max(self._block.curves, 1)
        if not is_broken.any():
            return 0
        cuts = cuts[is_broken]
        stale = np.flatnonzero(self._idle >= _SOLVES_UNTIL_STALE)
        stale = stale[np.argsort(-self._idle[stale], kind="stable")][: len(cuts)]
        fresh = len(cuts) - len(stale)
        slots = np.concatenate([stale, len(self._rows) + np.arange(fresh)])
        self._rows += [self._solver.Constraint(-np.inf, np.inf) for _ in range(fresh)]
        self._write(cuts, slots.tolist())
        source = np.arange(len(self._rows))
        source[slots] = len(self.cuts) + np.arange(len(cuts))
        self.cuts = (self.cuts + cuts)[source]
        self._idle = np.concatenate([self._idle, np.zeros(len(cuts), dtype=np.int64)])[source]
        return len(cuts)

    def _write(self, cuts: Cuts, slots: list[int]) -> None:
        agents = self._variables[len(self._block.members) :]
        costs, matrix = agents[len(self._agents) :], cuts.slopes
        starts, rows, slopes = (a.tolist() for a in (matrix.indptr, matrix.indices, matrix.data))
        for cut, slot in enumerate(slots):
            row = self._rows[slot]
            row.Clear()
            row.SetLb(cuts.height[cut])
            row.SetCoefficient(costs[cuts.curve[cut]], 1)
            for entry in range(starts[cut], starts[cut + 1]):
                row.SetCoefficient(agents[rows[entry]], -slopes[entry])

    def restrict(self, lower: Floats, upper: Floats) -> None:
        """Change the bounds on the counts."""
        for variable in np.flatnonzero((lower != self.lower) | (upper != self.upper)):
            self._variables[variable].SetBounds(lower[variable], upper[variable])
        self.lower, self.upper = lower, upper


def seed_cuts(block: Subproblem, likely: Floats) -> Cuts:
    """Return cuts at and around the agents, by row, that are likely to be needed."""
    return sum(
        (block.cuts_at(scale * likely)[1] for scale in _SEED_SCALES), block.cuts_at(likely)[1]
    )


def relax(block: Subproblem, master: Master, gap: float, budget: TimeBudget) -> Floats:
    """Add cuts until the bound is within `gap` of some fractional counts, and return those.

    The LP's answers jump about, so cuts are also taken part of the way to each from the best point.
    This is in-out stabilisation.
    """
    best, best_cost = block.incumbent, block.cost
    master.restrict(block.lower, block.upper)
    while point := master.solve(budget):
        block.bound = max(block.bound, point.estimate)
        trials = [best + share * (point.counts - best) for share in _SHARES_OF_THE_WAY]
        trials.append(point.counts)
        costs, found = zip(*map(block.evaluate, trials), strict=True)
        if min(costs) < best_cost:
            best, best_cost = trials[int(np.argmin(costs))], min(costs)
        budget.report(block.cost, block.bound)
        if relative_gap(best_cost, block.bound) <= gap:
            break
        if not sum(master.add(cuts, 0.2 * (best_cost - block.bound)) for cuts in found):
            break
    return best
