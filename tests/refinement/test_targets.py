from dataclasses import replace

import numpy as np
import pytest

import fluidstaff
from fluidstaff.analysis.trade_off import trade_off_through
from fluidstaff.refinement.targets.constraints import TargetConstraints
from fluidstaff.simulation.run import iter_tallies, simulate_staffing
from fluidstaff.support.errors import InputError

EIGHTY_TWENTY = {"answered": 0.8, "within": "20 s"}
ALL_DAY = {"hours": 12, "horizon": {"period": "12 h"}}
STEADY = {"calls_per_minute": 3, "handle_minutes": 4, "patience_minutes": 3}


@pytest.mark.parametrize(
    ("target", "tables", "goal"),
    [
        (EIGHTY_TWENTY, {}, {"answered": 0.8}),
        ({"max_abandoned": 0.03}, {}, {"max_abandoned": 0.03}),
        ({"max_speed_of_answer": "12 s"}, {}, {"max_speed_of_answer_seconds": 12}),
        (
            {"answered": 0.9, "within": "60 s"},
            {"service": {"definition": "answered"}},
            {"answered": 0.9, "within_seconds": 60, "definition": "answered"},
        ),
        ({"max_abandoned": 0.45}, {}, {"max_abandoned": 0.45}),
        (
            {"max_abandoned": 0.5},
            {"pool": {"max_occupancy": 0.68}},
            {"max_occupancy": 0.68},
        ),
    ],
)
def test_a_steady_queue_gets_the_agents_that_erlang_a_asks_for(one_pool, target, tables, goal):
    plan = fluidstaff.plan(one_pool({"target": target}, 3, budget=2_500_000, **ALL_DAY, **tables))
    assert plan.staffing.agents[0, 0] == fluidstaff.erlang_a_agents(**STEADY, **goal)
    assert plan.refinement.targets_met
    assert plan.simulated.total.mean == plan.staffing.personnel_cost


def test_the_implied_penalty_gives_the_same_plan_without_the_target(one_pool):
    aimed = fluidstaff.plan(one_pool({"target": {"max_abandoned": 0.03}}, 3, **ALL_DAY))
    penalty = aimed.refinement.implied_penalties["calls"]
    priced = fluidstaff.plan(one_pool({"penalty": penalty}, 3, budget=0, **ALL_DAY))
    assert priced.staffing.agents[0, 0] == aimed.staffing.agents[0, 0]


def test_a_target_that_the_penalty_already_meets_changes_nothing(one_pool):
    plain, aimed = (
        fluidstaff.plan(one_pool({"penalty": 40.0, **target}, 3, **ALL_DAY))
        for target in ({}, {"target": {"max_abandoned": 0.2}})
    )
    assert aimed.staffing.agents[0, 0] == plain.staffing.agents[0, 0]
    assert aimed.refinement.implied_penalties == {"calls": pytest.approx(40.0)}


@pytest.mark.parametrize(
    "tables",
    [
        {"horizon": {"period": "2 h"}},
        {"hours": 6, "shifts": {"day": {"start": {"every": "1 h"}, "length": "4 h"}}},
    ],
)
def test_targets_hold_afresh_and_no_agent_or_shift_can_be_spared(two_pools, tables):
    goals = {"standard": 0.7, "premium": 0.85}
    classes = {name: {"target": EIGHTY_TWENTY | {"answered": goal}} for name, goal in goals.items()}
    plan = fluidstaff.plan(two_pools(**classes, budget=10_000_000, check_days=600, **tables))
    problem = plan.problem.steered_for(plan.staffing)

    def levels(counts):
        result = simulate_staffing(problem, problem.staffing(counts), days=100, seed=11)
        return [(result.classes[name].service_level, goal) for name, goal in goals.items()]

    counts = plan.staffing.counts
    assert all(level.high >= goal for level, goal in levels(counts))
    for decision in np.flatnonzero(counts):
        fewer = counts - (np.arange(len(counts)) == decision)
        assert any(level.low < goal for level, goal in levels(fewer))


def test_specialists_occupancy_is_kept_by_their_own_numbers(two_pools):
    # Calls go to specialists first, so cheap flexible agents do next to nothing for it.
    centre = two_pools(budget=3_000_000, check_days=240, horizon={"period": "4 h"})
    specialists, flexible = centre.pools
    pools = [
        replace(specialists, min_agents=2, max_occupancy=0.6),
        replace(flexible, hourly_cost=18),
    ]
    plan = fluidstaff.plan(replace(centre, pools=pools))
    afresh = simulate_staffing(plan.problem, plan.staffing, days=200, seed=3)
    assert plan.refinement.targets_met
    assert afresh.pools["specialists"].occupancy.low <= 0.6
    assert plan.staffing.agents.sum(axis=1).max() < 20


