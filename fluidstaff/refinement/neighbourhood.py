"""Small changes to a plan that keep its limits: an agent or shift more, fewer, or exchanged."""

import numpy as np
from scipy import sparse

from fluidstaff.model.problem import Problem
from fluidstaff.support.arrays import Floats, Ints

_EXCHANGES = 16
"""For each decision in use, those most like it in their hours."""
_MOST_REPAIRS = 60
_TOLERANCE = 1e-6


class Neighbourhood:
    """The moves open to a problem's plans.

    Attributes
    ----------
    staffed
        The decisions that put agents on the phones. The others, such as breaks, follow them.
    """

    def __init__(self, problem: Problem) -> None:
        self._decisions = decisions = problem.decisions
        coverage, pools = problem.interval_coverage, problem.pool_count
        over_pools = sparse.kron(sparse.eye_array(coverage.shape[0] // pools), np.ones((1, pools)))
        self.hours = sparse.csc_array(over_pools @ coverage)
        self._is_staffed = self.hours.sum(axis=0) > 0
        self.staffed: Ints = np.flatnonzero(self._is_staffed)
        self._limits_by_column = decisions.limits.matrix.tocsc()

    def moves(self, counts: Floats) -> sparse.csc_array:
        """Return changes to the counts by (decisions, moves) that keep the bounds."""
        decisions, staffed = self._decisions, self.staffed
        rising = staffed[counts[staffed] + 1 <= decisions.upper[staffed]]
        falling = staffed[counts[staffed] - 1 >= decisions.lower[staffed]]
        unit = sparse.eye_array(len(decisions), format="csc")
        leaving, joining = self._alike(falling, rising)
        exchanges = unit[:, joining] - unit[:, leaving]
        return sparse.csc_array(sparse.hstack([-unit[:, falling], unit[:, rising], exchanges]))

    def _alike(self, falling: Ints, rising: Ints) -> tuple[Ints, Ints]:
        shared = sparse.coo_array(self.hours[:, falling].T @ self.hours[:, rising])
        leaving, joining = falling[shared.row], rising[shared.col]
        size = self.hours.power(2).sum(axis=0)
        distance = size[leaving] + size[joining] - 2 * shared.data
        order = np.lexsort((distance, leaving))
        order = order[leaving[order] != joining[order]]
        leaving, joining = leaving[order], joining[order]
        is_near = np.arange(len(order)) - np.searchsorted(leaving, leaving) < _EXCHANGES
        return leaving[is_near], joining[is_near]

    def moved(self, counts: Floats, change: Floats, price: Floats) -> Floats:
        """Make a change, and repair the plan."""
        at_once = self.repaired(counts + change, price)
        is_exchange = change.min() < 0 < change.max()
        if not is_exchange or not self._decisions.broken_limits(at_once):
            return at_once
        # Repairing two shifts' breaks at once can go round in circles.
        fewer = self.repaired(counts + np.minimum(change, 0), price)
        return self.repaired(fewer + np.maximum(change, 0), price)

    def repaired(self, counts: Floats, price: Floats) -> Floats:
        """Change breaks and the like to restore the limits, as far as they can.

        Of changes that help equally, the one with the lowest `price` times its sign is taken.
        """
        limits, counts, touched = self._decisions.limits, counts.copy(), np.zeros(len(counts))
        for _ in range(_MOST_REPAIRS):
            values = limits.matrix @ counts
            broken = np.flatnonzero(self._outside(values, slice(None)))
            if not len(broken):
                break
            row = limits.matrix[broken[:1]]
            is_low = values[broken[0]] < limits.lower[broken[0]]
            column, sign = row.indices, np.sign(row.data) * (1 if is_low else -1)
            after = counts[column] + sign
            is_open = ~self._is_staffed[column] & (touched[column] != -sign)
            is_open &= (after >= self._decisions.lower[column]) & (
                after <= self._decisions.upper[column]
            )
            if not is_open.any():
                break
            column, sign = column[is_open], sign[is_open]
            best = np.lexsort((sign * price[column], self._harm(values, column, sign).round(6)))[0]
            counts[column[best]] += sign[best]
            touched[column[best]] = sign[best]
        return counts

    def _harm(self, values: Floats, columns: Ints, signs: Floats) -> Floats:
        """Return how much further outside the limits each change would take the plan."""
        entries = self._limits_by_column[:, columns].tocoo()
        before = values[entries.row]
        after = before + entries.data * signs[entries.col]
        harm = self._outside(after, entries.row) - self._outside(before, entries.row)
        return np.asarray(np.bincount(entries.col, harm, len(columns)))

    def _outside(self, values: Floats, rows: Ints | slice) -> Floats:
        limits = self._decisions.limits
        outside = np.maximum(limits.lower[rows] - values, values - limits.upper[rows])
        return np.where(outside > _TOLERANCE * np.maximum(1, np.abs(values)), outside, 0.0)
