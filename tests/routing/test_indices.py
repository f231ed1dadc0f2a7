"""The priorities and reserves of `lp`, against exact answers and as penalties change."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.small_networks import SmallNetwork, even_networks, optimal_cost, random_network
from fluidstaff import CallClass, Centre, Horizon, Pool, PossibleDays
from fluidstaff.compiled import for_python
from fluidstaff.kit import Timetable, build_problem
from fluidstaff.routing.indices import _TRUST_IN_RESERVES, _extra_loss
from fluidstaff.routing.lp import SharedLP
from fluidstaff.routing.policies import network_of
from fluidstaff.routing.timetables import Timetables
from fluidstaff.simulation.run import simulate_staffing
from tests.simulation.centres import assert_agrees, network, run


def rules_of(problem, agents):
    centre = network_of(problem, [0])
    timetable = Timetable(
        centre, np.zeros(1), np.zeros((1, len(centre.classes))), np.array([agents])
    )
    book = SharedLP().rule_book(centre, Timetables.of(timetable))
    return book.rules[0], SharedLP().review_all(timetable).reserve[0]


def test_value_iteration_agrees_with_erlang_a():
    """With one class there is nothing to decide: 3.091% of 48 calls a minute are lost."""
    queue = SmallNetwork("", (48,), (1,), (2,), (1,), {"a": 50}, {"a": 1.0})
    assert optimal_cost(queue) == pytest.approx(0.03091 * 48 * 1440, rel=2e-3)


@pytest.mark.parametrize("case", [*even_networks()[:4:2], *map(random_network, range(1, 4))])
def test_lp_is_near_the_best_possible_routing(case):
    cost, best = run(case.centre(), list(case.agents.values()), days=200).total, optimal_cost(case)
    assert best < cost.mean + 2 * cost.half_width
    assert cost.low < 1.04 * best


def test_the_risk_of_a_queue_is_that_of_a_birth_death_chain():
    """Waiting calls saved for each idle agent, when all idle agents beyond n are taken away."""
    queue = SmallNetwork("", (1.5,), (4,), (2,), (1,), {"a": 10}, {"a": 1.0})
    rules, _ = rules_of(build_problem(queue.centre()), [10])
    calls = np.arange(60)
    leaving = np.minimum(calls, 10) / 4 + np.maximum(calls - 10, 0) / 2
    chance = np.cumprod(np.append(1, 1.5 / leaving[1:]))
    waiting, idle = (
        np.array([np.average(count[10 - n :], weights=chance[10 - n :]) for n in range(5)])
        for count in (np.maximum(calls - 10, 0), np.maximum(10 - calls, 0))
    )
    saved = rules["queue_risk"][0, :4] / _TRUST_IN_RESERVES
    assert saved == pytest.approx(-np.diff(waiting) / np.diff(idle), rel=0.01)


@pytest.mark.parametrize(("rate", "agents", "patience"), [(2, 10, 2), (3, 10, 1), (24, 100, 8)])
def test_the_extra_loss_is_the_step_in_the_relative_values_of_erlang_a(rate, agents, patience):
    calls = np.arange(agents + 120)
    losing = np.maximum(calls - agents, 0) / patience
    leaving = np.minimum(calls, agents) / 4 + losing
    generator = np.diag(np.full(len(calls) - 1, float(rate)), 1) + np.diag(leaving[1:], -1)
    generator -= np.diag(generator.sum(axis=1))
    chance = np.cumprod(np.append(1, rate / leaving[1:]))
    values = np.linalg.lstsq(generator, np.average(losing, weights=chance) - losing)[0]
    step = np.average(np.diff(values)[agents + 1 :], weights=chance[agents + 1 : -1])
    found = for_python(_extra_loss)(float(rate), 1 / 4, float(agents), 1 / patience)
    assert found == pytest.approx(step, rel=0.02)


@pytest.mark.parametrize("seed", [5, 137, 165, 217])
def test_lp_is_no_dearer_than_priority_where_that_is_nearly_the_best(seed):
    """In each, the less patient class is not the one that is worth more for a minute's work."""
    case = random_network(seed)
    lp, priority = (
        run(case.centre(), list(case.agents.values()), policy=policy, days=60)
        for policy in ("lp", "priority")
    )
    assert lp.cost_above(priority).low < 0.002 * priority.total.mean


