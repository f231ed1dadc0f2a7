from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.special import softmax

import fluidstaff
from fluidstaff.model.centre import Choice
from fluidstaff.model.demand import PossibleDays
from fluidstaff.refinement.refine import account_for, check_as_it_is
from fluidstaff.staffing.build import build_problem
from fluidstaff.support.errors import InputError

ONE_PERIOD = {"period": "4 h"}


@pytest.mark.parametrize(
    ("file", "true_costs"),
    [
        ("paper-single.toml", {115: 31_011.0, 116: 31_012.7}),
        ("paper-constant.toml", {100: 27_145.2, 105: 26_636.3}),
    ],
)
def test_the_papers_single_pool_gets_the_best_staffing_of_the_real_queue(
    examples, file, true_costs
):
    """The true costs solve the queue's forward equations from an empty start."""
    centre = fluidstaff.load(examples / "centres" / file)
    centre = replace(centre, tables={"refinement": {"budget": 4_000_000, "check_days": 10}})
    plan = fluidstaff.plan(centre)
    assert plan.refinement.method == "erlang-a"
    assert true_costs[plan.staffing.agents[0, 0]] <= 1.001 * min(true_costs.values())


@pytest.mark.parametrize(
    ("least", "most", "best_cost"), [(0, 300, 88.33), (125, 175, 59.06), (150, 150, 56.26)]
)
def test_staffing_is_best_where_the_fluid_answer_is_too_low(least, most, best_cost):
    """The setting of Bassamboo, Randhawa and Zeevi (2010), costed by a birth-death chain."""
    rates = least + (most - least) * (np.arange(100) + 0.5) / 100
    centre = fluidstaff.load(
        {
            "horizon": {"open": "09:00", "close": "11:00", "period": "2 h"},
            "classes": {"calls": {"handle_time": "1 min", "patience": "20 s", "penalty": 1.0}},
            "pools": {"agents": {"skills": ["calls"], "hourly_cost": 20.0}},
            "demand": {"model": "profiles", "profiles": [{"calls_per_minute": {"calls": 1}}]},
            "holding": {"cost_per_minute": {"calls": 1.0}},
            "refinement": {"budget": 2_000_000, "check_days": 10},
        }
    )
    plan = fluidstaff.plan(replace(centre, demand=PossibleDays(rates[:, None, None])))
    agents, present = plan.staffing.agents[0, 0], np.arange(1, 700)
    waiting = np.maximum(present - agents, 0)
    leaving = np.minimum(present, agents) + 3 * waiting
    logs = np.cumsum(np.log(rates[:, None] / leaving), axis=1)
    chances = softmax(np.pad(logs, ((0, 0), (1, 0))), axis=1)[:, 1:]
    cost = agents / 3 + (3 + 1) * (chances @ waiting).mean()
    assert cost == pytest.approx(best_cost, rel=1e-3)


def test_two_pools_cost_no_more_than_any_staffing_nearby(two_pools):
    centre = two_pools(horizon=ONE_PERIOD, budget=8_000_000)
    plan = fluidstaff.plan(centre)
    ours = plan.staffing.agents[0]

    def simulated(agents):
        staff = dict(zip(centre.pool_names, agents, strict=True))
        return fluidstaff.simulate(centre, staff, days=100, seed=7).best

    own = simulated(ours)
    for step in product((-1, 0, 1), repeat=2):
        assert own.cost_above(simulated(ours + step)).low <= 0.003 * own.total.mean
    assert plan.refinement.method == "simulation"
    assert plan.refinement.saving.low > 0.03 * own.total.mean


def test_the_cost_reported_is_that_of_a_plain_simulation_with_the_same_seed(two_pools):
    centre = two_pools()
    plan = fluidstaff.plan(centre, seed=3)
    again = fluidstaff.simulate(centre, plan, days=60, seed=3).best
    assert plan.simulated.total == again.total
    assert plan.refinement.fluid_total.mean - again.total.mean == pytest.approx(
        plan.refinement.saving.mean
    )


def test_workers_do_not_change_the_plan(two_pools):
    one, three = (fluidstaff.plan(two_pools(), workers=count).to_dict() for count in (1, 3))
    assert one | {"seconds": None} == three | {"seconds": None}
    assert one["refinement"]["plans_tried"] > 5


