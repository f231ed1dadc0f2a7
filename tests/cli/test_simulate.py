"""The simulate command, as a planner uses it."""

import pandas as pd
import pytest

STAFF = ("--staff", "front=48", "--staff", "back=52")


@pytest.fixture
def chain(examples):
    return examples / "routing" / "chain.toml"


def test_json_has_a_result_for_each_policy_in_the_order_given(cli, chain):
    policies = ("--policy", "fifo", "--policy", "lp")
    document = cli("simulate", chain, *STAFF, *policies, "--days", 20, "--json").json
    fifo, lp = document["results"]
    assert document["seconds"]["simulate"] > 0
    assert [(r["policy"], r["days"], r["rank"]) for r in (fifo, lp)] == [
        ("fifo", 20, 2),
        ("lp", 20, 1),
    ]
    assert lp["total"]["mean"] == pytest.approx(8 * (48 * 24 + 52 * 22) + lp["abandonment"]["mean"])
    assert fifo["above_best"]["mean"] == pytest.approx(fifo["total"]["mean"] - lp["total"]["mean"])
    for name, calls in lp["classes"].items():
        assert calls["offered"] == fifo["classes"][name]["offered"]
        ended = calls["answered"]["mean"] + calls["abandoned"]["mean"]
        assert ended == pytest.approx(calls["offered"]["mean"])
        assert 0 < calls["service_level"]["mean"] <= ended / calls["offered"]["mean"]


def test_text_ranks_policies_and_names_the_service_level(cli, chain):
    policies = ("--policy", "lp-dedicated", "--policy", "lp")
    out = cli("simulate", chain, *STAFF, *policies, "--days", 20, "--intervals").out
    assert out.index("\nlp ") < out.index("\nlp-dedicated ")
    for words in ("answered in time ÷ offered", "One day in 20", "occupancy", "15:30-16:00"):
        assert words in out


def test_a_schedule_and_a_saved_plan_give_what_the_same_agents_give(cli, chain, tmp_path):
    schedule, saved = tmp_path / "schedule.csv", tmp_path / "plan.json"
    plan = cli("plan", chain, "--fluid-only", "--out", saved, "--json").json
    pd.DataFrame(plan["staffing"]).drop(columns="day").to_csv(schedule, index=False)
    staff = [f"--staff={row['pool']}={row['agents']}" for row in plan["staffing"]]
    first, *others = (
        cli("simulate", chain, *given, "--days", 2, "--json").json["results"]
        for given in (staff, ["--plan", schedule], ["--plan", saved])
    )
    assert others == [first, first]


def test_calls_are_saved_with_names_that_stay_text(cli, chain, tmp_path):
    centre, calls = tmp_path / "centre.toml", tmp_path / "calls.csv"
    centre.write_text(
        chain.read_text().replace('"returns"', '"=1+1"').replace("returns =", '"=1+1" =')
    )
    outcome = cli("simulate", centre, *STAFF, "--days", 1, "--calls", calls, "--json")
    (result,) = outcome.json["results"]
    assert result["total"]["half_width"] is None
    counts = pd.read_csv(calls)["class"].value_counts()
    assert counts["'=1+1"] == result["classes"]["=1+1"]["offered"]["mean"]


def test_a_policy_comes_from_a_plugin_file(cli, chain):
    plugin = ("--plugin", chain.with_name("review_policy.py"), "--policy", "dearest-queue")
    assert "under dearest-queue" in cli("simulate", chain, *STAFF, *plugin, "--days", 1).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*STAFF, "--policy", "fif"), 'Did you mean "fifo"'),
        (("--staff", "front=1.5"), "whole people"),
        ((*STAFF, "--calls", "calls.txt"), "should end in .csv"),
        ((*STAFF, "--days", 10**9), "past the limit"),
    ],
)
def test_bad_input_gets_a_message(cli, chain, arguments, message):
    outcome = cli("simulate", chain, *arguments)
    assert outcome.status == 2
    assert message in outcome.err
