from dataclasses import replace

import numpy as np
import pytest

import fluidstaff
from fluidstaff.model.demand import PossibleDays
from fluidstaff.queueing.noise import with_queueing_noise, without_counting_noise
from fluidstaff.staffing.build import build_problem


def problem_with(days, patience="3 min"):
    centre = fluidstaff.load(
        {
            "horizon": {"open": "09:00", "close": "09:30"},
            "classes": {"calls": {"handle_time": "4 min", "patience": patience, "penalty": 1.0}},
            "pools": {"agents": {"skills": ["calls"], "hourly_cost": 20.0}},
            "demand": {"model": "profiles", "profiles": [{"calls_per_minute": {"calls": 1}}]},
        }
    )
    return build_problem(replace(centre, demand=days))


@pytest.mark.parametrize("patience", [0.5, 4, 30])
@pytest.mark.parametrize("load", [0.7, 9, 400])
def test_the_fluid_loss_on_noisy_rates_is_that_of_erlang_a(load, patience):
    days = PossibleDays(np.full((1, 1, 1), load / 4))
    scenarios = with_queueing_noise(problem_with(days, f"{patience} min")).scenarios
    agents = np.round(load + np.sqrt(load) * np.array([-1, 0, 1])).clip(0)
    lost = np.maximum(4 * scenarios.calls_per_minute - agents, 0).mean(axis=0)
    queue = fluidstaff.erlang_a(
        calls_per_minute=load / 4, handle_minutes=4, patience_minutes=patience, agents=agents
    )
    assert lost == pytest.approx(load * queue.abandonment_rate, abs=0.02 * np.sqrt(load))


def test_recorded_counts_lose_their_poisson_variance_and_no_more():
    rng = np.random.default_rng(0)
    true_rates = rng.gamma(25, 2 / 25, 4000)
    counts = rng.poisson(30 * true_rates)[:, None, None]
    recorded = without_counting_noise(problem_with(PossibleDays(counts / 30, recorded=True)))
    rates = recorded.scenarios.calls_per_minute
    assert rates.mean() == pytest.approx(counts.mean() / 30)
    assert rates.var() == pytest.approx(true_rates.var(), rel=0.07)
    forecast = problem_with(PossibleDays(counts / 30))
    assert without_counting_noise(forecast) is forecast
