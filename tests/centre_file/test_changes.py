import datetime as dt
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fluidstaff
from fluidstaff.centre_file.changes import changed, parse_changes
from fluidstaff.kit import build_problem
from fluidstaff.support.toml_text import toml_value

DOCUMENT = {"pools": {"a": {"cost": 1}, "b c": {"cost": 2}}, "breaks": [{"at": 1}, {"at": 2}]}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.1", 1.1),
        ("4 min", "4 min"),
        ('"4 min"', "4 min"),
        ("true", True),
        ("2026-12-14", dt.date(2026, 12, 14)),
        ('["mon", "tue"]', ["mon", "tue"]),
        ('{ answered = 0.9, within = "20 s" }', {"answered": 0.9, "within": "20 s"}),
        ("1 # of 2", "1 # of 2"),
        ("unset", None),
    ],
)
def test_values_are_toml_or_else_text(text, value):
    assert parse_changes([f"a.b = {text}"]) == {"a.b": value}


@pytest.mark.parametrize(
    ("text", "part", "expected"),
    [
        ("pools.b c.cost=5", "pools", {"a": {"cost": 1}, "b c": {"cost": 5}}),
        ("pools.*.cost=5", "pools", {"a": {"cost": 5}, "b c": {"cost": 5}}),
        ("pools.a=unset", "pools", {"b c": {"cost": 2}}),
        ("breaks[2].at=7", "breaks", [{"at": 1}, {"at": 7}]),
        ("breaks[1]=unset", "breaks", [{"at": 2}]),
        ("new.inner.key=1", "new", {"inner": {"key": 1}}),
    ],
)
def test_one_key_changes_and_the_original_stays(text, part, expected):
    before = repr(DOCUMENT)
    assert changed(DOCUMENT, parse_changes([text])) == DOCUMENT | {part: expected}
    assert repr(DOCUMENT) == before


@given(st.text("ab .=é[*1", min_size=2), st.integers(-9, 9))
def test_a_quoted_key_means_what_it_does_in_toml(name, number):
    text = f"classes.{toml_value(name)}.penalty={number}"
    assert changed({}, parse_changes([text])) == tomllib.loads(text)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("demand.growth", "Write KEY=VALUE"),
        ("demand.growth=", "Write KEY=VALUE"),
        ("demand..growth=1", "not a key"),
        ("demand.growht=1.1", 'Did you mean "growth"'),
        ("pools.agent.hourly_cost=3", 'Did you mean "agents"'),
        ("pools.agents.hourly_cost.night=3", "not a table"),
        ("pools.agents.skills[4]=x", "has no item 4"),
        ("pools.agents.skills=[calls]", "in quotes"),
        ("pools.agents.max_agents=unset", "to leave out"),
        ("horizon.open=late", "Changed: horizon.open"),
    ],
)
def test_a_bad_change_is_explained(change, words, cli, examples):
    outcome = cli("plan", examples / "centres/paper-single.toml", "--fluid-only", "--set", change)
    assert outcome.status == 2
    assert words in outcome.err


def test_set_reaches_the_command_and_leaves_the_file(cli, examples):
    path = examples / "centres/paper-single.toml"
    before = path.read_bytes()
    changes = ["--set", "pools.agents.hourly_cost=1", "--set", "pools.agents.hourly_cost=10"]
    found = cli("evaluate", path, "--staff", "agents=100", *changes, "--json").json
    assert found["fluid"]["personnel"] == pytest.approx(100 * 8 * 10)
    assert path.read_bytes() == before


@pytest.mark.parametrize("command", ["simulate", "compare", "backtest", "trade-off"])
def test_every_command_with_a_centre_takes_it(command, cli):
    assert "--set KEY=VALUE" in cli(command, "--help").out


@pytest.mark.parametrize(
    "demand",
    [
        {"model": "profiles", "busyness_cv": 0.1, "profiles": [{"calls_per_minute": {"c": 2}}]},
        {"model": "autoregressive", "calls_per_minute": {"c": 2}, "cv": 0.1, "samples": 16},
        {"model": "forecast", "calls": {"c": 60}, "error": 0.1, "samples": 16},
    ],
    ids=lambda demand: demand["model"],
)
def test_growth_multiplies_what_is_optimized_and_what_is_simulated(demand):
    document = {
        "horizon": {"open": "08:00", "close": "09:00"},
        "classes": {"c": {"handle_time": "4 min", "patience": "3 min", "penalty": 5}},
        "pools": {"p": {"skills": "c", "hourly_cost": 20}},
        "demand": demand,
    }
    usual, grown = (
        build_problem(fluidstaff.load(document, changes={"demand.growth": by})) for by in (1, 1.25)
    )
    assert grown.mean_calls_per_minute == pytest.approx(1.25 * usual.mean_calls_per_minute)
    days = [problem.demand.draw_day(0, np.random.default_rng(1)) for problem in (usual, grown)]
    assert days[1] == pytest.approx(1.25 * days[0])
