import json
from dataclasses import replace

import pandas as pd
import pytest

import fluidstaff
from fluidstaff import Choice, testing


@pytest.fixture
def use(examples):
    return lambda name: fluidstaff.register(examples / "plugins" / f"{name}.py")


def test_demand_model(use):
    use("demand_model")
    choice = Choice("outage", {"calls_per_minute": 2})
    testing.check_demand_model(choice)
    plan = fluidstaff.plan(replace(testing.sample_centre(), demand=choice), fluid_only=True)
    assert plan.fluid.offered_calls.sum() == pytest.approx(2 * 2 * (240 + 0.1 * 120))


def test_optimizer(use):
    use("optimizer")
    testing.check_optimizer("greedy", within=0.05)


def test_recourse_solver(use):
    use("recourse_solver")
    testing.check_recourse_solver("highs", networks=3)


def test_history_reader(use, tmp_path):
    use("history_reader")
    path = tmp_path / "calls.jsonl"
    path.write_text(
        '{"time": "2026-03-16 09:00", "calls": 7}\n{"time": "2026-03-16 09:30", "calls": 5}\n'
    )
    testing.check_history_reader("json-lines", path)
    assert fluidstaff.read_history(path).calls == 12


def test_extension(use):
    use("extension")
    testing.check_extension("seats", {"desks": 15})
    centre = replace(testing.sample_centre(), tables={"seats": {"desks": 15}})
    assert fluidstaff.plan(centre, fluid_only=True).staffing.agents.sum(axis=1).tolist() == [15] * 4


def test_an_extension_adds_decisions(use):
    use("decisions")
    table = {"pool": "flexible", "cost_per_day": 10, "most": 3}
    testing.check_extension("agency", table)
    plain = fluidstaff.plan(testing.sample_centre(), fluid_only=True)
    plan = fluidstaff.plan(replace(plain.centre, tables={"agency": table}), fluid_only=True)
    # Each temp replaces four hours at 26, for 10.
    assert plan.findings.tables["agency"] == [{"what": "temps on day 1", "temps": 3}]
    assert plain.fluid.total - plan.fluid.total == pytest.approx(3 * (4 * 26 - 10))


def test_a_command_gets_the_usual_flags(cli, examples, tmp_path):
    centre, plugin = examples / "centres/paper-constant.toml", examples / "plugins/command.py"
    out = tmp_path / "surge.json"
    busy = cli("surge", centre, f"--plugin={plugin}", "--factor", 2, "--json", "--out", out).json
    calls = [row["calls"] for row in busy["cases"]]
    assert calls[1] / calls[0] == pytest.approx(2, rel=0.02)
    assert json.loads(out.read_text()) == busy
    page, book = tmp_path / "surge.html", tmp_path / "surge.xlsx"
    text = cli("surge", centre, "--plugin", plugin, "--factor", 2, "--report", page, "--out", book)
    assert text.out.splitlines()[1] == busy["headline"]
    assert f"<h1>{busy['headline']}</h1>" in page.read_text(encoding="utf-8")
    sheets = pd.read_excel(book, sheet_name=None, engine="calamine")
    assert sheets["summary"]["text"][0] == busy["headline"]
    assert sheets["cases"]["calls"].tolist() == pytest.approx(calls)
    assert "--seed" in cli("surge", "--help", "--plugin", plugin).out
    missing = cli("surge", tmp_path / "none.toml", "--plugin", plugin)
    assert (missing.status, "none.toml" in missing.err) == (2, True)
