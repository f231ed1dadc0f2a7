"""The queues of chats and of blended agents, against birth-death chains summed here."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluidstaff import InputError, erlang_a, erlang_chat, erlang_chat_agents
from fluidstaff.queueing.channels import BlendedQueue

QUEUE = {"calls_per_minute": 4, "handle_minutes": 3, "patience_minutes": 1}


@given(
    agents=st.integers(1, 12),
    rate=st.floats(0.1, 12),
    rises=st.lists(st.floats(0, 1.5), max_size=3),
)
def test_chats_follow_the_chain_in_which_they_are_spread_evenly(agents, rate, rises):
    slowdown = np.cumsum([1, *rises])
    places, chats = agents * len(slowdown), np.arange(200)
    loads = [np.bincount(np.arange(min(n, places)) % agents) for n in chats[1:]]
    waiting = np.maximum(chats - places, 0)
    ending = [(own / slowdown[own - 1]).sum() / 3 for own in loads] + waiting[1:]
    chance = np.append(1, np.cumprod(rate / ending))
    chance /= chance.sum()
    queue = erlang_chat(**QUEUE | {"calls_per_minute": rate}, slowdown=slowdown, agents=agents)
    busy = chance @ np.minimum(chats, agents)
    assert queue.abandonment_rate == pytest.approx(chance @ waiting / rate, abs=1e-9)
    assert queue.occupancy == pytest.approx(busy / agents)
    assert queue.mean_concurrency == pytest.approx(chance @ np.minimum(chats, places) / busy)


@pytest.mark.parametrize(("slowdown", "places"), [([1], 1), ([1, 1, 1], 3)])
def test_chats_that_never_slow_down_are_calls(slowdown, places):
    agents = np.array([0, 2, 5, 400])
    chats = erlang_chat(**QUEUE, slowdown=slowdown, agents=agents)
    calls = erlang_a(**QUEUE, agents=places * agents)
    assert chats.service_level == pytest.approx(calls.service_level)
    assert chats.answer_seconds == pytest.approx(calls.answer_seconds)


def test_the_agents_for_chats_are_the_fewest_that_meet_the_target():
    queue = QUEUE | {"calls_per_minute": [0.5, 4, 90], "slowdown": [1, 1.2, 1.5]}
    agents = erlang_chat_agents(**queue, answered=0.9)
    fewer, enough = (erlang_chat(**queue, agents=agents - n).service_level for n in (1, 0))
    assert ((fewer < 0.9) & (enough >= 0.9)).all()


def test_a_slowdown_that_is_a_list_of_speeds_is_refused():
    with pytest.raises(InputError, match=r"slowdown: found 0\.8"):
        erlang_chat(**QUEUE, slowdown=[1, 0.8], agents=3)


def test_blended_agents_keep_the_reserve_that_costs_least():
    agents, load, patience, price = 16, 12, 0.5, 5
    busy = np.arange(120)
    waiting = np.maximum(busy - agents, 0)
    chance = np.append(1, np.cumprod(load / (np.minimum(busy, agents) + waiting / patience)[1:]))
    chances = [own / own.sum() for own in (chance * (busy >= agents - r) for r in range(10))]
    outcomes = [(own @ waiting / patience, own @ np.maximum(agents - busy, 0)) for own in chances]
    lost, idle = min(outcomes, key=lambda pair: price * pair[0] + pair[1])
    queue = BlendedQueue(*np.array([[load], [patience], [agents]], dtype=float), price)
    assert queue.abandonment_rate == pytest.approx(lost / load)
    assert queue.agents_spared == pytest.approx(agents - (load - lost) - idle)
