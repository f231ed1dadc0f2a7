import datetime as dt

import holidays
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fluidstaff
from fluidstaff.forecasting.forecaster import fit_forecast, last_six_weeks
from fluidstaff.forecasting.special_days import SpecialDays
from fluidstaff.history.days.counting import RecordedDays
from tests.forecasting.histories import PATTERN, day, history, usual

# A day's own factor (3%) and its Poisson noise (2% to 4%), as far as a few such days tell them.
CLOSE = 0.06


def totals(result):
    return {each.date: each.calls for each in result.days}


def test_a_later_day_cannot_change_an_earlier_forecast():
    rows = history(70)
    changed = rows.assign(calls=rows["calls"].where(rows["time"] < str(day(56)), 9000))
    one, other, cut = (
        fluidstaff.forecast(each, day(56), day(62), country="GB").to_frame()
        for each in (rows, changed, rows[rows["time"] < str(day(56))])
    )
    assert one.equals(other)
    assert one.equals(cut)


def test_a_date_is_forecast_alike_wherever_the_forecast_starts_and_ends():
    rows = history(56)
    alone, among = (
        fluidstaff.forecast(rows, day(first), day(last), country="GB").days
        for first, last in ((59, 59), (56, 100))
    )
    assert alone[0].calls == pytest.approx(among[3].calls)
    assert (alone[0].low, alone[0].high) == (among[3].low, among[3].high)


def test_weekdays_and_times_of_day_are_recovered_from_three_weeks():
    result = fluidstaff.forecast(history(21))
    assert result.dates == tuple(map(day, range(21, 28)))
    for date, calls in totals(result).items():
        assert calls == pytest.approx(usual(date), rel=1.5 * CLOSE)
    assert result.calls[0, :, 0] / result.days[0].calls == pytest.approx(PATTERN, abs=0.008)


def test_planted_holidays_and_turns_of_the_month_are_recovered_and_named():
    days_off = holidays.country_holidays("US", years=[2024, 2025])

    def factor(date):
        follows = date - dt.timedelta(1) in days_off
        return 0.5 if date in days_off else (1.25 if follows else 1) * (1.3 if date.day == 1 else 1)

    result = fluidstaff.forecast(history(490, factor), "2025-05-05", "2025-07-02", country="US")
    by_date = {str(each.date): each for each in result.days}
    for date, effect in (
        ("2025-05-26", "holiday"),
        ("2025-05-27", "near a holiday"),
        ("2025-07-01", "turn of the month"),
    ):
        found = by_date[date]
        base = usual(found.date)
        assert found.calls == pytest.approx(base * factor(found.date), rel=CLOSE)
        assert found.effects[effect] / base == pytest.approx(factor(found.date) - 1, abs=CLOSE)
        assert sum(found.effects.values()) == pytest.approx(found.calls)
    assert (by_date["2025-05-26"].occasion, by_date["2025-05-26"].is_guess) == (
        "Memorial Day",
        False,
    )
    assert by_date["2025-05-14"].calls == pytest.approx(2000, rel=CLOSE)


def test_a_planted_season_and_a_planted_trend_are_followed():
    def season(date):
        return np.exp(0.4 * np.sin(2 * np.pi * (date - day(0)).days / 365.25))

    def trend(date):
        return 1.005 ** (date - day(0)).days

    for factor, days, ahead in ((season, 730, 55), (trend, 140, 13)):
        last = fluidstaff.forecast(history(days, factor), day(days), day(days + ahead)).days[-1]
        assert last.calls == pytest.approx(usual(last.date) * factor(last.date), rel=CLOSE)


@pytest.mark.parametrize("size", [0.4, 2.0])
def test_a_shift_of_level_is_followed_within_a_week(size):
    result = fluidstaff.forecast(history(84, lambda date: size if date >= day(77) else 1))
    assert result.calls.sum() == pytest.approx(size * sum(map(usual, result.dates)), rel=0.1)


