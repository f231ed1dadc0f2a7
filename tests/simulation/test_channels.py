"""Chats and deferred work in the simulator, against Markov chains built here."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from fluidstaff import (
    CallClass,
    Centre,
    Choice,
    Distribution,
    Horizon,
    Pool,
    PossibleDays,
    Redial,
    Target,
    erlang_c,
)
from fluidstaff.kit import Rules
from fluidstaff.routing.follower import RuleFollower
from fluidstaff.routing.policies import Policy
from tests.simulation.centres import ALL_DAY, assert_agrees, run

IN_A_DAY = Target(0.95, 8 * 3600)
FOR_EVER = 1e7


def centre_of(classes, skills, rates, horizon=ALL_DAY, **options):
    pools = [Pool(f"pool {n}", own, hourly_cost=20) for n, own in enumerate(skills)]
    demand = PossibleDays(np.reshape(rates, (1, -1, len(classes))))
    return Centre(horizon, classes, pools, demand, **options)


def email(handle=3.0, target=IN_A_DAY, name="email", **options):
    return CallClass(name, handle, target=target, deferred=True, **options)


def steady_state(start, moves):
    """Return the chance of each state that `moves(state)`, a list of (rate, state), can reach."""
    states, rows = [start], []
    for state in states:
        rows.append(moves(state))
        states += [to for to in dict.fromkeys(to for _, to in rows[-1]) if to not in states]
    place = {state: n for n, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    for n, row in enumerate(rows):
        for rate, to in row:
            rates[n, place[to]] += rate
            rates[n, n] -= rate
    rates[:, 0] = 1
    return dict(zip(states, np.linalg.solve(rates.T, np.eye(len(states))[0]), strict=True))


def changed(loads, agent, by):
    return tuple(sorted((*loads[:agent], loads[agent] + by, *loads[agent + 1 :])))


def chat_chain(rate, minutes, patience, agents, within):
    """Return the shares lost and answered in time, and the mean concurrency."""
    most, longest = len(minutes), 40

    def moves(state):
        loads, queue = state
        found = [(queue / patience, (loads, queue - 1))] * bool(queue)
        if loads[0] < most:
            found.append((rate, (changed(loads, 0, 1), 0)))
        elif queue < longest:
            found.append((rate, (loads, queue + 1)))
        for agent, load in enumerate(loads):
            to = (loads, queue - 1) if queue else (changed(loads, agent, -1), 0)
            found += [(load / minutes[load - 1], to)] * bool(load)
        return found

    chances = steady_state(((0,) * agents, 0), moves)
    assert {loads for loads, _ in chances} == set(
        combinations_with_replacement(range(most + 1), agents)
    )
    # One more chain follows a customer from a place in the queue to place 0, an agent.
    moving = agents * most / minutes[-1] + np.arange(longest + 1) / patience
    places = np.diag(moving, -1) - np.diag(np.append(0, moving + 1 / patience))
    in_time = expm(places * within)[:, 0]
    lost = sum(p * queue for (_, queue), p in chances.items()) / patience / rate
    level = sum(p * in_time[(q + 1) * (loads[0] == most)] for (loads, q), p in chances.items())
    chats, busy = sum(p * np.array([sum(s[0]), np.count_nonzero(s[0])]) for s, p in chances.items())
    return lost, level, chats / busy, busy / agents


def test_the_chain_of_chats_gives_the_published_figures():
    lost, level, _, _ = chat_chain(4, (3, 3.5, 4), 1, 5, 1 / 3)
    assert (lost, level) == pytest.approx((0.15547, 0.7181), abs=1e-4)


@pytest.mark.parametrize(
    ("rate", "minutes", "patience", "agents", "policy"),
    [
        (4, (3, 3.5, 4), 1, 5, "lp"),
        (1, (4, 7), 2, 3, "fifo"),
        (1.2, (2, 2, 5, 9), 3, 2, "priority"),
    ],
)
def test_chats_match_their_chain(rate, minutes, patience, agents, policy):
    slowdown = np.divide(minutes, minutes[0]).tolist()
    chat = CallClass("chat", minutes[0], patience, 1.0, concurrency=len(minutes), slowdown=slowdown)
    result = run(centre_of([chat], [["chat"]], [rate]), [agents], days=120, policy=policy)
    lost, level, concurrency, occupancy = chat_chain(rate, minutes, patience, agents, 1 / 3)
    assert_agrees(result.overall.abandonment_rate, lost)
    assert_agrees(result.overall.service_level, level)
    assert_agrees(result.classes["chat"].mean_concurrency, concurrency)
    assert_agrees(result.pools["pool 0"].occupancy, occupancy)


def test_an_agent_with_chats_takes_no_call():
    # One agent. The state is the chats held, or -1 on a call. Nobody waits at all.
    def moves(held):
        starts = {0: [(0.3, -1), (0.5, 1)], 1: [(0.5, 2)]}.get(held, [])
        return starts + {-1: [(1 / 2, 0)], 1: [(1 / 3, 0)], 2: [(2 / 4.5, 1)]}.get(held, [])

    chances = steady_state(0, moves)
    chat = CallClass("chat", 3, 1e-5, 1.0, concurrency=2, slowdown=[1, 1.5])
    centre = centre_of([CallClass("calls", 2, 1e-5, 1.0), chat], [["calls", "chat"]], [0.3, 0.5])
    result = run(centre, [1], days=200, policy="fifo")
    assert_agrees(result.classes["calls"].abandonment_rate, 1 - chances[0])
    assert_agrees(result.classes["chat"].abandonment_rate, chances[-1] + chances[2])


def test_a_chat_slows_down_and_speeds_up_while_under_way():
    chat = CallClass("chat", 10, 9, 1.0, handle_distribution=Distribution("fixed"))
    chat = replace(chat, concurrency=2, slowdown=[1, 1.5])
    centre = centre_of([chat], [["chat"]], [0.0], Horizon("08:00", "08:30"))
    two_at_first = PossibleDays(np.reshape([2 / 5, 0, 0, 0, 0, 0], (1, 6, 1)), recorded=True)
    calls = run(replace(centre, demand=two_at_first), [1], days=1, log_calls=True).calls
    alone = calls["arrival_minute"].diff().iloc[1]
    assert calls["handle_seconds"].tolist() == pytest.approx(
        [60 * (alone + 1.5 * (10 - alone))] * 2
    )


@pytest.mark.parametrize("policy", ["fifo", "priority"])
def test_calls_fare_the_same_beside_an_idle_chat_team(policy):
    calls = [CallClass("a", 2, 1, 4.0, redial=Redial(0.4)), CallClass("b", 3, 2, 9.0)]
    skills, agents = [["a"], ["a", "b"], ["chat"]], [[3, 5, 1], [4, 2, 1]]
    logs = []
    for concurrency in (1, 3):
        chat = CallClass("chat", 1, 1, 1.0, concurrency=concurrency, slowdown=[1, 2, 3])
        centre = centre_of([*calls, chat], skills, [2, 1, 0], Horizon("08:00", "10:00"))
        logs.append(run(centre, agents, days=3, policy=policy, log_calls=True).calls)
    assert logs[0].equals(logs[1])


def blending_chain(rate, minutes, agents, reserve, within):
    """Return the service level and the e-mails a minute. The chain counts busy agents and queue."""

    def moves(n):
        ends = [(min(n, agents) / minutes, n - 1)] * (n > agents - reserve)
        return [(rate, n + 1)] * (n < agents + 150) + ends

    chances = steady_state(agents - reserve, moves)
    waits = sum(p for n, p in chances.items() if n >= agents)
    busy = sum(p * min(n, agents) for n, p in chances.items())
    return 1 - waits * np.exp((rate - agents / minutes) * within), busy / minutes - rate


def blended(**options):
    classes = [CallClass("calls", 3, FOR_EVER, 1.0), email(backlog=2500, **options)]
    return centre_of(classes, [["calls", "email"]], [4, 0])


@pytest.mark.parametrize(("reserve", "published"), [(1, 51.89), (2, 63.35), (3, 71.31)])
def test_blending_matches_its_chain(reserve, published):
    level, emails = blending_chain(4, 3, 16, reserve, 1 / 3)
    assert 100 * level == pytest.approx(published, abs=0.03)  # They take 20 s as 0.333 min.
    policy = Choice("priority", {"reserves": {"pool 0": {"email": reserve}}})
    result = run(blended(), [16], days=100, policy=policy)
    assert_agrees(result.classes["calls"].service_level, level)
    assert_agrees(result.classes["email"].answered, 1440 * emails)


@pytest.mark.parametrize("how", ["interruptible", "preemptive"])
def test_calls_that_interrupt_never_notice_the_email(how):
    centre = blended(interruptible=True) if how == "interruptible" else blended()
    result = run(replace(centre, preemptive=how == "preemptive"), [16], days=60)
    alone = erlang_c(calls_per_minute=4, handle_minutes=3, agents=16).service_level
    assert_agrees(result.classes["calls"].service_level, alone)
    assert_agrees(result.classes["email"].answered, 1440 * (16 - 12) / 3 + 4)


def test_lp_keeps_a_smaller_reserve_as_the_deadline_nears():
    centre = blended(target=Target(0.95, 24 * 3600))
    centre = replace(centre, classes=[CallClass("calls", 3, 2, 5.0), centre.classes[1]])
    levels = run(centre, [16], days=60).intervals.classes.service_level.mean[:, 0]
    assert levels[:3].mean() > levels[-3:].mean() + 0.05


def test_deferred_work_alone_is_erlang_c_however_the_nights_cut_it():
    # Each night freezes the queue. The first day starts empty, and the last is not all judged.
    horizon = Horizon("09:00", "13:00", first_date="2026-03-02", last_date="2026-03-21")
    centre = centre_of([email(target=Target(0.8, 300))], [["email"]], [1.0], horizon)
    by_interval = run(centre, [4], days=60).intervals.classes
    exact = erlang_c(calls_per_minute=1, handle_minutes=3, agents=4, within_seconds=300)
    by_day = by_interval.service_level.mean.reshape(20, -1)[1:-1].mean(axis=1)
    assert by_day.mean() == pytest.approx(
        exact.service_level, abs=4 * by_day.std() / 18**0.5 + 0.01
    )


@pytest.mark.parametrize(
    ("clock_hours", "in_time", "oldest_hours"), [(False, 12, 1.9), (True, 6, 72.9)]
)
def test_the_deadline_counts_open_hours_unless_asked(clock_hours, in_time, oldest_hours):
    # One agent starts six items an hour, on Friday and on Monday.
    own = email(10.8, Target(0.95, 3 * 3600), backlog=12, handle_distribution=Distribution("fixed"))
    horizon = Horizon(
        "09:00", "10:00", days=["fri", "mon"], first_date="2026-03-06", last_date="2026-03-09"
    )
    centre = centre_of([replace(own, clock_hours=clock_hours)], [["email"]], [0], horizon)
    service = run(centre, [1], days=2).classes["email"]
    assert service.service_level.mean == pytest.approx(in_time / 12)
    assert service.oldest_seconds.mean / 3600 == pytest.approx(oldest_hours + 0.08)
    assert (service.answered.mean, service.backlog_at_end.mean) == (12, 0)


def test_items_come_while_the_centre_is_closed():
    horizon = Horizon("09:00", "17:00", days=["mon", "tue", "wed", "thu", "fri"])
    centre = centre_of([email(per_hour_when_closed=2)], [["email"]], [0.1], horizon)
    assert_agrees(run(centre, [1], days=40).overall.offered, 2 * (168 - 40) + 6 * 40)


def everything(horizon, interruptible=True):
    classes = [
        CallClass("calls", 2, 1, 8.0, redial=Redial(0.3)),
        CallClass("chat", 4, 2, 4.0, concurrency=3, slowdown=[1, 1.2, 1.5]),
        CallClass("sms", 3, 2, 2.0, concurrency=2, slowdown=[1, 1.1]),
        email(
            5, Target(0.9, 1800), backlog=8, per_hour_when_closed=0.3, interruptible=interruptible
        ),
        email(9, Target(0.9, 7200), "post", backlog=3, clock_hours=True),
    ]
    skills = [["calls", "email"], ["chat", "sms"], ["calls", "chat", "sms", "email", "post"]]
    return centre_of(classes, skills, [1, 1, 0.5, 0.4, 0.1], horizon)


SHORT_DAYS = Horizon("08:00", "10:00", days=["mon", "tue"], hours={"tue": "08:30-09:30"})


@settings(max_examples=15)
@given(
    agents=st.lists(st.lists(st.integers(0, 5), min_size=3, max_size=3), min_size=4, max_size=4),
    policy=st.sampled_from(["lp", "fifo", "priority", "lp-dedicated"]),
    horizon=st.sampled_from([SHORT_DAYS, ALL_DAY]),
)
def test_every_item_is_started_or_still_in_the_backlog(agents, policy, horizon):
    agents = np.repeat(agents, horizon.intervals // 4, axis=0) * horizon.is_open[:, None]
    result = run(everything(horizon), agents, days=2, policy=policy, log_calls=True)
    for name in ("email", "post"):
        service, rows = result.classes[name], result.calls[result.calls["class"] == name]
        outcomes = rows["outcome"].value_counts() / 2
        assert service.offered.mean == service.answered.mean + service.backlog_at_end.mean
        assert (service.offered.mean, service.abandoned.mean) == (len(rows) / 2, 0)
        assert outcomes["waiting"] == service.backlog_at_end.mean
        assert rows.groupby("run")["wait_seconds"].max().mean() == pytest.approx(
            service.oldest_seconds.mean
        )
    assert np.nan_to_num(result.intervals.occupancy.mean).max() <= 1 + 1e-9


class ByEvents:
    """Follows a review policy's rules as a `Router` does, but one event at a time."""

    def __init__(self, centre, policy):
        self.policy, self.follower = Policy(centre, policy), None

    def _following(self, floor):
        if self.follower is None:
            self.follower = RuleFollower(self.policy, floor)
            self.follower.review(floor)
        return self.follower

    def on_arrival(self, call, floor):
        return self._following(floor).on_arrival(call, floor)

    def on_agent_free(self, pool, floor):
        return self._following(floor).on_agent_free(pool, floor)


class CallsFirst:
    def review(self, now):
        return Rules(
            priority={"calls": 2, "chat": 1, "sms": 1}, preference={("email", "pool 0"): 1}
        )


def test_a_policy_in_python_makes_the_decisions_of_the_compiled_engine():
    centre = everything(SHORT_DAYS)
    agents = (
        np.array([[3, 2, 3], [1, 1, 4], [2, 3, 1], [3, 1, 2]] * 2) * SHORT_DAYS.is_open[:, None]
    )
    compiled, by_events = (
        run(centre, agents, days=3, policy=policy, log_calls=True).calls.drop(columns="agent")
        for policy in (CallsFirst(), ByEvents(centre, CallsFirst()))
    )
    assert compiled.equals(by_events)
