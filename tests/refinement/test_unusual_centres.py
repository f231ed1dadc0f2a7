"""Targets in centres that are closed, capped, almost idle or very large."""

import pytest

import fluidstaff
from fluidstaff.output.views.method import method_facts
from tests.tours.test_weeks import round_the_clock

TARGET = {"answered": 0.8, "within": "20 s"}
AIMED = {"target": TARGET}


def test_calls_that_never_came_show_nothing(one_pool):
    simulated = fluidstaff.simulate(one_pool(AIMED, 1e-5), {"agents": 0}, days=3).best
    assert simulated.overall.offered.mean == 0
    assert simulated.targets[0].verdict == "unclear"


def test_closed_hours_do_not_block_a_target_on_a_share_of_days(one_pool):
    horizon = {"days": ["fri", "sat"], "hours": {"sat": "09:00-11:00"}}
    centre = one_pool({"target": TARGET | {"share_of_days": 0.9}}, 3, horizon=horizon)
    too_few = fluidstaff.plan(centre, fluid_only=True)
    (outcome,) = fluidstaff.simulate(centre, too_few, days=12).best.targets
    assert (outcome.verdict, outcome.blocked_by) == ("missed", ())


def test_the_rules_of_one_persons_week_do_not_block_hiring_another():
    problem = fluidstaff.kit.build_problem(round_the_clock({"same_start": False}))
    nobody = problem.staffing(problem.decisions.lower)
    (outcome,) = fluidstaff.simulate(problem.centre, nobody, days=4).best.targets
    assert (outcome.verdict, outcome.blocked_by) == ("missed", ())


def test_a_staffing_planned_for_other_decisions_can_miss_a_target(one_pool):
    staffing = fluidstaff.plan(one_pool(AIMED, 3), fluid_only=True).staffing
    busier = one_pool(AIMED, 6, shifts={"day": {"start": "09:00", "length": "4 h"}})
    assert fluidstaff.simulate(busier, staffing, days=12).best.targets[0].verdict == "missed"


def test_a_centre_that_may_have_nobody_names_that_limit(one_pool):
    plan = fluidstaff.plan(one_pool(AIMED, 3, {"max_agents": 0}, budget=0))
    assert plan.refinement.targets[0].blocked_by == ("pools.agents.max_agents = 0",)


def test_a_large_centre_requires_the_agents_that_its_occupancy_takes(one_pool):
    plan = fluidstaff.plan(one_pool(AIMED, 150, {"max_occupancy": 0.7}), fluid_only=True)
    assert plan.cover[-1]["required"] == pytest.approx(150 * 4 / 0.7, abs=1)


def test_a_target_beside_a_penalty_of_zero_is_worth_something_in_routing(two_pools):
    plan = fluidstaff.plan(two_pools(AIMED | {"penalty": 0}, AIMED, budget=1_000_000))
    assert plan.staffing.target_penalty.min() > 0


def test_the_trade_off_says_first_when_nobody_is_on_the_phones(one_pool):
    rates = [0.002, 0.002, 0.002, 1, 1, 1, 1, 1, 1]
    tables = {"service": {"always_covered": False}, "optimizer": {"whole_agents": False}}
    curve = fluidstaff.trade_off(one_pool(AIMED, rates, budget=0, **tables), [0.8])
    assert curve.to_dict()["alerts"][0].startswith("At 80%: Nobody is on the phones")


def test_a_comparison_does_not_call_an_unclear_target_missed(one_pool):
    comparison = fluidstaff.compare(one_pool(AIMED, 1e-5, budget=0, check_days=2))
    assert comparison.to_dict()["verdict"] == "unclear"
    assert comparison.summary[-1].startswith("A target is unclear for")


def test_the_method_names_the_seed_of_the_check_that_is_reported(one_pool):
    plan = fluidstaff.plan(one_pool(AIMED, 1e-5, budget=0, check_days=2))
    assert plan.simulated.seed != plan.seed
    facts = dict(method_facts(plan, plan.simulated))
    assert f"from seed {plan.simulated.seed} " in facts["Simulation"]
