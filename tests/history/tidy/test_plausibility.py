"""Exports that read without a fault, yet do not mean what their headings say."""

import datetime as dt

import pandas as pd
import pytest

from fluidstaff import Horizon, InputError, read_history
from fluidstaff.demand.forecast import ForecastDemand
from fluidstaff.history.reading import read_sources

TIMES = pd.date_range("2026-03-13 08:00", periods=20, freq="30min")


def by_interval(**columns):
    return pd.DataFrame({"time": TIMES} | {k.replace("_", " "): v for k, v in columns.items()})


def by_call(**columns):
    start = pd.date_range("2026-03-13 08:00:07", periods=6, freq="131s")
    return pd.DataFrame({"start": start, "status": ["answered", "abandoned"] * 3, **columns})


def warned(history, words):
    return any(words in warning for warning in history.warnings)


@pytest.mark.parametrize(
    "columns",
    [
        {"Forecast": 50, "Actual": 40},
        {"Forecast_Offered": 50, "Calls": 40},
        {"Forecast_Volume": 50, "Answered": 37, "Abandoned": 3},
        {"Prognose": 50, "Ist": 40},
    ],
)
def test_history_takes_what_happened_and_a_forecast_takes_the_forecast(columns, tmp_path):
    table = by_interval(**columns, Forecast_AHT=300, Actual_AHT=200)
    history = read_history(table)
    assert (history.calls, history.overall.handle_seconds, history.warnings) == (800, 200, ())
    forecast = read_sources(table, ForecastDemand(error=0), tmp_path)
    assert (forecast.calls, forecast.overall.handle_seconds) == (1000, 300)


def test_a_twelve_hour_clock_without_am_and_pm():
    table = by_interval(calls=range(20, 0, -1)).assign(time=TIMES.strftime("%Y-%m-%d %I:%M"))
    history = read_history(table)
    counted = history.count_calls(Horizon("08:00", "18:00"))
    assert counted.calls.ravel().tolist() == list(range(20, 0, -1))
    assert warned(history, "1:00 to 5:59 was taken as the afternoon")


def test_a_night_and_morning_without_a_gap_is_left_as_written():
    times = pd.date_range("2026-03-13 01:00", periods=24, freq="30min")
    history = read_history(pd.DataFrame({"time": times, "calls": 5}))
    assert history.to_frame()["time"].tolist() == times.tolist()
    assert warned(history, "twelve-hour")


def test_running_totals_give_a_warning():
    days = [
        by_interval(calls=range(5, 105, 5)).assign(time=TIMES + dt.timedelta(d)) for d in (0, 1)
    ]
    assert warned(read_history(pd.concat(days)), "running total")
    days[1].loc[10, "calls"] = 0
    assert not warned(read_history(pd.concat(days)), "running total")


def test_a_share_abandoned_is_not_a_count():
    history = read_history(by_interval(Offered=50, Abandoned=0.08, ASA=30))
    assert (history.calls, history.overall.patience_seconds) == (1000, None)
    assert warned(history, "like a rate")


def test_a_duration_that_runs_from_arrival_loses_its_wait():
    summary = read_history(by_call(wait=[30, 60] * 3, duration=[230, 60] * 3)).overall
    assert (summary.handle_seconds, summary.patience_seconds) == (200, 90)


@pytest.mark.parametrize(("lost_calls_hold", "expected"), [(60, (200, 90)), (0, (230, None))])
def test_hold_is_the_wait_if_lost_calls_have_it(lost_calls_hold, expected):
    summary = read_history(by_call(hold=[30, lost_calls_hold] * 3, talk=[200, 0] * 3)).overall
    assert (summary.handle_seconds, summary.patience_seconds) == expected


def test_legs_of_one_call_give_a_warning():
    assert warned(
        read_history(by_call(callid=["a", "a", "b", "", "", "c"])), '1 row with the "call'
    )


def test_the_filter_suggested_keeps_inbound_calls():
    assert warned(read_history(by_call(direction=["Outbound", "Inbound"] * 3)), "=Inbound")


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    def table(*converted):
        dates = [*converted, "13/03/2026", "14/03/2026"]
        return pd.DataFrame([(d, t, 5) for d in dates for t in ("9:00", "9:30")]).set_axis(
            ["date", "time", "calls"], axis="columns"
        )

    with pytest.raises(InputError, match="exchanged their day and month"):
        read_history(table(dt.datetime(2026, 11, 3), dt.datetime(2026, 12, 3)))
    assert read_history(table(dt.datetime(2026, 3, 11), dt.datetime(2026, 3, 12))).days == 4


