import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fluidstaff
from fluidstaff import Demand, PossibleDays, update_demand
from fluidstaff.kit import build_problem
from tests.forecasting.histories import centre_of, day, history

ROWS = history(7, volumes={"sales": 100, "help": 100})
CENTRE = fluidstaff.load(centre_of(ROWS, day(7), day(8)))
NOW = f"{day(8)} 11:20"


def gamma_days(shape, *, recorded=False):
    """Ten calls an hour of each class, times one gamma factor for the day."""
    factors = stats.gamma.ppf((np.arange(2000) + 0.5) / 2000, shape, scale=1 / shape)
    calls = factors[:, None, None] * np.full((10, 2), 10.0)
    calls = np.random.default_rng(0).poisson(calls) if recorded else calls
    return Demand(PossibleDays(calls / 60, recorded=recorded))


@pytest.mark.parametrize("recorded", [False, True])
def test_a_gamma_factor_gets_the_conjugate_update(recorded):
    demand = gamma_days(40, recorded=recorded)
    updated = update_demand(demand, CENTRE, NOW, np.full((3, 2), 15))
    calls = 60 * updated.on(1).calls_per_minute
    assert calls[:, :3] == pytest.approx(15)
    assert calls[:, 3:].mean() == pytest.approx(10 * (40 + 90) / (40 + 60), rel=0.02)
    assert updated.on(0) is demand.on(0)
    if recorded:
        assert calls == pytest.approx(calls.round())
    else:
        assert calls[:, 3:].mean(axis=(1, 2)).std() == pytest.approx(10 / np.sqrt(100), rel=0.1)


def test_a_busy_morning_says_nothing_where_the_hours_vary_independently():
    calls = np.random.default_rng(0).gamma(25, 4, (500, 10, 2))
    updated = update_demand(Demand(PossibleDays(calls / 60)), CENTRE, NOW, np.full((3, 2), 130))
    assert 60 * updated.on(1).calls_per_minute[:, 3:].mean() == pytest.approx(100, rel=0.03)


def test_an_export_of_one_class_with_an_unclear_date_is_read_up_to_now(tmp_path):
    times = [f"{day(8):%d/%m/%Y} {hour}:00" for hour in (8, 9, 10, 11)]
    rows = pd.DataFrame({"time": times, "queue": "Help", "calls": [15, 15, 15, 999]})
    rows.to_csv(tmp_path / "today.csv", index=False)
    updated = update_demand(gamma_days(40), CENTRE, NOW, tmp_path / "today.csv")
    problem = build_problem(CENTRE, demand=updated)
    rest = 60 * problem.mean_calls_per_minute[13:]
    assert rest == pytest.approx(10 * (40 + 45) / (40 + 30), rel=0.03)
    assert "taken as unknown" in problem.warnings[0]


@pytest.mark.parametrize(
    ("now", "so_far", "message"),
    [
        ("at ten", ROWS, "Write the date and time"),
        (f"{day(9)} 10:00", ROWS, "is not on a planned day"),
        (NOW, ROWS, "nothing for the opening hours of 2024-01-09"),
        (NOW, history(9, volumes={"sale": 50, "help": 50}), '"sale" is not a class'),
        (NOW, np.ones((3, 3)), "2 columns"),
    ],
)
def test_wrong_counts_and_times_are_explained(now, so_far, message):
    with pytest.raises(fluidstaff.InputError, match=message):
        update_demand(gamma_days(40), CENTRE, now, so_far)
