import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidstaff
from fluidstaff.refinement.neighbourhood import Neighbourhood


@pytest.fixture(scope="module")
def schedule(two_pools):
    breaks = [
        {"length": "30 min", "from": "1 h", "to": "2 h"},
        {"length": "15 min", "from": "2 h 30 min", "to": "3 h 30 min"},
    ]
    shifts = {"day": {"start": {"every": "30 min"}, "length": "4 h", "breaks": breaks}}
    centre = two_pools(hours=6, shifts=shifts, optimizer={"gap": 0.05})
    return fluidstaff.plan(centre, fluid_only=True)


@settings(max_examples=15)
@given(st.lists(st.integers(0, 10**6), min_size=1, max_size=5))
def test_breaks_follow_any_walk_through_the_shifts(schedule, picks):
    decisions, counts = schedule.problem.decisions, schedule.staffing.counts
    near = Neighbourhood(schedule.problem)
    for pick in picks:
        moves = near.moves(counts)
        change = moves[:, [pick % moves.shape[1]]].toarray().ravel()
        moved, counts = counts + change, near.moved(counts, change, decisions.cost)
        assert decisions.broken_limits(counts) == []
        assert np.array_equal(counts[near.staffed], moved[near.staffed])


def test_breaks_follow_every_exchange_of_shifts(schedule):
    decisions, counts = schedule.problem.decisions, schedule.staffing.counts
    near = Neighbourhood(schedule.problem)
    for change in near.moves(counts).toarray().T:
        assert decisions.broken_limits(near.moved(counts, change, decisions.cost)) == []
