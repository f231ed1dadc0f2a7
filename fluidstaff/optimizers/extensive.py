"""The whole problem as one linear or integer program, for checking other optimizers."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.problem import Problem
from fluidstaff.model.protocols import RecourseSolver
from fluidstaff.model.solution import Solution
from fluidstaff.optimizers.feasibility import feasible_counts
from fluidstaff.optimizers.lshaped.blocks import agent_grid, count_bounds
from fluidstaff.optimizers.time_budget import TimeBudget, judge
from fluidstaff.support.options import Options
from fluidstaff.support.progress import progress
from fluidstaff.support.size_limits import check_limit

if TYPE_CHECKING:
    from fluidstaff.optimizers.linear import Program

_MOST_ALLOCATIONS = 2_000_000


class Extensive(Options):
    """One big model with every scenario's allocations in it: slow, but good for checking."""

    def optimize(
        self, problem: Problem, solver: RecourseSolver, settings: SolveSettings
    ) -> Solution:
        """Return the best counts found. The recourse solver is not used."""
        from fluidstaff.optimizers.linear import Outcome, solve_program

        check_limit(
            len(problem.scenarios) * len(problem.activity_class),
            _MOST_ALLOCATIONS,
            "allocations (scenarios × activities) in one model",
            'Use the optimizer "decomposition".',
        )
        with progress("Optimizing", settings.time_limit_seconds) as task:
            budget = TimeBudget.start(settings.time_limit_seconds, task)
            fallback = feasible_counts(problem.decisions, settings, budget)
            program = extensive_form(problem, settings.whole_agents)
            answer = solve_program(program, budget, gap=0.99 * settings.gap)
        bound = answer.bound if answer.bound > -1e19 else None
        if answer.values is None:
            return Solution(fallback, judge(np.inf, 0.0, settings.gap, budget))
        values = np.where(program.whole, answer.values.round(), answer.values)
        counts = values.clip(program.lower, program.upper)[: len(fallback)] + 0.0
        cost = answer.bound if answer.outcome is Outcome.SOLVED else float(program.cost @ values)
        return Solution(counts, judge(cost, answer.bound, settings.gap, budget), bound)


def extensive_form(problem: Problem, whole: bool) -> "Program":
    """Return the program in counts, scheduled agents, then each scenario's work and lost calls."""
    from fluidstaff.optimizers.linear import Program

    decisions, scenarios, lps = problem.decisions, problem.scenarios, problem.lps
    classes, pools, coverage = problem.class_count, problem.pool_count, problem.interval_coverage
    # Where shifts overlap, agents are counted in whole steps, on which SCIP branches far better.
    grid = agent_grid(coverage) * (np.diff(coverage.indptr) > 1) * whole
    step = np.where(grid > 0, grid, 1)
    scenario = np.arange(len(scenarios))[:, None]
    class_rows, pool_rows = len(scenarios) * classes, len(scenarios) * pools

    rates = lps.service_rate[scenarios.interval]
    work = np.arange(rates.size).reshape(rates.shape)
    serving = _matrix(rates, scenario * classes + lps.activity_class, work, (class_rows, work.size))
    using = _matrix(1.0, scenario * pools + lps.activity_pool, work, (pool_rows, work.size))
    present = _matrix(
        scenarios.availability,
        scenario * pools + np.arange(pools),
        scenarios.interval[:, None] * pools + np.arange(pools),
        (pool_rows, coverage.shape[0]),
    )
    matrix = sparse.block_array(
        [
            [decisions.limits.matrix, None, None, None],
            [coverage, -sparse.diags_array(step), None, None],
            [None, -present @ sparse.diags_array(step), using, None],
            [None, None, serving, sparse.eye_array(class_rows)],
        ],
        format="csr",
    )
    loss_cost = scenarios.weight[:, None] * lps.loss_cost[scenarios.interval]
    others = matrix.shape[1] - len(decisions)
    lower, upper = count_bounds(decisions, whole)
    calls, balanced = scenarios.calls_per_minute.ravel(), np.zeros(coverage.shape[0])
    return Program(
        cost=np.concatenate([decisions.cost, np.zeros(others - class_rows), loss_cost.ravel()]),
        lower=np.concatenate([lower, np.zeros(others)]),
        upper=np.concatenate([upper, np.full(others, np.inf)]),
        whole=np.concatenate(
            [np.full(len(lower), whole), grid > 0, np.zeros(others - len(grid), np.bool_)]
        ),
        matrix=matrix,
        row_lower=np.concatenate(
            [decisions.limits.lower, balanced, np.full(pool_rows, -np.inf), calls]
        ),
        row_upper=np.concatenate([decisions.limits.upper, balanced, np.zeros(pool_rows), calls]),
    )


def _matrix(
    values: ArrayLike, rows: ArrayLike, columns: ArrayLike, shape: tuple[int, int]
) -> sparse.csr_array:
    values, rows, columns = (each.ravel() for each in np.broadcast_arrays(values, rows, columns))
    return sparse.csr_array((values, (rows, columns)), shape=shape)
