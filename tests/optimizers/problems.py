"""Small problems for the optimizers' tests, and their costs worked out by GLOP alone."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from benchmarks.family import family_centre
from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.decisions import Decisions, Limits
from fluidstaff.model.horizon import Horizon
from fluidstaff.optimizers.lshaped.decomposition import Decomposition
from fluidstaff.recourse.batch import BatchSolver
from fluidstaff.recourse.glop import GlopSolver
from fluidstaff.staffing.build import build_problem


def solve(problem, optimizer=None, solver=None, **settings):
    optimizer, solver = optimizer or Decomposition(), solver or BatchSolver()
    return optimizer.optimize(problem, solver, SolveSettings(**settings))


def total_cost(problem, counts):
    agents = (problem.interval_coverage @ counts).reshape(-1, problem.pool_count)
    solution = GlopSolver().prepare(problem.lps).solve(problem.working_agents(agents))
    return problem.decisions.cost @ counts + problem.scenarios.weight @ solution.cost_per_minute


def family_problem(classes, pools, days, hours=1, period_hours=1, **options):
    horizon = Horizon("00:00", f"{hours:02}:00", 60, 60 * period_hours)
    return build_problem(family_centre(classes, pools, days, horizon=horizon, **options))


def with_decisions(problem, **changes):
    return replace(problem, decisions=replace(problem.decisions, **changes))


def with_limits(problem, *limits):
    """Add limits, each a name, a coefficient for every decision, a lower and an upper value."""
    names, rows, lower, upper = zip(*limits, strict=True)
    matrix = [np.broadcast_to(row, len(problem.decisions)) for row in rows]
    more = Limits(names, sparse.csr_array(np.array(matrix)), lower, upper)
    return with_decisions(problem, limits=problem.decisions.limits + more)


def with_shifts(problem, length, *, breaks=False):
    """Offer each pool every shift of so many hours, and half-hour breaks in hours of its choice."""
    hours, pools = problem.horizon.intervals, problem.pool_count
    starts = hours - length + 1
    cover = sum(np.eye(hours, starts, -hour) for hour in range(length))
    paid = np.full(starts, float(length))
    if breaks:
        cover = np.hstack([cover, -0.5 * np.eye(hours)[:, 1:-1]])
        paid = np.append(paid, np.zeros(hours - 2))
    size = len(paid) * pools
    decisions = Decisions(
        labels=[f"shift {number}" for number in range(size)],
        pool=np.arange(size) % pools,
        cost=np.kron(paid, problem.hourly_cost),
        coverage=sparse.kron(cover, sparse.eye_array(pools), format="csr"),
        lower=np.zeros(size),
        upper=np.full(size, np.inf),
        limits=Limits.none(size),
    )
    problem = replace(problem, decisions=decisions)
    if not breaks:
        return problem
    one_each = np.kron(np.where(paid > 0, 1, -1), np.eye(pools))
    on_duty = np.kron(cover, np.eye(pools))
    return with_limits(
        problem,
        *[("(a break each)", row, 0, 0) for row in one_each],
        *[("(breaks of those at work)", row, 0, np.inf) for row in on_duty],
    )
