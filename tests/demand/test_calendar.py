import numpy as np
import pytest

import fluidstaff
from fluidstaff.kit import build_problem
from tests.forecasting.histories import PATTERN, centre_of, day, history, usual


def possible_calls(document, index=0):
    return 60 * build_problem(fluidstaff.load(document)).demand.on(index).calls_per_minute


def test_the_possible_days_average_to_the_forecast_and_err_together():
    rows = history(140, volumes={"sales": 3000, "help": 1500}, noise=0.15)
    document = centre_of(rows, day(140), day(141))
    calls = possible_calls(document)
    assert calls.mean(axis=0) == pytest.approx(
        fluidstaff.forecast(fluidstaff.load(document)).calls[0]
    )
    logs = np.log(calls)
    assert logs.sum(axis=1).std(axis=0) / 10 == pytest.approx([0.15, 0.15], rel=0.3)
    assert np.corrcoef(logs[:, 1, 0], logs[:, 8, 1])[0, 1] > 0.8


def test_poisson_noise_is_left_to_the_simulator():
    """These counts vary by about 30% an hour, and the rates behind them not at all."""
    calls = possible_calls(
        centre_of(history(140, volumes={"sales": 100}, noise=0), day(140), day(140))
    )
    assert (calls.std(axis=0) / calls.mean(axis=0)).max() < 0.1


def test_without_dates_it_plans_an_ordinary_week_in_the_horizons_order():
    days = {"days": ["sun", "fri"]}
    document = centre_of(history(84), None, None, horizon=days, calendar={"country": "GB"})
    # The week after the history holds Good Friday.
    for index, date in enumerate((day(6), day(4))):
        calls = possible_calls(document, index).sum(axis=(1, 2)).mean()
        assert calls == pytest.approx(usual(date), rel=0.06)


def test_short_hours_growth_and_overrides_by_class_reach_the_plan():
    rows = history(56, volumes={"sales": 2000, "help": 1000})
    hours = {"hours": {str(day(56)): "08:00-12:00", str(day(57)): "closed"}}
    calendar = {"overrides": {str(day(58)): {"help": 300}}}
    document = centre_of(rows, day(56), day(58), horizon=hours, calendar=calendar, growth=1.5)
    short, own = (possible_calls(document, index).mean(axis=0).sum(axis=0) for index in (0, 1))
    assert short[0] == pytest.approx(1.5 * usual(day(56)) * PATTERN[:4].sum(), rel=0.06)
    assert own[1] == pytest.approx(300)


@pytest.mark.parametrize("evening_seconds", [240, 360])
def test_handle_time_follows_the_clock_only_where_the_history_does(evening_seconds):
    rows, rng = history(42), np.random.default_rng(0)
    seconds = np.where(rows["time"].dt.hour >= 15, evening_seconds, 240)
    rows["aht_seconds"] = seconds * rng.gamma(rows["calls"], 1 / rows["calls"])
    document = centre_of(rows, day(42), day(42))
    del document["classes"]["sales"]["handle_time"]
    found = 60 * build_problem(fluidstaff.load(document)).handle_minutes[:, 0]
    assert found == pytest.approx(seconds[:10], rel=0.05)
    assert (np.ptp(found) == 0) == (evening_seconds == 240)


@pytest.mark.parametrize(
    ("first", "calendar", "message"),
    [
        (21, {"country": "XX"}, 'no public holidays are known for "XX"'),
        (21, {"country": "GB", "region": "WLZ"}, 'Did you mean "WLS"'),
        (21, {"region": "WLS"}, "needs its country"),
        (21, {"contry": "GB"}, 'Did you mean "country"'),
        (21, {"overrides": {"2024-01-22": {"sale": 3}}}, '"sale" is not a class'),
        (21, {"overrides": {"Monday": 3}}, "is not a date"),
        (0, {}, "nothing from which to forecast"),
        (3, {}, "the history has no thu"),
        (900, {}, "more than two years"),
    ],
)
def test_what_cannot_be_forecast_is_explained(first, calendar, message):
    with pytest.raises(fluidstaff.InputError, match=message):
        possible_calls(centre_of(history(21), day(first), day(first), calendar=calendar))
