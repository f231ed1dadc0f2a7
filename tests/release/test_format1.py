"""Files stored by the first release open whole."""

import json
import shutil
from pathlib import Path

import pytest

import fluidstaff
from fluidstaff import CallClass, Distribution, Horizon, Pool, Redial, SolveSettings, Target

FOLDER = Path(__file__).parent / "format1"
SAVED = json.loads((FOLDER / "plan.json").read_text(encoding="utf-8"))


def test_the_centre_file_means_what_it_says():
    centre = fluidstaff.load(FOLDER / "centre.toml")
    assert centre.horizon == Horizon("08:00", "12:00", 60, 120, ("mon", "tue"))
    assert centre.classes == (
        CallClass(
            "sales",
            handle_minutes=4,
            patience_minutes=(3, 2.5),
            penalty=12,
            handle_distribution=Distribution("lognormal", cv=1.2),
            redial=Redial(0.2, after_minutes=10),
        ),
        CallClass(
            "support",
            handle_minutes=5,
            patience_minutes=4,
            patience_distribution=Distribution("fixed"),
            target=Target(0.8, 30, max_abandoned=0.1, max_speed_of_answer_seconds=60),
        ),
    )
    assert centre.pools == (
        Pool("sellers", ("sales",), 22, handle_factor=0.9, max_agents=20),
        Pool(
            "flexible", ("sales", "support"), 27, {"support": 6}, min_agents=1, max_occupancy=0.95
        ),
    )
    assert (centre.service_level_definition, centre.within_seconds) == ("excluding-short", 15)
    assert centre.solve_settings == SolveSettings(gap=0.005, time_limit_seconds=30)


def test_the_saved_plan_keeps_its_agents_shifts_and_steering():
    opened = fluidstaff.evaluate(fluidstaff.load(FOLDER / "centre.toml"), FOLDER / "plan.json")
    assert opened.to_dict()["staffing"] == [row | {"date": None} for row in SAVED["staffing"]]
    wages = sum(row["wages"] for row in SAVED["shifts"])
    assert opened.fluid.personnel == pytest.approx(wages, abs=0.05)  # Rows are rounded to cents.
    assert opened.staffing.target_penalty.T.tolist() == list(SAVED["target_penalty"].values())
    for cost in ("abandonment", "holding", "total"):
        assert getattr(opened.fluid, cost) == pytest.approx(SAVED["fluid"][cost])


@pytest.mark.parametrize(
    ("name", "ours", "newer"),
    [("centre.toml", "format = 1", "format = 2"), ("plan.json", '"format": 1', '"format": 2')],
)
def test_a_newer_format_asks_for_an_upgrade(name, ours, newer, cli, tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "copy")
    (folder / name).write_text((FOLDER / name).read_text().replace(ours, newer))
    outcome = cli("evaluate", folder / "centre.toml", "--plan", folder / "plan.json")
    assert outcome.status == 2
    assert name in outcome.err
    assert "upgrade" in outcome.err.lower()
