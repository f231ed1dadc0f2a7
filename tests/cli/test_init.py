"""``inspect`` and ``init``, as a planner uses them."""

import datetime as dt
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fluidstaff import read_history
from fluidstaff.output.starter import coming_week

SAMPLES = Path(__file__).parent.parent / "history" / "samples"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written():
    return tomllib.loads(Path("centre.toml").read_text(encoding="utf-8"))


def test_inspect_gives_totals_columns_units_and_skipped_lines(cli):
    document = cli("inspect", SAMPLES / "german-excel.csv", "--json").json
    assert (document["calls"], document["days"]) == (195, 3)
    assert document["classes"]["Sales"]["calls"] == 93
    assert document["classes"]["Support"]["handle_seconds"] == 300
    shown = cli("inspect", SAMPLES / "german-excel.csv").out
    for words in ("195 calls on 3 days", "Bearbeitungszeit (min): minutes", "(line 1)", "cp1252"):
        assert words in shown


def test_an_ambiguity_ends_with_status_2_and_its_flag_settles_it(cli):
    refused = cli("inspect", SAMPLES / "ambiguous-dates.csv")
    assert (refused.status, refused.out) == (2, "")
    assert "--date-order dmy" in refused.err
    settled = cli("inspect", SAMPLES / "ambiguous-dates.csv", "--date-order", "dmy", "--json")
    assert settled.json["first_date"] == "2026-04-03"
    assert "ROLE=NAME" in cli("inspect", SAMPLES / "tidy.csv", "--column", "time").err


@pytest.mark.parametrize("name", ["sheet-per-queue.xlsx", "column-per-queue.csv", "queue_log"])
def test_init_writes_a_file_that_plans_as_it_stands(cli, name):
    shutil.copy(SAMPLES / name, name)
    assumed = cli("init", name, "--json").json["assumed"]
    assert written()["horizon"] == {"open": "11:00", "close": "13:00", "interval": "30 min"}
    assert "pools.agents.hourly_cost" in assumed
    assert ("classes.Sales.patience" in assumed) == (name != "queue_log")
    if name == "column-per-queue.csv":
        assert "classes.Sales.handle_time" in assumed
    else:
        assert written()["classes"]["Sales"]["handle_time"] == "180 s"
    assert len(cli("plan", "centre.toml", "--fluid-only", "--json").json["staffing"]) == 4


def test_init_keeps_the_flags_and_writes_paths_from_its_own_folder(cli):
    shutil.copy(SAMPLES / "ambiguous-dates.csv", "old [1].csv")
    Path("plans").mkdir()
    flags = ("--date-order", "mdy", "--skip-date", "2026-01-01", "--column", "calls=calls")
    assert cli("init", "old [1].csv", "--out", "plans/a.toml", *flags).status == 0
    demand = tomllib.loads(Path("plans/a.toml").read_text())["demand"]
    assert (demand["files"], demand["date_order"]) == (["../old [1].csv"], "mdy")
    assert cli("plan", "plans/a.toml", "--fluid-only").status == 0


def test_init_overwrites_only_when_asked(cli):
    Path("centre.toml").write_text("mine")
    refused = cli("init", SAMPLES / "tidy.csv")
    assert (refused.status, Path("centre.toml").read_text()) == (2, "mine")
    assert "--force" in refused.err
    assert cli("init", SAMPLES / "tidy.csv", "--force").status == 0
    assert written()["demand"]["model"] == "history"


def test_odd_names_and_night_hours_survive(cli):
    names = ['[red]a "b"', "=1+1", "x.y\\z # ASSUMED", "Büro"]
    evenings = pd.date_range("2026-01-05 22:00", periods=21)
    times = [evening + pd.Timedelta(hours=hour) for evening in evenings for hour in range(5)]
    table = pd.DataFrame(
        [(t, n, 20) for t in times for n in names], columns=["time", "queue", "calls"]
    )
    table.to_csv("night.csv", index=False)
    assert names[0] in cli("init", "night.csv").out
    horizon = written()["horizon"]
    assert (horizon["open"], horizon["close"], horizon["interval"]) == ("22:00", "03:00", "1 h")
    assert len(horizon["days"]) == 7
    assert written()["demand"]["share_weekdays"]
    assert sorted(written()["classes"]) == sorted(names)
    assert cli("plan", "centre.toml", "--fluid-only").status == 0


