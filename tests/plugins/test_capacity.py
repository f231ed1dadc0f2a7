from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import fluidstaff
from fluidstaff import InputError, Pool
from fluidstaff.demand.days import draw_day
from fluidstaff.kit import build_problem
from tests.plugins.centres import (
    PENALTY,
    WAGE,
    fluid_plan,
    hours,
    one_class,
    paper,
    paper_shortfall,
)

TWO_POOLS = [Pool("a", ["calls"], WAGE), Pool("b", ["calls"], WAGE)]
ERLANG_DAY = 8 * 10 * PENALTY
"""The penalties of one erlang lost for 8 hours."""


def lost_erlangs(centre, **agents):
    return fluidstaff.evaluate(centre, agents).fluid.abandonment / ERLANG_DAY


def simulated_days(centre, agents, days=1500):
    problem = build_problem(centre)
    staffing = problem.hourly_staffing(agents)
    return [draw_day(problem, staffing, 0, np.random.SeedSequence(n)) for n in range(days)]


def assert_mean(sample, expected):
    assert np.mean(sample) == pytest.approx(expected, abs=4 * stats.sem(sample) + 1e-9)


def test_a_share_absent_in_common_matches_quadrature(examples):
    plan = fluid_plan(paper(examples, capacity={"agents": {"availability": [0.8, 1.0]}}))
    costs = {
        n: 240 * n + 480 * (paper_shortfall(0.8 * n) + paper_shortfall(n)) for n in range(100, 140)
    }
    assert plan.staffing.agents[0, 0] == min(costs, key=costs.get) == 126
    assert plan.fluid.total == pytest.approx(costs[126], rel=1e-4)
    assert plan.fluid.total == pytest.approx(34_451.3, rel=1e-4)


@pytest.mark.parametrize("table", [{}, {"agents": {"availability": [1.0, 1.0], "absence": 0}}])
def test_full_availability_gives_the_plain_plan_and_the_same_simulation(examples, table):
    centres = paper(examples), paper(examples, capacity=table)
    plain, full = (fluid_plan(centre) for centre in centres)
    assert full.fluid.total == pytest.approx(plain.fluid.total, rel=1e-12)
    plain, full = (fluidstaff.simulate(c, plain, policies="fifo", days=2).best for c in centres)
    assert full.total == plain.total


def test_pools_are_independent_unless_they_share_a_group():
    table = {"availability": {"values": [1.0, 0.5], "weights": [3, 1]}}
    apart = one_class([[15]], hours(), TWO_POOLS, capacity=table)
    together = one_class([[15]], hours(), TWO_POOLS, capacity=table | {"group": "site"})
    assert lost_erlangs(apart, a=10, b=10) == pytest.approx(5 / 16)
    assert lost_erlangs(together, a=10, b=10) == pytest.approx(5 / 4)
    for centre, chance in ((apart, 1 / 16), (together, 1 / 4)):
        days = simulated_days(centre, [10, 10], days=600)
        assert_mean([day.agents[0].sum() == 10 for day in days], chance)


@pytest.mark.parametrize(
    ("key", "law"),
    [("availability", stats.beta(12, 3)), ("speed", stats.gamma(64, scale=0.8 / 64))],
)
def test_distributions_have_the_stated_mean_and_sd(key, law):
    centre = one_class([[80]], hours(), capacity={key: {"mean": 0.8, "sd": 0.1}})
    exact = law.expect(lambda share: 80 - 100 * share, ub=0.8)
    assert lost_erlangs(centre, agents=100) == pytest.approx(exact, rel=1e-3)
    days = simulated_days(centre, [1000], days=500)
    sample = [day.agents[0, 0] * day.speed[0] / 1000 for day in days]
    assert stats.kstest(sample, law.cdf).pvalue > 0.001


@pytest.mark.parametrize("correlation", [-1.0, 0.0, 0.6, 1.0])
def test_busy_days_are_short_staffed_as_the_copula_says(correlation):
    table = {"availability": [0.5, 1.0], "busy_correlation": correlation}
    centre = one_class([[5], [10]], hours(), capacity=table)
    both = 1 / 4 + np.arcsin(correlation) / (2 * np.pi)
    assert lost_erlangs(centre, agents=10) == pytest.approx(5 * both, abs=0.01)
    days = simulated_days(centre, [10], days=500)
    assert_mean([day.agents[0, 0] == 5 and day.busyness > 0.5 for day in days], both)


def test_correlation_keeps_the_bad_days_when_demand_is_certain():
    table = {"availability": {"values": [0.5, 1], "weights": [1, 9]}, "busy_correlation": 1}
    assert lost_erlangs(one_class([[10]], hours(), capacity=table), agents=10) == pytest.approx(
        0.5, abs=0.01
    )


def test_own_absence_is_binomial_in_the_simulator_and_its_mean_in_the_lp():
    centre = one_class([[20]], hours(), capacity={"absence": 0.2})
    assert lost_erlangs(centre, agents=20) == pytest.approx(4)
    days = simulated_days(centre, [20])
    assert all((day.agents == day.agents[0]).all() for day in days)
    present = np.array([day.agents[0, 0] for day in days])
    assert_mean(present, 16)
    assert_mean((present - 16) ** 2, 20 * 0.2 * 0.8)


def test_one_more_scheduled_agent_meets_the_same_luck():
    table = {"absence": 0.2, "shrinkage": 0.15, "availability": {"mean": 0.8, "sd": 0.1}}
    centre = one_class([[20]], hours(), TWO_POOLS, capacity=table)
    fewer, more = (
        np.array([day.agents for day in simulated_days(centre, [n, 7], days=200)]) for n in (20, 21)
    )
    assert set(np.unique(more[..., 0] - fewer[..., 0])) == {0, 1}
    assert (more[..., 1] == fewer[..., 1]).all()
    assert_mean(fewer[..., 1].mean(axis=1), 7 * 0.8 * 0.85 * 0.8)


