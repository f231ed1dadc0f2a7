import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.special import logsumexp

from fluidstaff.queueing.erlang import (
    erlang_a,
    erlang_a_agents,
    erlang_c,
    erlang_c_agents,
)
from fluidstaff.support.errors import InputError

DEFINITIONS = ("offered", "excluding-short", "answered")


def chain(rate, handle, patience, agents, states):
    """The birth-death chain's probabilities of each number of calls present."""
    present = np.arange(1, states)
    leaving = np.minimum(present, agents) / handle + np.maximum(present - agents, 0) / patience
    logs = np.concatenate([[0], np.cumsum(np.log(rate / leaving))])
    return np.exp(logs - logsumexp(logs))


def test_published_erlang_a_values():
    busy = erlang_a(calls_per_minute=48, handle_minutes=1, patience_minutes=2, agents=50)
    assert busy.abandonment_rate == pytest.approx(0.03091, abs=5e-6)
    assert busy.wait_probability == pytest.approx(0.4678, abs=5e-5)
    assert busy.occupancy == pytest.approx(0.9303, abs=5e-5)
    small = {"calls_per_minute": 4, "handle_minutes": 3, "patience_minutes": 1, "agents": 14}
    levels = [erlang_a(**small, definition=name).service_level for name in DEFINITIONS]
    assert levels == pytest.approx([0.862, 0.909, 0.931], abs=5e-4)
    assert erlang_a(**small).abandonment_rate == pytest.approx(0.0743, abs=5e-5)


@pytest.mark.parametrize(
    ("rate", "handle", "patience", "agents"),
    [
        (0.01, 3, 1, 1),
        (2, 5, 0.05, 3),
        (30, 4, 3, 20),
        (30, 4, 3, 160),
        (5, 2, 600, 11),
        (2500, 4, 3, 10_000),
        (2500, 4, 3, 10_450),
        (2500, 4, 3, 9_500),
        (25_000, 4, 1, 10_000),
    ],
)
def test_erlang_a_equals_the_birth_death_chain(rate, handle, patience, agents):
    chances = chain(rate, handle, patience, agents, 60_000)
    waiting = np.maximum(np.arange(60_000) - agents, 0)
    queue = erlang_a(
        calls_per_minute=rate, handle_minutes=handle, patience_minutes=patience, agents=agents
    )
    assert queue.wait_probability == pytest.approx(chances[agents:].sum(), rel=1e-8)
    assert queue.abandonment_rate == pytest.approx(chances @ waiting / patience / rate, rel=1e-7)


@pytest.mark.parametrize(("rate", "agents"), [(4, 14), (4, 6), (0.3, 1)])
def test_waits_equal_those_of_a_caller_followed_through_the_queue(rate, agents):
    handle, patience, within, places = 3.0, 1.5, 0.5, 40
    ahead = chain(rate, handle, patience, agents, agents + places)[agents:]
    moving_up = agents / handle + np.arange(places) / patience
    moves = np.diag(moving_up[1:], -1) - np.diag(moving_up + 1 / patience)

    def answered_at(minute):
        return (ahead @ expm(moves * minute))[0] * agents / handle

    in_time = 1 - ahead.sum() + quad(answered_at, 0, within)[0]
    staying = np.linalg.inv(-moves)
    answered = 1 - ahead.sum() + (ahead @ staying)[0] * agents / handle
    counted = (1, in_time + (ahead @ expm(moves * within)).sum(), answered)
    for definition, calls in zip(DEFINITIONS, counted, strict=True):
        queue = erlang_a(
            calls_per_minute=rate,
            handle_minutes=handle,
            patience_minutes=patience,
            agents=agents,
            within_seconds=60 * within,
            definition=definition,
        )
        assert queue.service_level == pytest.approx(in_time / calls, rel=1e-8)
    waited = (ahead @ staying @ staying)[0] * agents / handle
    assert queue.answer_seconds == pytest.approx(60 * waited / answered, rel=1e-6)