@pytest.mark.parametrize(
    ("rows", "comment"), [(24, ""), (25, "leaves out 10 calls (4.0%) outside these hours")]
)
def test_init_counts_the_calls_outside_the_hours_that_it_chose(cli, rows, comment):
    times = pd.date_range("2026-01-05 09:00", periods=rows, freq="5min")
    pd.DataFrame({"time": times, "calls": 10}).to_csv("calls.csv", index=False)
    assert cli("init", "calls.csv").status == 0
    lines = Path("centre.toml").read_text(encoding="utf-8").splitlines()
    close = next(line for line in lines if line.startswith('close = "11:00"'))
    assert close.partition("# ")[2] == comment


def test_init_then_plan_on_the_real_histories(cli, shared):
    plans = []
    for name in ("bank-5min.csv", "bank-5min-by-day.tsv", "technion-1999-02.txt"):
        assert cli("init", shared / "data" / name, "--force").status == 0
        plans.append(cli("plan", "centre.toml", "--fluid-only", "--json").json["staffing"])
    assert plans[0] == plans[1]
    assert written()["classes"]["PS"]["patience"] == "449 s"
    assert written()["horizon"]["close"] == "24:00"
    assert written()["horizon"]["hours"]["sat"] == "19:00-24:00"


FAULTS = SAMPLES.parent / "faults"


def test_stray_calls_do_not_open_a_saturday_and_both_commands_name_them(cli):
    shown = cli("init", FAULTS / "stray-saturday.csv", "--json").json["warnings"]
    assert written()["horizon"]["days"] == ["mon", "tue", "wed", "thu", "fri"]
    planned = cli("plan", "centre.toml", "--fluid-only", "--json").json["warnings"]
    for warnings in (" ".join(shown), " ".join(planned)):
        assert "6 recorded calls (0.5%) came on sat" in warnings
        assert "share_weekdays" not in warnings


def test_a_quiet_night_stays_open(cli):
    cli("init", FAULTS / "quiet-night.csv")
    assert (written()["horizon"]["open"], written()["horizon"]["close"]) == ("00:00", "24:00")


def write_four_weeks(hours):
    """Write a log of calls in each weekday's hours, and a few stray ones at any time."""
    rng = np.random.default_rng(0)
    seconds = [rng.uniform(0, 28 * 86400, 40)] + [
        86400 * day + 3600 * rng.uniform(*hours[day % 7], 30 * np.ptp(hours[day % 7]))
        for day in range(28)
    ]
    times = pd.Timestamp("2026-03-02") + pd.to_timedelta(np.concatenate(seconds).round(), "s")
    pd.DataFrame({"start": times.sort_values()}).to_csv("calls.csv", index=False)


def test_each_weekday_gets_its_own_hours(cli):
    write_four_weeks([(8, 18)] * 3 + [(8, 21), (8, 18), (10, 14), (0, 0)])
    cli("init", "calls.csv")
    horizon = written()["horizon"]
    assert (horizon["open"], horizon["close"], horizon["days"][-1]) == ("08:00", "18:00", "sat")
    assert horizon["hours"] == {"thu": "08:00-21:00", "sat": "10:00-14:00"}


def test_a_dated_file_plans_the_coming_week(cli):
    write_four_weeks([(9, 12)] * 5 + [(0, 0)] * 2)
    flags = ("--from", "2026-03-30", "--to", "2026-04-05", "--country", "GB")
    assert cli("init", "calls.csv", *flags).status == 0
    assert (written()["demand"]["model"], written()["calendar"]) == ("calendar", {"country": "GB"})
    staffing = cli("plan", "centre.toml", "--fluid-only", "--json").json["staffing"]
    assert (staffing[0]["date"], staffing[-1]["date"]) == ("2026-03-30", "2026-04-03")
    assert cli("init", "calls.csv", "--next-week", "--force").status == 0
    assert written()["horizon"]["from"].weekday() == 0
    assert cli("init", "calls.csv", "--force", "--from", "2026-03-30").status == 2


@pytest.mark.parametrize(
    ("today", "monday"), [("2026-03-25", "2026-03-30"), ("2030-01-01", "2026-03-23")]
)
def test_the_coming_week_follows_today_unless_the_history_is_old(today, monday):
    week = coming_week(read_history(SAMPLES / "tidy.csv"), dt.date.fromisoformat(today))
    assert (str(week[0]), (week[1] - week[0]).days) == (monday, 6)