def test_agents_are_not_kept_idle_for_callers_who_would_wait_for_half_an_hour():
    classes = [("a", 15.0, 30.0, 20.0), ("b", 1.0, 30.0, 20.0), ("c", 3.0, 240.0, 5.0)]
    ring = Centre(
        Horizon("08:00", "18:00", interval_minutes=60),
        [CallClass(*terms) for terms in classes],
        [Pool(skills, list(skills), 0.0) for skills in ("ab", "bc", "ca")],
        PossibleDays(np.reshape([0.69, 14.15, 2.83], (1, 1, 3))),
    )
    lp, priority = (run(ring, [16, 11, 6], policy=name, days=60) for name in ("lp", "priority"))
    assert lp.cost_above(priority).low < 0


def tiny_queue(weight):
    """The one agent who can take `b` also helps with the big queue."""
    case = SmallNetwork("", (3, 0.02), (4, 4), (3, 3), (10, 10), {}, {"a": 1.0, "ab": 1.0})
    problem = build_problem(case._replace(agents={"a": 12, "ab": 1}).centre())
    return replace(problem, target_penalty=np.array([[0.0, weight]]))


def test_a_lone_agent_is_kept_free_for_a_tiny_queue_as_its_target_penalty_rises():
    reserves = [rules_of(tiny_queue(weight), [12, 1])[1][1] for weight in (0, 10, 100, 1000)]
    assert reserves == sorted(reserves)
    assert reserves[0] == 0 < reserves[-1]


def test_a_kept_agent_gives_the_tiny_queue_the_service_of_its_own_agent():
    problem = tiny_queue(1000)
    result = simulate_staffing(problem, problem.hourly_staffing([12, 1]), days=600)
    alone = SmallNetwork("", (0.02,), (4,), (3,), (1,), {"a": 1}, {"a": 1.0})
    assert_agrees(result.classes["b"].abandoned, optimal_cost(alone))


def test_no_agent_is_kept_from_a_class_whose_lost_calls_have_no_price():
    problem = replace(tiny_queue(1000), penalty=np.zeros(2))
    assert not rules_of(problem, [12, 1])[1].any()


@given(
    st.tuples(*[st.sampled_from([0, 1e-6, 0.3, 5, 4000])] * 3),
    st.tuples(*[st.sampled_from([0, 1, 3, 40, 9000])] * 3),
    st.floats(0, 1000),
)
def test_rules_are_finite_and_a_dearer_class_is_worth_more(rates, agents, weight):
    problem = build_problem(network(rates))
    dearer = replace(problem, target_penalty=problem.target_penalty + np.array([weight, 0, 0]))
    before, after = (rules_of(each, agents)[0] for each in (problem, dearer))
    for name in ("priority", "aging", "slowing", "preference", "worth", "queue_risk"):
        assert np.isfinite(after[name]).all()
    assert ((after["priority"] >= 0) & (after["worth"] >= 0)).all()
    assert after["worth"][0] >= before["worth"][0] * (1 - 1e-9)


def test_in_deep_overload_three_classes_are_ranked_by_the_c_mu_rule():
    """The LP shuts `b` out of the shared pool, and `a` is far less patient than the dearer `c`."""
    agents = {"a": 156, "b": 78, "c": 224, "abc": 171}
    rates, factors = (42, 19, 119), dict.fromkeys(agents, 1.0)
    case = SmallNetwork("", rates, (6, 6, 3), (0.1, 3, 3), (20, 5, 20), agents, factors)
    problem = build_problem(case.centre())
    rules, _ = rules_of(problem, list(agents.values()))
    worth = rules["worth"][problem.activity_pool == 3]
    assert worth == pytest.approx([20 / 6, 5 / 6, 20 / 3], rel=0.01)
