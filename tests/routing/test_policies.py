"""The built-in policies, and policies written in plain Python."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import fluidstaff
from benchmarks.family import family_centre
from fluidstaff import Choice, InputError, PluginError, Redial, testing
from fluidstaff.compiled import for_python
from fluidstaff.kit import Rules, Timetable, build_problem
from fluidstaff.routing.policies import network_of
from fluidstaff.routing.rates import estimate_rates
from fluidstaff.routing.timetables import Timetables
from fluidstaff.simulation.run import simulate_policies
from tests.simulation.centres import ALL_DAY, assert_agrees, network, run, single


@dataclass
class Always:
    rules: object

    def review(self, now):
        return self.rules


class FifoByEvents:
    def on_arrival(self, call, floor):
        pools = [pool for pool in floor.network.pools_for(call.call_class) if floor.idle(pool)]
        return min(pools, key=lambda pool: len(floor.network.skills_of(pool)), default=None)

    def on_agent_free(self, pool, floor):
        calls = [call for skill in floor.network.skills_of(pool) for call in floor.waiting(skill)]
        return min(calls, key=lambda call: call.arrival_minute, default=None)


def calls_under(policy, centre=None, agents=(4, 4, 2)):
    return run(centre or network(), agents, policy=policy, days=1, log_calls=True).calls


@pytest.mark.parametrize("name", ["fifo", "priority", "lp", "lp-dedicated"])
def test_built_in_policies_keep_the_contract(name):
    testing.check_routing_policy(name)


@pytest.mark.parametrize(
    ("file", "name"), [("review_policy.py", "dearest-queue"), ("event_policy.py", "emptiest-pool")]
)
def test_example_policies_keep_the_contract(examples, file, name):
    fluidstaff.register(examples / "routing" / file)
    testing.check_routing_policy(name, network())


def test_the_contract_catches_global_chance_and_foresight():
    with pytest.raises(AssertionError, match="two results for one seed"):
        testing.check_routing_policy(Drifting())
    with pytest.raises(AssertionError, match="later rows"):
        testing.check_routing_policy(Prophet())


class Drifting:
    shared_rng = np.random.default_rng(0)

    def review(self, now):
        return Rules(priority=self.shared_rng.random(3))


class Prophet:
    def review_all(self, timetable):
        return Rules(priority=timetable.arrived.sum(axis=0)[timetable.network.activity_class])


@pytest.mark.parametrize("centre", [network(redial=Redial(0.4)), network(horizon=ALL_DAY)])
def test_fifo_written_in_three_ways_gives_the_same_calls(centre):
    agents = [[4, 4, 2], [1, 6, 0], [5, 2, 3], [4, 4, 2]]
    compiled = calls_under("fifo", centre, agents)
    assert set(compiled.outcome) == {"answered", "abandoned"}
    for policy in (Always(Rules()), FifoByEvents()):
        pd.testing.assert_frame_equal(calls_under(policy, centre, agents), compiled)


def test_priority_is_penalty_times_service_rate_or_the_order_given():
    by_rate = Always(Rules(priority={"a": 4 / 2, "b": 12 / 3, "c": 3 / 1}))
    pd.testing.assert_frame_equal(calls_under("priority"), calls_under(by_rate))
    own = Choice("priority", {"order": ["c", "a"]})
    expected = calls_under(Always(Rules(priority={"c": 2, "a": 1})))
    pd.testing.assert_frame_equal(calls_under(own), expected)
    with pytest.raises(InputError, match='order: "d" is not a class'):
        calls_under(Choice("priority", {"order": ["d"]}))


def test_priority_can_be_set_up_as_a_switch_is():
    settings = {
        "order_in_pool": {"ab": ["a", "b"], "bc": ["c"]},
        "overflow": {"b": ["bc", "ab"]},
        "reserves": {"ab": {"b": 1}},
    }
    rules = Rules({"a": 2, "b": 0, "c": 1}, 0, {("b", "bc"): 1}, {("b", "ab"): 1})
    pd.testing.assert_frame_equal(
        calls_under(Choice("priority", settings)), calls_under(Always(rules))
    )
    with pytest.raises(InputError, match=r'reserves\.ab: "c" is not one of its skills'):
        calls_under(Choice("priority", {"reserves": {"ab": {"c": 1}}}))


def test_balance_sends_a_call_to_the_pool_with_the_most_idle_agents():
    class MostIdle(FifoByEvents):
        def on_arrival(self, call, floor):
            pools = sorted(floor.network.pools_for(call.call_class), key=len)
            return max(filter(floor.idle, pools), key=floor.idle, default=None)

    pd.testing.assert_frame_equal(calls_under(Always(Rules(balance=1))), calls_under(MostIdle()))


def test_a_preemptive_class_never_notices_the_others():
    centre = network(preemptive=True)
    first = Always(Rules(priority={"b": 1}))
    among_others = calls_under(first, centre, (0, 5, 0)).query("`class` == 'b'")
    alone = calls_under(Always(Rules(reserve={"c": 99})), network(), (0, 5, 0))
    alone = alone.query("`class` == 'b'")
    pd.testing.assert_frame_equal(among_others.drop(columns="agent"), alone.drop(columns="agent"))


def test_an_interrupted_call_resumes_where_it_stopped():
    interrupted = calls_under("priority", network(preemptive=True), (0, 5, 0))
    in_peace = calls_under("priority", network(), (0, 99, 0))
    answered = interrupted.outcome == "answered"
    assert (interrupted.handle_seconds[~answered] > 0).any()
    assert interrupted.handle_seconds[answered].to_numpy() == pytest.approx(
        in_peace.handle_seconds[answered].to_numpy()
    )


def test_preference_allocation_and_reserve_steer_calls():
    def pools_of_b(rules, agents=(50, 50, 50)):
        calls = calls_under(Always(rules), agents=agents)
        return calls[calls["class"] == "b"].groupby("pool", observed=True).agent.nunique().to_dict()

    assert list(pools_of_b(Rules())) == ["ab"]
    assert list(pools_of_b(Rules(preference={("b", "bc"): 1}))) == ["bc"]
    assert list(pools_of_b(Rules(reserve={("b", "ab"): 50}))) == ["bc"]
    assert list(pools_of_b(Rules(allocation={("b", "bc"): 2}))) == ["ab", "bc"]
    assert pools_of_b(Rules(allocation={("b", "bc"): 2}, dedicated=True)) == {"bc": 2}


def test_aging_alone_is_longest_wait_first():
    pd.testing.assert_frame_equal(calls_under(Always(Rules(aging=1))), calls_under("fifo"))


def test_a_review_sees_the_centre_as_the_log_tells_it():
    seen = []

    class Watcher:
        review_minutes = 25

        def review(self, now):
            seen.append(now)
            return Rules()

    calls = calls_under(Watcher(), single(8), [[5], [5], [3], [3]])
    start = calls.arrival_minute + calls.wait_seconds / 60
    end = start + calls.handle_seconds / 60
    assert [now.minute for now in seen] == [0, 25, 50, 60, 75, 100, 120]
    assert sum(now.arrived[0] for now in seen) == len(calls)
    for now in seen:
        waiting = calls[(calls.arrival_minute < now.minute) & (start > now.minute)]
        assert now.waiting == len(waiting)
        assert now.longest_wait == pytest.approx(
            max(now.minute - waiting.arrival_minute, default=0)
        )
        assert now.serving == ((start < now.minute) & (end > now.minute)).sum()


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (None, "returned None"),
        (Rules(priority=[1, 2]), "each of the 5 activities"),
        (Rules(priority={"z": 1}), "neither a class"),
        (Rules(allocation={("c", "ab"): 1}), "with that skill"),
        (Rules(priority="high"), "Give a number"),
        (Rules(priority=np.nan), "not finite"),
        (Rules(reserve=-1), "negative"),
        (Rules(allocation={"a": 5, "b": 5}, dedicated=True), 'dedicated 10 agents of "ab"'),
    ],
)
def test_bad_rules_name_the_policy(rules, message):
    with pytest.raises(PluginError, match=f'routing policy "Always".*{message}'):
        calls_under(Always(rules))


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("on_arrival", lambda call, floor: "bc", "lacks the skill"),
        ("on_arrival", lambda call, floor: "nobody", "not a pool"),
        ("on_arrival", lambda call, floor: floor.network.pools_for(call.call_class)[0], "no idle"),
        ("on_arrival", lambda call, floor: 0, "Return a pool's name"),
        ("on_arrival", lambda call, floor: call, "preemptive = true"),
        ("on_arrival", lambda call, floor: 1 / 0, "ZeroDivisionError"),
        ("on_agent_free", lambda pool, floor: "a", "Return a waiting call"),
        ("on_agent_free", lambda pool, floor: next(iter(floor.waiting("c")), None), "lacks"),
    ],
)
def test_illegal_decisions_name_the_policy(method, answer, message):
    policy = type("Mine", (FifoByEvents,), {method: staticmethod(answer)})()
    with pytest.raises(PluginError, match=f'routing policy "Mine".*{message}'):
        calls_under(policy)


def test_reviews_cannot_come_without_end():
    with pytest.raises(InputError, match=r'review: found 0 s\. Give "1 s" or more'):
        calls_under(Choice("lp", {"review": "0 s"}))
    restless = type("Restless", (), {"review_minutes": 0, "review": lambda self, now: Rules()})()
    with pytest.raises(PluginError, match="a second or more"):
        calls_under(restless)


def test_an_object_that_is_no_policy_is_refused():
    with pytest.raises(PluginError, match="needs a review method"):
        calls_under(object())


def test_rates_follow_the_calls_seen_and_start_from_the_forecast():
    centre = network_of(build_problem(network((100, 50, 0))), [0])
    minute = np.arange(0.0, 120, 5)
    arrived = 5 * np.where(minute[:, None] <= 60, [100, 50, 0], [200, 25, 4])
    arrived[0] = 0
    timetables = Timetables.of(Timetable(centre, minute, arrived, np.ones((24, 3), int)))
    rates = np.empty((24, 3))
    for_python(estimate_rates)(timetables, 0, centre.forecast, 20.0, np.empty((2, 3)), rates)
    assert rates[:13] == pytest.approx(np.tile([100, 50, 0], (13, 1)))
    assert rates[16] == pytest.approx([200, 25, 4], rel=0.1)


def test_dedicated_agents_stay_idle_as_the_paper_says():
    """The LP gives 10 agents to a load of 10, so the queue is that of 10 agents and not 30."""
    centre = single([5] * 4, handle=2, recorded=True)
    dedicated = run(centre, [30], policy="lp-dedicated", days=50).overall.abandoned
    ten = run(centre, [10], policy="fifo", days=50).overall.abandoned
    assert_agrees(dedicated, ten.mean)
    assert run(centre, [30], policy="lp", days=50).overall.abandoned.mean < 0.1


def lp_and_best_other(centre, days):
    plan = fluidstaff.plan(centre, fluid_only=True)
    policies = ["lp", "fifo", "priority"]
    lp, *others = simulate_policies(plan.problem, plan.staffing, policies, days=days)
    return lp, min(others, key=lambda result: result.total.mean)


@pytest.mark.parametrize(("seed", "scale"), [(0, 0.5), (1, 0.5), (2, 0.1), (3, 0.1)])
def test_lp_is_no_dearer_than_the_static_policies(seed, scale):
    lp, other = lp_and_best_other(family_centre(days=100, seed=seed, scale=scale), days=30)
    assert lp.cost_above(other).low < 0


def test_lp_is_no_dearer_on_a_small_real_centre(shared):
    lp, other = lp_and_best_other(fluidstaff.load(shared / "centres" / "technion.toml"), days=40)
    assert lp.cost_above(other).low < 0


def test_lp_is_much_cheaper_where_priority_misleads(examples):
    lp, other = lp_and_best_other(fluidstaff.load(examples / "routing" / "chain.toml"), days=60)
    assert lp.cost_above(other).high < -0.03 * other.total.mean


def test_lp_without_penalties_answers_the_longest_wait():
    centre = network()
    classes = [replace(item, penalty=0) for item in centre.classes]
    centre = replace(centre, classes=classes)
    lp, fifo = (calls_under(policy, centre, (0, 5, 0)) for policy in ("lp", "fifo"))
    pd.testing.assert_frame_equal(lp, fifo)


def test_the_centres_options_go_with_its_policys_name():
    centre = replace(network(), routing=Choice("lp", {"review": "1 min", "window": "10 min"}))
    pd.testing.assert_frame_equal(calls_under("lp", centre), calls_under(None, centre))
    assert not calls_under("lp", centre).equals(calls_under("lp"))
