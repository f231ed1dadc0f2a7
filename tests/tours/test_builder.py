"""The builder against enumeration, and the search for a requirement against published optima."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import curtois_qu, rostering
from fluidstaff import kit
from fluidstaff.tours.builder import ANY_OR_NONE, build_tour, new_paths
from fluidstaff.tours.offers import pack_people

DAYS, MINUTES = 8, {"early": 480, "late": 600}
DUTIES = [
    kit.TourDuty(day, start, start + MINUTES[name], decision=0, paid_minutes=MINUTES[name], shift=n)
    for day in range(DAYS)
    for n, name in enumerate(MINUTES)
    for start in [1440 * day + 360 + 420 * n]
]


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_the_builder_finds_the_cheapest_tour_that_there_is(seed):
    rng = np.random.default_rng(seed)
    least = int(rng.integers(0, 3000))
    runs = [int(rng.integers(*limits)) for limits in ((2, 6), (1, 4), (1, 4), (0, 2))]
    nurse = curtois_qu.Nurse({}, least + int(rng.integers(0, 900)), least, *runs)
    rules = {"early": set(), "late": {"early"}}, {"A": nurse}, {"A": set()}
    instance = curtois_qu.Instance(DAYS, MINUTES, *rules, Counter(), Counter(), {})
    prices = rng.normal(size=(DAYS, 2))
    cheapest = min(
        (
            sum(prices[day, list(MINUTES).index(s)] for day, s in enumerate(shifts) if s)
            for shifts in product([None, *MINUTES], repeat=DAYS)
            if least <= sum(MINUTES.get(s, 0) for s in shifts) <= nurse.max_minutes
            and curtois_qu.keeps_rules(instance, "A", shifts)
        ),
        default=None,
    )
    person = kit.TourPerson(
        DUTIES,
        prices.ravel(),
        [kit.TourPeriod(DAYS, nurse.min_minutes, nurse.max_minutes)],
        min_rest_minutes=11 * 60,
        max_days_running=nurse.max_run,
        min_days_running=nurse.min_run,
        min_days_off=nurse.min_off,
        max_weekends=nurse.max_weekends,
    )
    offers, tour = pack_people([person], np.zeros(1)), np.full((DAYS, 1), ANY_OR_NONE)
    paths = new_paths(offers)
    paths.prices[:] = prices.ravel()
    assert build_tour(offers, 0, tour, paths, 1) == (cheapest is not None)
    if cheapest is not None:
        assert prices.ravel()[tour[tour >= 0]].sum() == pytest.approx(cheapest, abs=1e-4)


@pytest.mark.parametrize(("number", "optimum"), [(1, 607), (3, 1001)])
def test_small_instances_of_curtois_and_qu_are_solved(shared, number, optimum):
    instance = curtois_qu.read_instance(shared / f"data/rostering/Instance{number}.txt")
    assert optimum <= curtois_qu.score(instance, rostering.solve(instance, None)) <= 1.01 * optimum
