"""The closed form for one class and one pool (Harrison and Zeevi, 2005, section 4)."""

import numpy as np

from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import RecourseSolver
from fluidstaff.model.solution import Solution, Status
from fluidstaff.optimizers.feasibility import feasible_counts
from fluidstaff.optimizers.lshaped.blocks import count_bounds
from fluidstaff.optimizers.time_budget import TimeBudget
from fluidstaff.support.arrays import Floats
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import Options
from fluidstaff.support.progress import Progress


class Newsvendor(Options):
    """The exact critical quantile of demand, for one class and one pool."""

    def optimize(
        self, problem: Problem, solver: RecourseSolver, settings: SolveSettings
    ) -> Solution:
        """Return each period's best size. The recourse solver is not used."""
        _check_fits(problem)
        decisions, scenarios, lps = problem.decisions, problem.scenarios, problem.lps
        counts = feasible_counts(decisions, settings, TimeBudget.start(0, Progress([])))
        lower, upper = count_bounds(decisions, settings.whole_agents)
        calls = scenarios.calls_per_minute[:, 0]
        loss_cost = scenarios.weight * lps.loss_cost[scenarios.interval, 0]
        speed = scenarios.availability[:, 0] * lps.service_rate[scenarios.interval, 0]
        capacity = problem.interval_coverage[scenarios.interval].multiply(speed[:, None]).tocsc()
        capacity.eliminate_zeros()
        for period in range(len(decisions)):
            entries = slice(*capacity.indptr[period : period + 2])
            rows, each = capacity.indices[entries], capacity.data[entries]
            needed, saving = calls[rows] / each, loss_cost[rows] * each
            wage = decisions.cost[period]
            best = np.clip(_critical_size(needed, saving, wage), lower[period], upper[period])
            sizes = np.array([np.floor(best), np.ceil(best)] if settings.whole_agents else [best])
            costs = wage * sizes + (needed - sizes[:, None]).clip(0) @ saving
            counts[period] = sizes[costs.argmin()]
        total = decisions.cost @ counts + loss_cost @ (calls - capacity @ counts).clip(0)
        return Solution(counts, Status.OPTIMAL, float(total))


def _critical_size(needed: Floats, saving: Floats, wage: float) -> float:
    """Return the least size at which the scenarios still short would not pay for one more agent."""
    busiest_first = np.argsort(-needed, kind="stable")
    pays = np.cumsum(saving[busiest_first]) > wage
    return float(needed[busiest_first[pays.argmax()]]) if pays.any() else 0.0


def _check_fits(problem: Problem) -> None:
    coverage, decisions = problem.interval_coverage, problem.decisions
    if (problem.class_count, problem.pool_count) != (1, 1):
        found = f"{problem.class_count} classes and {problem.pool_count} pools"
    elif decisions.limits.names or (np.diff(coverage.indptr) > 1).any():
        found = "shifts that overlap, or limits that tie periods together"
    elif (coverage.data < 0).any() or (decisions.cost < 0).any():
        found = "decisions with a negative cost or cover"
    else:
        return
    raise InputError(
        'the optimizer "newsvendor" plans one class and one pool, period by period; '
        f'found {found}. Use "decomposition".'
    )
