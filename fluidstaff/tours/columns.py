"""A problem's decisions and limits in the form that the moves read."""

import numpy as np
from scipy import sparse

from fluidstaff.model.decisions import Decisions
from fluidstaff.support.arrays import Floats, Ints
from fluidstaff.tours.moves import SINGLE
from fluidstaff.tours.objective import COVER_ENTRY, SUM_ENTRY, Columns


def pack_columns(coverage: sparse.csr_array, sums: sparse.csr_array, pools: int) -> Columns:
    """Return what each decision adds to the agents, and to the rows of `sums`."""
    coverage, sums = coverage.tocsc(), sums.tocsc()
    cover, entries = np.empty(coverage.nnz, COVER_ENTRY), np.empty(sums.nnz, SUM_ENTRY)
    cover["step"], cover["pool"] = np.divmod(coverage.indices, pools)
    cover["agents"] = coverage.data
    entries["constraint"], entries["amount"] = sums.indices, sums.data
    return Columns(coverage.indptr.astype(np.int64), cover, sums.indptr.astype(np.int64), entries)


def single_decisions(decisions: Decisions, in_tours: Ints, pools: int) -> np.ndarray:
    """Return the decisions outside the tours, by the middle of the time that they cover."""
    numbers = np.setdiff1d(np.arange(len(decisions)), in_tours)
    numbers = numbers[decisions.upper[numbers] > 0]
    covered = abs(decisions.coverage[:, numbers])
    steps = np.arange(covered.shape[0]) // pools
    middle = steps @ covered / np.maximum(covered.sum(axis=0), 1e-9)
    numbers = numbers[np.argsort(middle.round(6), kind="stable")]
    singles = np.empty(len(numbers), SINGLE)
    singles["decision"] = numbers
    singles["lower"], singles["upper"] = decisions.lower[numbers], decisions.upper[numbers]
    return singles


def limit_rows(decisions: Decisions, in_tours: Ints) -> tuple[sparse.csr_array, Floats]:
    """Return as ``rows @ counts <= allowances`` the limits and bounds that a move could break."""
    limits = decisions.limits
    watched = [n for n, name in enumerate(limits.names) if name not in decisions.kept_by_tours]
    bounds = sparse.eye_array(len(decisions), format="csr")[in_tours]
    matrix = sparse.vstack([limits.matrix[watched], bounds], format="csr")
    least_counts = np.where(decisions.lower[in_tours] > 0, decisions.lower[in_tours], -np.inf)
    lower = np.r_[limits.lower[watched], least_counts]
    upper = np.r_[limits.upper[watched], decisions.upper[in_tours]]
    rows, allowances = sparse.vstack([matrix, -matrix], format="csr"), np.r_[upper, -lower]
    rows.eliminate_zeros()
    kept = np.flatnonzero(np.isfinite(allowances) & (np.diff(rows.indptr) > 0))
    return rows[kept], allowances[kept]
