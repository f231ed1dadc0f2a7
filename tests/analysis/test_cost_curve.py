from dataclasses import replace

import numpy as np
import pytest

import fluidstaff


@pytest.fixture(scope="module")
def constant(examples):
    return fluidstaff.load(examples / "centres" / "paper-constant.toml")


@pytest.fixture(scope="module")
def small():
    return fluidstaff.load(
        {
            "horizon": {"open": "08:00", "close": "10:00", "period": "2 h"},
            "classes": {"calls": {"handle_time": "2 min", "patience": "2 min", "penalty": 5.0}},
            "pools": {"agents": {"skills": ["calls"], "hourly_cost": 20.0}},
            "demand": {"model": "profiles", "profiles": [{"calls_per_minute": {"calls": 1.0}}]},
            "refinement": {"check_days": 200},
        }
    )


def test_the_fluid_curve_is_the_closed_form(constant):
    curve = fluidstaff.cost_curve(constant, range(90, 111, 5), simulated=False)
    # 240 an agent, and 2 for each of the 100 calls a minute that exceed them, for 480 minutes.
    expected = [240 * agents + 2 * 480 * max(100 - agents, 0) for agents in range(90, 111, 5)]
    assert curve.to_frame()["fluid"].tolist() == pytest.approx(expected)
    assert curve.cheapest.agents == 100


def test_the_simulated_curve_meets_the_forward_equations(constant):
    curve = fluidstaff.cost_curve(constant, np.array([100, 105]), days=20)
    for point, exact in zip(curve.points, (27_145.2, 26_636.3), strict=True):
        assert point.simulated.mean == pytest.approx(exact, abs=2 * point.simulated.half_width)
    assert curve.cheapest.agents == 105


def test_around_a_plan_are_whole_agents_at_its_own_wages(examples):
    centre = fluidstaff.load(examples / "centres" / "paper-two-pool.toml")
    plan = fluidstaff.plan(centre, fluid_only=True)
    curve = fluidstaff.cost_curve(plan, simulated=False)
    assert [point.agents for point in curve.points] == list(range(80, 121, 5))
    assert curve.cheapest.is_plan
    for point in curve.points:
        assert (point.staffing.agents % 1 == 0).all()
        by_pool = dict(zip(centre.pool_names, point.staffing.agents[0], strict=True))
        assert point.fluid == pytest.approx(fluidstaff.evaluate(centre, by_pool).fluid.total)


def test_a_simulated_plan_keeps_its_own_total_even_in_a_tiny_centre(small):
    plan = fluidstaff.plan(small)
    curve = fluidstaff.cost_curve(plan)
    (own,) = [point for point in curve.points if point.is_plan]
    assert own.simulated == plan.simulated.total
    assert [point.agents - own.agents for point in curve.points] == [-2, -1, 0, 1, 2]
    fewest = curve.points[0]
    direct = fluidstaff.simulate(small, fewest.staffing, days=200, seed=9).best.total
    error = np.hypot(direct.half_width, fewest.simulated.half_width)
    assert fewest.simulated.mean == pytest.approx(direct.mean, abs=2 * error)


def test_a_few_days_find_the_cost_above_a_plan_whose_days_differ_widely(small):
    profiles = [{"calls_per_minute": {"calls": rate}} for rate in (4.0, 12.0)]
    centre = replace(
        small,
        demand=fluidstaff.Choice("profiles", {"profiles": profiles}),
        tables={"refinement": {"budget": 0, "check_days": 10}},
    )
    plan = fluidstaff.plan(centre)
    fewest = fluidstaff.cost_curve(plan).points[0]
    own, other = (
        fluidstaff.simulate(centre, s, days=400, seed=9).best for s in (plan, fewest.staffing)
    )
    direct = other.cost_above(own)
    error = np.hypot(direct.half_width, fewest.above_plan.half_width)
    assert fewest.above_plan.mean == pytest.approx(direct.mean, abs=2 * error)
    # Ten independent days would have √40 times the error of these 400.
    assert fewest.above_plan.half_width < np.sqrt(40) * direct.half_width


def test_staffings_must_be_given_for_a_centre_and_by_pool_for_several(examples, small):
    with pytest.raises(fluidstaff.InputError, match="no staffings"):
        fluidstaff.cost_curve(small)
    with pytest.raises(fluidstaff.InputError, match="Give agents by pool"):
        fluidstaff.cost_curve(fluidstaff.load(examples / "centres" / "paper-two-pool.toml"), [90])
