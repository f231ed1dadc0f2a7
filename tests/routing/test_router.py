"""The router, used outside the simulator."""

import dataclasses
import runpy

import pandas as pd
import pytest

import fluidstaff
from fluidstaff import InputError, Redial, Router
from fluidstaff.kit import build_problem
from fluidstaff.routing.policies import Policy
from fluidstaff.simulation.driving import Driver
from tests.simulation.centres import ALL_DAY, network, run


def made(connections):
    return [(connection.call.id, connection.pool) for connection in connections]


def test_a_few_calls_worked_out_on_paper():
    router = Router(build_problem(network()), "priority")
    assert router.set_agents(0, {"ab": 1, "a": 1}) == []
    assert made(router.arrive(1, "first", "a")) == [("first", "a")]
    assert made(router.arrive(2, "second", "a")) == [("second", "ab")]
    for minute, call, call_class in [(3, "cheap", "a"), (4, "gone", "b"), (5, "dear", "b")]:
        assert router.arrive(minute, call, call_class) == []
    assert router.abandon(6, "gone") == []
    assert made(router.complete(7, "second")) == [("dear", "ab")]
    assert router.set_agents(8, {"a": 0}) == []
    assert router.complete(9, "first") == []
    assert made(router.set_agents(10, {"ab": 2})) == [("cheap", "ab")]


def test_an_interruption_names_the_call_put_back():
    router = Router(build_problem(network(preemptive=True)), "priority")
    router.set_agents(0, {"ab": 1})
    router.arrive(1, "cheap", "a")
    (connection,) = router.arrive(2, "dear", "b")
    assert (connection.call.id, connection.interrupts.id) == ("dear", "cheap")
    assert made(router.complete(3, "dear")) == [("cheap", "ab")]


@pytest.mark.parametrize(
    ("policy", "centre"),
    [
        ("priority", network(preemptive=True, redial=Redial(0.5, 1))),
        ("lp", network((6, 4, 2), preemptive=True)),
        ("lp", network((6, 4, 2))),
        ("lp-dedicated", network(horizon=ALL_DAY, rates=(1, 1, 0.5))),
    ],
)
def test_the_router_decides_as_the_compiled_engine_does(monkeypatch, policy, centre):
    def calls():
        agents = [[8, 7, 2], [3, 9, 0], [9, 2, 3], [6, 6, 2]]
        return run(centre, agents, policy=policy, days=1, log_calls=True).calls

    compiled = calls()

    def by_router(stretch, batch, book, totals, check):
        driver = Driver(stretch, batch, 0, check)
        return driver.by_events(Policy(centre, policy), None)

    monkeypatch.setattr("fluidstaff.simulation.runner.simulate_batch", by_router)
    pd.testing.assert_frame_equal(calls(), compiled)


@pytest.mark.parametrize(
    ("tell", "message"),
    [
        (lambda router: router.arrive(6, 1, "a"), "already here"),
        (lambda router: router.arrive(6, 2, "z"), "not a class"),
        (lambda router: router.arrive(4, 2, "a"), "in the order"),
        (lambda router: router.complete(6, 1), "not in service"),
        (lambda router: router.abandon(6, 2), "not waiting"),
        (lambda router: router.set_agents(6, {"z": 1}), "not a pool"),
        (lambda router: router.set_agents(6, {"a": 1.5}), "whole number"),
    ],
)
def test_impossible_events_are_refused_and_do_no_harm(tell, message):
    router = Router(build_problem(network()))
    router.arrive(5, 1, "a")
    with pytest.raises(InputError, match=message):
        tell(router)
    assert made(router.set_agents(7, {"a": 1})) == [(1, "a")]


def test_the_simpy_example_agrees_with_the_simulator(examples):
    example = runpy.run_path(examples / "routing" / "simpy_router.py")
    lost = sum(example["lost_calls"]("lp").values())
    centre = fluidstaff.load(examples / "routing" / "chain.toml")
    demand = fluidstaff.PossibleDays([[list(example["CALLS_PER_MINUTE"].values())]])
    centre = dataclasses.replace(centre, demand=demand)
    ours = fluidstaff.simulate(centre, example["AGENTS"], days=100).best.overall.abandoned
    one_day_deviation = ours.half_width / 2 * 100**0.5
    assert abs(lost - ours.mean) < 4 * one_day_deviation
