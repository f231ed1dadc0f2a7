"""Finding counts that keep the limits, or else a few limits that contradict each other."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.decisions import Decisions
from fluidstaff.optimizers.lshaped.blocks import count_bounds
from fluidstaff.optimizers.time_budget import TimeBudget
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import FluidstaffError, InfeasibleError, InputError

_LEAST_SECONDS = 20.0
"""However short the time limit, an optimizer needs some plan to return."""
_MOST_NAMES_SHOWN = 12


def feasible_counts(decisions: Decisions, settings: SolveSettings, budget: TimeBudget) -> Floats:
    """Return counts within the bounds and limits: the settings' start if it is, else any.

    Raises
    ------
    InfeasibleError
        If there are none, naming limits that cannot all hold.
    """
    lower, upper = count_bounds(decisions, settings.whole_agents)
    if (lower > upper).any():
        label = decisions.labels[int(np.argmax(lower > upper))]
        raise InfeasibleError(f"no number of agents fits the bounds on {label}. Widen them.")
    candidates = [np.zeros(len(decisions))]
    if settings.start is not None:
        start = np.asarray(settings.start, dtype=np.float64)
        if start.shape != lower.shape or not np.isfinite(start).all():
            raise InputError(f"start must hold a finite count for each of {len(lower)} decisions.")
        candidates.insert(0, start.round() if settings.whole_agents else start)
    for candidate in candidates:
        counts = candidate.clip(lower, upper)
        if not decisions.broken_limits(counts):
            return counts
    patient = TimeBudget.start(max(budget.seconds_left, _LEAST_SECONDS), budget.progress)
    return _solve_for_counts(decisions, settings.whole_agents, patient)


def _solve_for_counts(decisions: Decisions, whole: bool, budget: TimeBudget) -> Floats:
    from fluidstaff.optimizers.linear import Outcome, Program, solve_program

    limits, size = decisions.limits, len(decisions)
    lower, upper = count_bounds(decisions, whole)
    # Each bound that says more than "zero or more" becomes a row, so that it can be named.
    bounded = np.flatnonzero((lower > 0) | (upper < np.inf)).tolist()
    names = [*limits.names, *(f"the bounds on {decisions.labels[index]}" for index in bounded)]
    everything = Program(
        cost=np.zeros(size),
        lower=np.minimum(lower, 0),
        upper=np.full(size, np.inf),
        whole=np.zeros(size, dtype=np.bool_),
        matrix=sparse.vstack([limits.matrix, sparse.eye_array(size, format="csr")[bounded]], "csr"),
        row_lower=np.concatenate([limits.lower, lower[bounded]]),
        row_upper=np.concatenate([limits.upper, upper[bounded]]),
    )

    rows_named = defaultdict(list)
    for row, name in enumerate(names):
        rows_named[name].append(row)
    # A name in brackets marks rows that only say what the decisions mean: they cannot be loosened.
    structural = [name for name in rows_named if name.startswith("(")]
    nameable = [name for name in rows_named if not name.startswith("(")]

    def contradict(chosen: list[str]) -> bool:
        rows = [row for name in chosen for row in rows_named[name]]
        if (everything.row_lower[rows] > everything.row_upper[rows]).any():
            return True
        some = replace(
            everything,
            matrix=everything.matrix[rows],
            row_lower=everything.row_lower[rows],
            row_upper=everything.row_upper[rows],
        )
        return not budget.is_up and solve_program(some, budget).outcome is Outcome.INFEASIBLE

    if not contradict(list(rows_named)):
        everything = replace(everything, whole=np.full(size, whole))
        answer = solve_program(everything, budget)
        if answer.values is not None:
            return (answer.values.round() if whole else answer.values).clip(lower, upper)
        if answer.outcome is not Outcome.INFEASIBLE:
            raise FluidstaffError(
                "no staffing within the limits was found in time. Raise optimizer.time_limit, "
                "or loosen the limits."
            )
    culprits = _needed(structural, nameable, contradict) or structural
    raise InfeasibleError(_describe(culprits, bool(everything.whole.any())))


def _needed(kept: list[str], more: list[str], contradict: Callable[[list[str]], bool]) -> list[str]:
    """Halve `more`, which contradict together with `kept`, down to those that are needed."""
    if len(more) <= 1:
        return more
    first, second = more[: len(more) // 2], more[len(more) // 2 :]
    for half in (first, second):
        if contradict(kept + half):
            return _needed(kept, half, contradict)
    second = _needed(kept + first, second, contradict)
    return _needed(kept + second, first, contradict) + second


def _describe(names: list[str], only_if_whole: bool) -> str:
    how = " in whole agents" if only_if_whole else ""
    if len(names) == 1:
        return f"this limit cannot be met{how}: {names[0]}. Loosen or remove it."
    more = len(names) - _MOST_NAMES_SHOWN
    listed = "; ".join(names[:_MOST_NAMES_SHOWN]) + (f"; and {more} more" if more > 0 else "")
    return f"these limits contradict each other{how}: {listed}. Loosen or remove one of them."
