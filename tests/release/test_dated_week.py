"""A stored plan for named people on real dates opens whole, and its commands keep their keys."""

import datetime as dt
import json

import pytest

import fluidstaff
from fluidstaff import Target
from tests.release.surface import DATED_WEEK as FOLDER
from tests.release.surface import dated_week_keys, pinned

CENTRE, PLAN = FOLDER / "centre.toml", FOLDER / "plan.json"


def test_the_centre_file_means_what_it_says():
    centre = fluidstaff.load(CENTRE)
    assert [day.date for day in centre.horizon.planned_days] == [
        dt.date(2026, 5, n) for n in (18, 19)
    ]
    assert centre.target == Target(0.8, 20)
    sales, support = centre.classes
    assert (sales.min_agents, support.concurrency, tuple(support.slowdown)) == (1, 2, (1, 1.3))


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx"])
def test_the_saved_plan_keeps_its_people_agents_and_wages(name):
    saved = json.loads(PLAN.read_text(encoding="utf-8"))
    opened = fluidstaff.evaluate(fluidstaff.load(CENTRE), FOLDER / name)
    assert opened.to_dict()["staffing"] == saved["staffing"]
    assert len(opened.staffing.roster) == len(saved["assignments"]) > 0
    hourly = {"sellers": 20, "flexible": 24}
    wages = sum(row["paid_hours"] * hourly[row["pool"]] for row in saved["assignments"])
    assert opened.fluid.personnel == pytest.approx(wages)


def test_the_pinned_keys_are_still_there(cli):
    found = dated_week_keys(lambda *words: cli(*words).json)
    assert sorted(pinned(FOLDER / "keys.txt") - found) == []
