import numpy as np
import pytest

import fluidstaff

RATES = [2.0, 10.0, 5.0, 0.0]
TIMES = {"handle_minutes": 4, "calls_per_minute": RATES}


def agents_by(optimizer, keys=None, pool=None, **tables):
    profiles = [{"calls_per_minute": {"calls": [f * r for r in RATES]}} for f in (0.5, 1.5)]
    calls = {"handle_time": "4 min", "patience": "3 min", "penalty": 9.0, **(keys or {})}
    centre = {
        "horizon": {"open": "09:00", "close": "11:00"},
        "classes": {"calls": calls},
        "pools": {"agents": {"skills": ["calls"], "hourly_cost": 24.0, **(pool or {})}},
        "demand": {"model": "profiles", "shape": "steps", "profiles": profiles},
    }
    plan = fluidstaff.plan(fluidstaff.load(centre | tables), optimizer=optimizer, fluid_only=True)
    assert plan.gap is None
    return plan.staffing.agents[:, 0]


def test_erlang_c_staffs_the_mean_for_the_target_or_else_eighty_twenty():
    usual = fluidstaff.erlang_c_agents(**TIMES, answered=0.8)
    assert (agents_by("erlang-c") == usual).all()
    own = fluidstaff.erlang_c_agents(**TIMES, answered=0.9, within_seconds=10, max_occupancy=0.8)
    target = {"target": {"answered": 0.9, "within": "10 s"}}
    assert (agents_by("erlang-c", target, {"max_occupancy": 0.8}) == own).all()


@pytest.mark.parametrize("optimizer", ["erlang-c", "erlang-a"])
def test_a_target_for_all_classes_is_kept_by_each(optimizer):
    target = {"target": {"answered": 0.98, "within": "5 s"}}
    for_all = agents_by(optimizer, service=target)
    assert (for_all == agents_by(optimizer, target)).all()
    assert for_all.sum() > agents_by(optimizer).sum()


def test_erlang_c_allows_for_absence_limits_and_shifts():
    usual = fluidstaff.erlang_c_agents(**TIMES, answered=0.8)
    absence = {"agents": {"availability": [0.6, 1.0]}}
    assert (agents_by("erlang-c", capacity=absence) == np.ceil(usual / 0.8 - 1e-9)).all()
    assert (agents_by("erlang-c", pool={"max_agents": 20}) == np.minimum(usual, 20)).all()
    shifts = {"hour": {"start": ["09:00", "10:00"], "length": "1 h"}}
    assert agents_by("erlang-c", shifts=shifts).tolist() == usual[[1, 1, 2, 2]].tolist()


@pytest.mark.parametrize("level", [None, 0.97])
def test_erlang_a_has_the_least_cost_on_the_mean_that_meets_any_target(level):
    agents = np.arange(80)[:, None]
    queue = fluidstaff.erlang_a(**TIMES, patience_minutes=3, agents=agents)
    cost = 12.0 * agents + 9.0 * 30 * np.array(RATES) * queue.abandonment_rate
    cost[queue.service_level < (level or 0)] = np.inf
    keys = level and {"target": {"answered": level, "within": "20 s"}}
    assert (agents_by("erlang-a", keys) == cost.argmin(axis=0)).all()
