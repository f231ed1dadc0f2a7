"""Holding changes to a roster within the limits that count whole shifts, such as seats."""

from collections.abc import Iterable

import numpy as np

from fluidstaff.kit import Assignment, Floats, Problem
from fluidstaff_team.shifts import TeamShifts


class ShiftLimits:
    """A shift of other hours counts as the one on offer that it was made from."""

    def __init__(self, problem: Problem, shifts: TeamShifts, roster: Iterable[Assignment]) -> None:
        limits, self._shifts = problem.decisions.limits, shifts
        is_break = problem.decisions.coverage.sum(axis=0) < 0
        rows = np.flatnonzero(abs(limits.matrix) @ is_break == 0)
        self._matrix = limits.matrix[rows].tocsc()
        self._lower, self._upper = limits.lower[rows], limits.upper[rows]
        self._values = self._sum(roster)

    def allow(self, old: Iterable[Assignment], new: Iterable[Assignment]) -> bool:
        """Say whether a change passes no limit by more than the roster already does."""
        values = self._values + self._sum(new) - self._sum(old)
        is_low = values < np.minimum(self._lower, self._values) - 1e-6
        return not (is_low | (values > np.maximum(self._upper, self._values) + 1e-6)).any()

    def change(self, old: Iterable[Assignment], new: Iterable[Assignment]) -> None:
        """Count a change."""
        self._values = self._values + self._sum(new) - self._sum(old)

    def _sum(self, shifts: Iterable[Assignment]) -> Floats:
        counts = np.zeros(self._matrix.shape[1])
        for base in filter(None, map(self._shifts.base_of, shifts) if self._matrix.nnz else ()):
            counts[base.decision] += 1
        return np.asarray(self._matrix @ counts)
