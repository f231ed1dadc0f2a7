import numpy as np
import pandas as pd
import pytest

import fluidstaff as fs
from fluidstaff.kit import build_problem


def centre(demand, handle_time="3 min", **horizon):
    return fs.load(
        {
            "horizon": {"open": "08:00", "close": "12:00", "interval": "1 h", **horizon},
            "classes": {"calls": {"handle_time": handle_time, "patience": "5 min", "penalty": 10}},
            "pools": {"agents": {"skills": ["calls"], "hourly_cost": 20}},
            "demand": demand,
        }
    )


def dates(first, last):
    return {"from": first, "to": last}


def hourly(calls_by_date, hours=range(8, 12)):
    rows = [(f"{d} {hour:02d}:00", calls) for d, calls in calls_by_date.items() for hour in hours]
    return pd.DataFrame(rows, columns=["time", "calls"])


def calls_by_day(problem):
    return (60 * problem.mean_calls_per_minute).reshape(problem.horizon.day_count, -1).round(6)


MONDAYS = {"model": "forecast", "files": hourly({"2026-12-14": 600, "2026-12-21": 60}), "error": 0}


def test_a_dated_forecast_is_used_date_by_date():
    plan = fs.plan(
        centre(MONDAYS, days=["mon"], **dates("2026-12-14", "2026-12-27")), fluid_only=True
    )
    assert plan.to_frame().groupby("date")["agents"].max().to_dict() == {
        "2026-12-14": 30,
        "2026-12-21": 3,
    }


def test_dates_that_share_one_plan_are_warned_of():
    warnings = build_problem(centre(MONDAYS, days=["mon"])).warnings
    assert any("--from 2026-12-14 --to 2026-12-21" in warning for warning in warnings)


def test_a_date_that_the_forecast_lacks_is_not_guessed():
    with pytest.raises(fs.InputError, match="nothing for 2026-12-28"):
        build_problem(centre(MONDAYS, days=["mon"], **dates("2026-12-14", "2026-12-28")))


def test_a_forecast_need_not_cover_closed_hours():
    files = pd.concat([hourly({"2026-12-18": 50}), hourly({"2026-12-19": 20}, [9, 10])])
    hours = {"sat": "09:00-11:00", "sun": "closed"}
    given = centre(MONDAYS | {"files": files}, hours=hours, **dates("2026-12-18", "2026-12-20"))
    assert calls_by_day(build_problem(given)).tolist() == [[50] * 4, [0, 20, 20, 0]]


def test_each_date_takes_the_history_of_its_weekday():
    days = pd.bdate_range("2026-11-02", "2026-11-27")
    history = {"model": "history", "files": hourly({d.date(): 100 + d.weekday() for d in days})}
    closed = {"sat": "closed", "sun": "closed", "2026-12-24": "08:00-10:00"}
    given = centre(
        history | {"holidays": ["2026-12-25"]}, hours=closed, **dates("2026-12-24", "2026-12-28")
    )
    problem = build_problem(given)
    assert calls_by_day(problem).tolist() == [[103, 103, 0, 0], [104] * 4, [100] * 4]
    assert any("staffs Fri 25 Dec as usual" in warning for warning in problem.warnings)
    with pytest.raises(fs.InputError, match='sat = "closed"'):
        build_problem(centre(history, **dates("2026-12-24", "2026-12-28")))


@pytest.mark.parametrize(
    "demand",
    [
        {
            "model": "profiles",
            "shape": "steps",
            "profiles": [{"calls_per_minute": {"calls": [1, 2]}}],
        },
        {
            "model": "autoregressive",
            "shape": "steps",
            "calls_per_minute": {"calls": [1, 2]},
            "cv": 0,
        },
        {"model": "forecast", "calls": {"calls": [60, 60, 120, 120]}, "error": 0},
    ],
)
def test_longer_hours_on_one_day_leave_lists_through_the_day_where_they_were(demand):
    given = centre(demand, ["3 min", "4 min"], days=["fri", "sat"], hours={"sat": "07:00-14:00"})
    problem = build_problem(given)
    assert calls_by_day(problem).tolist() == [
        [0, 60, 60, 120, 120, 0, 0],
        [60, 60, 60, 120, 120, 120, 120],
    ]
    assert np.ravel(problem.handle_minutes)[7:].tolist() == [3, 3, 3, 4, 4, 4, 4]


def test_the_time_zone_of_the_demand_is_the_centres():
    night = hourly({"2027-03-28": 10}, [0, *range(2, 24)])
    demand = MONDAYS | {"files": night, "timezone": "Europe/London"}
    problem = build_problem(
        centre(demand, open="00:00", close="24:00", **dates("2027-03-28", "2027-03-28"))
    )
    assert calls_by_day(problem).sum() == 230
    assert any("01:00-02:00 has no calls" in warning for warning in problem.warnings)
