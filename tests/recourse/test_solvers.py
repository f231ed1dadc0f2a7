from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse

from fluidstaff.model.fluid import FluidLPs
from fluidstaff.model.scenarios import Scenarios
from fluidstaff.recourse import simplex
from fluidstaff.recourse.batch import BatchSolver
from fluidstaff.recourse.glop import GlopSolver
from fluidstaff.recourse.network import build_network, new_bases
from fluidstaff.recourse.simplex import solve_lp
from fluidstaff.support.errors import InputError

BOTH = pytest.mark.parametrize("solver", [BatchSolver(), GlopSolver()], ids=["batch", "glop"])

# Pool 0 serves class 0; pool 1 serves both, at half the speed for class 0.
TWO_POOLS = FluidLPs(
    activity_class=[0, 0, 1],
    activity_pool=[0, 1, 1],
    service_rate=[[1.0, 0.5, 1.0]],
    loss_cost=[[2.0, 3.0]],
    interval=[0],
    calls_per_minute=[[10.0, 4.0]],
    pools=2,
)


def random_lps(rng, scenarios=6, most=8):
    """Return LPs and two sets of agents: full of ties, or with rates from 1e-3 to 1e4."""
    classes, pools = rng.integers(1, most + 1, 2)
    linked = rng.random((classes, pools)) < rng.uniform(0.2, 1)
    linked[0, 0] = True
    activity_class, activity_pool = np.nonzero(linked)
    has_ties = rng.random() < 0.5

    def draw(shape, least, greatest, zeros):
        spread = 10 ** rng.uniform(np.log10(least), np.log10(greatest), shape)
        values = rng.integers(1, 4, shape) if has_ties else spread
        return values * (rng.random(shape) >= zeros) * 1.0

    lps = FluidLPs(
        activity_class,
        activity_pool,
        draw((2, len(activity_class)), 0.02, 20, zeros=0),
        draw((2, classes), 0.1, 100, zeros=0.1),
        np.sort(rng.integers(0, 2, scenarios)),
        draw((scenarios, classes), 1e-3, 1e4, zeros=0.2),
        int(pools),
    )
    return lps, draw((2, scenarios, pools), 1e-3, 1e4, zeros=0.2)


