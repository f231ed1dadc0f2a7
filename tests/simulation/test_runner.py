"""Which day each run meets."""

from dataclasses import replace

import numpy as np

from fluidstaff import Horizon, PossibleDays, Target
from fluidstaff.simulation.run import iter_tallies
from fluidstaff.simulation.tally import Tally
from fluidstaff.staffing.build import build_problem
from tests.simulation.centres import run, single


def calls_by_day(days, **options):
    """Monday and Tuesday each bring 1, 2, 3, 4 or 5 calls."""
    centre = single(1, horizon=Horizon("08:00", "10:00", days=["mon", "tue"]))
    possible = PossibleDays(np.arange(1, 6).reshape(5, 1, 1) / 120, recorded=True)
    problem = build_problem(replace(centre, demand=possible))
    tallies = iter_tallies(
        problem, problem.hourly_staffing([1]), policy="fifo", days=days, **options
    )
    return np.array([tally.offered.reshape(2, -1).sum(axis=1) for tally in tallies])


def test_each_block_replays_every_recorded_day_equally_often_and_can_be_continued():
    calls = calls_by_day(30, block_runs=10)
    assert (np.repeat(range(1, 6), 2)[:, None] == np.sort(calls.reshape(3, 10, 2), axis=1).T).all()
    assert (calls[:, 0] != calls[:, 1]).any()
    assert (calls[:10] != calls[10:20]).any()
    assert (calls_by_day(17, block_runs=10, first_run=13) == calls[13:]).all()


def test_blocks_smaller_than_the_history_are_unbiased():
    shares = np.bincount(calls_by_day(400, block_runs=2).astype(int).ravel())[1:] / 800
    assert np.abs(shares - 0.2).max() < 4 * np.sqrt(0.2 * 0.8 / 800)


def test_a_target_over_all_classes_counts_by_its_own_time():
    own, overall = (Target(answered=0.8, within_seconds=seconds) for seconds in (20, 60))
    centre = replace(single(5, target=own), target=overall)
    problem = build_problem(centre)
    runs = Tally.stacked(list(iter_tallies(problem, problem.hourly_staffing([4]), days=2)))
    calls = run(centre, [4], days=2, log_calls=True).calls
    waits = calls.wait_seconds[calls.outcome == "answered"]
    assert runs.answered_in_time.sum() == (waits <= 20).sum()
    assert runs.at_overall_threshold.answered_in_time.sum() == (waits <= 60).sum()
