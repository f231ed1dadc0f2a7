"""One block: its own numbers, the cuts found so far, and its incumbent and lower bound."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fluidstaff.optimizers.linear import Program
from fluidstaff.optimizers.lshaped.blocks import Blocks, agent_grid, count_bounds
from fluidstaff.support.arrays import Bools, Floats, Ints

_NEGLIGIBLE_SLOPE = 1e-9


@dataclass(frozen=True, eq=False)
class Cuts:
    """Benders optimality cuts. A curve's cost is at least ``height + slopes @ agents``."""

    curve: Ints
    height: Floats
    slopes: sparse.csr_array
    """Shape (cuts, rows)."""

    def __len__(self) -> int:
        return len(self.curve)

    def __getitem__(self, chosen: Ints | Bools) -> "Cuts":
        return Cuts(self.curve[chosen], self.height[chosen], self.slopes[chosen])

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(
            np.concatenate([self.curve, other.curve]),
            np.concatenate([self.height, other.height]),
            sparse.vstack([self.slopes, other.slopes], "csr"),
        )

    def at(self, agents: Floats) -> Floats:
        """Return each cut's value."""
        return np.asarray(self.height + self.slopes @ agents)


class Subproblem:
    """A block in which terms that always have the same agents are summed into one curve.

    Its programs have the counts as variables, then the agents in each row (a pool of a curve),
    then the cost of each curve.

    Attributes
    ----------
    coverage
        Sparse, shape (rows, members).
    presence
        Sparse, shape (curves, members): how much each count has to do with each curve.
    grid
        Shape (rows,): see `agent_grid`.
    incumbent, cost, bound
        The best counts that may be returned, their cost, and a cost that none are below.
    """

    def __init__(self, blocks: Blocks, members: Ints, start: Floats, whole: bool) -> None:
        decisions, number = blocks.decisions, blocks.of_decision[members[0]]
        self._blocks, self.members, self.whole = blocks, members, whole
        self.wages, self.pool = decisions.cost[members], decisions.pool[members]
        self.is_paid = self.wages > 0
        self.lower, self.upper = (bounds[members] for bounds in count_bounds(decisions, whole))
        own = np.flatnonzero(blocks.of_limit == number)
        self.limits = decisions.limits.matrix[own][:, members]
        self.limit_lower, self.limit_upper = (
            decisions.limits.lower[own],
            decisions.limits.upper[own],
        )
        self._wanted = (blocks.of_term == number).any(axis=1)
        self._merge_terms(np.flatnonzero(blocks.of_term == number))
        rows = len(self.curve_of_row)
        in_curve = (np.ones(rows), (self.curve_of_row, np.arange(rows)))
        self.presence = sparse.csr_array(in_curve, shape=(self.curves, rows)) @ abs(self.coverage)
        self.grid = agent_grid(self.coverage)
        self._has_chords = whole and rows == self.curves and bool(self.grid.all())
        self.incumbent, self.cost = start, np.inf
        self.evaluate(start)
        self.bound = float(
            self.wages @ np.where(self.wages > 0, self.lower, np.where(self.wages, self.upper, 0))
        )

    def _merge_terms(self, terms: Ints) -> None:
        blocks = self._blocks
        coverage, pools = blocks.coverage[:, self.members], len(blocks.pool_groups)
        coverage.sort_indices()
        starts = coverage.indptr
        known: dict[tuple[bytes, ...], tuple[int, int]] = {}
        curves, sources, curve_of_row = [], [], []
        rows: list[int] = []
        own_rows: list[int] = []
        for interval, group in zip(*np.divmod(terms, blocks.of_term.shape[1]), strict=True):
            covered = interval * pools + np.flatnonzero(blocks.pool_groups == group)
            covered = covered[starts[covered + 1] > starts[covered]]
            spans = [slice(starts[row], starts[row + 1]) for row in covered]
            key = tuple(coverage.indices[s].tobytes() + coverage.data[s].tobytes() for s in spans)
            if key not in known:
                curve_of_row += [len(known)] * len(covered)
                known[key] = len(known), len(own_rows)
                own_rows += list(covered)
            curve, first_row = known[key]
            curves.append(curve)
            sources += list(covered)
            rows += range(first_row, first_row + len(covered))
        self._terms, self._curve_of_term = terms, np.array(curves, dtype=np.int64)
        self._sources, self._row_of_source = (np.array(a, dtype=np.int64) for a in (sources, rows))
        self.curves, self.curve_of_row = len(known), np.array(curve_of_row, dtype=np.int64)
        self.coverage = coverage[np.array(own_rows, dtype=np.int64)]

    def measure(self, agents: Floats) -> tuple[Floats, Floats, Floats]:
        """For agents by row, return the curves' costs, and their tangents' heights and slopes."""
        agents = agents.clip(0)
        spread = np.zeros(self._blocks.coverage.shape[0])
        spread[self._sources] = agents[self._row_of_source]
        term_costs, all_slopes = self._blocks.ask(spread, self._wanted)
        costs = _sums(self._curve_of_term, term_costs[self._terms], self.curves)
        slopes = _sums(self._row_of_source, all_slopes[self._sources], len(agents))
        return costs, costs - _sums(self.curve_of_row, slopes * agents, self.curves), slopes

    def as_cuts(self, height: Floats, slopes: Floats) -> Cuts:
        """Return a cut for each curve, from heights by curve and slopes by row."""
        slopes, rows = np.where(np.abs(slopes) < _NEGLIGIBLE_SLOPE, 0.0, slopes), len(slopes)
        starts = np.searchsorted(self.curve_of_row, np.arange(self.curves + 1))
        matrix = sparse.csr_array((slopes, np.arange(rows), starts), shape=(self.curves, rows))
        matrix.eliminate_zeros()
        return Cuts(np.arange(self.curves), height, matrix)

    def cuts_at(self, agents: Floats) -> tuple[Floats, Cuts]:
        """Return each curve's cost for these agents by row, and the cuts that touch it there."""
        if self._has_chords:
            # With one pool to a curve, the chord between neighbours on the grid is a tighter cut.
            below = np.floor(agents.clip(0) / self.grid + 1e-9) * self.grid
            costs = self.measure(below)[0]
            slopes = (self.measure(below + self.grid)[0] - costs) / self.grid
            return costs + slopes * (agents - below), self.as_cuts(costs - slopes * below, slopes)
        costs, height, slopes = self.measure(agents)
        return costs, self.as_cuts(height, slopes)

    def evaluate(self, counts: Floats) -> tuple[float, Cuts]:
        """Return the cost of counts and their cuts, and keep them if they beat the incumbent."""
        costs, cuts = self.cuts_at(self.coverage @ counts)
        cost = float(self.wages @ counts + costs.sum())
        if cost < self.cost and self.allows(counts):
            self.incumbent, self.cost = counts, cost
        return cost, cuts

    def allows(self, counts: Floats) -> bool:
        """Say whether counts within the bounds could be the incumbent."""
        values = self.limits @ counts
        slack = 1e-6 * np.maximum(1, np.abs(values))
        keeps_limits = (values >= self.limit_lower - slack) & (values <= self.limit_upper + slack)
        return bool(keeps_limits.all()) and not (self.whole and (counts % 1).any())

    def counts_in(self, values: Floats) -> Floats:
        """Take the counts from a program's point, without the solver's rounding errors."""
        counts = values[: len(self.members)]
        nearest = counts.round()
        if self.whole:
            counts = np.where(np.abs(counts - nearest) < 1e-5, nearest, counts)
        return np.asarray(counts.clip(self.lower, self.upper) + 0.0)

    def program(self, cuts: Cuts, lower: Floats, upper: Floats) -> Program:
        """Return the least wages plus cost according to `cuts`, within the bounds and limits."""
        rows, size = self.coverage.shape
        others = rows + self.curves
        own_curve = (np.ones(len(cuts)), (np.arange(len(cuts)), cuts.curve))
        matrix = [
            [self.limits, None, None],
            [self.coverage, -sparse.eye_array(rows), None],
            [None, -cuts.slopes, sparse.csr_array(own_curve, shape=(len(cuts), self.curves))],
        ]
        return Program(
            cost=np.concatenate([self.wages, np.zeros(rows), np.ones(self.curves)]),
            lower=np.concatenate([lower, np.zeros(others)]),
            upper=np.concatenate([upper, np.full(others, np.inf)]),
            whole=np.zeros(size + others, dtype=np.bool_),
            matrix=sparse.block_array(matrix, format="csr"),
            row_lower=np.concatenate([self.limit_lower, np.zeros(rows), cuts.height]),
            row_upper=np.concatenate(
                [self.limit_upper, np.zeros(rows), np.full(len(cuts), np.inf)]
            ),
        )


def _sums(group: Ints, values: Floats, groups: int) -> Floats:
    return np.asarray(np.bincount(group, values, groups), dtype=np.float64)