def test_a_target_for_each_interval_holds_in_each(one_pool):
    keys = {"target": EIGHTY_TWENTY | {"per": "interval"}}
    plan = fluidstaff.plan(one_pool(keys, [0.5, 6, 2], budget=10_000_000, check_days=900))
    levels = simulate_staffing(plan.problem, plan.staffing, days=200, seed=5).intervals.overall
    levels = levels.service_level
    assert (levels.mean + 1.5 * levels.half_width >= 0.8).all()
    assert levels.mean.mean() < 0.88
    assert plan.refinement.targets[0].where in map(plan.centre.horizon.label, range(8))


def test_a_target_for_a_share_of_days_holds_on_that_share(one_pool):
    keys = {"target": {"max_abandoned": 0.05, "share_of_days": 0.9}}
    tables = {"horizon": {"period": "4 h"}, "demand": {"busyness_cv": 0.2}}
    plan = fluidstaff.plan(one_pool(keys, 3, budget=12_000_000, check_days=900, **tables))

    def good_days(agents):
        tallies = iter_tallies(plan.problem, plan.problem.hourly_staffing(agents), days=400, seed=5)
        return np.mean([day.abandoned.sum() <= 0.05 * day.offered.sum() for day in tallies])

    error = 2 * np.sqrt(0.9 * 0.1 / 400)
    assert good_days(plan.staffing.agents) >= 0.9 - error
    # 18 agents give 92% of days, which is within the margin that a check of 900 days calls for.
    assert good_days(plan.staffing.agents - 2) <= 0.9


@pytest.mark.parametrize(
    ("tables", "limit"),
    [
        ({"pool": {"max_agents": 9}}, "pools.agents.max_agents = 9"),
        (
            {"shifts": {"day": {"start": "09:00", "length": "4 h"}, "limits": {"seats": 9}}},
            "at most 9 seats",
        ),
        ({"shifts": {"day": {"start": "09:00", "length": "2 h"}}}, "no shift covers 11:00-11:30"),
        (
            {"capacity": {"shrinkage": [{"from": "11:00", "to": "13:00", "share": 1.0}]}},
            "absence or shrinkage that leaves nobody for 50% of calls",
        ),
    ],
)
def test_a_target_out_of_reach_names_what_blocks_it(one_pool, tables, limit):
    plan = fluidstaff.plan(one_pool({"target": EIGHTY_TWENTY}, 3, **tables))
    (outcome,) = plan.refinement.targets
    assert not outcome.met
    assert outcome.blocked_by[0].startswith(limit)
    assert any(limit in warning for warning in plan.warnings)
    assert 9 <= plan.staffing.agents[1, 0] < 30
    assert plan.refinement.implied_penalties == {}


def test_the_trade_off_names_what_blocks_a_level(one_pool):
    centre = one_pool({"penalty": 10.0}, 3, pool={"max_agents": 14}, **ALL_DAY)
    assert fluidstaff.erlang_a_agents(**STEADY, answered=[0.5, 0.95]).tolist() == [12, 18]
    (warning,) = fluidstaff.trade_off(centre, [0.5, 0.95], quick=True).warnings
    assert "95% answered" in warning
    assert "pools.agents.max_agents = 14" in warning


def test_a_plan_that_fails_its_check_is_repaired_and_checked_on_other_calls(one_pool, monkeypatch):
    # The search has no simulation, and a model that allows half as many late calls again.
    allowances = TargetConstraints.allowances

    def lenient(constraints, runs, caution):
        return allowances(constraints, runs, caution if constraints._seen else -0.5)

    monkeypatch.setattr(TargetConstraints, "allowances", lenient)
    plan = fluidstaff.plan(one_pool({"target": EIGHTY_TWENTY}, 3, budget=0, **ALL_DAY))
    assert plan.staffing.agents[0, 0] == fluidstaff.erlang_a_agents(**STEADY, answered=0.8)
    assert plan.refinement.targets_met
    assert plan.simulated.seed != plan.seed


