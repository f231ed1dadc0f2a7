"""A lower bound on wages: the linear relaxation of the search's problem, in fractions of people.

Each curve is convex, so its chords between whole agents lie below it everywhere else.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from fluidstaff.model.decisions import Decisions
from fluidstaff.support.arrays import Floats
from fluidstaff.tours.annealing import FIRST_TARGET
from fluidstaff.tours.curves import Curves

_CHORDS_IN_DEVIATIONS = np.array([-1.0, -0.5, -0.25, -0.1, 0.0, 0.1, 0.25, 0.5, 1.0])
_MOST_ENTRIES = 250_000


def wage_bound(
    decisions: Decisions, curves: Curves, allowances: Floats, agents: Floats
) -> float | None:
    """Return the least wages that the model allows, with chords taken around a plan's agents.

    None where pools share only some of their calls, which is not convex; where lost calls have a
    price too; or where the program would take more than a second or two.
    """
    steps, terms = len(agents), len(curves.terms) - 1
    interval = np.arange(steps) // curves.steps_per_interval
    weights, own = curves.weights[interval, :terms], curves.curves[curves.terms["own"][:terms]]
    entries = decisions.coverage.nnz + decisions.limits.matrix.nnz + 30 * steps * terms
    if (
        len(curves.others)
        or (weights["constraint"] < FIRST_TARGET).any()
        or entries > _MOST_ENTRIES
    ):
        return None

    # The variables are the counts, then each term's working agents and its amount in each step.
    cells = np.arange(steps * terms).reshape(steps, terms)
    capacity = curves.capacity[interval][:, own["group"]]
    to_working = sparse.block_diag(list(capacity), format="csr") @ decisions.coverage
    working = np.einsum("stp,sp->st", capacity, agents)
    chords, heights = [], []
    for deviations in _CHORDS_IN_DEVIATIONS:
        at = np.floor(working + deviations * np.sqrt(working + 9)).astype(np.int64)
        at = np.clip(at, 0, own["last"] - own["first"] - 1)
        low, high = (curves.shares[interval[:, None], own["first"] + at + n] for n in (0, 1))
        low = weights["amount"] * low * np.where(at > 0, weights["own"], 1)
        slope = weights["amount"] * high * weights["own"] - low
        chords.append([None, sparse.diags_array(slope.ravel()), -sparse.eye_array(cells.size)])
        heights.append((slope * at - low).ravel())
    in_window = (np.ones(cells.size), (weights["constraint"].ravel() - FIRST_TARGET, cells.ravel()))

    limits = decisions.limits
    rows = sparse.block_array(
        [
            [-to_working, sparse.eye_array(cells.size), None],
            *chords,
            [None, None, sparse.csr_array(in_window)],
            [limits.matrix, None, None],
            [-limits.matrix, None, None],
        ],
        format="csr",
    )
    most = np.concatenate([np.zeros(cells.size), *heights, allowances, limits.upper, -limits.lower])
    lower = np.r_[decisions.lower, np.zeros(2 * cells.size)]
    upper = np.r_[decisions.upper, np.full(2 * cells.size, np.inf)]
    kept = np.flatnonzero(np.isfinite(most))
    cost = np.r_[decisions.cost, np.zeros(2 * cells.size)]
    solved = linprog(cost, rows[kept], most[kept], bounds=np.c_[lower, upper], method="highs")
    return float(solved.fun) if solved.success else None