@pytest.mark.parametrize(
    "stamp", ["13-MAR-2026 02.31.10.000000 PM", "13.3.2026 klo 14.31.10", "13.3.2026 kl. 14:31:10"]
)
def test_stamps_from_databases_and_the_nordic_countries(read, rows, stamp):
    assert rows(read(f"start;queue / {stamp};a")) == [("2026-03-13 14:31", "a", 1)]


def test_numbered_times_beside_dates_of_an_unknown_name(read, rows):
    history = read("rpt_dt,starttime,callsoffered / 2026-03-13,900,4 / 2026-03-13,930,5")
    assert rows(history)[1] == ("2026-03-13 09:30", "calls", 5)


def workbook(tmp_path, **sheets):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return read_history(tmp_path / "book.xlsx")


def grid(value):
    return pd.DataFrame({"time": TIMES.strftime("%H:%M"), "2026-03-13": value})


@pytest.mark.parametrize("other", ["Pivot", "AHT", "Forecast", "Abandoned"])
def test_a_sheet_that_is_not_a_queue_is_not_counted(tmp_path, other):
    history = workbook(tmp_path, Offered=by_interval(calls=40), **{other: grid(7)})
    assert history.calls == 800
    assert warned(history, "Not read")


def test_a_sheet_with_the_same_calls_in_another_layout_gives_a_warning(tmp_path):
    assert warned(workbook(tmp_path, Data=by_interval(calls=40), Mine=grid(40)), "a copy")


@pytest.mark.parametrize(
    "table",
    [
        "date,time,metric,value / 2026-03-13,9:00,Offered,10 / 2026-03-13,9:00,AHT,200 / "
        "2026-03-13,9:30,AHT,300 / 2026-03-13,9:30,Offered,30",
        "date,metric,9:00,9:30 / 2026-03-13,Offered,10,30 / 2026-03-13,AHT,200,300",
    ],
)
def test_a_row_for_each_measure(read, rows, table):
    history = read(table)
    assert rows(history) == [("2026-03-13 09:00", "calls", 10), ("2026-03-13 09:30", "calls", 30)]
    assert history.overall.handle_seconds == 275


def test_a_block_for_each_week_has_its_own_dates(read, rows):
    history = read(
        "time,2026-03-12,2026-03-13 / 9:00,1,2 / 9:30,3,4 /  / "
        "time,2026-03-19,2026-03-20 / 9:00,5,6 / 9:30,7,8"
    )
    assert rows(history)[3:5] == [
        ("2026-03-13 09:30", "calls", 4),
        ("2026-03-19 09:00", "calls", 5),
    ]


def test_blocks_of_the_same_days_are_told_apart_by_their_titles(read):
    block = "{} / time,2026-03-12,2026-03-13 / 9:00,{n},{n} / 9:30,{n},{n} /  / "
    by_queue = read(block.format("Sales", n=5) + block.format("Support", n=200))
    assert {name: c.calls for name, c in by_queue.classes.items()} == {"Sales": 20, "Support": 800}
    by_measure = read(block.format("Offered", n=5) + block.format("AHT", n=200))
    assert (by_measure.calls, by_measure.overall.handle_seconds) == (20, 200)


def test_a_log_of_inbound_and_missed_calls_is_not_a_row_for_each_measure():
    assert read_history(by_call(art=["Inbound", "Missed"] * 3, phone=range(6))).calls == 6


@pytest.mark.parametrize(
    ("short", "closed"),
    [
        ("weekday == 5 and not 9 <= hour < 13", "sat 08:00-09:00 and 13:00-18:00"),
        ("weekday >= 5 and hour >= 13", "sat, sun 13:00-18:00"),
        (
            "weekday == 0 and hour == 8 or weekday == 6 and queue == 'Sales'",
            "mon 08:00-09:00; sun 08:00-18:00 for Sales",
        ),
    ],
)
def test_shorter_hours_are_told_by_weekday_and_clock(short, closed):
    times = pd.date_range("2026-03-02", periods=14 * 48, freq="30min")
    week = pd.DataFrame({"time": times, "weekday": times.day_of_week, "hour": times.hour})
    rows = week.merge(pd.DataFrame({"queue": ["Sales", "Support"]}), how="cross")
    rows = rows.query(f"8 <= hour < 18 and not ({short})")[["time", "queue"]]
    assert warned(read_history(rows.assign(calls=20)), f"Taken as closed: {closed}. ")