def test_the_search_keeps_to_its_budget_and_its_time_limit(two_pools):
    refinement = fluidstaff.plan(two_pools(budget=600_000)).refinement
    assert 0 < refinement.simulated_calls <= 600_000
    unsearched = fluidstaff.plan(two_pools(budget=0)).refinement
    assert (unsearched.plans_tried, unsearched.stopped_by) == (0, "budget")
    assert unsearched.saving.low > 0
    hurried = fluidstaff.plan(two_pools(refinement={"time_limit": "0 s"}))
    assert hurried.refinement.stopped_by == "time_limit"
    assert "ran out of time" in hurried.warnings[-1]
    assert hurried.refinement.saving.mean >= 0


def test_a_worse_plan_gives_way_to_the_fluid_one(two_pools):
    problem = build_problem(two_pools(horizon=ONE_PERIOD))
    fluid, lavish = problem.staffing([5, 6]), problem.staffing([30, 30])
    kept, refinement = account_for(problem, check_as_it_is(problem, lavish, 0, 1), fluid, 1)
    assert kept.staffing is fluid
    assert refinement.fell_back
    assert refinement.fluid_total == kept.simulated.total


def test_another_optimizers_answer_is_kept_and_checked(two_pools):
    centre = replace(two_pools(), optimizer=Choice("erlang-c"))
    plan = fluidstaff.plan(centre)
    assert (plan.staffing.agents == fluidstaff.plan(centre, fluid_only=True).staffing.agents).all()
    assert (plan.refinement.method, plan.simulated.days) == ("none", 60)


def test_shifts_absence_and_holding_costs_are_refined_within_their_limits(two_pools):
    breaks = [{"length": "30 min", "from": "1 h", "to": "3 h"}]
    centre = two_pools(
        hours=6,
        shifts={
            "day": {"start": {"every": "1 h"}, "length": "4 h", "breaks": breaks},
            "limits": {"seats": 16},
        },
        capacity={"flexible": {"availability": [0.8, 1.0]}},
        holding={"cost_per_minute": {"premium": 1.0}},
        optimizer={"gap": 0.01},
    )
    plan = fluidstaff.plan(centre)
    assert plan.problem.decisions.broken_limits(plan.staffing.counts) == []
    assert plan.refinement.saving.low > 0
    wages = sum(shift["wages"] for shift in plan.findings.tables["shifts"])
    assert wages == pytest.approx(plan.simulated.personnel)


def test_a_centre_without_calls_needs_nobody(one_pool):
    for keys in ({"penalty": 5.0}, {"target": {"answered": 0.8, "within": "20 s"}}):
        plan = fluidstaff.plan(one_pool(keys, 0, budget=300_000, check_days=2))
        assert not plan.staffing.agents.any()
        assert plan.refinement.targets_met


@pytest.mark.parametrize("optimizer", ["decomposition", "erlang-a"])
def test_unpaid_agents_are_added_only_while_they_help(one_pool, optimizer):
    centre = one_pool({"penalty": 5.0}, 3, pool={"hourly_cost": 0.0}, budget=0, check_days=2)
    plan = fluidstaff.plan(centre, optimizer=optimizer)
    queue = {"calls_per_minute": 3, "handle_minutes": 4, "patience_minutes": 3}
    enough, too_many = fluidstaff.erlang_a_agents(**queue, max_abandoned=[1e-4, 1e-7])
    assert enough <= plan.staffing.agents[-1, 0] < too_many
    assert plan.warnings == ()


def test_fluid_only_warns_where_noise_outweighs_uncertainty(one_pool):
    def warnings(keys, **tables):
        return " ".join(fluidstaff.plan(one_pool(keys, 25, **tables), fluid_only=True).warnings)

    # The load is 100, so queueing noise is a tenth of it.
    assert "queueing noise" in warnings({"penalty": 5.0}, demand={"busyness_cv": 0.07})
    assert not warnings({"penalty": 5.0}, demand={"busyness_cv": 0.14})
    assert "Stand-in penalties" in warnings({"target": {"max_abandoned": 0.05}})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budgets": 1}, 'Did you mean "budget"'),
        ({"budget": -1}, "refinement.budget: found -1"),
        ({"time_limit": 30}, "has no unit"),
        ({"check_days": 1}, "refinement.check_days: found 1"),
    ],
)
def test_bad_options_are_refused_before_any_work(two_pools, options, message):
    with pytest.raises(InputError, match=message):
        fluidstaff.plan(two_pools(refinement=options), fluid_only=True)