@pytest.mark.parametrize(("days", "is_warned_of"), [(0, False), (3, True), (7, False)])
def test_a_shift_too_new_to_follow_is_warned_of(days, is_warned_of):
    result = fluidstaff.forecast(history(84, lambda date: 1.5 if date >= day(84 - days) else 1))
    assert any('% more for "sales"' in text for text in result.warnings) == is_warned_of


def test_a_holiday_of_zeros_is_warned_of_and_one_with_a_stray_row_is_a_guess():
    rows = history(504, lambda date: date != dt.date(2024, 5, 27))
    strays = rows[(rows["time"].dt.date != dt.date(2024, 5, 27)) | (rows["time"].dt.hour == 8)]
    shut, unknown = (
        fluidstaff.forecast(each, "2025-05-26", "2025-05-26", country="US")
        for each in (rows, strays)
    )
    assert (shut.days[0].calls < 10, shut.days[0].is_guess) == (True, False)
    assert any("Next to no calls are forecast for Mon 26 May" in text for text in shut.warnings)
    assert (unknown.days[0].calls > 500, unknown.days[0].is_guess) == (True, True)


def test_an_export_is_forecast_whenever_its_calls_come():
    assert len(fluidstaff.forecast(history(84, volumes={"tiny": 6})).dates) == 7
    rows = history(91)
    new_saturdays = rows[(rows["time"].dt.day_of_week != 5) | (rows["time"] >= str(day(77)))]
    saturday = totals(fluidstaff.forecast(new_saturdays))[day(96)]
    assert saturday == pytest.approx(usual(day(96)), rel=2 * CLOSE)
    nights = fluidstaff.forecast(rows.assign(time=rows["time"] + pd.Timedelta(hours=12)), day(91))
    assert sorted(set(nights.to_frame()["date"])) == [str(day(n)) for n in range(91, 98)]


def test_a_history_of_three_days_says_what_it_lacks_and_is_not_sure():
    result = fluidstaff.forecast(history(3))
    assert "The history has no thu, fri, sat, sun, so no such date is forecast." in result.warnings
    assert result.daily_error >= 0.1


def test_gaps_outages_and_a_freak_day_leave_no_mark():
    rows = history(56, lambda date: {day(51): 0, day(53): 4}.get(date, 1))
    hour, date = rows["time"].dt.hour, rows["time"].dt.date
    rows.loc[(date == day(49)) & hour.between(10, 12), "calls"] = 0
    result = fluidstaff.forecast(rows[(date != day(50)) & ~((date == day(52)) & (hour == 11))])
    for date, calls in totals(result).items():
        assert calls == pytest.approx(usual(date), rel=CLOSE)
    assert result.calls[0, :, 0] / result.days[0].calls == pytest.approx(PATTERN, abs=0.008)
    assert any(f"{day(51)}, {day(49)}. Those times are" in text for text in result.warnings)


def test_a_tiny_queue_is_unbiased_and_borrows_the_pattern_of_the_others():
    rows = history(140, volumes={"large": 2000, "tiny": 2})
    tiny = fluidstaff.forecast(rows).calls[:, :, 1]
    seen = rows.loc[rows["class"] == "tiny", "calls"].sum()
    assert tiny.sum() == pytest.approx(12, rel=3 / np.sqrt(seen))
    assert tiny.sum(axis=0) / tiny.sum() == pytest.approx(PATTERN, abs=0.03)


def test_a_queue_three_days_old_borrows_the_other_weekdays():
    rows = history(31, volumes={"new": 1000, "old": 2000})
    result = fluidstaff.forecast(rows[(rows["class"] == "old") | (rows["time"] >= str(day(28)))])
    expected = [usual(date, 1000) for date in result.dates]
    assert result.calls[:, :, 0].sum(axis=1) == pytest.approx(expected, rel=2 * CLOSE)


def test_an_unseen_holiday_is_a_wide_guess_until_it_is_overridden():
    rows, dates = history(70), {"first_date": "2024-03-28", "last_date": "2024-03-29"}
    rows = rows[rows["time"] >= "2024-01-08"]
    before, friday = fluidstaff.forecast(rows, **dates, country="GB", region="ENG").days
    assert (friday.occasion, friday.is_guess, before.is_guess) == ("Good Friday", True, False)
    assert friday.calls < 0.6 * usual(friday.date)
    assert friday.high / friday.low > 1.5 * before.high / before.low
    own = fluidstaff.forecast(rows, **dates, country="GB", overrides={"2024-03-29": 900})
    assert own.days[1].calls == pytest.approx(900)
    assert own.days[1].effects["override"] == pytest.approx(900 - friday.calls, rel=0.01)
    assert not own.days[1].is_guess