@pytest.mark.parametrize(("load", "agents"), [(10, 14), (0.2, 1), (9_950, 10_000)])
def test_erlang_c_equals_the_recursion(load, agents):
    blocked = 1.0
    for count in range(1, agents + 1):
        blocked = load * blocked / (count + load * blocked)
    waits = blocked / (1 - load / agents * (1 - blocked))
    queue = erlang_c(calls_per_minute=load / 3, handle_minutes=3, agents=agents)
    assert queue.wait_probability == pytest.approx(waits, rel=1e-9)
    assert queue.service_level == pytest.approx(1 - waits * math.exp(-(agents - load) / 9))
    assert queue.answer_seconds == pytest.approx(180 * waits / (agents - load))


def test_endless_patience_turns_erlang_a_into_erlang_c():
    queue = {"calls_per_minute": 100 / 30, "handle_minutes": 3, "agents": 14}
    patient = erlang_a(**queue, patience_minutes=1e7)
    assert erlang_c(**queue).service_level == pytest.approx(0.88835, abs=5e-6)
    assert patient.service_level == pytest.approx(0.88835, abs=5e-6)
    assert patient.answer_seconds == pytest.approx(erlang_c(**queue).answer_seconds, rel=1e-4)


def test_no_calls_no_agents_and_overload():
    corners = {"calls_per_minute": [0, 0, 5, 5], "handle_minutes": 2, "agents": [0, 3, 0, 10]}
    patient, impatient = erlang_c(**corners), erlang_a(**corners, patience_minutes=1)
    assert patient.service_level.tolist() == [1, 1, 0, 0]
    assert patient.answer_seconds.tolist() == [0, 0, math.inf, math.inf]
    assert impatient.abandonment_rate[:3].tolist() == [0, 0, 1]
    assert erlang_c_agents(calls_per_minute=0, handle_minutes=2, answered=0.8) == 0


def test_full_occupancy_still_needs_a_queue_that_clears():
    calls = {"calls_per_minute": [0, 4, 4.1], "handle_minutes": 3, "max_occupancy": 1}
    assert erlang_c_agents(**calls).tolist() == [0, 13, 13]
    assert erlang_a_agents(**calls, patience_minutes=2).tolist() == [0, 1, 1]


def scale(least, most):
    return st.floats(math.log(least), math.log(most)).map(math.exp)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    scale(1e-6, 5e3),
    scale(0.05, 20),
    scale(0.01, 1e4),
    st.floats(0.05, 0.999),
    st.sampled_from(DEFINITIONS),
)
def test_the_agents_found_are_the_fewest_that_do(rate, handle, patience, level, definition):
    calls = {"calls_per_minute": rate, "handle_minutes": handle}
    callers = calls | {"patience_minutes": patience, "definition": definition}
    agents = erlang_a_agents(**callers, answered=level, max_abandoned=1 - level)
    queue = erlang_a(**callers, agents=[agents - 1, agents])
    met = (queue.service_level >= level) & (queue.abandonment_rate <= 1 - level)
    assert met.tolist() == [False, True]
    assert 0 <= queue.answer_seconds[1] <= queue.answer_seconds[0]
    agents = erlang_c_agents(**calls, max_speed_of_answer_seconds=10, max_occupancy=level)
    queue = erlang_c(**calls, agents=[agents - 1, agents])
    assert ((queue.answer_seconds <= 10) & (queue.occupancy <= level)).tolist() == [False, True]


def test_arrays_give_what_single_calls_give():
    rates = np.array([[0, 0.4], [52.5, 3000]])
    shared = {"handle_minutes": 4, "patience_minutes": 3, "answered": 0.8}
    singly = [[erlang_a_agents(calls_per_minute=rate, **shared) for rate in row] for row in rates]
    assert erlang_a_agents(calls_per_minute=rates, **shared).tolist() == singly


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"answered": 80}, "answered: found 80. Give a share"),
        ({"answered": None}, "there is no target"),
        ({"calls_per_minute": [1, math.nan]}, "calls_per_minute: found nan"),
        ({"handle_minutes": "4 min"}, "handle_minutes: found '4 min'"),
        ({"handle_minutes": [1, 2, 3]}, "the shapes differ"),
        ({"definition": "offerd"}, 'Did you mean "offered"'),
        ({"calls_per_minute": 1e8}, "past the limit"),
    ],
)
def test_bad_arguments_are_named(change, message):
    good = {"calls_per_minute": [1, 2], "handle_minutes": 4, "patience_minutes": 3, "answered": 0.8}
    with pytest.raises(InputError, match=message):
        erlang_a_agents(**good | change)
