"""A target is met, missed or unclear, and "met" is said only when the simulation shows it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fluidstaff
from fluidstaff import Horizon, InputError
from fluidstaff.refinement.requirements import FEWEST_CALLS_JUDGED, _windows

QUEUE = {"calls_per_minute": 3, "handle_minutes": 4, "patience_minutes": 3}
LEVEL_OF_15 = float(fluidstaff.erlang_a(**QUEUE, agents=15).service_level)


def target(answered, **keys):
    return {"target": {"answered": round(answered, 4), "within": "20 s", **keys}}


def outcome(centre, agents, **options):
    return fluidstaff.simulate(centre, {"agents": agents}, **options).best.targets[0]


@pytest.mark.parametrize("days", [2, 3, 50])
@pytest.mark.parametrize("per", ["day", "interval"])
def test_one_agent_for_twenty_erlangs_never_meets_a_target(one_pool, days, per):
    found = outcome(one_pool(target(0.8, per=per), 5), 1, days=days)
    assert found.verdict == "missed" or (days, found.verdict) == (2, "unclear")
    assert not found.met


def test_a_good_estimate_from_a_few_calls_is_unclear(one_pool):
    found = outcome(one_pool(target(0.9), 0.01), 3, days=3)
    assert (found.achieved.mean, found.verdict) == (1, "unclear")


def test_a_target_two_points_out_of_reach_is_never_called_met(one_pool):
    centre = one_pool(target(LEVEL_OF_15 + 0.02), 3, hours=12)
    found = [outcome(centre, 15, days=6, seed=seed) for seed in range(60)]
    assert any(each.achieved.mean >= each.goal for each in found)
    assert not any(each.met for each in found)


@pytest.mark.parametrize(("off_by", "verdict"), [(-0.012, "met"), (0.012, "missed")])
def test_the_usual_simulation_settles_a_near_thing(one_pool, off_by, verdict):
    assert outcome(one_pool(target(LEVEL_OF_15 + off_by), 3, hours=12), 15).verdict == verdict


def test_the_error_bar_of_stratified_days_holds_the_truth(one_pool):
    rates, queue = [1.5, 3, 4.5], QUEUE | {"calls_per_minute": np.array([1.5, 3, 4.5])}
    demand = {"profiles": [{"calls_per_minute": {"calls": rate}} for rate in rates]}
    horizon = {"open": "00:00", "close": "24:00"}
    centre = one_pool(target(0.8), 3, demand=demand, horizon=horizon)
    truth = np.average(fluidstaff.erlang_a(**queue, agents=15).service_level, weights=rates)
    found = [outcome(centre, 15, days=36, seed=seed).achieved for seed in range(30)]
    assert sum(each.low <= truth <= each.high for each in found) >= 25
    # Days drawn at random would leave about ten points.
    assert np.mean([each.half_width for each in found]) < 0.02


@given(
    st.lists(st.sampled_from([0, 0.07, 0.6, 30]), min_size=8, max_size=8),
    st.sampled_from(["day", "interval"]),
)
def test_no_window_is_judged_on_almost_no_calls(calls, per):
    starts = _windows(np.array(calls), per, Horizon("09:00", "11:00", days=["mon", "tue"]))
    assert starts[0] == 0
    assert len(starts) == 1 or np.add.reduceat(calls, starts).min() >= FEWEST_CALLS_JUDGED
    if min(calls) == 30:
        assert len(starts) == (2 if per == "day" else 8)


def test_a_target_for_all_queues_counts_their_calls_together_at_its_own_threshold(two_pools):
    agents = {"specialists": 4, "flexible": 4}

    def simulated(premium, **tables):
        return fluidstaff.simulate(two_pools(None, premium, **tables), agents, days=24).best

    overall = {"service": {"target": {"answered": 0.5, "within": "45 s"}}}
    alike = simulated({"penalty": 20.0}, **overall)
    mixed = simulated({"penalty": 20.0} | target(0.5), **overall)
    assert [each.subject for each in mixed.targets] == ["all queues", "premium"]
    assert alike.targets[0].achieved.mean == pytest.approx(alike.overall.service_level.mean)
    assert mixed.targets[0].achieved == alike.targets[0].achieved
    assert mixed.overall.service_level.mean < alike.overall.service_level.mean


def test_a_class_needs_an_aim_of_its_own_only_without_a_target_for_all(one_pool):
    assert one_pool({}, 3, service=target(0.8)).has_targets
    with pytest.raises(InputError, match=r"neither a penalty nor a target.*\[service\]"):
        one_pool({}, 3)