def test_events_are_learnt_by_name_or_taken_as_stated():
    mailings = [day(number) for number in (9, 23, 38, 51)]
    rows = pd.concat(
        [
            history(56, lambda date: 1.6 if date in mailings else 1),
            history(56, volumes={"support": 2000}, seed=1),
        ]
    )
    events = pd.DataFrame(
        [(date, "Mailing", "sales", None) for date in [*mailings, day(58)]]
        + [(day(59), "Price rise", None, 1.5)],
        columns=["date", "event", "class", "factor"],
    )
    result = fluidstaff.forecast(rows, day(57), day(59), events=events)
    found = result.calls.sum(axis=1) / [[usual(date)] for date in result.dates]
    assert found == pytest.approx(np.array([[1, 1], [1.6, 1], [1.5, 1.5]]), rel=CLOSE)


def test_the_band_holds_eight_counts_in_ten_and_widens_further_ahead():
    inside = []
    for seed in range(6):
        rows = history(154, noise=0.1, volumes={"sales": 5000}, seed=seed)
        result = fluidstaff.forecast(rows, day(112), day(125))
        actual = rows["calls"].to_numpy().reshape(-1, 10, 1)[112:126]
        inside += ((result.low <= actual) & (actual <= result.high)).mean(axis=(1, 2)).tolist()
    assert np.mean(inside) == pytest.approx(0.8, abs=3 * np.std(inside) / np.sqrt(len(inside)))
    walk = np.exp(np.random.default_rng(0).normal(0, 0.04, 200).cumsum())
    rows = history(140, lambda date: walk[(date - day(0)).days])
    widths = [each.high / each.low for each in fluidstaff.forecast(rows, day(140), day(182)).days]
    assert widths[0] < widths[14] < widths[42]


def test_the_rule_is_the_mean_of_the_last_six_such_weekdays_and_can_win():
    dates = tuple(map(day, range(84)))
    calls = np.arange(84.0).reshape(-1, 1, 1)
    assert last_six_weeks(RecordedDays(dates, calls), [day(84)]) == np.mean(range(42, 84, 7))
    # With no noise at all, the rule is exact and every smoothed pattern is a little off.
    week = np.random.default_rng(0).integers(5, 30, (7, 10, 1)).astype(float)
    fit = fit_forecast(RecordedDays(dates, np.tile(week, (12, 1, 1))), SpecialDays(), [day(84)], 60)
    assert fit.weights["last six weeks"] == 1
    assert fit.calls[0] == pytest.approx(week[0])


@settings(max_examples=40)
@given(
    days=st.integers(7, 45),
    steps=st.integers(1, 5),
    volume=st.sampled_from([0.01, 1, 50, 1e5]),
    unknown=st.sampled_from([0, 0.3, 0.9]),
    seed=st.integers(0, 99),
)
def test_any_history_gives_a_finite_forecast_of_its_own_size(days, steps, volume, unknown, seed):
    rng = np.random.default_rng(seed)
    calls = rng.poisson(volume * rng.lognormal(0, 1, (days, steps, 3)) * [1, 0.01, 0]).astype(float)
    calls[1:][rng.random(calls[1:].shape) < unknown] = np.nan
    special = SpecialDays({day(3): "Then", day(days + 2): "Now"})
    wanted = [day(days + number) for number in range(7)]
    fit = fit_forecast(RecordedDays(tuple(map(day, range(days))), calls), special, wanted, 60)
    assert np.isfinite([fit.calls, fit.variance]).all()
    assert (fit.calls >= 0).all()
    assert (fit.calls.max(axis=(0, 1)) <= 10 * np.nanmax(calls, axis=(0, 1)) + 1).all()
