from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import fluidstaff
from fluidstaff import CallClass, Centre, Choice, Horizon, InputError, Pool, PossibleDays
from fluidstaff.demand.days import draw_day
from fluidstaff.kit import build_problem
from fluidstaff.testing import check_demand_model, sample_centre

TWO_CURVES = {"sales": [2, 6, 3], "support": 4}


def one_class(demand, **horizon):
    return Centre(
        Horizon("09:00", "11:00", 60, **horizon),
        [CallClass("calls", 2, 3, penalty=10)],
        [Pool("agents", ["calls"], 30)],
        demand,
    )


def expected_lost_calls(centre, agents):
    fluid = fluidstaff.evaluate(centre, {"agents": agents}).fluid
    return fluid.lost_calls.sum(), (fluid.sampling_error or 0) / 10


@pytest.mark.parametrize(
    "choice",
    [
        Choice("profiles", {"profiles": [{"calls_per_minute": TWO_CURVES}], "busyness_cv": 0.3}),
        Choice("profiles", {"profiles": [{"calls_per_minute": TWO_CURVES}], "shape": "steps"}),
        Choice("autoregressive", {"calls_per_minute": TWO_CURVES, "cv": 0.3, "samples": 256}),
        Choice("forecast", {"calls": {"sales": [9, 8, 7, 6], "support": 5}, "error": 0.1,
                            "class_error": 0.1, "interval_error": 0.1, "samples": 512}),
    ],
    ids=lambda choice: choice.name,
)  # fmt: skip
def test_the_contract(choice):
    check_demand_model(choice)


def test_steps_that_straddle_an_interval_are_shared_out():
    problem = build_problem(one_class(PossibleDays([[[3], [6], [9]]])))
    assert problem.scenarios.weight.tolist() == pytest.approx([40, 20, 20, 40])
    assert problem.mean_calls_per_minute.ravel() == pytest.approx([4, 8])


def test_a_step_that_was_not_recorded_is_missing_and_not_zero():
    problem = build_problem(one_class(PossibleDays([[[4], [np.nan]], [[8], [6]]])))
    assert problem.mean_calls_per_minute.ravel().tolist() == [6, 6]
    with pytest.raises(InputError, match="no day has a record for 10:00-11:00"):
        build_problem(one_class(PossibleDays([[[4], [np.nan]]])))


@pytest.mark.parametrize("agents", [30, 40, 50, 62])
def test_the_gamma_factor_matches_direct_integration(agents):
    options = {"profiles": [{"calls_per_minute": {"calls": 20}}], "busyness_cv": 0.2}
    rate = stats.gamma(25, scale=20 / 25)
    exact = 120 * integrate.quad(rate.sf, agents / 2, np.inf)[0]
    lost, _ = expected_lost_calls(one_class(Choice("profiles", options)), agents)
    assert lost == pytest.approx(exact, rel=1e-3)


def test_profiles_can_belong_to_weekdays():
    profiles = [
        {"calls_per_minute": {"calls": 2}},
        {"calls_per_minute": {"calls": 6}, "days": "Monday", "weight": 3},
    ]
    problem = build_problem(
        one_class(Choice("profiles", {"profiles": profiles}), days=["mon", "tue"])
    )
    assert problem.mean_calls_per_minute.ravel() == pytest.approx([5, 5, 2, 2])


def test_autoregressive_days_have_the_stated_correlations():
    options = {"calls_per_minute": {"sales": 10, "support": 10}, "cv": 0.1, "samples": 16}
    options |= {"time_correlation": 0.7, "class_correlation": 0.3}
    problem = build_problem(replace(sample_centre(), demand=Choice("autoregressive", options)))
    nobody, count = problem.hourly_staffing([0, 0]), 2000
    seeds = np.random.SeedSequence(0).spawn(count)
    days = np.array([draw_day(problem, nobody, 0, seed).calls_per_minute for seed in seeds])
    tolerance = 4 / np.sqrt(count)
    assert days[:, 3, 1].std() == pytest.approx(1, abs=tolerance)
    assert np.corrcoef(days[:, 1, 0], days[:, 3, 0])[0, 1] == pytest.approx(0.49, abs=tolerance)
    assert np.corrcoef(days[:, 2, 0], days[:, 2, 1])[0, 1] == pytest.approx(0.3, abs=tolerance)


def test_a_forecasts_loss_is_the_lognormal_formula_within_its_stated_error():
    centre = one_class(Choice("forecast", {"calls": {"calls": [1200, 1200]}, "error": 0.25}))
    sigma = np.sqrt(np.log(1 + 0.25**2))
    upper = (np.log(20 / 24) + sigma**2 / 2) / sigma
    exact = 120 * (20 * stats.norm.cdf(upper) - 24 * stats.norm.cdf(upper - sigma))
    lost, half_width = expected_lost_calls(centre, 48)
    assert 0 < half_width < 0.01 * exact
    assert lost == pytest.approx(exact, abs=2.5 * half_width)


def test_a_forecast_file_is_planned_by_weekday_and_a_blank_is_refused(tmp_path):
    path = tmp_path / "forecast.csv"
    rows = ["2026-03-16 09:00;120,5", "2026-03-16 10:00;60", "2026-03-17 09:00;30"]
    centre = one_class(Choice("forecast", {"files": [path], "error": 0}), days=["mon", "tue"])
    path.write_text("\n".join(["time;calls", *rows, "2026-03-17 10:00;90"]))
    assert build_problem(centre).mean_calls_per_minute.ravel() * 60 == pytest.approx(
        [120.5, 60, 30, 90]
    )
    path.write_text("\n".join(["time;calls", *rows, "2026-03-17 10:00;"]))
    with pytest.raises(InputError, match='no number for "calls" on 2026-03-17 at 10:00'):
        build_problem(centre)
