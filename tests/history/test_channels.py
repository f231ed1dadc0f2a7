"""From exports with chat and e-mail to a centre and its backlog."""

import numpy as np
import pandas as pd
import pytest

import fluidstaff
from fluidstaff.kit import build_problem

DATES = pd.date_range("2026-03-02", periods=28)


def daily_totals(folder, heading="Emails", spelling="%Y-%m-%d"):
    counts = np.where(DATES.day_of_week < 5, 240, 48)
    table = pd.DataFrame({"Date": DATES.strftime(spelling), heading: counts})
    table.to_csv(folder / "inbox.csv", index=False)
    return folder / "inbox.csv"


def by_interval(folder, rows):
    times = [t for t in pd.date_range(DATES[0], periods=28 * 48, freq="30min") if t.weekday() < 5]
    table = pd.DataFrame(
        {"Time": time, **labels, "Offered": 10 + n, "AHT": 300}
        for time in times
        for n, labels in enumerate(rows)
        if 9 <= time.hour < 17 or labels.get("Channel") == "E-mail"
    )
    table.to_csv(folder / "export.csv", index=False)
    return folder / "export.csv"


def started(cli, folder, *arguments):
    outcome = cli("init", *arguments, "--out", folder / "centre.toml")
    assert outcome.status == 0, outcome.err
    return fluidstaff.load(folder / "centre.toml")


@pytest.mark.parametrize(
    ("queue", "names"),
    [
        ({}, ("Chat", "E-mail", "Voice")),
        ({"Queue": "Sales"}, ("Sales", "Sales Chat", "Sales E-mail")),
    ],
)
def test_a_channel_column_becomes_classes(cli, tmp_path, queue, names):
    rows = [queue | {"Channel": name} for name in ("Voice", "Chat", "E-mail")]
    centre = started(cli, tmp_path, by_interval(tmp_path, rows))
    assert centre.class_names == names
    assert [c.name for c in centre.classes if c.concurrency > 1] == [
        n for n in names if "Chat" in n
    ]
    assert (centre.horizon.open, centre.horizon.close) == ("09:00", "17:00")
    problem = build_problem(centre)
    (backlog,) = problem.backlogs
    assert backlog.joining.sum() == pytest.approx(5 * 48 * 12)
    assert backlog.at_opening == pytest.approx([32 * 12] * 5)
    assert not any("not planned" in warning for warning in problem.warnings)


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%Y", "%Y-%m-%d 00:00"])
def test_daily_totals_are_enough_for_deferred_work(cli, tmp_path, spelling):
    inbox = daily_totals(tmp_path, spelling=spelling)
    assert "--daily-totals deferred" in cli("init", inbox, "--out", tmp_path / "centre.toml").err
    centre = started(cli, tmp_path, inbox, "--daily-totals", "deferred")
    (backlog,) = build_problem(centre).backlogs
    assert backlog.joining.sum() == pytest.approx(5 * 240 + 2 * 48)


def mixed(folder, **email):
    calls = by_interval(folder, [{"Queue": "sales"}])
    return {
        "horizon": {"open": "09:00", "close": "17:00", "days": ["mon", "tue", "wed", "thu", "fri"]},
        "classes": {
            "sales": {"patience": "2 min", "penalty": 5},
            "email": {"handle_time": "6 min", "target": {"answered": 0.9, "within": "8 h"}} | email,
        },
        "pools": {"all": {"skills": ["sales", "email"], "hourly_cost": 20}},
        "demand": {
            "model": "history",
            "files": [str(calls), str(daily_totals(folder, "Received"))],
        },
    }


@pytest.mark.parametrize("model", ["history", "calendar"])
def test_growth_reaches_the_work_that_comes_while_closed(tmp_path, model):
    changes = {"demand.model": model, "demand.growth": 1.5}
    problem = build_problem(fluidstaff.load(mixed(tmp_path, deferred=True), changes=changes))
    assert problem.backlogs[0].joining.sum() == pytest.approx(1.5 * (5 * 240 + 2 * 48), rel=0.02)
    assert problem.mean_calls_per_minute[:, 0] == pytest.approx(1.5 * 10 / 30, rel=0.02)


def test_daily_totals_are_refused_for_live_calls(tmp_path):
    document = mixed(tmp_path, patience="2 min")
    document["demand"]["daily_totals"] = "deferred"
    with pytest.raises(fluidstaff.InputError, match='only daily totals of "email"'):
        build_problem(fluidstaff.load(document))


def test_a_phone_line_is_not_taken_for_deferred_work_by_its_name(cli, tmp_path):
    rows = [
        {"Queue": "Tickets", "Channel": "Voice", "Abandoned": 1},
        {"Queue": "Box office", "Channel": "Voice", "Abandoned": 0},
        {"Queue": "Claims", "Channel": "Back office", "Abandoned": 0},
    ]
    centre = started(cli, tmp_path, by_interval(tmp_path, rows))
    assert [c.name for c in centre.classes if c.deferred] == ["Claims Back office"]
