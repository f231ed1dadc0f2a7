"""What must hold of every simulated day."""

import pickle
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluidstaff import Distribution, Horizon, InputError, Pool, PossibleDays, Redial
from fluidstaff.kit import Rules
from fluidstaff.simulation.run import iter_tallies
from fluidstaff.staffing.build import build_problem
from tests.simulation.centres import ALL_DAY, assert_agrees, network, run, single

POLICIES = ["fifo", "priority", "lp", "lp-dedicated"]
FIXED = Distribution("fixed")
rate_steps = st.lists(st.tuples(*[st.sampled_from([0, 0.3, 2, 20])] * 3), min_size=1, max_size=3)
agent_steps = st.lists(st.tuples(*[st.integers(0, 5)] * 3), min_size=4, max_size=4)


@given(rate_steps, agent_steps, st.sampled_from(POLICIES), st.booleans(), st.booleans())
def test_every_call_ends_once_with_an_agent_who_is_free_and_able(
    rates, agents, policy, redials, preemptive
):
    centre = network(rates, redial=Redial(0.5, 2) if redials else None, preemptive=preemptive)
    result = run(centre, agents, policy=policy, days=1, log_calls=True)
    calls = result.calls
    for name, service in result.classes.items():
        outcomes = calls.outcome[calls["class"] == name]
        assert (outcomes == "answered").sum() == service.answered.mean
        assert (outcomes == "abandoned").sum() == service.abandoned.mean
        assert len(outcomes) == service.offered.mean
    assert calls.arrival_minute.between(0, 120).all()
    assert (calls.wait_seconds >= 0).all()
    assert (calls.pool.isna() == (calls.outcome == "abandoned")).all()
    for index, pool in enumerate(centre.pools):
        served = calls[calls.pool == pool.name]
        assert set(served["class"]) <= set(pool.skills)
        assert len(served) == result.pools[pool.name].answered.mean
        if not preemptive:
            _assert_agents_were_free(served, [step[index] for step in agents])