def test_one_target_for_all_queues_is_met_for_less_than_one_for_each(two_pools):
    free, each = {"penalty": 0.0}, {"target": EIGHTY_TWENTY}
    together = fluidstaff.plan(two_pools(free, free, service=each, budget=6_000_000))
    apart = fluidstaff.plan(two_pools(each, each, budget=6_000_000))
    assert together.refinement.targets_met
    assert together.staffing.personnel_cost < apart.staffing.personnel_cost
    afresh = simulate_staffing(together.problem, together.staffing, days=300, seed=7)
    assert afresh.overall.service_level.high >= 0.8


@pytest.mark.parametrize(("rate", "pool"), [(0, {}), (3, {"min_agents": 30})])
def test_a_target_that_decides_nothing_implies_no_penalty(one_pool, rate, pool):
    plan = fluidstaff.plan(one_pool({"target": EIGHTY_TWENTY}, rate, pool, budget=0))
    assert plan.refinement.implied_penalties == {}


@pytest.mark.parametrize(
    ("target", "definition"),
    [({"max_speed_of_answer": "30 s"}, "offered"), (EIGHTY_TWENTY, "answered")],
)
def test_a_fast_answer_is_not_bought_by_shutting_the_lines(one_pool, target, definition):
    tables = {"horizon": {"period": "1 h"}, "service": {"definition": definition}}
    plan = fluidstaff.plan(one_pool({"target": target}, [0.05, 0.4, 0.3, 0.05], **tables))
    assert plan.staffing.agents.min() >= 1
    is_warned = any("counts only those that are answered" in line for line in plan.warnings)
    assert is_warned == (plan.simulated.overall.abandonment_rate.mean > 0.1)


def test_a_quiet_interval_is_judged_on_its_real_speed_of_answer(one_pool):
    target = {"max_speed_of_answer": "30 s", "per": "interval"}
    centre = one_pool({"target": target, "patience": "1 min", "handle_time": "20 min"}, 0.05)
    result = fluidstaff.simulate(centre, {"agents": 1}, days=50).results[0]
    slowest = result.intervals.overall.answer_seconds.mean.max()
    assert result.targets[0].achieved.mean == pytest.approx(slowest)


def test_answering_nobody_does_not_pass_for_a_fast_answer(one_pool):
    target = {"target": {"max_speed_of_answer": "10 min"}}
    plan = fluidstaff.plan(one_pool(target, 0.3, horizon={"period": "4 h"}))
    assert plan.staffing.agents[0, 0] == 1


def test_the_trade_off_follows_erlang_a(one_pool):
    centre = one_pool({"penalty": 10.0}, 3, budget=4_500_000, **ALL_DAY)
    curve = fluidstaff.trade_off(centre, [0.95, 0.55, 0.8])
    agents = fluidstaff.erlang_a_agents(**STEADY, answered=[0.55, 0.8, 0.95])
    frame = curve.to_frame()
    assert frame["personnel"].tolist() == (agents * 12 * 24.0).tolist()
    assert frame["met"].all()
    lost = fluidstaff.erlang_a(**STEADY, agents=agents).abandonment_rate * 3 * 720
    error = 2 * frame["total_half_width"] + 0.02 * 10 * lost  # The day starts empty.
    assert (abs(frame["total"] - frame["personnel"] - 10 * lost) <= error).all()
    with pytest.raises(InputError, match="for 80%"):
        fluidstaff.trade_off(replace(centre, name="In percent"), [80])


def test_the_trade_off_at_the_centres_own_level_is_its_plan(two_pools):
    centre = two_pools({"target": EIGHTY_TWENTY}, {"target": EIGHTY_TWENTY})
    (point,) = fluidstaff.trade_off(centre, [0.8]).points
    assert point.is_plan
    assert np.array_equal(point.staffing.agents, fluidstaff.plan(centre).staffing.agents)


def test_the_curve_through_a_plan_starts_from_it_and_follows_erlang_a(one_pool):
    plan = fluidstaff.plan(one_pool({"target": EIGHTY_TWENTY}, 30, check_days=240, **ALL_DAY))
    points = {"plan" if p.is_plan else p.target: p for p in trade_off_through(plan).points}
    assert points["plan"].personnel == plan.staffing.personnel_cost
    for level in (0.6, 0.9, 0.95):
        agents = fluidstaff.erlang_a_agents(**STEADY | {"calls_per_minute": 30}, answered=level)
        assert points[level].personnel / (12 * 24) == pytest.approx(agents, abs=2)
