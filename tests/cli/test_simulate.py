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
    for words in ("answered in time ÷ offered", "One day in 20", "Occupancy", "15:30–16:00"):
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
    assert "dearest-queue" in cli("simulate", chain, *STAFF, *plugin, "--days", 1).out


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


TARGETS_ONLY = """
[horizon]
open = "08:00"
close = "16:00"
[classes.calls]
handle_time = "4 min"
patience = "2 min"
target = { answered = 0.8, within = "20 s", max_abandoned = 0.2 }
[pools]
agents = { skills = ["calls"], hourly_cost = 20 }
[demand]
model = "profiles"
profiles = [{ calls_per_minute = { calls = [2] } }]
"""


@pytest.fixture
def targets_only(tmp_path):
    path = tmp_path / "centre.toml"
    path.write_text(TARGETS_ONLY)
    return path


# By Erlang A, 8 agents lose 16% and answer 63% in time; 12 lose 2% and answer 94% in time.
@pytest.mark.parametrize(("agents", "met"), [(8, [False, True]), (12, [True, True])])
def test_a_given_staffing_is_judged_against_the_targets(cli, targets_only, agents, met):
    command = ("simulate", targets_only, "--staff", f"agents={agents}", "--days", 20)
    (result,) = cli(*command, "--json").json["results"]
    assert [target["met"] for target in result["targets"]] == met
    assert result["targets"][0]["achieved"] == pytest.approx(result["overall"]["service_level"])
    assert ("MISSED" in cli(*command).out) == (not all(met))


def test_policies_of_equal_cost_are_ranked_by_service(cli, targets_only):
    command = ("simulate", targets_only, "--staff", "agents=12", "--days", 20)
    command += ("--policy", "lp-dedicated", "--policy", "fifo")
    assert [result["rank"] for result in cli(*command, "--json").json["results"]] == [2, 1]
    assert "apart" not in cli(*command).out


def test_too_short_a_review_names_its_key(cli, targets_only):
    targets_only.write_text(TARGETS_ONLY + '[routing]\nreview = "0 s"')
    outcome = cli("plan", targets_only, "--fluid-only")
    assert outcome.status == 2
    assert "routing.review: found 0 s" in outcome.err
