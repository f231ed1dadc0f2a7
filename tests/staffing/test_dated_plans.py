import json

import numpy as np
import pandas as pd
import pytest

import fluidstaff as fs

HOURS = {"sat": "07:00-13:00", "sun": "closed", "2026-12-25": "closed"}
CHRISTMAS = {"open": "08:00", "close": "20:00", "from": "2026-12-18", "to": "2026-12-26"}
OPEN_HOURS = 5 * 12 + 2 * 6
NIGHTS = {"open": "00:00", "close": "24:00", "timezone": "Europe/London"}


def centre(demand=None, **horizon):
    return fs.load(
        {
            "horizon": {"interval": "1 h"} | (horizon or CHRISTMAS | {"hours": HOURS}),
            "classes": {"calls": {"handle_time": "3 min", "patience": "5 min", "penalty": 10}},
            "pools": {"agents": {"skills": ["calls"], "hourly_cost": 20, "min_agents": 1}},
            "demand": demand
            or {"model": "profiles", "profiles": [{"calls_per_minute": {"calls": 2}}]},
        }
    )


@pytest.mark.parametrize("period", ["1 h", "4 h"])
def test_only_open_hours_are_staffed_and_paid(period):
    plan = fs.plan(centre(**CHRISTMAS, hours=HOURS, period=period), fluid_only=True)
    rows = plan.to_frame()
    assert plan.fluid.personnel == pytest.approx(OPEN_HOURS * 6 * 20)
    assert plan.fluid.offered_calls.sum() == pytest.approx(OPEN_HOURS * 120)
    assert set(rows["agents"]) == {6}
    saturday = rows[rows["date"] == "2026-12-26"]
    assert (set(saturday["day"]), min(saturday["start"]), max(saturday["end"])) == (
        {"sat"},
        "07:00",
        "13:00",
    )
    assert "2026-12-25" not in set(rows["date"])


def test_a_short_day_drains_its_queue_at_its_own_close():
    patient = centre({"model": "forecast", "calls": {"calls": [40]}, "error": 0.1})
    result = fs.simulate(patient, {"agents": 30}, days=20, log_calls=True).best
    assert result.personnel == OPEN_HOURS * 30 * 20
    assert result.overall.abandoned.mean == 0
    offered = result.overall.offered
    assert offered.mean == pytest.approx(OPEN_HOURS * 40, abs=2 * offered.half_width)
    assert result.calls.query("day == 'sat'")["arrival_minute"].max() <= 6 * 60

    calls = fs.simulate(patient, {"agents": 2}, days=60, log_calls=True).best.calls
    answered = calls.query("date == '2026-12-19' and outcome == 'answered'")
    assert (answered["arrival_minute"] + answered["wait_seconds"] / 60 > 6 * 60).any()


@pytest.mark.parametrize(("date", "hours"), [("2027-03-28", 23), ("2026-10-25", 25)])
def test_wages_follow_the_real_hours_of_a_clock_change(date, hours):
    night = centre(**NIGHTS, **{"from": date, "to": date})
    plan = fs.plan(night, fluid_only=True)
    assert plan.fluid.personnel == hours * 6 * 20
    result = fs.simulate(night, {"agents": 30}, days=2).best
    assert result.personnel == hours * 30 * 20
    assert result.pools["agents"].agent_hours.mean == pytest.approx(min(hours, 24) * 30)


def test_a_dated_plan_reads_back_date_by_date(tmp_path):
    calls = np.repeat(np.arange(1, 8) * 60, 13).tolist()
    rising = centre({"model": "forecast", "calls": {"calls": calls}, "error": 0})
    plan = fs.plan(rising, fluid_only=True)
    (tmp_path / "plan.json").write_text(json.dumps(plan.to_dict()))
    rows = plan.to_frame()
    respelt = rows.assign(date=pd.to_datetime(rows["date"]).dt.strftime("%m/%d/%Y"))
    respelt.drop(columns="day").to_csv(tmp_path / "plan.csv", index=False)
    for given in (tmp_path / "plan.json", tmp_path / "plan.csv", rows):
        assert (fs.evaluate(rising, given).staffing.agents == plan.staffing.agents).all()

    undated = centre(open="08:00", close="20:00", hours={"sat": "07:00-13:00"})
    with pytest.raises(fs.InputError, match="--from 2026-12-18 --to 2026-12-26"):
        fs.evaluate(undated, tmp_path / "plan.json")
    shorter = centre(**CHRISTMAS | {"from": "2026-12-26"}, hours=HOURS)
    evaluation = fs.evaluate(shorter, tmp_path / "plan.json")
    assert evaluation.fluid.personnel == 6 * 21 * 20
    assert "left out" in evaluation.warnings[0]


def schedule(*rows):
    return pd.DataFrame(rows, columns=["day", "date", "start", "end"]).assign(
        pool="agents", agents=1
    )


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("fri", "2026-12-25", "09:00", "12:00"), "closed on 2026-12-25"),
        (("sat", "2026-12-19", "09:00", "14:00"), "on Sat 19 Dec are 07:00-13:00"),
        (("mon", "2026-12-19", "09:00", "12:00"), "is a sat"),
        (("", "2025-12-19", "09:00", "12:00"), "no row falls"),
    ],
)
def test_a_schedule_must_keep_to_each_date(row, words):
    with pytest.raises(fs.InputError, match=words):
        fs.evaluate(centre(), schedule(row))


def test_a_night_before_the_first_date_covers_its_morning_and_nothing_wraps_round():
    week = centre(**NIGHTS, **{"from": "2026-12-14", "to": "2026-12-20"})
    nights = schedule(("", "2026-12-13", "22:00", "03:00"), ("", "2026-12-20", "22:00", "06:00"))
    agents = fs.evaluate(week, nights).staffing.agents[:, 0]
    assert np.flatnonzero(agents).tolist() == [0, 1, 2, 166, 167]
