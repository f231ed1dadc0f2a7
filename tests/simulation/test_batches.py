"""Many runs are simulated at once, and none may depend on which others are with it."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluidstaff import Distribution, Horizon, PluginError, Redial
from fluidstaff.demand.variates import Streams
from fluidstaff.kit import Extension, Rules, build_problem
from fluidstaff.simulation.run import iter_tallies
from fluidstaff.simulation.tally import Tally
from tests.simulation.centres import assert_agrees, network, run, single

CAPACITY = {"absence": 0.2, "shrinkage": 0.1, "speed": {"mean": 1.0, "sd": 0.1}}
TWO_DAYS = Horizon("00:00", "24:00", interval_minutes=120, days=["mon", "tue"])


def tallies(problem, agents, **options):
    return Tally.stacked(list(iter_tallies(problem, problem.hourly_staffing(agents), **options)))


def assert_each_run_is_as_it_is_alone(problem, agents, **options):
    together = tallies(problem, agents, days=6, workers=1, **options)
    assert len(set(together.abandoned.sum(axis=(1, 2)))) > 1
    for number in range(6):
        alone = tallies(problem, agents, days=1, first_run=number, **options)
        for name in ("calls", "time", "answered_by_pool", "waits"):
            assert np.array_equal(getattr(alone, name)[0], getattr(together, name)[number])


class BusiestFirst:
    def review_all(self, timetable):
        return Rules(priority=timetable.arrived[:, timetable.network.activity_class])


@pytest.mark.parametrize("policy", ["lp", "priority", "lp-dedicated", BusiestFirst()])
@pytest.mark.parametrize(
    "options", [{}, {"redial": Redial(0.5, 2), "preemptive": True}, {"horizon": TWO_DAYS}]
)
def test_a_run_is_the_same_alone_as_among_others(policy, options):
    problem = build_problem(network(tables={"capacity": CAPACITY}, **options))
    assert_each_run_is_as_it_is_alone(problem, [7, 7, 5], policy=policy)


def test_so_it_is_with_durations_that_numpy_draws():
    centre = single(5, handle_distribution=Distribution("lognormal", cv=0.5))
    assert_each_run_is_as_it_is_alone(build_problem(centre), [5])


class SometimesHalfADay(Extension):
    def adjust_day(self, problem, day, rng):
        return replace(day, agents=[[5], [0]]) if rng.random() < 0.5 else day


def test_an_extension_may_give_each_day_its_own_steps():
    problem = replace(build_problem(single(5)), extensions={"mine": SometimesHalfADay()})
    assert_each_run_is_as_it_is_alone(problem, [5])
    is_short = tallies(problem, [5], days=200).present_minutes.sum(axis=(1, 2)) < 450
    assert abs(is_short.mean() - 0.5) < 4 * 0.5 / 200**0.5


class OneFewer(Extension):
    def adjust_day_batch(self, problem, days, random):
        return replace(days, agents=days.agents - (random(1, 1) < 0.25))


class AlwaysTwo(OneFewer):
    def adjust_day(self, problem, day, rng):
        return replace(day, agents=[[2]])


@pytest.mark.parametrize(("extension", "mean"), [(OneFewer(), 4.75), (AlwaysTwo(), 2)])
def test_the_method_for_days_that_was_overridden_last_is_followed(extension, mean):
    problem = replace(build_problem(single(0)), extensions={"mine": extension})
    agents = tallies(problem, [5], days=400).present_minutes.sum(axis=(1, 2)) / 120
    assert agents.mean() == pytest.approx(mean, abs=4 * agents.std() / 20)


def test_a_batch_of_other_runs_is_refused():
    class FirstOnly(Extension):
        def adjust_day_batch(self, problem, days, random):
            return days[0]

    problem = replace(build_problem(single(1)), extensions={"mine": FirstOnly()})
    with pytest.raises(PluginError, match=r'extension "mine": adjust_day_batch .* a DayBatch'):
        tallies(problem, [5], days=3)


def test_a_run_goes_on_after_the_engine_pauses():
    """Each has 600,000 calls, so over a million events. Nobody waits, so all are answered."""
    result = run(single(5000, recorded=True), [6000], policy="fifo", days=3, workers=1)
    assert result.overall.answered.mean == 600_000
    assert_agrees(result.pools["agents"].occupancy, 5000 / 6000 * 119 / 120)


@pytest.mark.parametrize("mean", [0.3, 7, 1300])
def test_counts_of_calls_are_poisson(mean):
    runs = 3000
    counts = tallies(build_problem(single(mean / 120)), [0], days=runs, policy="fifo").offered
    counts = counts.sum(axis=(1, 2))
    assert abs(counts.mean() - mean) < 4 * (mean / runs) ** 0.5
    assert abs(counts.var() - mean) < 4 * ((mean + 2 * mean**2) / runs) ** 0.5


@given(st.integers(0, 2**80), st.lists(st.integers(0, 2**60), min_size=2, max_size=5, unique=True))
def test_a_runs_numbers_depend_only_on_the_run_and_a_longer_draw_begins_alike(seed, runs):
    together, alone = Streams(seed, runs, 3, "x"), Streams(seed, runs[-1:], 3, "x")
    first = together.random(4, 2)
    assert np.array_equal(first[-1, :2], alone.random(2, 2)[0])
    second = together.random(3)
    assert np.array_equal(second[-1], alone.random(3)[0])
    assert len(np.unique(np.append(first, second))) == first.size + second.size


def test_absence_in_a_huge_pool_is_drawn_for_few_runs_at_once():
    """One run's draws take 5 MB, so sixty at once would take 300."""
    problem = build_problem(network(tables={"capacity": {"absence": 0.2}}))
    tallies(problem, [1, 1, 1], days=1)
    tracemalloc.start()
    try:
        present = tallies(problem, [100_000, 1, 1], days=60, workers=1).present_minutes
        most_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert present[..., 0].mean() == pytest.approx(0.8 * 100_000 * 30, rel=1e-3)
    assert most_bytes < 100e6
