"""Gathering curves, and packing them into the arrays that the search reads."""

from collections.abc import Sequence

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.support.arrays import Floats
from fluidstaff.tours.curves import CURVE, TERM, WEIGHT, Curves

_MOST_POINTS = 2048


def tabulated_agents(most: float) -> tuple[Floats, int]:
    """Return the working agents at which to tabulate a curve, and the stride between them."""
    stride = -(-int(most) // _MOST_POINTS)
    return np.arange(0.0, int(most) + 1, stride), stride


class CurvePacker:
    """Numbers groups of pools, and curves on them, as they are added."""

    def __init__(self, problem: Problem) -> None:
        self._intervals = problem.horizon.intervals
        self.steps = problem.decisions.coverage.shape[0] // (self._intervals * problem.pool_count)
        self._capacity: list[Floats] = []
        self._groups: list[int] = []
        self._tables: list[Floats] = []

    def group(self, capacity: Floats) -> int:
        """Add a group, given by (intervals, pools) the columns that one agent moves along."""
        self._capacity.append(capacity)
        return len(self._capacity) - 1

    def curve(self, group: int, table: Floats) -> int:
        """Add a curve, by (intervals, columns) or the same in every interval."""
        self._groups.append(group)
        self._tables.append(np.broadcast_to(table, (self._intervals, table.shape[-1])))
        return len(self._tables) - 1

    def packed(self, numbers: Sequence[Sequence[int]]) -> Curves:
        """Return terms, each of its own curve and then its others, whose weights are yet to set."""
        curves, ends = (
            np.empty(len(self._tables), CURVE),
            np.cumsum([t.shape[1] for t in self._tables]),
        )
        curves["group"], curves["first"], curves["last"] = (
            self._groups,
            np.r_[0, ends[:-1]],
            ends - 1,
        )
        terms, ends = np.empty(len(numbers), TERM), np.cumsum([len(n) - 1 for n in numbers])
        terms["own"] = [n[0] for n in numbers]
        terms["first_other"], terms["end_other"] = np.r_[0, ends[:-1]], ends
        return Curves(
            self.steps,
            np.stack(self._capacity, axis=1, dtype=float).copy(),
            np.hstack(self._tables, dtype=np.float32).copy(),
            curves,
            terms,
            np.array([other for n in numbers for other in n[1:]], np.int64),
            np.ones((self._intervals, len(terms)), WEIGHT),
        )


def joined(first: Curves, second: Curves) -> Curves:
    """Return the terms of both, one after the other."""
    curves, terms = second.curves.copy(), second.terms.copy()
    curves["group"] += first.capacity.shape[1]
    terms["own"] += len(first.curves)
    for name in ("first", "last"):
        curves[name] += first.shares.shape[1]
    for name in ("first_other", "end_other"):
        terms[name] += len(first.others)
    return Curves(
        first.steps_per_interval,
        np.hstack([first.capacity, second.capacity]),
        np.hstack([first.shares, second.shares]),
        np.append(first.curves, curves),
        np.append(first.terms, terms),
        np.append(first.others, second.others + len(first.curves)),
        np.hstack([first.weights, second.weights]),
    )
