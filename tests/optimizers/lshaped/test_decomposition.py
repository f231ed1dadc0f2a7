from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from fluidstaff.model.centre import SolveSettings
from fluidstaff.model.solution import Status
from fluidstaff.optimizers.extensive import Extensive
from fluidstaff.optimizers.lshaped.solve import minimize
from fluidstaff.recourse.glop import GlopSolver
from tests.optimizers.problems import (
    family_problem,
    solve,
    total_cost,
    with_decisions,
    with_limits,
    with_shifts,
)


def awkward_problem(rng):
    """Return a problem with zero rates, ties, absence, free or barred pools, and any scale."""
    classes = int(rng.integers(1, 5))
    problem = family_problem(
        classes,
        classes + int(rng.integers(0, 4)),
        days=int(rng.choice([1, 3, 12])),
        hours=2,
        period_hours=int(rng.integers(1, 3)),
        seed=int(rng.integers(2**32)),
        scale=10 ** rng.uniform(-3, 2.7),
    )
    scenarios, decisions = problem.scenarios, problem.decisions
    rates = scenarios.calls_per_minute * (rng.random(scenarios.calls_per_minute.shape) > 0.2)
    present = rng.choice([1, 1, 0.8, 0][: rng.integers(2, 5)], scenarios.availability.shape)
    problem = replace(
        problem, scenarios=replace(scenarios, calls_per_minute=rates, availability=present)
    )
    cost = decisions.cost * (rng.random(len(decisions)) > 0.05)
    if rng.random() < 0.3:
        problem = replace(problem, handle_minutes=np.full(problem.handle_minutes.shape, 4.0))
        cost = np.full(len(decisions), decisions.cost[0])
    lower = rng.choice([0, 0, 0, 2.0], len(decisions))
    upper = lower + rng.choice([np.inf, np.inf, np.inf, 0, 5], len(decisions))
    return with_decisions(problem, cost=cost, lower=lower, upper=upper)


def assert_matches_extensive(problem, gap=1e-4, **options):
    solution = solve(problem, gap=gap, **options)
    reference = solve(problem, Extensive(), gap=gap / 10, **options)
    cost, best = total_cost(problem, solution.counts), total_cost(problem, reference.counts)

    assert (solution.status, reference.status) == (Status.OPTIMAL, Status.OPTIMAL)
    assert not problem.decisions.broken_limits(solution.counts)
    assert options.get("whole_agents") is False or not (solution.counts % 1).any()
    assert solution.lower_bound <= best * (1 + 1e-8) + 1e-6
    assert cost - solution.lower_bound <= gap * cost + 1e-6
    assert cost >= reference.lower_bound * (1 - 1e-7) - 1e-6


@settings(max_examples=60)
@given(seed=st.integers(0, 2**32), whole=st.booleans())
def test_pool_sizes_match_the_extensive_form(seed, whole):
    assert_matches_extensive(awkward_problem(np.random.default_rng(seed)), whole_agents=whole)


@settings(max_examples=20)
@given(seed=st.integers(0, 2**32), whole=st.booleans())
def test_a_budget_across_periods_matches_the_extensive_form(seed, whole):
    problem = awkward_problem(np.random.default_rng(seed))
    cost, lower = problem.decisions.cost, problem.decisions.lower
    budget = cost @ (0.3 * lower + 0.7 * solve(problem).counts) + 1e-3

    limited = with_limits(problem, ("budget", cost, -np.inf, budget))

    assert_matches_extensive(limited, whole_agents=whole)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("breaks", [True, False])
@pytest.mark.parametrize(("classes", "pools"), [(1, 1), (2, 3)])
def test_shifts_match_the_extensive_form(classes, pools, breaks, whole):
    problem = with_shifts(family_problem(classes, pools, 3, hours=5, scale=0.05), 3, breaks=breaks)

    assert_matches_extensive(problem, whole_agents=whole)


@pytest.mark.parametrize("whole", [True, False])
def test_a_large_schedule_is_proven_against_the_fractional_optimum(whole):
    problem = with_shifts(family_problem(4, 8, 5, hours=20), 6, breaks=True)
    problem = with_limits(problem, ("heads", problem.decisions.cost > 0, 0, 900))
    best = solve(problem, Extensive(), whole_agents=False).lower_bound

    solution = solve(problem, gap=0.005, whole_agents=whole)

    assert solution.status is Status.OPTIMAL
    assert not problem.decisions.broken_limits(solution.counts)
    assert solution.lower_bound <= best <= total_cost(problem, solution.counts) <= best / 0.995


def test_a_tiny_centre_gets_the_plan_that_enumeration_finds():
    problem = family_problem(2, 3, 5, scale=0.04, seed=3)
    costs = {c: total_cost(problem, np.array(c, float)) for c in product(range(7), repeat=3)}

    assert tuple(solve(problem, gap=0.1).counts) == min(costs, key=costs.get)


def test_a_solver_with_nothing_but_solve_gives_the_same_cost():
    problem = family_problem(3, 5, 10, hours=2, scale=0.3)

    ours, theirs = solve(problem), solve(problem, solver=GlopSolver())

    assert theirs.status is Status.OPTIMAL
    assert total_cost(problem, theirs.counts) == pytest.approx(ours.lower_bound, rel=2e-4)


def test_intervals_that_nothing_covers_count_in_the_bound():
    problem = family_problem(2, 2, 5, hours=2)
    first_hour_only = sparse.diags_array([1.0, 1, 0, 0]) @ problem.decisions.coverage

    assert_matches_extensive(with_decisions(problem, coverage=first_hour_only))


@pytest.mark.parametrize("shifts", [False, True])
def test_the_same_problem_gives_the_same_plan(shifts):
    problem = family_problem(3, 6, 6, hours=5, scale=0.3)
    problem = with_shifts(problem, 3, breaks=True) if shifts else problem

    first, second = (solve(problem, gap=0.003) for _ in range(2))

    assert first.counts.tolist() == second.counts.tolist()
    assert first.lower_bound == second.lower_bound


@pytest.mark.parametrize("start", [None, [500.0] * 6])
def test_any_convex_oracle_can_be_minimized(start):
    problem = family_problem(3, 3, 1, hours=2)
    load, wages = np.array([[900.0, 50, 0], [8000, 0.1, 3e5]]), problem.hourly_cost

    def oracle(agents, wanted):
        return load / (agents + 1), -load / (agents + 1) ** 2

    solution = minimize(
        problem.decisions,
        oracle,
        SolveSettings(start=start),
        coverage=problem.interval_coverage,
        pool_groups=np.arange(3),
    )

    sizes = np.arange(1000)[:, None, None]
    costs = wages * sizes + load / (sizes + 1)
    assert solution.counts.tolist() == costs.argmin(axis=0).ravel().tolist()
    assert solution.lower_bound == pytest.approx(costs.min(axis=0).sum())