@pytest.mark.parametrize(
    ("shrinkage", "by_hour"),
    [
        (0.1, [0.1] * 8),
        ([0.0, 0.2], [0, 0, 0.2, 0.2] * 2),
        ([0.0, 0.3, 0.0], [0, 0.2, 0.2, 0] * 2),
        (
            [{"share": 0.1}, {"from": "23:30", "to": "01:00", "days": "sun", "share": 0.4}],
            [0.1, 0.3, 0.5, 0.1] + [0.1] * 4,
        ),
    ],
)
def test_shrinkage_by_time_of_day(shrinkage, by_hour):
    horizon = hours("22:00", "02:00", days=["sun", "mon"])
    centre = one_class([[10]], horizon, capacity={"shrinkage": shrinkage})
    on_phones = 1 - np.array(by_hour)
    assert build_problem(centre).scenarios.availability[:, 0] == pytest.approx(on_phones)
    (day,) = simulated_days(centre, [100], days=1)
    assert day.agents[:, 0] == pytest.approx(100 * on_phones[:4])


def test_a_pools_table_overrides_key_by_key_and_passes_to_generated_pools():
    pools = [*TWO_POOLS, Pool("new", ["calls"], WAGE, inherits=("gone", "a"))]
    table = {"absence": 0.1, "speed": 2, "a": {"absence": 0}, "gone": {"speed": 1}}
    centre = replace(one_class([[1]], hours(), pools, capacity=table), retired_pools=("gone",))
    assert build_problem(centre).scenarios.availability[0] == pytest.approx([2, 1.8, 0.9])


def test_a_key_set_to_its_default_differs_from_one_left_out():
    for own, share in (({"absence": 0}, 1), ({}, 0.75)):
        centre = one_class([[1]], hours(), capacity={"absence": 0.25, "agents": own})
        assert build_problem(centre).scenarios.availability[0, 0] == share


@pytest.mark.parametrize(("pay", "share"), [({}, 1), ({"absence_pay": 0.5}, 1 - 0.28 / 2)])
def test_agents_are_paid_as_scheduled_unless_the_file_says_otherwise(pay, share):
    table = {"absence": 0.1, "availability": [0.6, 1], "shrinkage": 0.3} | pay
    shifts = {"day": {"start": "08:00", "length": "8 h", "min_agents": 10}}
    centre = one_class([[1]], hours(), capacity=table, shifts=shifts)
    for result in (fluid_plan(centre), fluidstaff.evaluate(centre, {"agents": 10})):
        assert result.fluid.personnel == pytest.approx(10 * 8 * WAGE * share)


def test_many_uncertain_pools_are_sampled_not_multiplied_out():
    pools = [Pool(f"p{number}", ["calls"], WAGE) for number in range(30)]
    centre = one_class([[30]], hours(), pools, capacity={"availability": [0.8, 1.0]})
    assert len(build_problem(centre).scenarios) <= 2**13
    exact = stats.binom(30, 0.5).expect(lambda full: np.maximum(30 - 1.1 * (24 + 0.2 * full), 0))
    found = fluidstaff.evaluate(centre, {pool.name: 1.1 for pool in pools}).fluid
    assert found.abandonment == pytest.approx(exact * ERLANG_DAY, abs=2 * found.sampling_error)
    assert found.sampling_error < 0.05 * found.abandonment


def test_a_correlation_with_nothing_to_act_on_is_pointed_out():
    centre = one_class([[1]], hours(), capacity={"absence": 0.1, "busy_correlation": 0.5})
    assert "busy_correlation has no effect" in build_problem(centre).warnings[0]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"agent": {"absence": 0.1}}, 'capacity: "agent" is not a pool. Did you mean "agents"'),
        ({"absense": 0.1}, 'Did you mean "absence"'),
        ({"availabilty": {"mean": 0.9, "sd": 0.1}}, 'Did you mean "availability"'),
        ({"agents": {"absense": 0.1}}, 'capacity.agents: unknown key "absense". Did you mean'),
        ({"absence": 5}, "capacity.absence: found 5"),
        ({"agents": {"availability": [80, 100]}}, r"capacity.agents.availability\[1\]: found 80"),
        ({"availability": []}, "equally likely values like"),
        ({"availability": {"mean": 0.9}}, "mean = 0.9, sd = 0.05"),
        ({"availability": {"mean": 0.9, "sd": 0.4}}, "cannot vary by 0.3"),
        ({"availability": {"values": [0.9, 1], "weights": [1]}}, "one weight for each"),
        ({"speed": 0}, "capacity.speed: found 0"),
        ({"shrinkage": [0.1, 30]}, r"capacity.shrinkage\[2\]: found 30"),
        ({"shrinkage": [{"share": 0.6}, {"share": 0.6}]}, "add up to 1.2 at 08:00-09:00"),
        ({"shrinkage": [{"share": 0.1, "days": "mon"}]}, "one typical day"),
        ({"shrinkage": [{"share": 0.1, "form": "09:00"}]}, 'Did you mean "from"'),
        ({"samples": 10**8, "speed": {"mean": 1, "sd": 0.1}}, "past the limit"),
    ],
)
def test_bad_tables_name_the_place_and_the_cure(table, words):
    with pytest.raises(InputError, match=words):
        build_problem(one_class([[1]], hours(), capacity=table))
