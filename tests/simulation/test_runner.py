"""Which day each run meets."""

from dataclasses import replace

import numpy as np

from fluidstaff import Horizon, PossibleDays
from fluidstaff.simulation.run import iter_tallies
from fluidstaff.staffing.build import build_problem
from tests.simulation.centres import single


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
