"""Gathering named linear limits, row by row."""

from collections import Counter
from collections.abc import Iterable
from math import inf

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fluidstaff.kit import Floats, Limits, check_limit
from fluidstaff_shifts.duties import FEWER_SHIFTS

MAX_TERMS = 20_000_000
"""Entries in the matrix of coverage, and in that of the limits."""


class Rows:
    """Limits on the decisions. A row that repeats an earlier one is left out."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, float, float, bytes, bytes], None] = {}
        self._terms = 0

    def add(self, name: str, weights: Floats, lower: float = -inf, upper: float = inf) -> None:
        """Keep the weighted sum of the decisions within bounds."""
        columns = np.flatnonzero(weights)
        self._keep(name, columns, weights[columns], lower, upper)

    def add_each(
        self, name: str, matrix: sparse.csr_array, lower: float = -inf, upper: float = inf
    ) -> None:
        """Keep each row of a matrix within the same bounds."""
        matrix = matrix.sorted_indices()
        for first, last in zip(matrix.indptr, matrix.indptr[1:], strict=False):
            self._keep(name, matrix.indices[first:last], matrix.data[first:last], lower, upper)

    def add_difference(
        self, name: str, plus: Iterable[int], minus: Iterable[int], lower: float, upper: float
    ) -> None:
        """Keep one sum of decisions, less another, within bounds."""
        weights = Counter(plus)
        weights.subtract(minus)
        self._keep(name, list(weights), list(weights.values()), lower, upper)

    def limits(self, decisions: int) -> Limits:
        """Return the rows gathered so far."""
        if not self._rows:
            return Limits.none(decisions)
        names, lower, upper, columns, weights = zip(*self._rows, strict=True)
        ends = np.cumsum([0, *map(len, columns)]) // np.dtype(np.int64).itemsize
        entries = np.frombuffer(b"".join(weights)), np.frombuffer(b"".join(columns), np.int64), ends
        matrix = sparse.csr_array(entries, shape=(len(names), decisions), copy=True)
        return Limits(names, matrix.sorted_indices(), np.array(lower), np.array(upper))

    def _keep(
        self, name: str, columns: ArrayLike, weights: ArrayLike, lower: float, upper: float
    ) -> None:
        columns, weights = np.asarray(columns, np.int64), np.asarray(weights, np.float64)
        if not len(columns) and lower <= 0 <= upper:
            return
        self._terms += len(columns)
        check_limit(self._terms, MAX_TERMS, "terms in the limits on shifts", FEWER_SHIFTS)
        self._rows[name, lower, upper, columns.tobytes(), weights.tobytes()] = None
