from dataclasses import replace

import numpy as np
import pytest

from benchmarks.family import ONE_PERIOD
from fluidstaff.model.calls import CallClass
from fluidstaff.model.centre import Centre, Pool
from fluidstaff.model.demand import PossibleDays
from fluidstaff.model.solution import Status
from fluidstaff.optimizers.extensive import Extensive
from fluidstaff.optimizers.gradient import Gradient
from fluidstaff.optimizers.lshaped.decomposition import Decomposition
from fluidstaff.optimizers.newsvendor import Newsvendor
from fluidstaff.recourse.glop import GlopSolver
from fluidstaff.staffing.build import build_problem
from fluidstaff.support.errors import InputError
from tests.optimizers.problems import (
    family_problem,
    solve,
    total_cost,
    with_decisions,
    with_limits,
    with_shifts,
)


@pytest.mark.parametrize("optimizer", [Newsvendor(), Decomposition(), Extensive(), Gradient()])
def test_uniform_demand_is_staffed_at_the_critical_quantile(optimizer):
    # An agent costs a quarter of the calls that they could save: the top quarter of 40 to 140.
    rates = np.linspace(40.05, 139.95, 1000)[:, None, None]
    calls, pool = CallClass("calls", 1.0, 2.0, penalty=2.0), Pool("agents", ["calls"], 30.0)
    problem = build_problem(Centre(ONE_PERIOD, [calls], [pool], PossibleDays(rates)))

    counts = solve(problem, optimizer).counts

    assert counts.tolist() == [115]
    assert total_cost(problem, counts) == pytest.approx(240 * 115 + 960 * 25**2 / 200)


@pytest.mark.parametrize("whole", [True, False])
def test_newsvendor_matches_the_extensive_form_with_periods_absence_and_bounds(whole):
    problem = family_problem(1, 1, 15, hours=6, period_hours=2)
    present = np.random.default_rng(0).choice([0, 0.7, 1, 1], (len(problem.scenarios), 1))
    problem = replace(problem, scenarios=replace(problem.scenarios, availability=present))
    problem = with_decisions(problem, lower=[0, 0, 300], upper=[np.inf, 3, np.inf])

    solution = solve(problem, Newsvendor(), whole_agents=whole)

    best = solve(problem, Extensive(), gap=0, whole_agents=whole)
    assert solution.counts == pytest.approx(best.counts)
    assert solution.lower_bound == pytest.approx(total_cost(problem, best.counts))


def test_newsvendor_says_what_it_cannot_plan():
    with pytest.raises(InputError, match="2 classes and 3 pools"):
        solve(family_problem(2, 3, 2), Newsvendor())
    with pytest.raises(InputError, match="shifts that overlap"):
        solve(with_shifts(family_problem(1, 1, 2, hours=4), 2), Newsvendor())


@pytest.mark.parametrize("shifts", [False, True])
def test_gradient_descent_on_samples_comes_near_the_optimum(shifts):
    problem = family_problem(3, 5, 100, hours=4)
    problem = with_shifts(problem, 2) if shifts else problem

    solution = solve(problem, Gradient(samples=40))

    assert (solution.status, solution.lower_bound) == (Status.HEURISTIC, None)
    assert total_cost(problem, solution.counts) < 1.005 * solve(problem, gap=1e-3).lower_bound


def test_gradient_descent_follows_its_seed_on_any_solver():
    problem, optimizer = family_problem(2, 3, 50), Gradient(steps=20, samples=5)

    first, again, other = (
        solve(problem, optimizer, GlopSolver(), seed=seed, whole_agents=False).counts.tolist()
        for seed in (1, 1, 2)
    )

    assert first == again != other


def test_gradient_descent_refuses_limits_that_it_would_break():
    with pytest.raises(InputError, match='"seats"'):
        solve(with_limits(family_problem(2, 3, 2), ("seats", 1, 0, 8)), Gradient())