def highs_costs(lps, agents):
    blocks, savings = [], []
    for interval in lps.interval:
        rates = lps.service_rate[interval]
        serves = np.eye(lps.loss_cost.shape[1])[:, lps.activity_class] * rates
        blocks.append(np.vstack([serves, np.eye(lps.pools)[:, lps.activity_pool]]))
        savings.append(lps.loss_cost[interval] @ serves)
    answer = optimize.linprog(
        -np.concatenate(savings),
        sparse.block_diag([sparse.coo_array(block) for block in blocks]),
        np.hstack([lps.calls_per_minute, agents]).ravel(),
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    return cost_of_losing_all(lps) - np.vecdot(savings, answer.x.reshape(len(blocks), -1))


def cost_of_losing_all(lps):
    return np.vecdot(lps.loss_cost[lps.interval], lps.calls_per_minute)


def assert_proves_itself(lps, agents, solution):
    """Check primal and dual feasibility, and that the two costs meet."""
    rates, loss_cost = lps.service_rate[lps.interval], lps.loss_cost[lps.interval]
    served = (solution.allocation * rates) @ np.eye(loss_cost.shape[1])[lps.activity_class]
    busy = solution.allocation @ np.eye(lps.pools)[lps.activity_pool]
    assert (solution.allocation >= 0).all()
    assert (served <= lps.calls_per_minute + 1e-8).all()
    assert (busy <= agents + 1e-8).all()
    call_cost = loss_cost - solution.class_prices
    assert min(solution.class_prices.min(), solution.pool_prices.min()) >= 0
    worth = rates * call_cost[:, lps.activity_class]
    assert (solution.pool_prices[:, lps.activity_pool] >= worth - 1e-8).all()
    primal = np.vecdot(loss_cost, lps.calls_per_minute - served)
    dual = np.vecdot(call_cost, lps.calls_per_minute) - np.vecdot(solution.pool_prices, agents)
    assert solution.cost_per_minute == pytest.approx(primal, rel=1e-7, abs=1e-7)
    assert solution.cost_per_minute == pytest.approx(dual, rel=1e-7, abs=1e-7)


@BOTH
def test_a_case_worked_on_paper(solver):
    solution = solver.prepare(TWO_POOLS).solve(np.array([[5.0, 6.0]]))

    assert solution.allocation[0] == pytest.approx([5, 2, 4])
    assert solution.cost_per_minute[0] == pytest.approx(2 * (10 - 5 - 1))
    assert solution.pool_prices[0] == pytest.approx([2, 1])
    assert solution.class_prices[0] == pytest.approx([0, 2])


@BOTH
@settings(max_examples=150)
@given(seed=st.integers(0, 2**32))
def test_random_networks_agree_with_highs_from_cold_and_warm_starts(solver, seed):
    lps, staffings = random_lps(np.random.default_rng(seed))
    prepared = solver.prepare(lps)

    for agents in staffings:
        solution = prepared.solve(agents)

        assert_proves_itself(lps, agents, solution)
        expected = highs_costs(lps, agents)
        rounding = 1e-13 * cost_of_losing_all(lps)
        assert (abs(solution.cost_per_minute - expected) <= 1e-7 * expected + rounding + 1e-9).all()


def test_large_degenerate_networks_never_need_the_fallback():
    rng = np.random.default_rng(0)
    for _ in range(30):
        lps, staffings = random_lps(rng, scenarios=100, most=40)
        prepared = BatchSolver().prepare(lps)
        for agents in staffings:
            assert_proves_itself(lps, agents, prepared.solve(agents))
        assert "_fallback" not in vars(prepared)


def test_glop_takes_over_the_scenarios_that_the_kernel_gives_up(monkeypatch):
    def give_up(*arguments):
        arguments[-1][0][:] = -1

    monkeypatch.setattr(simplex, "solve_each", give_up)
    lps, (agents, _) = random_lps(np.random.default_rng(1))

    assert_proves_itself(lps, agents, BatchSolver().prepare(lps).solve(agents))


def test_expected_losses_are_the_weighted_sums_of_the_solutions():
    rng = np.random.default_rng(2)
    lps, staffings = random_lps(rng, scenarios=40)
    scheduled, availability = staffings[0, :2], rng.uniform(0.5, 1, (40, lps.pools))
    weight, zeros = rng.random(40), np.zeros(40)
    scenarios = Scenarios(lps.interval, weight, lps.calls_per_minute, availability, zeros, zeros)
    prepared = BatchSolver().prepare(lps)

    loss, slopes = prepared.expected_losses(scenarios, scheduled, np.array([False, True]))

    solution = prepared.solve(availability * scheduled[lps.interval])
    late = weight * (lps.interval == 1)
    assert loss.sum(axis=1) == pytest.approx([0, late @ solution.cost_per_minute])
    assert slopes[1] == pytest.approx(-late @ (availability * solution.pool_prices))


def test_spare_capacity_leaves_the_versatile_pool_idle():
    lps = replace(TWO_POOLS, service_rate=[[1.0, 1.0, 1.0]])
    network = build_network(
        lps.activity_class, lps.activity_pool, lps.service_rate, lps.loss_cost, lps.pools
    )
    allocation, pool_prices, class_prices = np.empty(3), np.empty(2), np.empty(2)
    calls, agents = np.array([10.0, 4.0]), np.array([20.0, 20.0])

    cost = solve_lp(
        network, new_bases(network), 0, 0, calls, agents, allocation, pool_prices, class_prices
    )

    assert cost == 0
    assert allocation == pytest.approx([10, 0, 4])
    assert pool_prices.tolist() == [0, 0]


@pytest.mark.parametrize("agents", [np.ones((1, 3)), np.ones((0, 2)), np.array([[1, np.nan]])])
def test_agents_that_the_kernel_would_misread_are_refused(agents):
    with pytest.raises(InputError, match="shape"):
        BatchSolver().prepare(TWO_POOLS).solve(agents)
