"""A stored plan for named people on real dates opens whole, and its commands keep their keys.

``python -m tests.release.test_dated_week`` pins keys that are new.
"""

import datetime as dt
import json
import subprocess
import sys
from pathlib import Path

import pytest

import fluidstaff
from fluidstaff import Target
from tests.release.surface import key_paths

FOLDER = Path(__file__).parent / "dated_week"
CENTRE, PLAN, KEYS = (FOLDER / name for name in ("centre.toml", "plan.json", "keys.txt"))


def json_keys(run):
    keys = set()
    for command, *words in (
        ("forecast",),
        ("plan",),
        ("replan", "--plan", PLAN, "--now", "2026-05-19 07:00", "--absent", "Agent 06"),
        ("what-if", "--case", "busier: demand.growth=1.1", "--fluid-only"),
    ):
        keys |= set(key_paths(run(command, CENTRE, *words, "--json"), f"json {command}"))
    return keys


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
    pinned = set(KEYS.read_text(encoding="utf-8").splitlines())
    assert sorted(pinned - json_keys(lambda *words: cli(*words).json)) == []


if __name__ == "__main__":
    program = [sys.executable, "-m", "fluidstaff"]
    found = json_keys(
        lambda *words: json.loads(subprocess.check_output([*program, *map(str, words)]))
    )
    pinned = set(KEYS.read_text(encoding="utf-8").splitlines())
    KEYS.write_text("\n".join(sorted(pinned | found)) + "\n", encoding="utf-8")
