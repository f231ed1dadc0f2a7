"""The history demand model, on histories whose truth is known."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fluidstaff import CallClass, Centre, HistoryDemand, Horizon, InputError, Pool, read_history
from fluidstaff.kit import parse_options

MORNING = Horizon("09:00", "11:00", 60)
MONDAY = pd.Timestamp("2026-01-05")


def centre_of(horizon=MORNING, classes=("calls",)):
    call_classes = [CallClass(name, penalty=5) for name in classes]
    return Centre(
        horizon=horizon, classes=call_classes, pools=[Pool("all", classes, 20)], demand="history"
    )


def demand_of(files, horizon=MORNING, classes=("calls",), **options):
    model = HistoryDemand(files=files, **options)
    return model.demand(centre_of(horizon, classes), np.random.default_rng(0))


def hourly(counts, every=1, first_hour=9):
    """A table from counts by day and hour, starting on a Monday."""
    days, hours = np.indices(np.shape(counts)).reshape(2, -1)
    times = MONDAY + pd.to_timedelta(24 * every * days + first_hour + hours, unit="h")
    return pd.DataFrame({"time": times, "calls": np.ravel(counts)})


def counts_of(demand, day=0):
    return 60 * demand.on(day).calls_per_minute[:, :, 0]


def test_each_recorded_day_is_equally_likely_and_an_absent_one_is_not_a_zero():
    demand = demand_of(hourly([[60, 120], [30, 90]], every=2))
    assert demand.on(0).calls_per_minute[:, :, 0].tolist() == [[1, 2], [0.5, 1.5]]
    assert demand.on(0).probabilities.tolist() == [0.5, 0.5]
    assert demand.on(0).recorded


def test_a_blank_stays_unknown_and_a_part_of_an_interval_gives_its_rate():
    table = hourly([[60, np.nan], [30, 90]])
    assert np.isnan(counts_of(demand_of(table))[0, 1])
    assert demand_of(table, Horizon("09:00", "11:00", 120)).on(
        0
    ).calls_per_minute.ravel().tolist() == [1, 1]


def test_weekdays_have_their_own_history():
    table = hourly([[10 + day % 7, 50] for day in range(14)])
    demand = demand_of(table, replace(MORNING, days=["wed", "mon"]))
    assert [counts_of(demand, day)[:, 0].tolist() for day in (0, 1)] == [[12, 12], [10, 10]]
    with pytest.raises(
        InputError, match=r'"sat", but the history has only mon, tue.*share_weekdays'
    ):
        demand_of(table[:4], replace(MORNING, days=["sat"]))


def test_the_small_hours_belong_to_the_day_that_opened():
    night = Horizon("23:00", "01:00", 60, days=["mon"])
    assert counts_of(demand_of(hourly([[10, 20], [30, 40]], first_hour=23), night)).tolist() == [
        [10, 20]
    ]
    log = pd.DataFrame(
        {"time": ["2026-01-05 23:10:07", "2026-01-06 00:20:01", "2026-01-06 00:40:09"]}
    )
    assert counts_of(demand_of(log, replace(night, days=()))).tolist() == [[1, 2]]


@settings(max_examples=25)
@given(
    counts=st.lists(st.integers(1, 500), min_size=24, max_size=24),
    interval=st.sampled_from([5, 20, 45, 60, 90, 480]),
    opening=st.sampled_from(["00:00", "06:10", "17:45"]),
)
def test_no_call_is_made_or_lost_by_the_choice_of_interval(counts, interval, opening):
    history = read_history(hourly([counts] * 3, first_hour=0))
    days = history.count_calls(Horizon(opening, opening, interval))
    assert days.calls[days.dates.index(dt.date(2026, 1, 6))].sum() == pytest.approx(sum(counts))


def test_a_log_that_starts_late_is_missing_before_it_starts():
    minutes = [1440 * day + minute + 0.1 for day in range(3) for minute in range(540, 660, 2)]
    log = pd.DataFrame({"time": MONDAY + pd.to_timedelta(minutes[31:], unit="min")})
    demand = demand_of(log, Horizon("09:00", "11:00", 30))
    assert (
        str((counts_of(demand) / 2).tolist()[:2])
        == "[[nan, nan, nan, 15.0], [15.0, 15.0, 15.0, 15.0]]"
    )


def test_hours_that_the_history_does_not_cover():
    table = hourly([[60, 120]] * 3)
    assert "08:00-09:00" in demand_of(table, Horizon("08:00", "11:00", 60)).warnings[0]
    assert (
        "360 recorded calls (66.7%)" in demand_of(table, Horizon("09:00", "10:00", 60)).warnings[0]
    )
    with pytest.raises(InputError, match="no calls from 14:00 to 15:00"):
        demand_of(table, Horizon("14:00", "15:00"))


def test_classes_are_matched_by_name_and_a_mismatch_names_the_cure():
    one = hourly([[60, 120]])
    table = pd.concat([one.assign(queue="Sales"), one.assign(queue="Help", calls=6)])
    rates = demand_of(table, classes=("sales", "help")).on(0).calls_per_minute
    assert rates.tolist() == [[[1, 0.1], [2, 0.1]]]
    assert counts_of(demand_of(one, classes=("anything",))).sum() == 180
    assert (
        counts_of(demand_of(table, classes=("Sales",), skip_rows={"class": ["Help"]})).sum() == 180
    )
    for files, classes, message in (
        (table, ("Sales",), r'12 calls of "Help".*skip_rows.*rename'),
        (table, ("Sale", "Help"), r'classes\.Sale: .*Did you mean "Sales"'),
        (one, ("a", "b"), "one class of calls.*columns"),
    ):
        with pytest.raises(InputError, match=message):
            demand_of(files, classes=classes)


def test_patience_is_recovered_from_censored_waits():
    rng, calls = np.random.default_rng(1), 20_000
    patience, offered_wait = rng.gamma(3, 40, calls), rng.exponential(150, calls)
    talk = rng.lognormal(5, 0.8, calls)
    log = pd.DataFrame(
        {
            "time": MONDAY + pd.to_timedelta(np.sort(rng.uniform(9, 11, calls)), unit="h"),
            "abandoned": patience < offered_wait,
            "wait_seconds": np.minimum(patience, offered_wait),
            "handle_seconds": talk,
        }
    )
    estimates = demand_of(log).estimates["calls"]
    handled = talk[patience >= offered_wait]
    assert 60 * estimates.handle_minutes == pytest.approx(handled.mean())
    assert 60 * np.mean(estimates.handle_sample_minutes) == pytest.approx(handled.mean())
    # About 9,000 gave up, so the standard error of the median is near 1 s.
    median = 60 * np.median(estimates.patience_sample_minutes)
    assert median == pytest.approx(np.median(patience), abs=4)


@pytest.mark.parametrize("cv", [0, 0.1, 0.3])
def test_without_noise_rates_vary_as_the_true_ones_do(cv):
    rng, days = np.random.default_rng(2), 700
    rates = 40 * (1 + cv * rng.uniform(-1, 1, (days, 1)) * np.sqrt(3)) * np.ones(8)
    counts = rng.poisson(rates)
    demand = demand_of(hourly(counts), Horizon("09:00", "17:00", 60), remove_noise=True)
    found = counts_of(demand)
    assert not demand.on(0).recorded
    assert found.mean(axis=0) == pytest.approx(counts.mean(axis=0))
    error = counts.var() * np.sqrt(2 / days)
    assert found.var(axis=0).mean() == pytest.approx(rates.var(), abs=2 * error)
    assert found.var(axis=0).mean() < counts.var(axis=0).mean() - 30


def test_half_life_growth_and_trend():
    table = hourly([[1000 * 1.1**week] * 2 for week in range(4)], every=7)
    weights = demand_of(table, half_life="7 days").on(0).probabilities
    assert weights == pytest.approx(np.array([1, 2, 4, 8]) / 15)
    assert counts_of(demand_of(table, growth={"calls": 2}))[0, 0] == pytest.approx(2000)
    demand = demand_of(table, trend=True, growth=1.5)
    assert counts_of(demand) == pytest.approx(np.full((4, 2), 1331 * 1.5))
    assert "+10.0% a week" in demand.summary
    with pytest.raises(InputError, match="trend needs more than 14 days"):
        demand_of(table[:4], trend=True)


def test_outlying_days_are_flagged_and_left_out_only_on_request():
    counts = np.random.default_rng(3).poisson([[1000] * 2] * 5 + [[200] * 2] * 2, (6, 7, 2))
    counts[2, 4] = 300
    table = hourly(counts.reshape(-1, 2))
    kept, dropped = demand_of(table), demand_of(table, outliers="drop")
    assert "1 outlying day, far from the usual for the weekday: 2026-01-23 (Fri" in kept.warnings[0]
    assert (len(counts_of(kept)), len(counts_of(dropped))) == (42, 41)
    holiday = demand_of(table, holidays=["2026-01-23"])
    assert np.array_equal(counts_of(holiday), counts_of(dropped))


def test_a_weekday_borrows_from_like_weekdays_at_its_own_volume():
    table = hourly([[2000, 4000], [1000, 2000], [500, 1000], [4000, 100]])
    demand = demand_of(table, replace(MORNING, days=["mon"]), share_weekdays=True)
    assert counts_of(demand) == pytest.approx(np.array([[2000, 4000]] * 3))


def test_nothing_after_a_date_reaches_the_model_before_it():
    early = hourly(np.random.default_rng(4).poisson(50, (28, 2))).assign(aht_seconds=200)
    late = early["time"] >= "2026-01-26"
    changed = early.assign(calls=early["calls"] * (1 + 4 * late), aht_seconds=200 + 300 * late)
    centre, results = centre_of(), []
    for table in (early, changed, early[~late]):
        options = {"trend": True, "remove_noise": True, "outliers": "drop", "half_life": "9 days"}
        model = HistoryDemand(files=table, **options).before(centre, dt.date(2026, 1, 26))
        demand = model.demand(centre, np.random.default_rng(0))
        results.append(
            (counts_of(demand).tolist(), demand.on(0).weights.tolist(), demand.estimates)
        )
    assert results[0] == results[1] == results[2]
    assert len(results[0][0]) == 21


@pytest.mark.parametrize(
    ("growth", "shown", "advice"),
    [
        (1.1, "with calls × 1.1", []),
        (0.1, "with calls × 0.1", ["If you meant 10% more, write 1.1."]),
        ({"calls": 15}, "with calls calls × 15", ["If you meant 15% more, write 1.15."]),
    ],
)
def test_growth_is_shown_and_a_percentage_is_doubted(growth, shown, advice):
    demand = demand_of(hourly([[60, 120]] * 3), growth=growth)
    assert demand.summary.endswith(shown)
    assert [w.partition(". ")[2] for w in demand.warnings if "growth" in w] == advice


def test_a_fall_written_as_negative_growth_is_told_the_factor():
    with pytest.raises(InputError, match=r"demand.growth: found -0.1. .* 0.9 for 10% fewer"):
        parse_options(HistoryDemand, {"files": [], "growth": -0.1}, "demand")


def six_weeks():
    return np.random.default_rng(1).poisson(40, (42, 8))


def test_a_freak_interval_is_named_and_left_out_unless_it_is_kept():
    counts, day = six_weeks(), Horizon("09:00", "17:00", 60)
    counts[9, 4] = 400
    demand = demand_of(hourly(counts), day)
    assert np.argwhere(np.isnan(counts_of(demand))).tolist() == [[9, 4]]
    (warning,) = demand.warnings
    assert "2026-01-14 13:00-14:00 (400 calls" in warning
    assert 'freak_intervals = "keep"' in warning
    kept = demand_of(hourly(counts), day, freak_intervals="keep")
    assert counts_of(kept)[9, 4] == pytest.approx(400)
    assert "2026-01-14 13:00-14:00" in kept.warnings[0]


@pytest.mark.parametrize("busy", [np.s_[9], np.s_[::7, 0], np.s_[[0, 31], 0]])
def test_a_busy_day_or_a_burst_that_recurs_is_no_freak(busy):
    counts = six_weeks()
    counts[busy] *= 5
    assert not np.isnan(counts_of(demand_of(hourly(counts), Horizon("09:00", "17:00", 60)))).any()