def _assert_agents_were_free(served, present):
    start = (served.arrival_minute + served.wait_seconds / 60).to_numpy()
    end = start + served.handle_seconds.to_numpy() / 60
    agent = served.agent.to_numpy(dtype=int)
    is_on_a_call = (start[:, None] >= start) & (start[:, None] < end - 1e-9)
    assert (is_on_a_call & (agent[:, None] == agent)).sum(axis=1).max(initial=1) == 1
    step = np.minimum((start + 1e-9) // 30, 3).astype(int)
    assert (is_on_a_call.sum(axis=1) <= np.array(present)[step]).all()


@pytest.mark.parametrize("policy", POLICIES)
def test_no_agents_no_calls_and_tenfold_overload(policy):
    assert run(network(), [0, 0, 0], policy=policy, days=2).overall.abandonment_rate.mean == 1
    quiet = run(network((0, 0, 0)), [1, 1, 1], policy=policy, days=2).to_dict()
    assert quiet["total"] == {"mean": 2 * (24 + 24 + 20), "half_width": 0}
    assert quiet["overall"]["service_level"]["mean"] is None
    flooded = run(single(100, horizon=ALL_DAY), [10], policy=policy, days=4)
    assert_agrees(flooded.overall.answered, 10 * 1440)
    assert flooded.pools["agents"].occupancy.mean == pytest.approx(1)


class FarAway(ThreadPoolExecutor):
    def submit(self, *task):
        return super().submit(*pickle.loads(pickle.dumps(task)))


def test_one_seed_gives_one_result_on_any_workers():
    centre = network(redial=Redial(0.3))
    alone = run(centre, [4, 4, 3], days=70, workers=1).to_dict()
    assert run(centre, [4, 4, 3], days=70, workers=5).to_dict() == alone
    with FarAway(2) as executor:
        assert run(centre, [4, 4, 3], days=70, workers=executor).to_dict() == alone
    assert run(centre, [4, 4, 3], days=70, seed=1).to_dict()["total"] != alone["total"]


def test_policies_staffings_and_designs_meet_the_same_calls():
    centre = network()
    one_pool = replace(centre, pools=[Pool("all", ["a", "b", "c"], 30, handle_factor=2)])
    first = run(centre, [0, 50, 50], policy="fifo", days=2, log_calls=True).calls
    second = run(one_pool, [200], policy="priority", days=2, log_calls=True).calls
    same = ["run", "class", "arrival_minute"]
    pd.testing.assert_frame_equal(first[same], second[same])
    assert second.handle_seconds.to_numpy() == pytest.approx(2 * first.handle_seconds.to_numpy())


def test_a_paired_difference_is_sharper_than_either_total():
    fewer, more = (run(single(20), [agents], days=400) for agents in (19, 20))
    difference = more.cost_above(fewer)
    assert difference.mean == pytest.approx(more.total.mean - fewer.total.mean)
    assert difference.half_width < more.total.half_width / 2.5


def test_recorded_counts_are_replayed_exactly():
    counts = np.array([7, 0, 91, 13])
    offered = run(single(counts / 30, recorded=True), [3], days=5).intervals.overall.offered
    assert offered.mean.tolist() == counts.tolist()
    assert not offered.half_width.any()


def test_a_peak_of_one_minute_is_not_skipped():
    rates = np.zeros(120)
    rates[40] = 500
    calls = run(single(rates), [1], days=4, log_calls=True).calls
    assert calls.arrival_minute.between(40, 41).all()
    assert abs(len(calls) - 2000) < 4 * 2000**0.5


def test_a_leaving_agent_finishes_the_call_and_takes_no_other():
    centre = single(
        [2 / 30, 0, 0, 0],
        45,
        1000,
        recorded=True,
        handle_distribution=FIXED,
        patience_distribution=FIXED,
    )
    result = run(centre, [[1], [0], [0], [1]], days=1, log_calls=True)
    first, second = result.calls.itertuples()
    assert (first.wait_seconds, first.handle_seconds) == pytest.approx((0, 45 * 60))
    assert second.arrival_minute + second.wait_seconds / 60 == pytest.approx(90)
    at_work = 30 + (first.arrival_minute + 45 - 30) + 30
    assert result.pools["agents"].agent_hours.mean == pytest.approx(at_work / 60)
    assert result.pools["agents"].occupancy.mean == pytest.approx((45 + 30) / at_work)


def test_the_last_agents_drain_the_queue_after_closing():
    centre = single([0, 0, 0, 1], 10, 1e4, recorded=True, patience_distribution=FIXED)
    assert run(centre, [[0], [0], [0], [1]], days=3).overall.answered.mean == 30


@pytest.mark.parametrize(
    ("days", "answered"), [((), [24]), (("mon", "tue"), [24, 0]), (("mon", "wed"), [0, 0])]
)
def test_round_the_clock_the_queue_waits_for_the_next_days_agents(days, answered):
    late, horizon = np.eye(24)[-1] * 24 / 60, replace(ALL_DAY, days=days)
    centre = single(late, 0.1, 90, horizon=horizon, recorded=True, patience_distribution=FIXED)
    result = run(centre, np.tile(np.eye(24)[0], len(answered))[:, None], days=2)
    assert result.intervals.overall.answered.mean[23::24].tolist() == answered
    assert result.overall.offered.mean == 24 * len(answered)


def test_round_the_clock_the_day_does_not_start_empty():
    centre = single(2, handle=30, horizon=ALL_DAY)
    occupancy = run(centre, [200], days=50).intervals.occupancy
    assert_agrees(occupancy.at(0, 0), 60 / 200)


def test_one_planned_day_alone_is_as_it_was_in_the_week():
    problem = build_problem(network(horizon=Horizon("08:00", "10:00", days=["mon", "tue"])))
    staffing = problem.hourly_staffing([4, 4, 3])
    *_, week = iter_tallies(problem, staffing, days=3)
    (tuesday,) = iter_tallies(problem, staffing, days=1, first_run=2, only_days=[1])
    assert np.array_equal(tuesday.calls[4:], week.calls[4:])
    assert not tuesday.calls[:4].any()


def test_holding_cost_charges_the_waits_in_the_log():
    problem = replace(build_problem(single(5)), waiting_cost_per_minute=np.array([3.0]))
    (tally,) = iter_tallies(problem, problem.hourly_staffing([4]), days=1)
    calls = run(single(5), [4], days=1, log_calls=True).calls
    lost = (calls.outcome == "abandoned").sum()
    assert tally.cost == pytest.approx(lost + 3 * calls.wait_seconds.sum() / 60)


def test_the_spread_shows_quiet_and_busy_days():
    centre = replace(single(1), demand=PossibleDays(np.reshape([0, 2], (2, 1, 1)), recorded=True))
    result = run(centre, [0], days=40)
    assert set(result.spread.cost.ravel()) == {0, 240}
    assert result.to_dict()["spread"]["cost"]["max"] == 240


def test_memory_does_not_grow_with_the_days(monkeypatch):
    monkeypatch.setattr("fluidstaff.simulation.run._CELLS_IN_A_BATCH", 10_000)
    monkeypatch.setattr("fluidstaff.simulation.run._WORK_OF_A_THREAD_TASK", 200_000)
    monkeypatch.setattr("fluidstaff.support.recycling._MOST_BYTES", 0)  # Tracing misses those.

    def peak(days):
        tracemalloc.start()
        run(single(1), [2], policy="fifo", days=days, workers=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    # A day's tally takes about 5,000 bytes, and only a few numbers of it are kept.
    assert peak(960) - peak(240) < 720 * 500


def test_threads_give_up_once_nobody_waits_for_them(monkeypatch):
    class SlowOnBusyDays:
        review_minutes = 1 / 60

        def review(self, now):
            if now.minute >= 1 and not now.waiting.any():
                raise KeyboardInterrupt
            time.sleep(0.01 if now.minute >= 1 else 0)  # A busy day would take over a minute.
            return Rules()

    centre = replace(single(1), demand=PossibleDays(np.reshape([0, 50], (2, 1, 1))))
    problem, policy = build_problem(centre), SlowOnBusyDays()
    monkeypatch.setattr("fluidstaff.simulation.run._compiled_for", {SlowOnBusyDays})
    staffing, before = problem.hourly_staffing([0]), set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        list(iter_tallies(problem, staffing, policy=policy, days=2, workers=2, stratified=True))
    for thread in set(threading.enumerate()) - before:
        thread.join(timeout=10)
        assert not thread.is_alive()


@pytest.mark.parametrize(
    ("rate", "options", "message"),
    [
        (1, {"days": 0}, "days: found 0"),
        (1, {"days": 2.5}, "whole number"),
        (1, {"seed": -1}, "seed: found -1"),
        (1, {"days": 10**400}, "simulated days is past the limit"),
        (1e6, {"days": 1}, "calls in one simulated day"),
        (1e3, {"days": 1000, "log_calls": True}, "logged calls is past the limit"),
    ],
)
def test_bad_sizes_are_refused(rate, options, message):
    with pytest.raises(InputError, match=message):
        run(single(rate), [1], **options)


def test_each_table_adds_up_to_the_same_calls():
    result = run(network(), [4, 4, 2], days=3)
    for by, rows in {"class": 3, "pool": 3, "interval": 4, "class_interval": 12}.items():
        frame = result.to_frame(by)
        assert len(frame) == rows
        assert frame.answered.sum() == pytest.approx(result.overall.answered.mean)
    assert result.to_frame("pool_interval").agents.to_list() == pytest.approx([4, 4, 2] * 4)
